local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local server = require("paytx.sandbox.server")
local uv = require("luv")

local SALE = [[{"id":"pay_1001", "state":"settled", "total":"1,249.50", "currency":"eur",
  "created":1772442000, "lines":[{"title":"Kiln", "price":1249.5}], "till":"3"}]]
local REFUND = '{"id":"pay_1002", "reverses":"pay_1001", "state":"settled", "total":500, "currency":"JPY"}'
local GARBLED = '{"id":"pay_1003", "state":"open", "total":"1.249,50", "currency":"EUR"}'
local FEBRUARY = '{"id":"pay_900", "state":"settled", "total":1, "currency":"EUR", "created":1772323199}'

local REPLIES = {
  ["/v1/payments/pay_1001"] = { 200, '{"payment":' .. SALE .. "}" },
  ["/v1/payments/pay_1002"] = { 200, '{"payment":' .. REFUND .. "}" },
  ["/v1/payments/pay_1003"] = { 200, '{"payment":' .. GARBLED .. "}" },
  ["/v1/payments/pay_1"] = { 404, '{"error":{"code":"missing", "message":"no acme-secret"}}' },
  ["/v1/payments/pay_2"] = { 409, '{"error":{"code":"shop_closed", "message":"closed since May"}}' },
  ["/v1/payments/pay_3"] = { 200, "null" },
  ["/v1/payments/pay_1001/reversals"] = { 200, '{"total":"49.50"}' },
  ["/v1/search"] = { 200, ('{"payments":[%s, %s], "next":"a/b"}'):format(SALE, FEBRUARY) },
  ["/v1/search after a/b"] = { 200, ('{"payments":[%s, %s], "next":null}'):format(SALE, REFUND) },
}

