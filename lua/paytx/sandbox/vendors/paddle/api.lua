-- Paddle's API: a key for each environment, the version, and one rate limit for all callers.
local endpoints = require("paytx.sandbox.vendors.paddle.endpoints")
local http = require("paytx.sandbox.http")
local ledger = require("paytx.sandbox.ledger")
local replies = require("paytx.sandbox.replies")
local window = require("paytx.sandbox.window")

---@class paytx.sandbox.paddle.api
local api = {}

-- The test environment lists this many generated sales.
local TEST_ROWS, TEST_PREFIX = 3, "txn_01test0000000000000"

---@param seconds number
---@return paytx.sandbox.Reply
local function too_many(seconds)
  return replies.retry_after(endpoints.refusal(429, "too_many_requests", "This address is over its limit."), seconds)
end

---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
local function refuse_key(request)
  if not http.bearer(request) then
    return endpoints.refusal(403, "authentication_malformed", "Send the API key as a Bearer token.")
  end
  return endpoints.refusal(403, "invalid_token", "The API key is not valid.")
end

---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Api
function api.open(shop)
  local minute = window.new(240, 60)
  local ledgers = {
    [shop.accounts.usual.token] = shop.ledger,
    [shop.accounts.test.token] = ledger.new({}, TEST_PREFIX, shop.departures, TEST_ROWS),
  }

  local function serve(request, now)
    local own = ledgers[http.bearer(request)]
    if shop.limits and not minute:admit(now) then
      return too_many(minute:next_opening(now))
    elseif not own then
      return refuse_key(request)
    elseif (request.headers["paddle-version"] or "1") ~= "1" then
      return endpoints.refusal(400, "bad_request", "There is no such version of the API.")
    elseif request.method ~= "GET" then
      return endpoints.refusal(403, "forbidden", "This key can only read.")
    end
    return endpoints.read(own, request, shop.departures)
  end

  return { serve = serve, too_many = too_many, expire = refuse_key }
end

return api
