-- Paddle: a key for each environment, the version, one rate limit for all callers, and its signed notifications.
local deliveries = require("paytx.sandbox.deliveries")
local endpoints = require("paytx.sandbox.vendors.paddle.endpoints")
local http = require("paytx.sandbox.http")
local window = require("paytx.sandbox.window")
local wire = require("paytx.sandbox.vendors.paddle.wire")

local KEY, TEST_KEY = "sandbox-paddle-key", "sandbox-paddle-test-key"
local SIGNATURE = { header = "Paddle-Signature", layout = "ts=%d;h1=%s", joint = ":" }

---@param seconds number
---@return paytx.sandbox.Reply
local function too_many(seconds)
  return http.retry_after(endpoints.refusal(429, "too_many_requests", "This address is over its limit."), seconds)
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
---@param options paytx.sandbox.Options
---@return paytx.sandbox.Api
local function open(shop, options)
  local minute = window.new(240, 60)
  local by_key = { [KEY] = shop, [TEST_KEY] = shop:branch("txn_01test0000000000000%s", true) }

  local function serve(request, now)
    local own = by_key[http.bearer(request)]
    if options.limits ~= false and not minute:admit(now) then
      return too_many(minute:next_opening(now))
    elseif not own then
      return refuse_key(request)
    elseif (request.headers["paddle-version"] or "1") ~= "1" then
      return endpoints.refusal(400, "bad_request", "There is no such version of the API.")
    elseif request.method ~= "GET" then
      return endpoints.refusal(403, "forbidden", "This key can only read.")
    end
    return endpoints.read(own, request)
  end

  return { serve = serve, too_many = too_many, expire = refuse_key }
end

---@type paytx.sandbox.Write
local function notification(shop, row)
  local event = { event_id = "evt_01kiln00000000000000000001" }
  if row.kind == "subscription" then
    event.event_type = "subscription." .. (row.status == "active" and "updated" or row.status)
    event.data = wire.subscription(shop, row)
  elseif wire.ACTIONS[row.kind] then
    event.event_type, event.data = "adjustment.created", wire.adjustment(shop, row)
  else
    event.event_type = "transaction." .. (row.status == "draft" and "created" or wire.status(row))
    event.data = wire.transaction(shop, row, {})
  end
  return deliveries.signed(event, shop, SIGNATURE)
end

---@class paytx.sandbox.paddle: paytx.sandbox.Vendor
local paddle = {
  accounts = { usual = { token = KEY }, test = { token = TEST_KEY, environment = "sandbox" } },
  ids = {
    customer = "ctm_01kiln%020d",
    product = "pro_01kiln%020d",
    payment = "txn_01kiln0000000000000%s",
    refund = "adj_01kiln0000000000000%s",
    dispute = "adj_01kiln0000000000000%s",
    subscription = "sub_01kiln0000000000000%s",
  },
  open = open,
  departures = { "new_status", "new_field", "ignored_dates", "row_disagrees", "dropped_includes" },
  senders = { { name = "notification", write = notification } },
}

return paddle
