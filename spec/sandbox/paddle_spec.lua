local caller = require("spec.sandbox.caller")

local KEY, SALE = "sandbox-paddle-key", "/paddle/transactions/txn_01shop0000000000000000000"

describe("the sandbox's Paddle", function()
  local api
  before_each(function()
    api = caller.new()
  end)

  local function refusal(target, key)
    local reply = api:get(target, key)
    return ("%d %s"):format(reply.status, reply.json.error.code)
  end

  it("includes only what is asked for, and no empty list of adjustments", function()
    assert.is_nil(api:get(SALE .. "2", KEY).json.data.adjustments)
    assert.is_nil(api:get(SALE .. "1?include=adjustments", KEY).json.data.adjustments)
    local refunded = api:get(SALE .. "2?include=adjustments", KEY).json.data
    assert.same({ "completed", "7900" }, { refunded.status, refunded.adjustments[1].totals.total })
  end)

  it("lowers the adjusted totals by a credit", function()
    assert.equal("0", api:get(SALE .. "6", KEY).json.data.details.adjusted_totals.total)
  end)

  it("refuses what the real one does", function()
    assert.equal("403 authentication_malformed", refusal(SALE .. "1"))
    assert.equal("403 invalid_token", refusal(SALE .. "1", "another"))
    assert.equal("404 not_found", refusal(SALE .. "1", "sandbox-paddle-test-key"))
    assert.equal("404 invalid_url", refusal("/paddle/adjustments/adj_01shop00000000000000000001", KEY))
    for _, query in ipairs({ "include=refunds", "order_by=id", "per_page=0", "created_at[GTE]=now", "after=txn_1" }) do
      assert.equal("400 bad_request", refusal("/paddle/transactions?" .. query, KEY))
    end
    api.headers = { ["Paddle-Version"] = "2" }
    assert.equal("400 bad_request", refusal(SALE .. "1", KEY))
  end)

  it("sends 30 rows at most, in either order, and names a next page even after the last", function()
    api = caller.new({ rows = 31 })
    local first = api:get("/paddle/transactions?per_page=200&order_by=id[ASC]", KEY).json
    assert.same({ 30, true }, { #first.data, first.meta.pagination.has_more })
    local last = api:get("/paddle/transactions?order_by=id[ASC]&after=" .. first.data[30].id, KEY).json
    assert.same({ "txn_01kiln00000000000000000001" }, caller.column(last.data, "id"))
    assert.same({ false, "string" }, { last.meta.pagination.has_more, type(last.meta.pagination.next) })
  end)

  it("compares a bound with a time's fraction too", function()
    local target = "/paddle/transactions?created_at[GTE]=2026-03-31T00:00:00Z&created_at[LTE]="
    assert.equal(0, #api:get(target .. "2026-03-31T23:59:59Z", KEY).json.data)
    assert.equal(1, #api:get(target .. "2026-04-01T00:00:00Z", KEY).json.data)
  end)

  it("finds customers by a list of addresses, in their own case", function()
    local rows = api:get("/paddle/customers?email=Nora@example.com,zoe@example.org,a@example.com", KEY).json.data
    assert.same({ "zoe@example.org" }, caller.column(rows, "email"))
  end)

  it("admits 240 requests a minute from all keys together", function()
    for _ = 1, 240 do
      assert.equal(200, api:get(SALE .. "1", KEY).status)
    end
    api.now = 20
    local reply = api:get("/paddle/transactions", "sandbox-paddle-test-key")
    assert.same({ 429, "40" }, { reply.status, reply.headers["Retry-After"] })
  end)
end)
