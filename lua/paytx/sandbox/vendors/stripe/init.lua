-- Stripe: whose objects a key and `Stripe-Account` lead to, the version, the rate limits, and its signed events.
local deliveries = require("paytx.sandbox.deliveries")
local endpoints = require("paytx.sandbox.vendors.stripe.endpoints")
local http = require("paytx.sandbox.http")
local sales = require("paytx.sandbox.shop.sales")
local window = require("paytx.sandbox.window")
local wire = require("paytx.sandbox.vendors.stripe.wire")

local KEY, TEST_KEY, CONNECTED = "sandbox-stripe-key", "sandbox-stripe-test-key", "acct_kilnbranch02"
local LIVE_LIMIT, TEST_LIMIT, ENDPOINT_LIMIT = 100, 25, 25
local SIGNATURE = { header = "Stripe-Signature", layout = "t=%d,v1=%s", joint = "." }
local NO_DISPUTES = "The key lacks a permission. Having the 'rak_dispute_read' permission would allow this."

local EVENTS = {
  attempt = "payment_intent.succeeded",
  checkout = "checkout.session.completed",
  refund = "refund.created",
  dispute = "charge.dispute.created",
}

---@class paytx.sandbox.StripeAccount
---@field shop paytx.sandbox.Shop
---@field overall paytx.sandbox.Window
---@field by_endpoint table<paytx.sandbox.StripeEndpoint, paytx.sandbox.Window>

---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.StripeAccount
local function account_of(shop)
  return { shop = shop, overall = window.new(shop.is_test and TEST_LIMIT or LIVE_LIMIT, 1), by_endpoint = {} }
end

---@param account paytx.sandbox.StripeAccount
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
  return endpoints.refusal(429, "Request rate limit exceeded.", "rate_limit")
end

---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
local function refuse_key(request)
  local key = http.bearer(request)
  if not key then
    return endpoints.refusal(401, "You did not provide an API key.")
  end
  return endpoints.refusal(401, "Invalid API Key provided: ****" .. key:sub(-4))
end

---@param shop paytx.sandbox.Shop
---@param options paytx.sandbox.Options
---@return paytx.sandbox.Api
local function open(shop, options)
  local by_key = { [KEY] = account_of(shop), [TEST_KEY] = account_of(shop:branch("ch_trial%s", true)) }
  local connected, served = account_of(shop:branch("ch_branch%s")), 0

  local function answer(request, now)
    local key, named, version =
      http.bearer(request), request.headers["stripe-account"], request.headers["stripe-version"]
    local account, endpoint = named and connected or by_key[key], http.route(endpoints.ROUTES, request)
    if not by_key[key] then
      return refuse_key(request)
    elseif named and (key ~= KEY or named ~= CONNECTED) then
      return endpoints.refusal(403, ("The key does not have access to account '%s'."):format(named), "account_invalid")
    elseif version and not version:gsub("%.%l+$", ""):find("^%d%d%d%d%-%d%d%-%d%d$") then
      return endpoints.refusal(400, "Invalid Stripe API version: " .. version)
    elseif not endpoint then
      return endpoints.refusal(404, ("Unrecognized request URL (%s: %s)."):format(request.method, request.path))
    elseif options.limits ~= false and not admits(account, endpoint, now) then
      return too_many()
    elseif shop.departures.missing_scope and endpoint.kind == "dispute" then
      return endpoints.refusal(403, NO_DISPUTES)
    end
    return endpoints.read(endpoint, account.shop, request)
  end

  local function serve(request, now)
    local reply = answer(request, now)
    served = served + 1
    reply.headers["Request-Id"] = ("req_kiln%d"):format(served)
    return reply
  end

  return { serve = serve, too_many = too_many, expire = refuse_key }
end

---@param row any
---@return string type of the event that tells of it as it stands
local function event_of(row)
  if EVENTS[row.kind] then
    return EVENTS[row.kind]
  elseif row.kind == "invoice" then
    return sales.is_paid(row.parent) and "invoice.paid" or "invoice.payment_failed"
  elseif row.kind == "subscription" then
    return "customer.subscription." .. (row.status == "canceled" and "deleted" or "updated")
  elseif sales.of_kind(row.children, "refund")[1] then
    return "charge.refunded"
  end
  return "charge." .. (row.status ~= "held" and row.status or "succeeded")
end

---@type paytx.sandbox.Write
local function snapshot(shop, row)
  local data = { object = endpoints.RESOURCES[row.kind].write(shop, row, {}) }
  local event = { id = "evt_kiln1", object = "event", type = event_of(row), livemode = true, data = data }
  return deliveries.signed(event, shop, SIGNATURE)
end

---@type paytx.sandbox.Write
local function thin(shop, row)
  local related =
    { id = row.id, type = wire.OBJECTS[row.kind], url = endpoints.RESOURCES[row.kind].path .. "/" .. row.id }
  local event = { id = "evt_kiln2", object = "v2.core.event", type = "v1." .. event_of(row), related_object = related }
  return deliveries.signed(event, shop, SIGNATURE)
end

---@class paytx.sandbox.stripe: paytx.sandbox.Vendor
local stripe = {
  accounts = { usual = { token = KEY }, connected = { token = KEY, account = CONNECTED }, test = { token = TEST_KEY } },
  ids = {
    customer = "cus_kiln%04d",
    product = "prod_kiln%04d",
    payment = "ch_kiln%s",
    refund = "re_kiln%s",
    dispute = "du_kiln%s",
    subscription = "sub_kiln%s",
    checkout = "cs_live_kiln%s",
    invoice = "in_kiln%s",
  },
  open = open,
  root = "/v1/",
  departures = { "new_status", "new_field", "ignored_dates", "missing_scope", "row_disagrees" },
  senders = { { name = "snapshot", write = snapshot }, { name = "thin", write = thin } },
}

return stripe
