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
end)
