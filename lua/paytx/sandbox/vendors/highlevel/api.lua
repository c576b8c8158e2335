-- Who may read at HighLevel: single-use refresh tokens, an agency's token, and each location's budget in headers.
local endpoints = require("paytx.sandbox.vendors.highlevel.endpoints")
local http = require("paytx.sandbox.http")
local notation = require("paytx.sandbox.notation")
local tokens = require("paytx.sandbox.tokens")
local window = require("paytx.sandbox.window")

---@class paytx.sandbox.highlevel.api
local api = {}

local BURST, INTERVAL, DAILY = 100, 10, 200000
local LIFETIME = notation.DAY - 1

-- This is the agency's id, which is also the holder of its tokens.
local COMPANY = "sandboxKilnAgency001"

local SCOPES = "payments/transactions.readonly payments/orders.readonly invoices.readonly"
  .. " payments/subscriptions.readonly contacts.readonly"

-- The last is the default of HighLevel's SDK.
local OLD_VERSION, LATER_VERSIONS = "2021-07-28", { v3 = true, ["2023-02-21"] = true }

---What the token endpoints work with.
---@class paytx.sandbox.HighLevelApp
---@field accounts table<string, table<string, string>>
---@field issued paytx.sandbox.Tokens
---@field departures table<string, true>

---@class paytx.sandbox.Location
---@field shop paytx.sandbox.Shop
---@field burst paytx.sandbox.Window
---@field day paytx.sandbox.Window

local refusal = endpoints.refusal

---@return paytx.sandbox.Reply
local function refuse_token()
  return refusal(401, "Invalid token: access token is invalid")
end

---@param app paytx.sandbox.HighLevelApp
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply? refusal nil when the Version header will do
local function refuse_version(app, request)
  local version = request.headers.version
  if not version then
    return refusal(401, "The Version header must be " .. OLD_VERSION)
  elseif LATER_VERSIONS[version] or (version == OLD_VERSION and not app.departures.retired_version) then
    return nil
  end
  return refusal(400, "That API version is not supported")
end

---@param app paytx.sandbox.HighLevelApp
---@param holder string a location or the agency
---@param now number
---@return table document
local function grant(app, holder, now)
  local token, lifetime = app.issued:grant(holder, now, LIFETIME)
  local document = {
    access_token = token,
    token_type = "Bearer",
    expires_in = lifetime,
    scope = SCOPES,
    userId = "sandboxShopOwner0001",
    companyId = COMPANY,
  }
  if holder == COMPANY then
    document.userType = "Company"
  else
    document.userType, document.locationId = "Location", holder
  end
  return document
end

---@param app paytx.sandbox.HighLevelApp
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
local function refresh(app, request, now)
  local form = http.form(request)
  local account, holder = app.accounts.oauth, app.accounts.oauth.location_id
  if form.client_id == app.accounts.agency.client_id then
    account, holder = app.accounts.agency, COMPANY
  end
  if form.grant_type ~= "refresh_token" or not form.refresh_token then
    return refusal(400, "Expected a form with grant_type=refresh_token and refresh_token")
  elseif form.client_id ~= account.client_id or form.client_secret ~= account.client_secret then
    return refusal(401, "Invalid client credentials")
  end
  local successor = app.issued:rotate(account.refresh_token, form.refresh_token)
  if not successor then
    return refusal(401, "This refresh token is invalid")
  end
  local document = grant(app, holder, now)
  document.refresh_token = successor
  return http.json(200, document)
end

---Trades an agency's token for a location's.
---@param app paytx.sandbox.HighLevelApp
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
local function trade(app, request, now)
  local form, wrong_version = http.form(request), refuse_version(app, request)
  local location = form.locationId
  if app.issued:holder(http.bearer(request), now) ~= COMPANY then
    return refuse_token()
  elseif wrong_version then
    return wrong_version
  elseif form.companyId ~= COMPANY then
    return refusal(400, "companyId is not this token's company")
  elseif location ~= app.accounts.agency.location_id and location ~= app.accounts.agency_branch.location_id then
    return refusal(400, "The app is not installed in that location")
  end
  return http.json(200, grant(app, location, now))
end

local TOKEN_ROUTES = { ["/oauth/token"] = refresh, ["/oauth/locationToken"] = trade }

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
  return with_budget(refusal(429, "Too Many Requests"), budget)
end

---@param location paytx.sandbox.Location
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

---@param id string
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Location
local function location_of(id, shop)
  shop.account = id
  return { shop = shop, burst = window.new(BURST, INTERVAL), day = window.new(DAILY, notation.DAY) }
end

---@param shop paytx.sandbox.Shop
---@param options paytx.sandbox.Options
---@param brand paytx.sandbox.Brand
---@param accounts table<string, table<string, string>>
---@return paytx.sandbox.Api
function api.open(shop, options, brand, accounts)
  local issued = tokens.new(brand.name, options.token_lifetime)
  local app = { accounts = accounts, issued = issued, departures = shop.departures }
  local opened = { too_many = too_many, tokens = issued, token_paths = TOKEN_ROUTES }
  local locations = {
    [brand.location] = location_of(brand.location, shop),
    [brand.branch] = location_of(brand.branch, shop:branch("69d00000000000000%s")),
  }

  function opened.expire(request)
    issued:expire(http.bearer(request))
    return refuse_token()
  end

  function opened.serve(request, now)
    if request.method == "POST" and TOKEN_ROUTES[request.path] then
      return TOKEN_ROUTES[request.path](app, request, now)
    end
    local route, token = http.route(endpoints.ROUTES, request), http.bearer(request)
    local holder = token == accounts.usual.token and brand.location or issued:holder(token, now)
    if not route then
      return http.text(404, "Not Found")
    elseif not holder then
      return opened.expire(request)
    elseif holder == COMPANY then
      return refusal(401, "This authClass type is not allowed to access this scope.")
    end
    local function read()
      local wrong_version = refuse_version(app, request)
      if wrong_version then
        return wrong_version
      elseif route.own_scope and shop.departures.missing_scope then
        return refusal(brand.missing_scope_status, "The token is not authorized for this scope.")
      end
      return endpoints.read(route, locations[holder].shop, request)
    end
    if options.limits == false then
      return read()
    end
    return metered(locations[holder], now, read)
  end

  return opened
end

return api
