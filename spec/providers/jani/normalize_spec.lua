local jani = require("paytx.providers.jani")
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
end)

describe("Jani's wire", function()
  local INCLUDE = "customer,business,address,discount,adjustments,available_payment_methods"

  it("asks at the configured path, including everything by default", function()
    assert.same({ path = "/transactions/txn_1", query = { include = INCLUDE } }, jani.request("txn_1", {}, {}))
    assert.same(
      { path = "/transaction/txn_1", query = { include = "customer,address" } },
      jani.request("txn_1", { get_path = "/transaction/{id}" }, { include = { "customer", "address" } })
    )
  end)

  it("refuses a get_path that is not a path with one id", function()
    assert.equal("/v2/transaction/{id}", (jani.settings.get_path.parse("/v2/transaction/{id}")))
    for _, path in ipairs({ "/transaction", "transaction/{id}", "@other/{id}", "/t/{id}?x=1", "/{id}/{id}" }) do
      assert.is_nil((jani.settings.get_path.parse(path)), path)
    end
  end)

  it("needs an id or a status in a reply", function()
    assert.same({ status = "paid" }, jani.extract({ status = "paid" }))
    for _, text in ipairs({ '{"error":"Maintenance"}', '{"id":null,"status":503}', "[]", '"ok"' }) do
      assert.equal("bad_reply", select(2, jani.extract(records.decode(text))).kind)
    end
  end)

  it("takes a 400 about the key for bad credentials", function()
    assert.is_nil(jani.failure(records.reply(200, "{}")))
    assert.equal("auth", jani.failure(records.reply(400, '{"error":"Invalid API key"}')).kind)
    assert.equal("auth", jani.failure(records.reply(400, '{"error":"Bad Request","message":"Invalid API key"}')).kind)
    assert.same({ code = "Bad", detail = "No" }, jani.failure(records.reply(400, '{"error":"Bad","message":"No"}')))
  end)

  it("rebuilds each page's URL from the cursor and the filter", function()
    assert.same(
      { path = "/transactions", query = { per_page = 100, after = "txn_a", customer_id = "ctm_1", include = INCLUDE } },
      jani.list.request("txn_a", { customer_id = "ctm_1", from = 0 }, {})
    )
  end)

  it("finds the cursor in either shape, and stops without one or without rows", function()
    local function page(rows, meta)
      return jani.list.page(records.decode('{"data":' .. rows .. ',"meta":' .. meta .. "}"))
    end
    assert.equal(
      "txn_a",
      page("[{}]", '{"pagination":{"next":"https://x.invalid/t?hereafter=1&after=txn%5Fa#z"}}').next
    )
    assert.equal("txn_b", page("[{}]", '{"next_cursor":"txn_b"}').next)
    assert.is_nil(page("[{}]", '{"pagination":{"next":null},"next_cursor":null}').next)
    assert.is_nil(page("[]", '{"next_cursor":"txn_b"}').next)
    assert.equal("bad_reply", select(2, page("[{}]", '{"next_cursor":{"id":"txn_b"}}')).kind)
    assert.equal("bad_reply", select(2, page("null", "{}")).kind)
  end)
end)
