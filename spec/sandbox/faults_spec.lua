local caller = require("spec.sandbox.caller")

local JANI = "/jani/transactions/txn_4100000001"
local KAJABI = "/kajabi/v1/transactions/2300000401"
local GRANT = "grant_type=client_credentials&client_id=sandbox-kajabi-client&client_secret=sandbox-kajabi-secret"

local function statuses(shop, count)
  local list = {}
  for index = 1, count do
    list[index] = shop:get(JANI, "sandbox-jani-key").status
  end
  return list
end

describe("a sandbox fault", function()
  it("strikes once", function()
    assert.same({ 503, 200, 200 }, statuses(caller.new({ faults = { "server_error" } }), 3))
  end)

  it("strikes every Nth request", function()
    assert.same({ 200, 200, 429, 200, 200, 429 }, statuses(caller.new({ faults = { "rate_limited:3" } }), 6))
  end)

  it("waits its turn behind another", function()
    assert.same({ 503, 429, 200 }, statuses(caller.new({ faults = { "server_error", "rate_limited" } }), 3))
  end)

  it("keeps to its provider, and spares the token endpoint unless aimed at it", function()
    local shop = caller.new({ faults = { { name = "server_error", provider = "kajabi" } } })
    assert.same({ 200 }, statuses(shop, 1))
    assert.equal(200, shop:post("/kajabi/v1/oauth/token", GRANT).status)
    assert.equal(503, shop:get(KAJABI).status)
    shop = caller.new({ faults = { { name = "server_error", target = "token" } } })
    assert.equal(401, shop:get(KAJABI).status)
    assert.equal(503, shop:post("/kajabi/v1/oauth/token", GRANT).status)
  end)

  it("adds a slow reply's seconds to the latency", function()
    local shop = caller.new({ latency = 0.25, faults = { { name = "slow", seconds = 3 } } })
    assert.equal(3.25, shop:get(JANI, "sandbox-jani-key").delay)
    assert.equal(0.25, shop:get(JANI, "sandbox-jani-key").delay)
  end)

  it("names a wait in each provider's own way", function()
    local shop = caller.new({ faults = { { name = "rate_limited", every = 1, seconds = 2 } } })
    assert.equal("2", shop:get(KAJABI).headers["Retry-After"])
    assert.equal("2000", shop:get("/hoopai/payments/transactions").headers["X-RateLimit-Interval-Milliseconds"])
    assert.equal("429", shop:post("/kartra/api", "").json.type)
    assert.equal(1, shop:get("/_sandbox/stats").json.kartra.rate_limited)
  end)

  it("adds a sale to the ledger, or takes the newest row out of it, before the reply", function()
    local function ids(fault)
      local shop = caller.new({ rows = 2, faults = { fault } })
      return caller.column(shop:get("/jani/transactions", "sandbox-jani-key").json.data, "id")
    end
    assert.same({ "txn_9009000001", "txn_9000000001", "txn_9000000002" }, ids("sale_arrives"))
    assert.same({ "txn_9000000002" }, ids("row_leaves"))
  end)

  it("expires the token for good", function()
    local shop = caller.new({ faults = { "expired_token" } })
    local token = shop:post("/kajabi/v1/oauth/token", GRANT).json.access_token
    assert.same({ 401, 401 }, { shop:get(KAJABI, token).status, shop:get(KAJABI, token).status })
    assert.equal(200, shop:get(KAJABI, shop:post("/kajabi/v1/oauth/token", GRANT).json.access_token).status)
  end)
end)

describe("the sandbox's controls", function()
  it("arm and clear faults", function()
    local shop = caller.new()
    shop:post("/_sandbox/faults", "name=server_error&every=2&provider=jani")
    assert.same({ 200, 503, 200 }, statuses(shop, 3))
    shop:call("DELETE", "/_sandbox/faults")
    assert.same({ 200, 200 }, statuses(shop, 2))
  end)

  it("say what is wrong with a fault", function()
    local reply = caller.new():post("/_sandbox/faults", "name=slow&seconds=long")
    assert.equal(400, reply.status)
    assert.equal('the fault field "seconds" must be a number of seconds from 0 to 3600, not "long"\n', reply.body)
  end)

  it("expire every access token", function()
    local shop = caller.new()
    local token = shop:post("/kajabi/v1/oauth/token", GRANT).json.access_token
    assert.equal(200, shop:get(KAJABI, token).status)
    shop:post("/_sandbox/expire_tokens", "")
    assert.equal(401, shop:get(KAJABI, token).status)
  end)

  for refusal, call in pairs({
    ["refund needs a provider and an id"] = "POST refund?provider=kartra",
    ["sell needs a provider and an email"] = "POST sell?provider=kartra",
    ['"email" must be an email address, not "ann"'] = "POST sell?provider=kartra&email=ann",
    ['unknown product "9"; it sells 301, 302'] = "POST sell?provider=kartra&email=a@example.com&product=9",
    ['"email" must be an email address, not "a'] = "POST sell?provider=kartra&email=a%FF@example.com",
    ['"webhook" must be an http or https URL'] = "POST sell?provider=kartra&email=a@example.com&webhook=http://a%0Ab",
    ["an id, or else an email"] = "POST cancel?provider=kartra&id=6107&email=a@example.com",
    ["kartra: a@example.com has bought nothing"] = "POST refund?provider=kartra&email=a@example.com",
    ["jani: its API tells of no subscriptions"] = "POST subscribe?provider=jani&email=a@example.com",
    ["kartra: 710001 is not a subscription"] = "POST renew?provider=kartra&id=710001",
    ["kartra: the subscription 6107 is canceled"] = "POST renew?provider=kartra&id=710005",
    ['unknown field "amount"'] = "POST refund?provider=kartra&id=710001&amount=5",
    ['the field "minor" must be a whole number from 1 to 1000000000, not "1.5"'] = "POST refund?minor=1.5",
    ['kartra: no transaction has the id "1"'] = "POST refund?provider=kartra&id=1",
    ["kartra: only 100000 minor units of 710007 are left"] = "POST refund?provider=kartra&id=710007&minor=100001",
    ["kartra: 710004 is not a paid sale"] = "POST dispute?provider=kartra&id=710004",
    ["jani: its API tells of no partial refunds"] = "POST refund?provider=jani&id=txn_4100000001&minor=1",
    ["jani: its API tells of no disputes"] = "POST dispute?provider=jani&id=txn_4100000001",
    ["jani: it sends no webhooks"] = "GET delivery?provider=jani&id=txn_4100000001",
    ['unknown sender "fax"; it has ipn, outbound'] = "GET delivery?provider=kartra&id=710001&sender=fax",
    ["kajabi: no webhook reports a refund"] = "GET delivery?provider=kajabi&id=2300000410",
    ["a departure needs a name"] = "POST departures?provider=jani",
  }) do
    it("refuse " .. call, function()
      local method, target = call:match("^(%u+) (.*)$")
      local reply = caller.new():call(method, "/_sandbox/" .. target)
      assert.equal(400, reply.status)
      assert.matches(refusal, reply.body, 1, true)
    end)
  end
end)
