local caller = require("spec.sandbox.caller")

local TOKEN = "pit-sandbox-highlevel"
local LOCATION = "?altId=sandboxHighLevelShop&altType=location"
local PATH = "/highlevel/payments/transactions"
local SALE = PATH .. "/69a5c3e1f04b7d2a9c1e4a01"
local GRANT = "grant_type=refresh_token&client_id=sandbox-highlevel-client&client_secret=sandbox-highlevel-secret"

describe("the sandbox's HighLevel", function()
  local shop

  local function open(options)
    shop = caller.new(options)
    shop.headers = { Version = "2021-07-28" }
  end

  before_each(function()
    open()
  end)

  local function get(id)
    return shop:get(PATH .. "/" .. id .. LOCATION, TOKEN)
  end

  local function list(query)
    return shop:get(PATH .. LOCATION .. query, TOKEN)
  end

  local function refresh(token)
    return shop:post("/highlevel/oauth/token", GRANT .. "&refresh_token=" .. token)
  end

  it("sends an array of one, a bare object, and the documented strings", function()
    assert.same({ 149 }, caller.column(get("69a5c3e1f04b7d2a9c1e4a01").json, "amount"))
    assert.equal(27, get("69a5c3e1f04b7d2a9c1e4a03").json.amount)
    local quoted = get("69a5c3e1f04b7d2a9c1e4a02").json
    assert.same({ "59.97", "true" }, { quoted.amount, quoted.liveMode })
    assert.equal('{ Id: "412", SyncToken: "0", TotalAmt: 59.97, domain: "QBO", sparse: false }', quoted.qboResponse)
  end)

  it("answers an unknown id with an empty array, and a malformed one with 400", function()
    assert.equal("[]", get("000000000000000000000000").body)
    assert.equal(400, get("nothing").status)
  end)

  it("demands the token, the Version header and the location", function()
    assert.equal(401, shop:get(SALE .. LOCATION).status)
    assert.equal(401, shop:get(SALE .. LOCATION, "pit-sandbox-hoopai").status)
    assert.equal(401, shop:call("GET", SALE .. LOCATION, { Authorization = "Bearer " .. TOKEN }).status)
    assert.equal(422, shop:get(SALE .. "?altId=sandboxHighLevelShop", TOKEN).status)
    assert.equal(403, shop:get(SALE .. "?altId=other&altType=location", TOKEN).status)
    assert.equal(404, shop:post(SALE .. LOCATION, "").status)
  end)

  it("takes each refresh token once, and counts the attempts to use one again", function()
    local pair = refresh("sandbox-highlevel-refresh").json
    assert.equal(200, shop:get(SALE .. LOCATION, pair.access_token).status)
    assert.equal(401, refresh("sandbox-highlevel-refresh").status)
    assert.equal(401, refresh("never-issued").status)
    assert.equal(200, refresh(pair.refresh_token).status)
    assert.same(
      { requests = 5, rate_limited = 0, token_grants = 2, spent_refresh_tokens = 1 },
      shop:get("/_sandbox/stats").json.highlevel
    )
  end)

  it("does not spend a refresh token that came with a wrong secret", function()
    assert.equal(401, shop:post("/highlevel/oauth/token", GRANT .. "x&refresh_token=sandbox-highlevel-refresh").status)
    assert.equal(200, refresh("sandbox-highlevel-refresh").status)
  end)

  it("lists flat rows, ten at a time unless told", function()
    local page = list("").json
    assert.same({ 10, 16 }, { #page.data, page.totalCount })
    local row = list("&offset=1&limit=1").json.data[1]
    assert.same({ 19.99, "Nora Whitlock", "4242" }, { row.amount, row.contactName, row.paymentMethod.card.last4 })
    assert.same({}, { row.contactSnapshot, row.markAsTest })
    assert.matches('"data":[]', list("&offset=16").body, 1, true)
    assert.equal(422, list("&limit=101").status)
  end)

  it("filters by contact, and by dates that leave out endAt's own day", function()
    assert.same({ 7500, 22000 }, caller.column(list("&contactId=kilnContact000000003").json.data, "amount"))
    assert.same({ 45.755, 22000 }, caller.column(list("&startAt=2026-03-18&endAt=2026-03-22").json.data, "amount"))
    assert.equal(422, list("&startAt=March").status)
  end)

  it("admits 100 requests in ten seconds, then says 429 with its budget and no Retry-After", function()
    for left = 99, 0, -1 do
      assert.equal(tostring(left), list("&limit=1").headers["X-RateLimit-Remaining"])
    end
    shop.now = 9.5
    local reply = list("")
    assert.equal(429, reply.status)
    assert.same({
      ["Content-Type"] = "application/json; charset=utf-8",
      ["X-RateLimit-Max"] = "100",
      ["X-RateLimit-Remaining"] = "0",
      ["X-RateLimit-Interval-Milliseconds"] = "10000",
      ["X-RateLimit-Limit-Daily"] = "200000",
      ["X-RateLimit-Daily-Remaining"] = "199900",
      ["X-RateLimit-Daily-Reset"] = "86390500",
    }, reply.headers)
    local hoopai = "/hoopai/payments/transactions?altId=sandboxHoopAiStudio1&altType=location"
    assert.equal(9, shop:get(hoopai, "pit-sandbox-hoopai").json.totalCount)
    shop.now = 10
    assert.equal(200, list("").status)
  end)

  it("has no limit and names no budget when limits are off", function()
    open({ limits = false })
    for _ = 1, 101 do
      local reply = list("&limit=1")
      assert.same({ 200 }, { reply.status, reply.headers["X-RateLimit-Max"] })
    end
  end)
end)
