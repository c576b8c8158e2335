-- Stripe's API: whose objects a key and `Stripe-Account` lead to, the version, and the rate limits.
local endpoints = require("paytx.sandbox.vendors.stripe.endpoints")
local http = require("paytx.sandbox.http")
local ledger = require("paytx.sandbox.ledger")
local refusals = require("paytx.sandbox.vendors.stripe.refusals")
local window = require("paytx.sandbox.window")

---@class paytx.sandbox.stripe.api
local api = {}

local LIVE_LIMIT, TEST_LIMIT, ENDPOINT_LIMIT = 100, 25, 25

-- Test mode and the connected account each list this many generated sales.
local OTHER_ROWS = 3

---@class paytx.sandbox.MeteredStripeAccount: paytx.sandbox.StripeAccount
---@field overall paytx.sandbox.Window
---@field by_endpoint table<paytx.sandbox.StripeEndpoint, paytx.sandbox.Window>

---@param shop paytx.sandbox.Shop
---@param live boolean
---@param prefix string? of its own charges' ids; without one, it has the shop's
---@return paytx.sandbox.MeteredStripeAccount
local function open_account(shop, live, prefix)
  return {
    ledger = prefix and ledger.new({}, prefix, shop.departures, OTHER_ROWS) or shop.ledger,
    live = live,
    departures = shop.departures,
    overall = window.new(live and LIVE_LIMIT or TEST_LIMIT, 1),
    by_endpoint = {},
  }
end

---@param account paytx.sandbox.MeteredStripeAccount
---@param endpoint paytx.sandbox.StripeEndpoint
---@param now number
---@return boolean
local function admits(account, endpoint, now)
  local own = account.by_endpoint[endpoint] or window.new(ENDPOINT_LIMIT, 1)
  account.by_endpoint[endpoint] = own
  if own:remaining(now) == 0 then
    return false
  end
  return account.overall:admit(now) and own:admit(now)
end

---Stripe names no wait.
---@return paytx.sandbox.Reply
local function too_many()
  return refusals.new(429, "Request rate limit exceeded.", "rate_limit")
end

---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
local function refuse_key(request)
  local key = http.bearer(request)
  if not key then
    return refusals.new(401, "You did not provide an API key.")
  end
  return refusals.new(401, "Invalid API Key provided: ****" .. key:sub(-4))
end

---@param shop paytx.sandbox.Shop
---@param account paytx.sandbox.MeteredStripeAccount
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
local function read(shop, account, request, now)
  local version, endpoint = request.headers["stripe-version"], endpoints.find(request)
  if version and not (version:find("^%d%d%d%d%-%d%d%-%d%d$") or version:find("^%d%d%d%d%-%d%d%-%d%d%.%l+$")) then
    return refusals.new(400, "Invalid Stripe API version: " .. version)
  elseif not endpoint then
    return refusals.new(404, ("Unrecognized request URL (%s: %s)."):format(request.method, request.path))
  elseif shop.limits and not admits(account, endpoint, now) then
    return too_many()
  elseif shop.departures.missing_scope and endpoint.object == "dispute" then
    return refusals.new(403, "The key lacks a permission. Having the 'rak_dispute_read' permission would allow this.")
  end
  return endpoints.read(endpoint, account, request)
end

---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Api
function api.open(shop)
  local usual, connected, served = shop.accounts.usual, open_account(shop, true, "ch_branch"), 0
  local by_key =
    { [usual.token] = open_account(shop, true), [shop.accounts.test.token] = open_account(shop, false, "ch_trial") }

  local function answer(request, now)
    local key, named = http.bearer(request), request.headers["stripe-account"]
    if not by_key[key] then
      return refuse_key(request)
    elseif not named then
      return read(shop, by_key[key], request, now)
    elseif key ~= usual.token or named ~= shop.accounts.connected.account then
      return refusals.new(403, ("The key does not have access to account '%s'."):format(named), "account_invalid")
    end
    return read(shop, connected, request, now)
  end

  local function serve(request, now)
    local reply = answer(request, now)
    served = served + 1
    reply.headers["Request-Id"] = ("req_kiln%d"):format(served)
    return reply
  end

  return { serve = serve, too_many = too_many, expire = refuse_key }
end

return api
