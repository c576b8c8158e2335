local records = require("spec.support.records")

local SALE = [[{"id":"txn_1","status":"completed","currency_code":"USD",
  "items":[{"price_id":"pri_1","quantity":3,"unit_price":{"amount":"19.99","currency":"USD"}}]}]]

local function build(changes, id)
  return records.build("jani", records.changed(SALE, changes), {}, id)
end

local function priced(amount, quantity)
  return ('"items":[{"quantity":%s,"unit_price":{"amount":%s}}]'):format(quantity, amount)
end

describe("a Jani record", function()
  it("holds every field of the page", function()
    local txn = build([=["customer_id":"ctm_1","address_id":"add_1","business_id":"biz_1","discount_id":"dsc_1",
      "collection_mode":"manual","enable_checkout":false,"purchase_order_number":"PO-7","additional_information":"Rush",
      "billing_details":{"billing_address":"4 Clay St, Albany","company_name":"Okafor Ltd","vat_number":"GB1"},
      "billing_period":{"start":"2026-03-01T00:00:00Z","end":"2026-03-31T23:59:59Z"},
      "custom_data":{"orderRef":"A-1","gone":null},"created_at":"2026-03-10T12:00:00Z",
      "updated_at":"2026-03-11T12:00:00Z","billed_at":"2026-03-10T13:00:00Z",
      "address":{"line1":"4 Clay St","line2":"Unit 2","city":"Albany","state":"NY",
        "postal_code":"12207","country":"US"},
      "adjustments":[{"id":"adj_1","amount":"4.50","description":"Postage"},{"id":"adj_2","amount":"-0.50"}],
      "adjustments_totals":{"total":"4.00"},"business":{"id":"biz_1","name":"Okafor Pots","vat_number":"GB2"},
      "customer":{"id":"ctm_1","name":"Mira Okafor","email":"mira@example.com"},
      "discount":{"id":"dsc_1","name":"Spring","amount":"9.97"},"available_payment_methods":["card","mpesa"]]=])
    assert.same({
      provider = "jani",
      id = "txn_1",
      kind = "payment",
      status = "succeeded",
      provider_status = "completed",
      currency = "USD",
      amount = 5400,
      discount = 997,
      created_at = "2026-03-10T12:00:00Z",
      created_unix = 1773144000,
      updated_at = "2026-03-11T12:00:00Z",
      customer = { id = "ctm_1", name = "Mira Okafor", email = "mira@example.com", company = "Okafor Pots" },
      billing_address = {
        line1 = "4 Clay St",
        line2 = "Unit 2",
        city = "Albany",
        state = "NY",
        postal_code = "12207",
        country = "US",
      },
      items = { { id = "pri_1", quantity = 3, unit_amount = 1999 } },
      payment = {},
      extra = {
        address_id = "add_1",
        business_id = "biz_1",
        discount_id = "dsc_1",
        discount_name = "Spring",
        adjustments = { { id = "adj_1", amount = 450, description = "Postage" }, { id = "adj_2", amount = -50 } },
        adjustments_total = 400,
        collection_mode = "manual",
        enable_checkout = false,
        available_payment_methods = { "card", "mpesa" },
        billed_at = "2026-03-10T13:00:00Z",
        billing_period = { start = "2026-03-01T00:00:00Z", ["end"] = "2026-03-31T23:59:59Z" },
        billing_details = { billing_address = "4 Clay St, Albany", company_name = "Okafor Ltd", vat_number = "GB1" },
        vat_number = "GB2",
        purchase_order_number = "PO-7",
        additional_information = "Rush",
        custom_data = { orderRef = "A-1" },
      },
      warnings = {
        {
          code = "amount_derived",
          message = "the reply has no total, so items, discount and adjustments were added up",
        },
      },
    }, records.without_raw(txn))
  end)

  it("falls back on the billing details for the company", function()
    local txn = build('"billing_details":{"company_name":"Okafor Ltd","vat_number":"GB1"}')
    assert.same({ "Okafor Ltd", "GB1" }, { txn.customer.company, txn.extra.vat_number })
  end)

  it("maps each status", function()
    for status, words in pairs({
      succeeded = { "completed", "paid" },
      pending = { "draft", "ready", "pending", "past_due", "billed" },
      canceled = { "canceled", "cancelled" },
      unknown = { "archived" },
    }) do
      for _, word in ipairs(words) do
        assert.equal(status, build('"status":"' .. word .. '"').status)
      end
    end
  end)

  it("lets the payment decide what came of a billed transaction, and of no other", function()
    for word, status in pairs({ COMPLETED = "succeeded", FAILED = "failed", REFUNDED = "refunded", NEW = "pending" }) do
      assert.equal(status, build('"status":"billed","payments":{"status":"' .. word .. '"}').status)
    end
    assert.equal(5997, build('"status":"billed","payments":{"status":"REFUNDED"}').refunded)
    assert.equal("canceled", build('"status":"canceled","payments":{"status":"COMPLETED"}').status)
  end)

  it("takes the id that was asked for only when the reply has none", function()
    assert.equal("txn_9", build('"id":"DROP"', "txn_9").id)
    assert.equal("txn_1", build(nil, "txn_9").id)
    assert.is_nil(build('"id":{}', "txn_9").id)
  end)

  it("takes the unit of the total from its place", function()
    for details, expected in pairs({
      ['{"total":{"amount":"45.00"},"tax":{"amount":"5.00"},"discount":{"amount":"1"}}'] = { 4500, 500, 100 },
      ['{"total":{"subtotal":50,"discount":5.5,"grand_total":44.5}}'] = { 4450, nil, 550, 5000 },
      ['{"totals":{"subtotal":"5000","tax":"500","total":"5500"}}'] = { 5500, 500, nil, 5000 },
    }) do
      local txn = build('"discount_id":"dsc_1","details":' .. details)
      assert.same(expected, { txn.amount, txn.tax, txn.discount, txn.extra.subtotal }, details)
      assert.same({}, txn.warnings)
    end
  end)

  it("takes the currency from a price before it assumes one", function()
    local txn = build('"currency_code":null,"details":{"total":{"amount":"500","currency":"jpy"}},"items":[]')
    assert.same({ "JPY", 500, {} }, { txn.currency, txn.amount, txn.warnings })
    assert.same({ "amount_derived" }, records.codes(build('"currency_code":"DROP"')))
    assert.same({ "currency_assumed" }, records.codes(build('"currency_code":"DROP","items":"DROP"')))
  end)

  it("rounds a derived total once, at the end", function()
    local txn = build(priced('"0.005"', 1000))
    assert.same({ 500, { "amount_rounded", "amount_derived" } }, { txn.amount, records.codes(txn) })
    assert.equal("5997", tostring(build().amount))
  end)

  it("adds the adjustments' total when they are not listed", function()
    assert.equal(6397, build('"adjustments_totals":{"total":"4.00"}').amount)
  end)

  it("gives no amount rather than a part of one", function()
    for _, changes in ipairs({
      '"discount_id":"dsc_1"',
      '"discount":{"name":"Spring"}',
      '"discount":{"amount":"-5.00"}',
      '"discount":{"amount":"10","type":"percentage"}',
      '"adjustments":[{"amount":"1.00"},{"amount":"1,5"}]',
      '"adjustments":[null]',
      '"adjustments":{"amount":"1.00"}',
      '"adjustments_totals":{"total":"some"}',
      '"items":[{"quantity":1,"unit_price":{"amount":"5"}},7]',
      '"items":[{"quantity":1,"unit_price":{"amount":"5","currency":"EUR"}}]',
      priced('"5"', "null"),
      priced('"5"', "-1"),
      priced('"5"', "1.5"),
      priced('"90000000000000"', "1000000"),
      '"details":{"total":{"amount":"1.234,56"},"totals":{"total":"5"}}',
      '"details":{"total":"45.00"}',
      '"details":{"discount":{"amount":"5.00"}}',
    }) do
      local txn = build(changes)
      assert.is_nil(txn.amount, changes)
      assert.equal("unreadable_field", txn.warnings[#txn.warnings].code, changes)
    end
    assert.matches('add "discount" to include', build('"discount_id":"dsc_1"').warnings[1].message)
  end)

  it("has no amount when there is nothing to add up", function()
    local txn = build('"items":[]')
    assert.same({ nil, {} }, { txn.amount, txn.warnings })
  end)

  it("holds the links, names and period of a documented list row", function()
    local txn = build([["subscription_id":"sub_7","invoice_id":"inv_8","invoice_number":"2026-14","origin":"web",
      "billing_period":{"starts_at":"2026-03-01T00:00:00Z","ends_at":"2026-04-01T00:00:00Z"},
      "items":[{"item_id":"itm_5","name":"Slip","quantity":2,"unit_price":{"amount":"12.00"}}] ]])
    assert.same({ "sub_7", true, "inv_8", 2400 }, { txn.subscription_id, txn.recurring, txn.invoice_id, txn.amount })
    assert.same({ { id = "itm_5", name = "Slip", quantity = 2, unit_amount = 1200 } }, txn.items)
    assert.same({
      invoice_number = "2026-14",
      origin = "web",
      billing_period = { start = "2026-03-01T00:00:00Z", ["end"] = "2026-04-01T00:00:00Z" },
    }, txn.extra)
  end)

  describe("from the later server", function()
    local ITEMS = [["items":[{"quantity":3,"product":{"name":"Slip"},
      "price":{"id":"pri_2","name":"Monthly","unit_price":{"amount":2500,"currency_code":"UGX"}}}] ]]

    it("holds its items, payment, street and period", function()
      local txn = build(ITEMS .. [[,"id":"DROP","status":"billed","currency_code":"UGX","subscription_id":"sub_7",
        "details":{"total":{"grand_total":7500}},"address":{"firstLine":"2 Quarry Way"},
        "updated_at":"1970-01-01T00:00:00.000Z","current_billing_period":{"starts_at":"2026-03-01T00:00:00Z"},
        "payments":{"status":"COMPLETED","provider":"MPESA","provider_reference":"QX7",
          "method_details":{"details":{"brand":"visa","last4":"0042"}}}]], "txn_9")
      assert.same({
        provider = "jani",
        id = "txn_9",
        kind = "payment",
        status = "succeeded",
        provider_status = "billed",
        currency = "UGX",
        amount = 7500,
        recurring = true,
        subscription_id = "sub_7",
        customer = {},
        billing_address = { line1 = "2 Quarry Way" },
        items = { { id = "pri_2", name = "Slip", quantity = 3, unit_amount = 2500 } },
        payment = { processor = "mpesa", processor_id = "QX7", brand = "visa", last4 = "0042" },
        extra = { payment_status = "COMPLETED", billing_period = { start = "2026-03-01T00:00:00Z" } },
        warnings = {},
      }, records.without_raw(txn))
    end)

    it("takes the currency and the total from its prices when it has neither", function()
      local txn = build(ITEMS .. ',"currency_code":"DROP"')
      assert.same({ "UGX", 7500, { "amount_derived" } }, { txn.currency, txn.amount, records.codes(txn) })
    end)

    it("adds up no price in another currency", function()
      assert.is_nil(build(ITEMS).amount)
    end)
  end)
end)
