-- Kajabi: client credentials, a long lock-out past the rate limit, and its webhooks.
local deliveries = require("paytx.sandbox.deliveries")
local endpoints = require("paytx.sandbox.vendors.kajabi.endpoints")
local http = require("paytx.sandbox.http")
local notation = require("paytx.sandbox.notation")
local tokens = require("paytx.sandbox.tokens")
local window = require("paytx.sandbox.window")
local wire = require("paytx.sandbox.vendors.kajabi.wire")

local KEY = { client_id = "sandbox-kajabi-client", client_secret = "sandbox-kajabi-secret" }
local SECOND_KEY = { client_id = "sandbox-kajabi-second-client", client_secret = "sandbox-kajabi-second-secret" }
local TOKEN_PATH = "/v1/oauth/token"
local TOKEN_LIFETIME = 7 * notation.DAY
local LOCK_OUT = 600
local DELIVERY_ID = "5a4db0c5-0000-4000-8000-000000000001"

---@param issued paytx.sandbox.Tokens
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
local function grant_token(issued, request, now)
  local form = http.form(request)
  if form.grant_type ~= "client_credentials" then
    return http.json(400, { error = "Unsupported grant type" })
  end
  for _, account in ipairs({ KEY, SECOND_KEY }) do
    if form.client_id == account.client_id and form.client_secret == account.client_secret then
      local token, lifetime = issued:grant(wire.SITE_ID, now, TOKEN_LIFETIME)
      return http.json(200, { access_token = token, token_type = "Bearer", expires_in = lifetime })
    end
  end
  return http.json(401, { error = "Invalid client credentials" })
end

---@param accept? string the header
---@return boolean
local function accepts_json_api(accept)
  if not accept or accept:find("*/*", 1, true) then
    return true
  end
  return accept:find(endpoints.CONTENT_TYPE, 1, true) ~= nil
end

---@param shop paytx.sandbox.Shop
---@param options paytx.sandbox.Options
---@return paytx.sandbox.Api
local function open(shop, options)
  local issued = tokens.new("kajabi", options.token_lifetime)
  local opened = { tokens = issued, token_paths = { [TOKEN_PATH] = true } }
  -- The limit is for the caller's address, so every key shares it.
  local calls, locked_until = window.new(1000, 60), -math.huge

  function opened.too_many(seconds)
    return http.retry_after(http.text(429, "Retry later"), seconds)
  end

  function opened.expire(request)
    issued:expire(http.bearer(request))
    return endpoints.failure(401, "The access token is missing, wrong or expired")
  end

  function opened.serve(request, now)
    if now < locked_until then
      return opened.too_many(locked_until - now)
    elseif options.limits ~= false and not calls:admit(now) then
      locked_until = now + LOCK_OUT
      return opened.too_many(LOCK_OUT)
    elseif request.method == "POST" and request.path == TOKEN_PATH then
      return grant_token(issued, request, now)
    end
    local collection, id = request.path:match("^/v1/(%a+)/([^/]+)$")
    local route = endpoints.LOOKUPS[collection] or endpoints.LISTS[request.path:match("^/v1/(%a+)$")]
    if not route or request.method ~= "GET" then
      return http.html(404, "Page not found")
    elseif not issued:holder(http.bearer(request), now) then
      return opened.expire(request)
    elseif not accepts_json_api(request.headers.accept) then
      return endpoints.failure(406, "Accept must allow " .. endpoints.CONTENT_TYPE)
    end
    return route(shop, request, id)
  end

  return opened
end

---No webhook is signed, each tells of a payment that was made, and the top-level id is never the transaction's.
---@param event string which names the sender, and its event unless the fields name another
---@param fields_of fun(sale: paytx.sandbox.Sale, shop: paytx.sandbox.Shop): table
---@return paytx.sandbox.Sender
local function sender(event, fields_of)
  local function write(shop, row)
    if row.parent then
      return nil, "no webhook reports a refund or a dispute; ask for a delivery about its sale, " .. row.parent.id
    elseif row.kind == "subscription" or (row.renews and row.status) then
      return nil, "no webhook reports a failed renewal, a pause or a cancellation"
    end
    local document = fields_of(row, shop)
    document.id, document.event = DELIVERY_ID, document.event or event
    return deliveries.json(document, shop)
  end
  return { name = event, write = write }
end

---@param sale paytx.sandbox.Sale
---@return table
local function member(sale)
  return { id = tonumber(sale.customer.id), email = sale.customer.email, name = sale.customer.name }
end

---@param sale paytx.sandbox.Sale
---@param shop paytx.sandbox.Shop
---@return table
local function resources(sale, shop)
  local customer = { id = sale.customer.id, type = "customers" }
  return { payload = { customer, wire.transaction(shop, sale) } }
end

---@type paytx.sandbox.Sender[]
local SENDERS = {
  sender("payment_succeeded", resources),
  sender("order_created", resources),
  sender("payment.succeeded", function(sale)
    local payment = { id = tonumber(sale.id), amount_paid = sale.amount, currency = sale.currency }
    return { member = member(sale), payment_transaction = payment }
  end),
  sender("purchase.created", function(sale)
    local buyer = member(sale)
    return { payload = { transaction_id = tonumber(sale.id), member_id = buyer.id, member_email = buyer.email } }
  end),
  -- The rest name no transaction.
  sender("purchase", function(sale)
    local payload = wire.links(wire.purchases_of(sale), "purchases")
    payload[#payload + 1] = { id = sale.customer.id, type = "customers" }
    return { payload = payload }
  end),
  sender("order.created", function(sale)
    return { member = member(sale), order = { total_price = sale.amount, currency = sale.currency } }
  end),
  sender("test", function()
    return { event = "payment_succeeded", payload = { { id = "0", type = "transactions" } } }
  end),
}

---@class paytx.sandbox.kajabi: paytx.sandbox.Vendor
local kajabi = {
  accounts = { usual = KEY, oauth = KEY, second = SECOND_KEY },
  ids = {
    customer = "22000001%02d",
    product = "21500003%02d",
    payment = "240%s",
    refund = "240%s",
    dispute = "240%s",
    subscription = "240%s1",
  },
  open = open,
  departures = {
    "new_status",
    "new_field",
    "ignored_dates",
    "row_disagrees",
    "no_offer",
    "no_totals",
    "no_sites",
    "no_listed_purchases",
  },
  senders = SENDERS,
}

return kajabi
