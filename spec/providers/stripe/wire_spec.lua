local bodies = require("spec.providers.stripe.bodies")
local encoder = require("paytx.json.encoder")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local function error_of(reply)
  return (select(3, bodies.client({ ["charges/ch_1"] = reply }):get("ch_1")))
end

local function stated(status, fields)
  return scripted.reply(status, { error = fields }, { headers = { ["Request-Id"] = "req_1" } })
end

local function listed(routes, filter)
  local client, requests = bodies.client(routes)
  local cursor, rows = client:list(filter), {}
  repeat
    local txn, _, err = cursor:next()
    rows[#rows + 1] = txn
    if err then
      return err
    end
  until not txn
  return rows, requests
end

describe("Stripe's wire", function()
  local function spec(name, body)
    it(name, scripted.run(body))
  end

  spec("asks for each kind of id at its own path, with the pinned version", function()
    for id, path in pairs({
      ch_1 = "charges",
      py_1 = "charges",
      pi_1 = "payment_intents",
      cs_test_1 = "checkout/sessions",
      in_1 = "invoices",
      re_1 = "refunds",
      pyr_1 = "refunds",
      dp_1 = "disputes",
      du_1 = "disputes",
      pdp_1 = "disputes",
    }) do
      local client, requests = bodies.client({})
      assert.equal("not_found", select(3, client:get(id)).kind)
      local headers = requests[1].headers
      assert.same(
        { ("/v1/%s/%s"):format(path, id), "2026-03-25.dahlia" },
        { requests[1].path, headers["stripe-version"] }
      )
      assert.is_nil(headers["stripe-account"])
    end
  end)

  spec("sends nothing for an id of another kind", function()
    local client, requests = bodies.client({})
    for _, id in ipairs({ "cus_1", "txn_1", "evt_1", "ch_", "CH_1", "ch1", 7 }) do
      local err = select(3, client:get(id))
      assert.equal("invalid_id", err.kind)
      assert.matches("starts with ch_, py_", err.message)
    end
    assert.same({}, requests)
  end)

  spec("says that a subscription's id is one, and sends nothing for it", function()
    local client, requests = bodies.client({})
    local got, verified = select(3, client:get("sub_1")), select(3, client:verify("sub_1", { anyone = true }))
    assert.same({ "invalid_id", "not_found" }, { got.kind, verified.reason })
    assert.matches("a subscription's id", got.message)
    assert.matches("a subscription's id", verified.message)
    assert.same({}, requests)
  end)

  it("does not take a word for an id", function()
    local accounts, config = require("paytx.accounts"), { accounts = { cards = { provider = "stripe" } } }
    assert.same({ "cards" }, accounts.matching(config, "in_1TgXw"))
    assert.same({}, accounts.matching(config, "in_progress"))
  end)

  spec("neither sends nor repeats a client secret that is given for an id", function()
    local client, requests = bodies.client({})
    for _, secret in ipairs({ "pi_1_secret_PRIVATE", "cs_live_1_secret_PRIVATE", "seti_1_secret_PRIVATE" }) do
      assert.not_matches("PRIVATE", (select(2, client:get(secret))))
    end
    assert.same({}, requests)
  end)

  spec("names a connected account, and keeps its facts apart from the platform's", function()
    local platform, requests, settings = bodies.client({
      ["charges/ch_1"] = bodies.charge(),
    })
    settings.account = "acct_2"
    local connected = paytx.new("stripe", settings)
    for _ = 1, 2 do
      assert.same({ "yes", "yes" }, { shop.ask(platform, "ch_1"), shop.ask(connected, "ch_1") })
      assert(platform:forget("ch_1"))
    end
    local named = {}
    for index, request in ipairs(requests) do
      named[index] = request.headers["stripe-account"] or "none"
    end
    assert.same({ "none", "acct_2", "none" }, named)
    settings.account = "cus_2"
    assert.error_matches(function()
      paytx.new("stripe", settings)
    end, "starts with acct_")
  end)

  spec("sends an organization's context with every request, and keeps each context's facts apart", function()
    local _, requests, settings = bodies.client({
      ["charges/ch_1"] = bodies.charge('"disputed":true'),
      disputes = bodies.page({ bodies.dispute('"status":"won"') }),
    })
    for _, context in ipairs({ "acct_1", "acct_1/acct_2", "acct_1" }) do
      settings.context = context
      assert.equal("yes", shop.ask(paytx.new("stripe", settings), "ch_1"))
    end
    local named = {}
    for index, request in ipairs(requests) do
      named[index] = request.headers["stripe-context"]
    end
    assert.same({ "acct_1", "acct_1", "acct_1/acct_2", "acct_1/acct_2" }, named)
    for _, context in ipairs({ "acct_1/", "/acct_1", "acct_1 acct_2" }) do
      settings.context = context
      assert.error_matches(function()
        paytx.new("stripe", settings)
      end, "acct_platform/acct_connected")
    end
  end)

  spec("does not retry when Stripe says not to, and still calls the failure retryable", function()
    for _, status in ipairs({ 500, 429 }) do
      local reply = scripted.reply(status, "{}", { headers = { ["Stripe-Should-Retry"] = "false" } })
      local client, requests = scripted.client("stripe", { reply }, { token = "SECRET-token" })
      assert.same({ true, 1 }, { select(3, client:get("ch_1")).retryable, #requests })
    end
  end)

  spec("gives each error its kind, code and request id", function()
    for _, case in ipairs({
      { 404, "resource_missing", "not_found" },
      { 404, nil, "bad_reply" },
      { 401, "api_key_expired", "auth" },
      { 403, "account_invalid", "forbidden" },
      { 400, "rate_limit", "rate_limited" },
      { 429, "lock_timeout", "rate_limited" },
      { 400, "parameter_unknown", "bad_request" },
      { 500, nil, "server" },
    }) do
      local err = error_of(stated(case[1], { type = "a_type", code = case[2], message = "No." }))
      assert.same({ case[3], case[2] or "a_type", "req_1" }, { err.kind, err.code, err.request_id })
    end
  end)

  spec("names the permission that a restricted key lacks", function()
    local message = ("x"):rep(300) .. " Having the 'rak_customer_read' permission would allow this request."
    assert.matches("lacks the permission rak_customer_read", error_of(stated(403, { message = message })).message)
  end)

  spec("names the permission in the newer wording, and hides the end of the key", function()
    local message = "Key 'rk_live_...K9dd' is not enough. " .. ("x"):rep(300) .. " Enable Invoices ('invoice_read')."
    local err = error_of(stated(403, { code = "more_permissions_required", message = message }))
    assert.matches("lacks the permission invoice_read", err.message)
    assert.not_matches("K9dd", encoder.encode(err))
  end)

  spec("quotes nothing private in an error", function()
    for _, reply in ipairs({
      stated(402, { payment_intent = { receipt_url = "PRIVATE" } }),
      stated(404, { code = "resource_missing", message = "No such intent: 'pi_1_secret_PRIVATE'" }),
      stated(401, { message = "Invalid API Key provided: rk_live_PRIVATE****1234" }),
      '{"receipt_url":"PRIVATE"}',
      '{"receipt_url":"PRIVATE","id":"ch_',
      bodies.charge('"id":"ch_2","receipt_url":"PRIVATE"'),
    }) do
      assert.not_matches("PRIVATE", encoder.encode(error_of(reply)))
    end
    assert.not_matches("PRIVATE", listed({ charges = '{"data":[{"receipt_url":"PRIVATE"}]}' }).message)
    local page = bodies.page({ bodies.charge('"receipt_url":"PRIVATE"') })
    assert.not_matches("PRIVATE", encoder.encode((listed({ charges = page }))))
  end)

  spec("lists until has_more is false, and takes a lost dispute off its row", function()
    local rows, requests = listed({
      charges = bodies.page({ bodies.charge('"disputed":true') }, true),
      ["charges after ch_1"] = bodies.page({ bodies.charge('"id":"ch_2"') }),
      disputes = bodies.page({ bodies.dispute() }),
    }, { month = "2026-03", customer_id = "cus_1" })
    assert.same({ 2, 4900, 0 }, { #rows, rows[1].refunded, rows[2].refunded })
    local query = requests[1].query
    assert.same(
      { "1772323200", "1775001599", "cus_1" },
      { query["created[gte]"], query["created[lte]"], query.customer }
    )
  end)

  spec("goes on from the same id with smaller pages after a 500, and keeps to the size that worked", function()
    local heavy = scripted.reply(500, "{}", { headers = { ["Stripe-Should-Retry"] = "false" } })
    local function page(id, has_more)
      return bodies.page({ bodies.charge(('"id":"%s"'):format(id)) }, has_more)
    end
    local script = { page("ch_1", true), heavy, heavy, page("ch_2", true), page("ch_3") }
    local client, requests = scripted.client("stripe", script, { token = "SECRET-token" })
    local ids, asked = {}, {}
    for txn in client:list() do
      ids[#ids + 1] = txn.id
    end
    for index, request in ipairs(requests) do
      asked[index] = request.query.limit .. " after " .. tostring(request.query.starting_after)
    end
    assert.same({ "ch_1", "ch_2", "ch_3" }, ids)
    assert.same({ "100 after nil", "100 after ch_1", "25 after ch_1", "10 after ch_1", "10 after ch_2" }, asked)
  end)

  spec("fails a listing whose smallest page fails, and tries no smaller page in an outage", function()
    for status, count in pairs({ [500] = 3, [503] = 1 }) do
      local client, requests = bodies.client({ charges = scripted.reply(status, "{}") })
      assert.same({ "server", count }, { select(3, client:list():next()).kind, #requests })
    end
  end)

  spec("asks for earlier charges when rows are placed by the date paid", function()
    local held = bodies.charge('"created":1772000000,"balance_transaction":{"created":1772400000}')
    local rows, requests = listed({ charges = bodies.page({ held }) }, { month = "2026-03", by = "paid" })
    assert.same({ 1, "1769644800" }, { #rows, requests[1].query["created[gte]"] })
  end)

  spec("never takes a page that it cannot go on from for the last", function()
    local pages = { '{"data":[]}', '{"data":[],"has_more":null}', bodies.page({}, true), '{"has_more":false}' }
    for _, page in ipairs(pages) do
      assert.equal("bad_reply", listed({ charges = page }).kind)
    end
  end)
end)
