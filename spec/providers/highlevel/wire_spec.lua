local highlevel = require("paytx.providers.highlevel")
local paytx = require("paytx")
local records = require("spec.support.records")

describe("HighLevel's wire", function()
  local settings = { location_id = "loc1" }

  local function failure(...)
    return highlevel.failure(records.reply(...), settings)
  end

  it("asks for a transaction within the location", function()
    assert.same({
      path = "/payments/transactions/a1",
      query = { altId = "loc1", altType = "location" },
      headers = { Version = "2021-07-28" },
    }, highlevel.request("a1", settings, {}))
  end)

  it("takes an object or an array of one", function()
    assert.same({ _id = "a1" }, highlevel.extract(records.decode('{"_id":"a1"}')))
    assert.same({ _id = "a1" }, highlevel.extract(records.decode('[{"_id":"a1"}]')))
    for text, kind in pairs({ ["[]"] = "not_found", ["[{},{}]"] = "bad_reply", ["[[]]"] = "bad_reply" }) do
      assert.equal(kind, select(2, highlevel.extract(records.decode(text))).kind, text)
    end
  end)

  it("tells its 400s and 401s apart by their words and their URL", function()
    assert.is_nil(failure(200, "{}"))
    assert.same(
      { kind = "not_found", detail = "No", request_id = "t1" },
      failure(400, '{"message":"No","traceId":"t1"}')
    )
    assert.is_nil(failure(400, '{"message":"No"}', "list").kind)
    assert.same(
      { code = "invalid_grant", detail = "invalid_grant" },
      failure(400, '{"error":"invalid_grant"}', "token")
    )
    assert.equal("forbidden", failure(400, '{"message":"Location is not active"}').kind)
    assert.equal("forbidden", failure(401, '{"error_description":"Location is not active"}', "token").kind)
    assert.equal("server", failure(401, '{"message":"Command timed out"}').kind)
    assert.is_nil(failure(401, '{"message":"Command timed out"}', "token").kind)
    assert.is_nil(failure(401, '{"message":"Invalid JWT"}').kind)
    assert.equal(
      "the token lacks the scope payments/transactions.readonly",
      failure(401, '{"message":"The token is not authorized for this scope."}').cause
    )
  end)

  it("tells a wrong location from a block at the edge", function()
    assert.matches("location_id", failure(403, '{"message":"No access"}').advice)
    assert.equal("Cloudflare blocked this client", failure(403, "error code: 1010").cause)
  end)

  it("joins a list of messages", function()
    assert.equal("one; two", failure(422, '{"message":["one",null,"two"]}').detail)
  end)

  it("waits one interval after a 429, unless the day's count is spent", function()
    assert.same({ retry_after = 0.7 }, failure(429, "", "get", { ["x-ratelimit-interval-milliseconds"] = "700" }))
    assert.same({ retry_after = 10 }, failure(429, ""))
    assert.same(
      { cause = "the daily limit is used up", retry_after = 2.5, final = true },
      failure(429, "", "get", { ["x-ratelimit-daily-remaining"] = "0", ["x-ratelimit-daily-reset"] = "2500" })
    )
  end)

  it("reads the budget from headers that make sense", function()
    local function budget(max, interval, remaining)
      return {
        highlevel.budget({
          ["x-ratelimit-max"] = max,
          ["x-ratelimit-interval-milliseconds"] = interval,
          ["x-ratelimit-remaining"] = remaining,
        }),
      }
    end
    assert.same({ 25, 10, 0 }, budget("25", "10000", "0"))
    assert.same({}, budget("0", "0", "-1"))
    assert.same({}, budget("1e3", "999999999", "0x10"))
    assert.same({}, budget())
  end)

  local function failure_at(path, status, message, purpose)
    local reply = records.reply(status, '{"message":"' .. message .. '"}', purpose)
    reply.request = { path = path }
    return highlevel.failure(reply, settings)
  end

  it("sends the version that the settings name, with every request", function()
    local newer = { location_id = "loc1", api_version = "v3" }
    assert.same({ Version = "v3" }, highlevel.request("a1", newer, {}).headers)
    assert.same({ Version = "v3" }, highlevel.list.request(nil, {}, newer).headers)
    assert.same({ Version = "2021-07-28" }, highlevel.request("a1", settings, {}).headers)
  end)

  it("refuses a version or a margin that makes no sense", function()
    for _, wrong in ipairs({ { api_version = "a b" }, { date_margin = -1 }, { date_margin = "90d" } }) do
      local name = next(wrong)
      wrong.location_id, wrong.token = "loc1", "t"
      assert.error_matches(function()
        paytx.new("highlevel", wrong)
      end, name)
    end
  end)

  it("never takes a refused version for something missing", function()
    for _, path in ipairs({ "/payments/transactions/a1", "/payments/orders/o1", "/oauth/locationToken" }) do
      local problem = failure_at(path, 400, "Unsupported Version header")
      assert.same({ "bad_request", "set api_version to a current one" }, { problem.kind, problem.advice })
    end
  end)

  it("names the scope that the request needed", function()
    for path, scope in pairs({
      ["/payments/transactions"] = "payments/transactions.readonly",
      ["/payments/orders/o1"] = "payments/orders.readonly",
      ["/invoices/i1"] = "invoices.readonly",
      ["/oauth/locationToken"] = "oauth.write",
    }) do
      for _, status in ipairs({ 401, 403 }) do
        local problem = failure_at(path, status, "The token is not authorized for this scope.")
        assert.same({ "forbidden", "the token lacks the scope " .. scope }, { problem.kind, problem.cause })
      end
      assert.matches(scope, failure_at(path, 403, "Forbidden resource").advice, 1, true)
    end
  end)

  it("asks for a refresh when an OAuth token is an agency's, and gives up on a fixed one", function()
    for _, words in ipairs({ "This authClass type is not allowed here.", "Token's user type mismatch!" }) do
      local reply = records.reply(401, '{"message":"' .. words .. '"}')
      assert.equal("auth", highlevel.failure(reply, { client_id = "id" }).kind)
      local problem = highlevel.failure(reply, { token = "t" })
      assert.same({ "forbidden", "the token is an agency's, not the location's" }, { problem.kind, problem.cause })
    end
  end)

  it("knows an agency's grant by its user type", function()
    local owner = highlevel.auth.agency.owner
    assert.equal("co1", owner({ userType = "Company", companyId = "co1" }))
    assert.is_nil(owner({ userType = "Location", companyId = "co1" }))
    assert.is_nil(owner({ userType = "Company", companyId = {} }))
  end)

  it("never takes a trade that is refused for a missing payment", function()
    for _, purpose in ipairs({ "get", "token" }) do
      assert.equal("forbidden", failure_at("/oauth/locationToken", 400, "Bad Request", purpose).kind)
      assert.equal("forbidden", failure_at("/oauth/locationToken", 404, "Not Found", purpose).kind)
      assert.equal("server", failure_at("/oauth/locationToken", 401, "Command timed out", purpose).kind)
    end
  end)
end)
