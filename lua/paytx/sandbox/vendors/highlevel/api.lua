-- HighLevel's API: who may read what, and each location's budget in headers.
local calendar = require("paytx.sandbox.calendar")
local http = require("paytx.sandbox.http")
local ledger = require("paytx.sandbox.ledger")
local oauth = require("paytx.sandbox.vendors.highlevel.oauth")
local payments = require("paytx.sandbox.vendors.highlevel.payments")
local refusals = require("paytx.sandbox.vendors.highlevel.refusals")
local replies = require("paytx.sandbox.replies")
local window = require("paytx.sandbox.window")

---@class paytx.sandbox.highlevel.api
local api = {}

local BURST, INTERVAL, DAILY = 100, 10, 200000

-- The branch lists this many generated sales.
local BRANCH_ROWS, BRANCH_PREFIX = 3, "69d00000000000000"

local TOKEN_ROUTES = { ["/oauth/token"] = oauth.refresh, ["/oauth/locationToken"] = oauth.trade }

---@class paytx.sandbox.highlevel.Route
---@field path string a pattern, which captures the id
---@field read fun(location: paytx.sandbox.Location, id: string, query: table<string, string>): paytx.sandbox.Reply
---@field own_scope? boolean it needs another scope than that of transactions

---@type paytx.sandbox.highlevel.Route[]
local ROUTES = {
  { path = "^/payments/transactions/([^/]+)$", read = payments.transaction },
  { path = "^/payments/transactions$", read = payments.list },
  { path = "^/payments/orders/([^/]+)$", read = payments.order, own_scope = true },
  { path = "^/invoices/([^/]+)$", read = payments.invoice, own_scope = true },
}

---@class paytx.sandbox.MeteredLocation: paytx.sandbox.Location
---@field burst paytx.sandbox.Window
---@field day paytx.sandbox.Window

---@param request paytx.sandbox.Request
---@return paytx.sandbox.highlevel.Route?
local function route_of(request)
  for _, route in ipairs(ROUTES) do
    if request.method == "GET" and request.path:find(route.path) then
      return route
    end
  end
  return nil
end

---@param reply paytx.sandbox.Reply
---@param budget table<string, number> by the ending of its header's name
---@return paytx.sandbox.Reply
local function with_budget(reply, budget)
  for name, number in pairs(budget) do
    reply.headers["X-RateLimit-" .. name] = ("%d"):format(math.ceil(number))
  end
  return reply
end

---The interval is the only way to name a wait, so the burst is scaled with it.
---@param seconds number
---@return paytx.sandbox.Reply
local function too_many(seconds)
  local interval = math.max(seconds, 0.001)
  local budget = { Max = interval * BURST / INTERVAL, Remaining = 0, ["Interval-Milliseconds"] = interval * 1000 }
  return with_budget(refusals.new(429, "Too Many Requests"), budget)
end

---@param location paytx.sandbox.MeteredLocation
---@param now number
---@param read fun(): paytx.sandbox.Reply
---@return paytx.sandbox.Reply
local function metered(location, now, read)
  local burst, day = location.burst, location.day
  local reply
  if day:remaining(now) > 0 and burst:admit(now) then
    day:admit(now)
    reply = read()
  else
    reply = too_many(INTERVAL)
  end
  return with_budget(reply, {
    ["Max"] = BURST,
    ["Remaining"] = burst:remaining(now),
    ["Interval-Milliseconds"] = INTERVAL * 1000,
    ["Limit-Daily"] = DAILY,
    ["Daily-Remaining"] = day:remaining(now),
    ["Daily-Reset"] = day:next_opening(now) * 1000,
  })
end

---@param shop paytx.sandbox.Shop
---@param traits paytx.sandbox.Brand
---@return table<string, paytx.sandbox.MeteredLocation> by id
local function open_locations(shop, traits)
  local branch = ledger.new({}, BRANCH_PREFIX, shop.departures, BRANCH_ROWS)
  local locations = {}
  for id, rows in pairs({ [traits.location] = shop.ledger, [traits.branch] = branch }) do
    local burst, day = window.new(BURST, INTERVAL), window.new(DAILY, calendar.DAY)
    locations[id] = { id = id, ledger = rows, departures = shop.departures, burst = burst, day = day }
  end
  return locations
end

---@param shop paytx.sandbox.Shop
---@param traits paytx.sandbox.Brand
---@return paytx.sandbox.Api
function api.open(shop, traits)
  local opened, locations = { too_many = too_many, token_paths = {} }, open_locations(shop, traits)
  for path in pairs(TOKEN_ROUTES) do
    opened.token_paths[path] = true
  end

  ---@param request paytx.sandbox.Request
  ---@param route paytx.sandbox.highlevel.Route
  ---@param location paytx.sandbox.Location the one that the request's token opens
  ---@return paytx.sandbox.Reply
  local function read(request, route, location)
    local query, refusal = request.query, refusals.of_version(shop, request)
    if refusal then
      return refusal
    elseif route.own_scope and shop.departures.missing_scope then
      return refusals.new(traits.missing_scope_status, "The token is not authorized for this scope.")
    elseif (query.altId or "") == "" or query.altType ~= "location" then
      return refusals.new(422, { "altId must not be empty", "altType must be location" })
    elseif query.altId ~= location.id then
      return refusals.new(403, "The token does not have access to this location.")
    end
    return route.read(location, request.path:match(route.path), query)
  end

  function opened.expire(request)
    shop.tokens:expire(http.bearer(request))
    return refusals.of_token()
  end

  function opened.serve(request, now)
    if request.method == "POST" and TOKEN_ROUTES[request.path] then
      return TOKEN_ROUTES[request.path](shop, request, now)
    end
    local route, token = route_of(request), http.bearer(request)
    local holder = token == shop.accounts.usual.token and traits.location or shop.tokens:holder(token, now)
    if not route then
      return replies.text(404, "Not Found")
    elseif not holder then
      return opened.expire(request)
    elseif holder == oauth.COMPANY then
      return refusals.new(401, "This authClass type is not allowed to access this scope.")
    elseif not shop.limits then
      return read(request, route, locations[holder])
    end
    return metered(locations[holder], now, function()
      return read(request, route, locations[holder])
    end)
  end

  return opened
end

return api
