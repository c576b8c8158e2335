local records = require("spec.support.records")

local SALE = [[{"transaction_id":"70001","transaction_type":"sale","transaction_full_amount":"53.90",
  "transaction_tax":"4.90","transaction_shipping":"0.00","transaction_discount":"N/A","transaction_parent_id":"0",
  "transaction_date":"2025-07-03 09:15:00","shipping_address":"N/A","shipping_city":""}]]

local SETTINGS = { currency = "USD", timezone = "America/New_York" }

local function build(changes, settings)
  return records.build("kartra", records.changed(SALE, changes), settings or SETTINGS)
end

describe("a Kartra record", function()
  it("holds every field of the page", function()
    local txn = build([["transaction_type":"rebill","transaction_discount":5,"transaction_base_amount":"1,054.00",
      "transaction_parent_id":69000,"transaction_quantity":"2","transaction_affiliate":"kilnfan","transaction_jv":"jo",
      "transaction_subscription_id":"I-77","transaction_internal_subscription_id":"812","original_id":"68000",
      "transaction_subscription_pay_number":"3","transaction_last_4_card_digits":42,
      "lead_id":310,"lead_first_name":"Mira","lead_last_name":"Okafor","lead_email":"mira@example.com",
      "lead_username":"mira1","lead_ip":"203.0.113.9","lead_phone_country_code":"1","lead_phone_number":"555-0142",
      "lead_address":"4 Clay St","lead_city":"Albany","lead_state":"New York","lead_zip":12207,
      "lead_country":"United States","lead_country_code_2":"US","lead_country_code_3":"USA",
      "product_id":"12","product_name":"Pottery Basics","product_price_point":"2",
      "vendor_tracking_id_1":"spring","vendor_tracking_id_2":7,"vendor_tracking_link":"newsletter",
      "trial":"1","trial_period":"14","trial_amount":"1.00","rebill_circle":"30","installments":12,
      "frequency":"every_year","payments_left":9,"failed_reattempt_number":"1",
      "shipping_first_name":"Tom","shipping_last_name":"Okafor","shipping_address":"9 Glaze Rd",
      "shipping_city":"Troy","shipping_state":"New York","shipping_zip":"12180","shipping_country":"USA",
      "payment_processor_type":"Authorize.net"]])
    assert.same({
      provider = "kartra",
      id = "70001",
      kind = "payment",
      status = "succeeded",
      provider_kind = "rebill",
      currency = "USD",
      amount = 5390,
      tax = 490,
      shipping = 0,
      discount = 500,
      created_at = "2025-07-03T13:15:00Z",
      created_unix = 1751548500,
      recurring = true,
      parent_id = "69000",
      subscription_id = "812",
      customer = {
        id = "310",
        name = "Mira Okafor",
        first_name = "Mira",
        last_name = "Okafor",
        email = "mira@example.com",
        phone = "+1 555-0142",
      },
      billing_address = {
        line1 = "4 Clay St",
        city = "Albany",
        state = "New York",
        postal_code = "12207",
        country = "US",
      },
      shipping_address = {
        line1 = "9 Glaze Rd",
        city = "Troy",
        state = "New York",
        postal_code = "12180",
        country = "USA",
      },
      items = { { id = "12", name = "Pottery Basics", quantity = 2 } },
      payment = { processor = "authorize_net", last4 = "0042" },
      extra = {
        lead_username = "mira1",
        lead_ip = "203.0.113.9",
        lead_country = "United States",
        lead_country_code_3 = "USA",
        shipping_first_name = "Tom",
        shipping_last_name = "Okafor",
        product_price_point = 2,
        base_amount = 105400,
        affiliate = "kilnfan",
        jv = "jo",
        vendor_tracking_id_1 = "spring",
        vendor_tracking_id_2 = "7",
        vendor_tracking_link = "newsletter",
        original_id = "68000",
        processor_subscription_id = "I-77",
        subscription_pay_number = 3,
        trial = true,
        trial_period = 14,
        trial_amount = 100,
        rebill_circle = 30,
        installments = 12,
        frequency = "every_year",
        payments_left = 9,
        failed_reattempt_number = 1,
      },
      warnings = {},
    }, records.without_raw(txn))
  end)

  it("maps all seven types, and signs their amounts", function()
    for word, expected in pairs({
      sale = { "payment", "succeeded", 5390, 490 },
      rebill = { "payment", "succeeded", 5390, 490 },
      failed = { "payment", "failed", 5390, 490 },
      refund = { "refund", "succeeded", -5390, -490 },
      partial_refund = { "refund", "succeeded", -5390, -490 },
      chargeback = { "dispute", "succeeded", -5390, -490 },
      cancellation = { "cancellation", "canceled" },
      gift = { "unknown", "unknown", 5390, 490 },
    }) do
      local txn = build('"transaction_type":"' .. word .. '"')
      assert.same(expected, { txn.kind, txn.status, txn.amount, txn.tax }, word)
      assert.same({}, txn.warnings, word)
    end
  end)

  it("takes N/A, empty text and a link to 0 for absent, and keeps them in raw", function()
    local txn = build('"transaction_internal_subscription_id":0,"transaction_subscription_id":"0","trial":"N/A"')
    assert.same({}, { txn.discount, txn.parent_id, txn.subscription_id, txn.recurring, txn.shipping_address })
    assert.same({ {}, {}, {} }, { txn.items, txn.extra, txn.warnings })
    assert.equal("N/A", txn.raw.trial)
  end)

  it("takes 9999 payments left for a marker", function()
    assert.same({ payments_left_marker = true }, build('"payments_left":"9999"').extra)
  end)

  it("writes a phone number with one plus sign", function()
    assert.equal("+44 7700", build('"lead_phone_country_code":"+44","lead_phone_number":7700').customer.phone)
    assert.equal("+44 7700", build('"lead_phone_country_code":"44","lead_phone_number":"+44 7700"').customer.phone)
    assert.equal("7700", build('"lead_phone_number":"7700"').customer.phone)
    assert.is_nil(build('"lead_phone_country_code":"44"').customer.phone)
  end)

  it("takes its currency and time zone from the settings", function()
    local txn = build(nil, { currency = "KWD", timezone = "-05:00" })
    assert.same({ 53900, "2025-07-03T14:15:00Z", {} }, { txn.amount, txn.created_at, txn.warnings })
    assert.same(
      { { code = "currency_assumed", message = "settings.currency is not given, so USD was taken" } },
      build(nil, { timezone = "UTC" }).warnings
    )
    assert.same({ "unknown_currency" }, records.codes(build(nil, { currency = "ZZZ", timezone = "UTC" })))
  end)

  it("does not guess at a decimal comma", function()
    local txn = build('"transaction_full_amount":"1.234,56"')
    assert.is_nil(txn.amount)
    assert.matches('^transaction_full_amount is "1.234,56"', txn.warnings[1].message)
  end)
end)
