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
end)

describe("Kajabi's wire", function()
  it("includes the customer and offer unless the caller chooses", function()
    assert.same({ path = "/v1/transactions/23", query = { include = "customer,offer" } }, kajabi.request("23", {}, {}))
    assert.same(
      { include = "purchases", ["fields[transactions]"] = "state,action" },
      kajabi.request("23", {}, { include = { "purchases" }, fields = { transactions = { "state", "action" } } }).query
    )
    assert.same({}, kajabi.request("23", {}, { include = {} }).query)
  end)

  it("finds no transaction in another resource", function()
    assert.same({ data = { id = "1" } }, kajabi.extract(records.decode('{"data":{"id":"1"}}')))
    for _, text in ipairs({ '{"data":null}', '{"data":[]}', '{"data":{"id":"1","type":"offers"}}' }) do
      assert.equal("bad_reply", select(2, kajabi.extract(records.decode(text))).kind)
    end
  end)

  it("quotes both shapes of error, and knows a block at the edge", function()
    assert.is_nil(kajabi.failure(records.reply(200, "{}")))
    assert.same({ detail = "Gone" }, kajabi.failure(records.reply(404, '{"errors":[{"title":"No","detail":"Gone"}]}')))
    assert.same({ detail = "Bad key" }, kajabi.failure(records.reply(401, '{"error":"Bad key"}', "token")))
    assert.equal("1010", kajabi.failure(records.reply(403, "error code: 1010")).code)
  end)

  it("lists a site with the filters, and needs details for an email", function()
    local filter = { from = 1772323200, to = 1775001599, email = "ines@example.com", customer_id = "51" }
    assert.same({
      ["filter[site_id]"] = "7",
      ["filter[customer_id]"] = "51",
      ["filter[name_or_email]"] = "ines@example.com",
      ["filter[start_date]"] = "2026-02-28",
      ["filter[end_date]"] = "2026-04-01",
      ["page[number]"] = 1,
      ["page[size]"] = 100,
    }, kajabi.list.request(nil, filter, { site_id = "7" }).query)
    assert.is_true(kajabi.list.needs_details(filter))
    assert.is_false(kajabi.list.needs_details({ customer_id = "51" }))
  end)

  -- Follows the pages, and gives each request and row as a line.
  local function walk(pages)
    local lines, position = {}, nil
    for _, text in ipairs(pages) do
      local request = kajabi.list.request(position, {}, {})
      local query = request.query
      lines[#lines + 1] = ("%s %s %d"):format(request.path, query["filter[site_id]"] or "-", query["page[number]"])
      local page, problem = kajabi.list.page(records.decode(text), position, {}, {})
      if not page then
        return problem.cause
      end
      for _, row in ipairs(page.rows) do
        lines[#lines + 1] = row.data.id
      end
      position = page.next
    end
    assert.is_nil(position)
    return lines
  end

  it("walks every page of every site", function()
    assert.same(
      {
        "/v1/sites - 1",
        "/v1/sites - 2",
        "/v1/transactions 7 1",
        "a",
        "/v1/transactions 7 2",
        "/v1/transactions 8 1",
        "b",
      },
      walk({
        '{"data":[{"id":"7"}],"links":{"next":"https://elsewhere.invalid"}}',
        '{"data":[{"id":7},{"id":8}],"links":{"next":null}}',
        '{"data":[{"id":"a"}],"links":{"next":"x"}}',
        '{"data":[]}',
        '{"data":[{"id":"b"}],"links":{}}',
      })
    )
    assert.same({ "/v1/sites - 1" }, walk({ '{"data":[]}' }))
  end)

  it("fails on sites that cannot be walked", function()
    local endless = '{"data":[{"id":"7"}],"links":{"next":"x"}}'
    assert.equal("the list of sites goes in a circle", walk({ endless, endless }))
    assert.equal("a site has no id", walk({ '{"data":[{}]}' }))
    assert.equal('the page has no list in "data"', walk({ '{"data":{}}' }))
  end)
end)