describe("examples/provider.lua", function()
  local acmepay, issuer, requests, token_requests, replies

  before_each(function()
    requests, replies = {}, setmetatable({}, { __index = REPLIES })
    acmepay = assert(server.listen(0, function(request)
      requests[#requests + 1] = request
      local after = request.method == "POST" and json.decode(request.body).after
      local reply = replies[request.path .. (after and " after " .. after or "")]
      return { status = reply[1], headers = {}, body = reply[2] }
    end))
    token_requests = {}
    issuer = assert(server.listen(0, function(request)
      token_requests[#token_requests + 1] = { request.path, request.headers.authorization, request.body }
      return { status = 200, headers = {}, body = '{"access_token":"acme-secret","expires_in":600}' }
    end))
  end)
  after_each(function()
    acmepay:close()
    issuer:close()
    uv.run("nowait")
  end)

  local function run(environment, ...)
    return process.run(process.lua("examples/provider.lua", ...), { env = environment })
  end

  local function run_acmepay(...)
    local environment = {
      PAYTX_ACMEPAY_BASE_URL = "http://127.0.0.1:" .. acmepay.port,
      PAYTX_ACMEPAY_TOKEN_URL = "http://127.0.0.1:" .. issuer.port .. "/token",
      PAYTX_ACMEPAY_CLIENT_ID = "app",
      PAYTX_ACMEPAY_CLIENT_SECRET = "hush",
      PAYTX_ACMEPAY_SHOP_ID = "7",
    }
    return run(environment, "acmepay", ...)
  end

  local function assert_printed(lines, child)
    assert.same({ 0, table.concat(lines, "\n") .. "\n", "" }, { child.code, child.stdout, child.stderr })
  end

  it("fetches from a provider of its own, with exact amounts and warnings", function()
    assert_printed({
      "acmepay pay_1001: payment partially_refunded, 1249.50 EUR",
      "acmepay pay_1002: refund succeeded, -500 JPY",
      "acmepay pay_1003: payment pending, (no amount)",
      '  total is "1.249,50", which is not an exact amount such as 1,234.56',
    }, run_acmepay("pay_1001", "pay_1002", "pay_1003"))
    assert.same({ { "/token", "Basic YXBwOmh1c2g=", "grant_type=client_credentials&scope=read" } }, token_requests)
    assert.equal("Bearer acme-secret", requests[1].headers.authorization)
    assert.same({ "en", "7" }, { requests[1].query.language, requests[1].query.shop })
  end)

  it("words its errors, without the token, and sends no id that its rule refuses", function()
    assert_printed({
      '[not_found] acmepay: there is no such transaction (HTTP 404): "no [hidden]"; check the id and the account',
      '[forbidden] acmepay: the shop is closed (HTTP 409): "closed since May"; reopen it under Shops',
      '[bad_reply] acmepay: the reply holds no transaction (HTTP 200): "null"',
      '[invalid_id] acmepay: the id is not valid: "1001"; an id is 1 to 128 characters, like pay_1001',
    }, run_acmepay("pay_1", "pay_2", "pay_3", "1001"))
    assert.equal(3, #requests)
  end)

  it("lists page by page, less a repeated row and one that the server should have filtered", function()
    assert_printed({
      "acmepay pay_1001: payment succeeded, 1249.50 EUR",
      "acmepay pay_1002: refund succeeded, -500 JPY",
    }, run_acmepay())
    assert.equal('{"after":"a/b","shop":"7","since":1772323200}', requests[2].body)
    assert.equal("application/json", requests[2].headers["content-type"])
  end)

  it("does not take a page with no list for the end", function()
    replies["/v1/search after a/b"] = { 200, '{"payments":{"busy":true}}' }
    local child = run_acmepay()
    assert.equal(1, child.code)
    assert.matches("acmepay: the reply is not a page of rows", child.stderr)
  end)

  describe("asked about an address", function()
    local function sells(changes)
      local plan = { id = "plan_7", product = "studio", state = "running", started = 1772442000 }
      plan.buyer, plan.last_paid = { id = "b1", email = "Ada@example.com" }, "pay_1004"
      for name, value in pairs(changes) do
        plan[name] = value
      end
      replies["/v1/plans"] = { 200, encoder.encode({ plans = { plan } }) }
    end

    before_each(function()
      replies["/v1/payments/pay_1004"] =
        { 200, '{"payment":{"id":"pay_1004", "state":"settled", "total":29, "currency":"EUR"}}' }
      replies["/v1/payments/pay_1004/reversals"] = { 200, '{"total":0}' }
      sells({})
    end)

    it("lets a member in, and remembers it", function()
      local yes = "acmepay plan_7: active since 2026-03-02T09:00:00Z"
      assert_printed({ yes, yes }, run_acmepay("ada@example.com", "ada@example.com"))
      assert.same({ 3, { email = "ada@example.com", shop = "7" } }, { #requests, requests[1].query })
    end)

    it("gives nobody the plan of another whom the server matched", function()
      assert_printed({ "[refused] acmepay: the customer holds no such product" }, run_acmepay("da@example.com"))
    end)

    it("refuses a plan that has stopped", function()
      sells({ state = "stopped" })
      assert_printed({ "[refused] acmepay: the subscription has ended" }, run_acmepay("ada@example.com"))
    end)

    it("refuses a running plan whose payment went back", function()
      replies["/v1/payments/pay_1004/reversals"] = { 200, '{"total":29}' }
      assert_printed({ "[refused] acmepay: the subscription was refunded" }, run_acmepay("ada@example.com"))
    end)

    it("cannot decide on a new state, an unreadable date or a missing payment", function()
      for _, changes in ipairs({ { state = "frozen" }, { renews = "soon" }, { last_paid = "pay_1" } }) do
        sells(changes)
        assert.matches("^%[undecided%] acmepay: access cannot be decided", run_acmepay("ada@example.com").stdout)
      end
    end)

    it("fails when the payment cannot be fetched", function()
      sells({ last_paid = "pay_2" })
      assert.matches("^%[forbidden%]", run_acmepay("ada@example.com").stdout)
    end)
  end)

  it("names the variables of missing settings, and where to get a token", function()
    local message = "paytx.new: acmepay needs shop_id (PAYTX_ACMEPAY_SHOP_ID), and either token (PAYTX_ACMEPAY_TOKEN), "
      .. "or client_id (PAYTX_ACMEPAY_CLIENT_ID) and client_secret (PAYTX_ACMEPAY_CLIENT_SECRET); "
      .. "create an app in AcmePay, under Developers"
    assert.matches(message, run({}, "acmepay").stderr, 1, true)
  end)

  it("fetches from a white label of HighLevel, under its own name", function()
    local shop = sandbox.start()
    finally(function()
      shop:stop()
    end)
    local settings, environment = shop:settings("highlevel"), {}
    for name, value in pairs(settings) do
      environment["PAYTX_STUDIOPAY_" .. name:upper()] = value
    end
    assert_printed(
      { "studiopay 69a5c3e1f04b7d2a9c1e4a01: payment succeeded, 149.00 USD" },
      run(environment, "studiopay", "69a5c3e1f04b7d2a9c1e4a01")
    )
  end)
end)
