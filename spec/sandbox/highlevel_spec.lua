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
    assert.equal(10, shop:get(hoopai, "pit-sandbox-hoopai").json.totalCount)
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

  it("selects on fulfilledAt, which only a list row has", function()
    assert.equal(0, list("&startAt=2025-12-01&endAt=2026-01-01").json.totalCount)
    local row = list("&startAt=2026-01-01&endAt=2026-02-01").json.data[1]
    assert.same({ "2025-12-29T16:40:00.417Z", "2026-01-05T09:00:00.952Z" }, { row.createdAt, row.fulfilledAt })
    local fetched = get(row._id).json[1]
    assert.same({ "invoice" }, { fetched.entityType, fetched.fulfilledAt, fetched.paymentMethod, fetched.invoiceId })
  end)

  it("leaves Stripe's client_secret in a snapshot, also in one that is text", function()
    local row = get("69a5c3e1f04b7d2a9c1e4a01").json[1]
    assert.same(
      { "pi_kilnc1e4a01", "pi_kilnc1e4a01_secret_sandbox" },
      { row.chargeId, row.chargeSnapshot.client_secret }
    )
    assert.matches('client_secret: "pi_', get("69a5c3e1f04b7d2a9c1e4a02").json.chargeSnapshot, 1, true)
  end)

  it("answers an unknown or retired version with 400", function()
    local function status(version)
      return shop:call("GET", SALE .. LOCATION, { Authorization = "Bearer " .. TOKEN, Version = version }).status
    end
    assert.same({ 200, 200, 400 }, { status("2021-07-28"), status("v3"), status("2019-01-01") })
    open({ departures = { "retired_version" } })
    assert.same({ 400, 200 }, { status("2021-07-28"), status("v3") })
  end)

  it("serves a sale's order or invoice, each only at its own path", function()
    local function entity(path, id)
      return shop:get("/highlevel" .. path .. get(id).json[1].entityId .. LOCATION, TOKEN)
    end
    local item = entity("/payments/orders/", "69a5c3e1f04b7d2a9c1e4a01").json.items[1]
    assert.same({ "69f000000000000000000001", 149 }, { item.product._id, item.price.amount })
    assert.equal(1250, entity("/invoices/", "69a5c3e1f04b7d2a9c1e4a10").json.invoiceItems[1].amount)
    assert.equal(400, entity("/invoices/", "69a5c3e1f04b7d2a9c1e4a01").status)
    assert.equal(400, entity("/payments/orders/", "69a5c3e1f04b7d2a9c1e4a10").status)
    open({ departures = { "missing_scope" } })
    assert.equal(401, entity("/payments/orders/", "69a5c3e1f04b7d2a9c1e4a01").status)
    local hoopai = "/hoopai/invoices/1?altId=sandboxHoopAiStudio1&altType=location"
    assert.equal(403, shop:get(hoopai, "pit-sandbox-hoopai").status)
  end)

  it("filters by entityId, among generated sales too", function()
    assert.same({ 149 }, caller.column(list("&entityId=69e00000000000000c1e4a01").json.data, "amount"))
    open({ rows = 100000 })
    assert.same({ 10.42 }, caller.column(list("&entityId=69e000000000000000000042").json.data, "amount"))
    assert.equal(0, list("&entityId=000000000000000000000042").json.totalCount)
  end)

  describe("under an agency's install", function()
    local AGENCY = "grant_type=refresh_token&client_id=sandbox-highlevel-agency-client"
      .. "&client_secret=sandbox-highlevel-agency-secret&refresh_token="
    local pair

    local function trade(token, location)
      local headers = { Authorization = "Bearer " .. token, Version = "2021-07-28" }
      headers["Content-Type"] = "application/x-www-form-urlencoded"
      local form = ("companyId=%s&locationId=%s"):format(pair.companyId, location)
      return shop:call("POST", "/highlevel/oauth/locationToken", headers, form)
    end

    before_each(function()
      pair = shop:post("/highlevel/oauth/token", AGENCY .. "sandbox-highlevel-agency-refresh").json
    end)

    it("refuses the agency's own token, and takes its refresh token once", function()
      assert.equal("Company", pair.userType)
      assert.matches("authClass", shop:get(SALE .. LOCATION, pair.access_token).json.message, 1, true)
      assert.equal(401, shop:post("/highlevel/oauth/token", AGENCY .. "sandbox-highlevel-agency-refresh").status)
      assert.equal(401, refresh(pair.refresh_token).status)
      assert.equal(200, shop:post("/highlevel/oauth/token", AGENCY .. pair.refresh_token).status)
    end)

    it("trades it for tokens that each open one location", function()
      local main = trade(pair.access_token, "sandboxHighLevelShop").json.access_token
      local branch = trade(pair.access_token, "sandboxHighLevelKiln").json.access_token
      assert.same({ 200, 403 }, { shop:get(SALE .. LOCATION, main).status, shop:get(SALE .. LOCATION, branch).status })
      assert.equal(3, shop:get(PATH .. "?altId=sandboxHighLevelKiln&altType=location", branch).json.totalCount)
      assert.equal(400, trade(pair.access_token, "elsewhere").status)
      assert.equal(401, trade(main, "sandboxHighLevelKiln").status)
    end)
  end)
end)
