local bodies = require("spec.providers.paddle.bodies")
local paytx = require("paytx")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

describe("Paddle's wire", function()
  local function spec(name, body)
    it(name, scripted.run(body))
  end

  it("picks the host by environment, unless base_url is given", function()
    local function host(settings)
      settings.token = "SECRET-token"
      return require("paytx.settings").for_client("paddle", require("paytx.providers.paddle"), settings).base_url
    end
    assert.equal("https://api.paddle.com", host({}))
    assert.equal("https://sandbox-api.paddle.com", host({ environment = "sandbox" }))
    assert.equal("https://proxy.example", host({ environment = "sandbox", base_url = "https://proxy.example" }))
    assert.error_matches(function()
      paytx.new("paddle", { token = "SECRET-token", environment = "test" })
    end, '"live" or "sandbox"')
  end)

  spec("asks for a transaction with all that belongs to it, and for an adjustment through the list", function()
    local client, requests = bodies.client({ bodies.transaction(), bodies.page({ bodies.adjustment() }) })
    assert.same({ "txn_1", "adj_1" }, { assert(client:get("txn_1")).id, assert(client:get("adj_1")).id })
    assert.same({ "/transactions/txn_1", "1" }, { requests[1].path, requests[1].headers["paddle-version"] })
    assert.same({ include = "customer,address,business,adjustments,adjustments_totals" }, requests[1].query)
    assert.same({ "/adjustments", { id = "adj_1" } }, { requests[2].path, requests[2].query })
    assert.same({ "invalid_id", 2 }, { shop.word(client:get("sub_1")), #requests })
  end)

  spec("takes an empty list for a missing adjustment, and for no answer about a transaction", function()
    local client = bodies.client({ bodies.page({}) })
    assert.same({ "not_found", "bad_reply" }, { shop.word(client:get("adj_1")), shop.word(client:get("txn_1")) })
    assert.equal("bad_reply", shop.word(bodies.client({ bodies.page({ bodies.adjustment() }) }):get("adj_2")))
  end)

  spec("gives each error its kind, code and request id", function()
    for _, case in ipairs({
      { 403, "invalid_token", "auth" },
      { 403, "authentication_malformed", "auth" },
      { 401, "another", "auth" },
      { 403, "forbidden", "forbidden" },
      { 404, "not_found", "not_found" },
      { 404, "invalid_url", "bad_reply" },
      { 400, "bad_request", "bad_request" },
      { 429, "too_many_requests", "rate_limited" },
    }) do
      local stated = { code = case[2], detail = "No", errors = { { field = "include", message = "unknown" } } }
      local reply = scripted.reply(case[1], { error = stated, meta = { request_id = "r1" } })
      local err = select(3, bodies.client({ reply }):get("txn_1"))
      assert.same({ case[3], case[2], "r1" }, { err.kind, err.code, err.request_id })
      assert.matches('"No (include: unknown)"', err.message, 1, true)
    end
  end)

  spec("says yes only when the adjustments show that nothing went back", function()
    local refund_stated = '"adjustments_totals":{"breakdown":{"refund":"900","chargeback":"0"}},"adjustments":[%s]'
    for body, expected in pairs({
      [bodies.transaction()] = "yes",
      [bodies.transaction(refund_stated:format(bodies.adjustment('"status":"rejected"')))] = "yes",
      [bodies.transaction(refund_stated:format(bodies.adjustment('"action":"credit"')))] = "undecided",
      [bodies.transaction('"adjustments_totals":{"total":"9","breakdown":{"refund":0,"chargeback":0}}')] = "undecided",
      [bodies.transaction('"collection_mode":"manual"')] = "undecided",
      [bodies.transaction('"collection_mode":"manual","payments":[{"status":"captured","amount":"4900"}]')] = "yes",
      [bodies.adjusted('"status":"pending_approval"')] = "yes",
      [bodies.adjusted('"action":"chargeback_warning"')] = "disputed",
      [bodies.adjusted("")] = "underpaid",
      [bodies.adjusted('"action":"rebate"')] = "undecided",
      [bodies.adjusted('"status":"on_ice"')] = "undecided",
      [bodies.adjusted('"totals":null')] = "undecided",
      [bodies.transaction('"adjustments":7')] = "undecided",
      [bodies.transaction('"adjustments_totals":{}')] = "undecided",
      [bodies.transaction('"adjustments_totals":"DROP"')] = "undecided",
    }) do
      local client, requests = bodies.client({ body })
      assert.same({ expected, 1 }, { shop.ask(client, "txn_1", { price = { EUR = 4900 } }), #requests }, body)
    end
    assert.equal("test", shop.ask(bodies.client({ bodies.transaction() }, { environment = "sandbox" }), "txn_1"))
  end)

  spec("lists after the last id until has_more is false, through the whole of a period's last second", function()
    local client, requests = bodies.client({
      bodies.page({ bodies.row() }, true),
      bodies.page({ bodies.row('"id":"txn_2","adjustments_totals":"DROP"') }),
    })
    local codes = {}
    for txn in client:list({ month = "2026-03", customer_id = "ctm_1" }) do
      codes[txn.id] = records.codes(txn)
    end
    assert.same({ txn_1 = {}, txn_2 = { "refunds_unknown" } }, codes)
    local query = requests[2].query
    assert.same({ 2, "txn_1", "ctm_1" }, { #requests, query.after, query.customer_id })
    assert.same(
      { "2026-03-01T00:00:00Z", "2026-04-01T00:00:00Z" },
      { query["created_at[GTE]"], query["created_at[LTE]"] }
    )
  end)

  spec("asks for earlier rows when they are placed by the date paid", function()
    local client, requests = bodies.client({ bodies.page({}) })
    assert.is_nil(client:list({ month = "2026-03", by = "paid" }):next())
    assert.equal("2025-12-01T00:00:00Z", requests[1].query["created_at[GTE]"])
  end)

  spec("fails a listing by email whose rows came without their customers", function()
    local client = bodies.client({ bodies.page({ bodies.row() }) })
    assert.matches("customer.read", (select(2, client:list({ email = "kit@example.com" }):next())))
    assert.equal("txn_1", client:list():next().id)
  end)

  spec("never takes a page that it cannot go on from for the last", function()
    for _, page in ipairs({ '{"data":[]}', bodies.page({}, true), '{"meta":{"pagination":{"has_more":false}}}' }) do
      assert.equal("bad_reply", shop.word(bodies.client({ page }):list():next()))
    end
  end)
end)
