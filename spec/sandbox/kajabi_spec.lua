local caller = require("spec.sandbox.caller")

local GRANT = "grant_type=client_credentials&client_id=sandbox-kajabi-client&client_secret=sandbox-kajabi-secret"
local SALE = "/transactions/2300000401"
local LIST = "/transactions?filter[site_id]=2100000001"

describe("the sandbox's Kajabi", function()
  local shop, token

  local function grant(form)
    return shop:post("/kajabi/v1/oauth/token", form)
  end

  local function get(target)
    return shop:get("/kajabi/v1" .. target, token)
  end

  local function ids(query)
    return caller.column(get(LIST .. query).json.data, "id")
  end

  before_each(function()
    shop = caller.new()
    token = grant(GRANT).json.access_token
  end)

  it("refuses a wrong grant with a flat error", function()
    local reply = grant(GRANT .. "x")
    assert.same({ 401, { error = "Invalid client credentials" } }, { reply.status, reply.json })
    assert.equal(400, grant((GRANT:gsub("client_credentials", "password"))).status)
  end)

  it("honours a token for seven days, or for token_lifetime", function()
    shop.now = 604799
    assert.equal(200, get(SALE).status)
    shop.now = 604800
    assert.equal("401", get(SALE).json.errors[1].status)
    shop = caller.new({ token_lifetime = 5 })
    assert.equal(5, grant(GRANT).json.expires_in)
    shop.now = 5
    assert.equal(401, get(SALE).status)
  end)

  it("refuses a request with no token", function()
    assert.equal(401, shop:get("/kajabi/v1" .. SALE).status)
  end)

  it("answers an unknown id in JSON, and an unknown path in HTML", function()
    assert.equal("404", get("/transactions/1").json.errors[1].status)
    local reply = get("/payments/1")
    assert.same({ 404, "text/html" }, { reply.status, reply.headers["Content-Type"] })
  end)

  it("includes only what is asked for", function()
    assert.is_nil(get(SALE).json.included)
    assert.same({ "customers", "offers" }, caller.column(get(SALE .. "?include=customer,offer").json.included, "type"))
    assert.matches('"included":[]', get("/transactions/2300000409?include=offer").body, 1, true)
    assert.equal(400, get(SALE .. "?include=site").status)
  end)

  it("keeps only the sparse fields, and so no relationships", function()
    assert.same({
      data = { id = "2300000401", type = "transactions", attributes = { amount_in_cents = 16092 }, relationships = {} },
      included = { { id = "2200000101", type = "customers", attributes = { email = "nora@example.com" } } },
    }, get(SALE .. "?include=customer&fields[transactions]=amount_in_cents&fields[customers]=email").json)
  end)

  it("lists only for a site that /v1/sites names", function()
    assert.same({ "2100000001" }, caller.column(get("/sites").json.data, "id"))
    assert.equal(400, get("/transactions").status)
    assert.equal(403, get("/transactions?filter[site_id]=7").status)
  end)

  it("pages, with a next link on all but the last", function()
    assert.same({ "2300000416", "2300000413" }, ids("&page[size]=2"))
    assert.equal(
      "http://shop.test/kajabi/v1/transactions?page[number]=10&page[size]=2",
      get(LIST .. "&page[size]=2&page[number]=9").json.links.next
    )
    assert.same({ "2300000414", "2300000403" }, ids("&page[size]=2&page[number]=8"))
    assert.is_nil(get(LIST .. "&page[size]=2&page[number]=10").json.links.next)
    assert.equal(400, get(LIST .. "&page[size]=0").status)
    assert.equal(400, get(LIST .. "&page[number]=0").status)
  end)

  it("filters by customer, by name or email, and by days that are not UTC's", function()
    assert.same({ "2300000411", "2300000402" }, ids("&filter[customer_id]=2200000102"))
    assert.same({ "2300000413", "2300000408" }, ids("&filter[name_or_email]=DALAL@"))
    assert.same({ "2300000407" }, ids("&filter[start_date]=2026-03-10&filter[end_date]=2026-03-10"))
    assert.equal(400, get(LIST .. "&filter[end_date]=2026-02-30").status)
  end)

  it("locks out even the token endpoint for ten minutes after 1,000 requests in a minute", function()
    for _ = 2, 1000 do
      assert.equal(200, get(SALE).status)
    end
    shop.now = 59
    local reply = get(SALE)
    assert.same({ 429, "600", "Retry later\n" }, { reply.status, reply.headers["Retry-After"], reply.body })
    shop.now = 658
    assert.equal("1", grant(GRANT).headers["Retry-After"])
    shop.now = 659
    assert.equal(200, get(SALE).status)
  end)

  it("counts every key against one limit", function()
    for _ = 2, 1000 do
      get(SALE)
    end
    assert.equal(429, grant((GRANT:gsub("kajabi%-", "kajabi-second-"))).status)
    shop.now = 600
    assert.equal(200, grant((GRANT:gsub("kajabi%-", "kajabi-second-"))).status)
  end)

  it("refuses an Accept that leaves out JSON:API", function()
    for accept, status in pairs({ ["application/json"] = 406, ["application/vnd.api+json"] = 200, ["*/*"] = 200 }) do
      shop.headers = { Accept = accept }
      assert.equal(status, get(SALE).status)
    end
  end)

  it("counts the rows and the pages, at any page size", function()
    assert.same({ current_page = 1, total_count = 20, total_pages = 3 }, get(LIST .. "&page[size]=7").json.meta)
    assert.equal(20, #ids("&page[size]=500"))
  end)

  it("lists a failed row that it cannot fetch", function()
    assert.same({ "2300000420" }, ids("&filter[end_date]=2026-01-31"))
    assert.equal(404, get("/transactions/2300000420").status)
  end)

  it("names two offers in one charge only through its purchases", function()
    local document = get("/transactions/2300000409?include=offer,purchases").json
    assert.equal(require("paytx.json").null, document.data.relationships.offer.data)
    assert.equal("2150000301", document.included[1].relationships.offer.data.id)
    assert.equal("2150000304", document.included[2].relationships.offer.data.id)
  end)

  it("ties a refund to its sale only through the purchase", function()
    local link = get("/transactions/2300000410").json.data.relationships.purchases.data[1]
    local purchase = get("/purchases/" .. link.id).json.data
    assert.same({ "2300000410", "2300000417" }, caller.column(purchase.relationships.transactions.data, "id"))
    assert.equal(404, get("/purchases/1").status)
  end)

  it("finds customers by a part of the address, and ignores a filter that it does not know", function()
    local function found(filter)
      return caller.column(get("/customers?filter[site_id]=2100000001&" .. filter).json.data, "id")
    end
    shop:post("/_sandbox/sell", "provider=kajabi&email=eleanora@example.com")
    assert.same({ "22000001900001", "2200000101" }, found("filter[email_contains]=Nora@example.com"))
    assert.equal(13, #found("filter[email]=nora@example.com"))
  end)

  it("gives a subscription's status only in a look-up", function()
    local id = shop:post("/_sandbox/subscribe", "provider=kajabi&email=ann@example.com").json.subscription_id
    local listed = get("/purchases?filter[site_id]=2100000001&filter[customer_id]=22000001900001").json.data[1]
    assert.same({ id }, { listed.id, listed.attributes.status })
    assert.equal("active", get("/purchases/" .. id).json.data.attributes.status)
  end)

  it("can refuse the offer and the sites, and leave out totals and listed purchases", function()
    for _, name in ipairs({ "no_offer", "no_sites", "no_totals", "no_listed_purchases" }) do
      assert.equal(200, shop:post("/_sandbox/departures", "provider=kajabi&name=" .. name).status)
    end
    assert.same({ 400, 200 }, { get(SALE .. "?include=offer").status, get(SALE .. "?include=purchases").status })
    assert.equal(403, get("/sites").status)
    local page = get(LIST).json
    assert.same({}, { page.meta, page.data[1].relationships.purchases })
  end)
end)
