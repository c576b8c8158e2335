local kajabi = require("paytx.providers.kajabi")
local records = require("spec.support.records")

local CHARGE = '{"action":"charge","state":"succeeded","amount_in_cents":4500,"currency":"EUR"}'

local function build(changes, relationships, included)
  return records.build("kajabi", {
    data = {
      id = "23",
      type = "transactions",
      attributes = records.changed(CHARGE, changes),
      relationships = relationships and records.decode(relationships),
    },
    included = included and records.decode(included),
  })
end

describe("a Kajabi record", function()
  it("holds every field of the page", function()
    local txn = build(
      [["action":"subscription_charge","provider":"Kajabi Payments","payment_type":"subscription",
        "sales_tax_in_cents":750,"payment_fee_in_cents":161,"discount_amount_in_cents":500,"currency_symbol":"€",
        "formatted_amount":"€45.00","settlement_currency":"usd","settlement_amount_in_cents":4870,
        "settlement_fee_amount_in_cents":174,"created_at":"2026-03-10T07:00:00.120-05:00"]],
      [[{"customer":{"data":{"id":"51","type":"customers"}},"offer":{"data":{"id":"51","type":"offers"}},
        "purchases":{"data":[{"id":"8","type":"purchases"},{"id":9,"type":"purchases"}]}}]],
      [=[[{"id":"51","type":"offers","attributes":{"title":"Glaze Club","description":"Monthly","internal_title":"GC",
          "price_in_cents":5000,"payment_type":"recurring","token":"gc1","payment_method":"card",
          "price_description":"€50 a month","checkout_url":"https://example.com/gc","recurring_offer":true,
          "subscription":true,"one_time":false,"single":false,"free":false}},
        {"id":"50","type":"customers","attributes":{"name":"Someone Else"}},
        {"id":"51","type":"customers","attributes":{"name":"Ines Marlow","email":"ines@example.com",
          "avatar":"https://example.com/i.png","external_user_id":"x1","public_bio":"Potter","public_location":"Salem",
          "public_website":"https://example.com","socials":{"twitter":"@ines","facebook":null},"net_revenue":"90.0",
          "sign_in_count":4,"last_request_at":"2026-03-09T10:00:00Z","bounced_at":"2026-03-08T10:00:00Z",
          "created_at":"2026-01-01T10:00:00Z","updated_at":"2026-02-01T10:00:00Z"}},
        {"id":"8","type":"purchases","attributes":{"amount_in_cents":4500,"currency":"EUR","quantity":1},
          "relationships":{"offer":{"data":{"id":"51","type":"offers"}}}}]]=]
    )
    assert.equal("transactions", txn.raw.data.type)
    assert.same({
      provider = "kajabi",
      id = "23",
      kind = "payment",
      status = "succeeded",
      provider_kind = "subscription_charge",
      provider_status = "succeeded",
      currency = "EUR",
      amount = 4500,
      tax = 750,
      discount = 500,
      fee = 161,
      settlement = { currency = "USD", amount = 4870, fee = 174 },
      created_at = "2026-03-10T12:00:00Z",
      created_unix = 1773144000,
      recurring = true,
      customer = { id = "51", name = "Ines Marlow", email = "ines@example.com" },
      items = { { id = "51", name = "Glaze Club" } },
      payment = { processor = "kajabi_payments" },
      extra = {
        payment_type = "subscription",
        currency_symbol = "€",
        formatted_amount = "€45.00",
        customer = {
          avatar = "https://example.com/i.png",
          external_user_id = "x1",
          public_bio = "Potter",
          public_location = "Salem",
          public_website = "https://example.com",
          socials = { twitter = "@ines" },
          net_revenue = "90.0",
          sign_in_count = 4,
          last_request_at = "2026-03-09T10:00:00Z",
          bounced_at = "2026-03-08T10:00:00Z",
          created_at = "2026-01-01T10:00:00Z",
          updated_at = "2026-02-01T10:00:00Z",
        },
        offer = {
          description = "Monthly",
          internal_title = "GC",
          price_in_cents = 5000,
          price_description = "€50 a month",
          payment_type = "recurring",
          payment_method = "card",
          token = "gc1",
          checkout_url = "https://example.com/gc",
          recurring_offer = true,
          subscription = true,
          one_time = false,
          single = false,
          free = false,
        },
        purchase_ids = { "8", "9" },
        purchases = { { id = "8", offer_id = "51", amount_in_cents = 4500, currency = "EUR", quantity = 1 } },
      },
      warnings = {},
    }, records.without_raw(txn))
  end)

  it("takes kind and sign from the action", function()
    for action, expected in pairs({
      charge = { "payment", 4500 },
      free_purchase = { "payment", 4500 },
      subscribe = { "payment", 4500, true },
      test = { "payment", 4500, nil, true },
      refund = { "refund", -4500 },
      dispute = { "dispute", -4500 },
      subscription_update = { "other", 4500 },
      gift = { "unknown", 4500 },
    }) do
      local txn = build('"action":"' .. action .. '"')
      assert.same(expected, { txn.kind, txn.amount, txn.recurring, txn.test }, action)
    end
    assert.equal(-4500, build('"action":"refund","amount_in_cents":-4500').amount)
    assert.equal(-4500, build('"action":"DROP","amount_in_cents":-4500').amount)
  end)

  it("takes status from the state", function()
    for state, status in pairs({ failed = "failed", initialized = "pending", held = "unknown", DROP = "unknown" }) do
      assert.equal(status, build('"state":"' .. state .. '"').status)
    end
  end)

  it("takes a null currency for USD, and warns of a missing one", function()
    local null, missing = build('"currency":null'), build('"currency":"DROP"')
    assert.same({ "USD", {} }, { null.currency, records.codes(null) })
    assert.same({ "USD", { "currency_assumed" } }, { missing.currency, records.codes(missing) })
    assert.is_nil(build('"currency":7').amount)
  end)

  it("lets the formatted amount tell the scale", function()
    for _, case in ipairs({
      { "JPY", 1500, "¥1,500", 1500 },
      { "JPY", 150000, "¥1,500", 1500 },
      { "JPY", 150000, "¥1,500.00", 1500 },
      { "JPY", 1500, "¥1,500.00", 1500 },
      { "JPY", -500, "-¥5", -5 },
      { "ISK", 150000, "1.500 kr.", 1500 },
      { "KWD", 1250, "د.ك1.250", 1250 },
      { "KWD", 125, "KD 1.250", 1250 },
      { "KWD", 125, "KD 1.25", 1250 },
      { "KWD", 125000, "KD 1,250", 1250000 },
      { "JPY", 0, "¥0", 0 },
      { "JPY", 150050, "¥1,501", 1501, "amount_rounded" },
      { "JPY", 1500, "DROP", 1500, "scale_assumed" },
      { "JPY", 1500, "¥77", 1500, "scale_assumed" },
      { "JPY", 1500, "Free", 1500, "scale_assumed" },
      { "USD", 1500, "$1,500", 1500 },
    }) do
      local txn =
        build(('"currency":"%s","amount_in_cents":%d,"formatted_amount":"%s"'):format(case[1], case[2], case[3]))
      assert.same({ case[4], { case[5] } }, { txn.amount, records.codes(txn) }, case[3])
    end
  end)

  it("applies the scale to every amount in that currency, and to no other", function()
    local yen = [["currency":"JPY","amount_in_cents":150000,"formatted_amount":"¥1,500","sales_tax_in_cents":13600,
      "payment_fee_in_cents":5400,"settlement_amount_in_cents":1000,"settlement_currency":]]
    local txn = build(yen .. '"JPY"')
    assert.same({ 136, 54, 10, {} }, { txn.tax, txn.fee, txn.settlement.amount, txn.warnings })
    assert.equal(1000, build(yen .. '"USD"').settlement.amount)
    txn = build(yen .. '"KRW"')
    assert.same({ 1000, { "scale_assumed" } }, { txn.settlement.amount, records.codes(txn) })
    txn = build('"currency":"JPY","amount_in_cents":0,"formatted_amount":"¥0","discount_amount_in_cents":500')
    assert.same({ "scale_assumed" }, records.codes(txn))
  end)

  describe("with a customer included", function()
    local INES = '{"id":"51","type":"customers","attributes":{"email":"ines@example.com"}}'

    it("takes the only one when the reply is sparse", function()
      assert.same({ id = "51", email = "ines@example.com" }, build(nil, "{}", "[" .. INES .. "]").customer)
      assert.same({}, build(nil, nil, "[" .. INES .. ',{"id":"52","type":"customers"}]').customer)
    end)

    it("never takes one that the relationship does not name", function()
      assert.same({ id = "7" }, build(nil, '{"customer":{"data":{"id":"7"}}}', "[" .. INES .. "]").customer)
      assert.same({}, build(nil, '{"customer":{"data":null}}', "[" .. INES .. "]").customer)
    end)
  end)

  describe("with no offer", function()
    local LINKS = '{"offer":{"data":null},"purchases":{"data":[{"id":"8"},{"id":"9"}]}}'

    local function purchase(id, offer)
      return ('{"id":"%d","type":"purchases","relationships":{"offer":{"data":{"id":"%d"}}}}'):format(id, offer)
    end

    it("has an item for each purchase", function()
      local offer = '{"id":"72","type":"offers","attributes":{"title":"Raku"}}'
      local included = ("[%s,%s,%s,%s]"):format(purchase(9, 72), purchase(8, 71), purchase(5, 70), offer)
      assert.same({ { id = "71" }, { id = "72", name = "Raku" } }, build(nil, LINKS, included).items)
    end)

    it("takes the included purchases when the reply is sparse", function()
      local included = ("[%s,%s]"):format(purchase(9, 72), purchase(8, 71))
      assert.same({ { id = "72" }, { id = "71" } }, build(nil, nil, included).items)
    end)

    it("shows that a purchase is missing, and has no items when all are", function()
      assert.same({ { id = "72" }, {} }, build(nil, LINKS, "[" .. purchase(9, 72) .. "]").items)
      assert.same({}, build(nil, LINKS).items)
    end)

    it("is linked to its purchases", function()
      assert.same({ "purchase:8", "purchase:9" }, kajabi.links(build(nil, LINKS)))
      assert.same({}, kajabi.links(build()))
    end)
  end)
end)
