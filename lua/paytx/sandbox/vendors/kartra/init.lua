-- Kartra: one form POST for every command, with errors under HTTP 200 and JSON labelled as HTML.
local deliveries = require("paytx.sandbox.deliveries")
local encoder = require("paytx.json.encoder")
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local sales = require("paytx.sandbox.shop.sales")
local window = require("paytx.sandbox.window")
local wire = require("paytx.sandbox.vendors.kartra.wire")

local APP_ID = "sandbox-kartra-app"

local ACCOUNTS = {
  usual = {
    app_id = APP_ID,
    api_key = "sandbox-kartra-key",
    api_password = "sandbox-kartra-password",
    currency = "USD",
  },
  second = {
    app_id = APP_ID,
    api_key = "sandbox-kartra-second-key",
    api_password = "sandbox-kartra-second-password",
    currency = "USD",
  },
}

local CONTENT_TYPE = "text/html; charset=UTF-8"

local CREDENTIALS = {
  { name = "app_id", missing = "238", wrong = "239" },
  { name = "api_key", missing = "202", wrong = "203" },
  { name = "api_password", missing = "233", wrong = "233" },
}

-- One sample comes with no envelope, and one with its details as JSON in a string.
local BARE, ENCODED = "710002", "710007"

local OUTBOUND_ACTIONS = {
  sale = "buy_product",
  refund = "refund_product",
  partial_refund = "refund_product",
}

---@param code string
---@param message string
---@param status? integer
---@return paytx.sandbox.Reply
local function failure(code, message, status)
  return http.json(status or 200, { status = "Error", message = message, type = code }, CONTENT_TYPE)
end

---@param result table by command
---@return paytx.sandbox.Reply
local function success(result)
  return http.json(200, { status = "Success", actions = { result } }, CONTENT_TYPE)
end

---@type table<string, fun(shop: paytx.sandbox.Shop, form: table<string, string>): paytx.sandbox.Reply>
local COMMANDS = {}

function COMMANDS.get_transaction_details(shop, form)
  local sale = shop:find(form["actions[0][transaction_id]"] or "")
  if not sale or sale.kind == "subscription" then
    return failure("247", "Transaction doesn't exist")
  end
  local details = wire.details(shop, sale)
  local row = sale.id == ENCODED and encoder.encode(details) or details
  local result = { get_transaction_details = { transaction_details = row } }
  return sale.id == BARE and http.json(200, result, CONTENT_TYPE) or success(result)
end

---A lead is found by its present address only.
function COMMANDS.retrieve_transactions_from_lead(shop, form)
  local lead
  if form["lead[id]"] then
    lead = shop:customer(form["lead[id]"])
  else
    lead = shop:customer_at(form["lead[email]"] or "")
  end
  if shop.departures.missing_scope then
    return failure("262", "This app may not use that command")
  elseif not lead then
    return failure("243", "No lead found")
  end
  local rows = shop:page({ customer_id = lead.id }, 0, math.huge, wire.summary)
  return success({ retrieve_transactions_from_lead = { transaction_list = json.list(rows) } })
end

function COMMANDS.get_subscription_details(shop, form)
  local subscription = shop:find(form["actions[0][subscription_id]"] or "")
  if not subscription or subscription.kind ~= "subscription" then
    return failure("248", "Subscription doesn't exist")
  end
  return success({ get_subscription_details = { subscription_details = wire.subscription(shop, subscription) } })
end

---@param form table<string, string>
---@return paytx.sandbox.Reply? refusal nil when the credentials are those of one account
local function check_credentials(form)
  local account = ACCOUNTS.usual
  if form.api_key == ACCOUNTS.second.api_key then
    account = ACCOUNTS.second
  end
  for _, rule in ipairs(CREDENTIALS) do
    if (form[rule.name] or "") == "" then
      return failure(rule.missing, ("The %s is missing"):format(rule.name))
    elseif form[rule.name] ~= account[rule.name] then
      return failure(rule.wrong, ("The %s is not valid"):format(rule.name))
    end
  end
  return nil
end

---@param shop paytx.sandbox.Shop
---@param options paytx.sandbox.Options
---@return paytx.sandbox.Api
local function open(shop, options)
  -- The limit is for the app, so every key that is used with it shares it.
  local opened, calls = {}, window.new(20, 1)

  function opened.too_many()
    return failure("429", "Too many requests", 429)
  end

  function opened.expire()
    return failure("203", "The api_key is not valid")
  end

  function opened.serve(request, now)
    if request.path ~= "/api" then
      return http.html(404, "Page not found")
    elseif request.method ~= "POST" then
      return http.html(405, "Method not allowed")
    end
    local form = http.form(request)
    local refusal, command = check_credentials(form), COMMANDS[form["actions[0][cmd]"]]
    if refusal then
      return refusal
    elseif options.limits ~= false and not calls:admit(now) then
      return opened.too_many()
    elseif not command then
      return failure("262", "This app may not use that command")
    end
    return command(shop, form)
  end

  return opened
end

---Of what can happen to a subscription, only a cancellation is told, and that as a transaction.
---@param write paytx.sandbox.Write takes a sale
---@return paytx.sandbox.Write
local function about_transaction(write)
  return function(shop, row)
    if row.kind ~= "subscription" then
      return write(shop, row)
    end
    local cancellation = sales.of_kind(row.sales, "cancellation")[1]
    if not cancellation then
      return nil, "no webhook reports a subscription until it is canceled; ask about one of its payments"
    end
    return write(shop, cancellation)
  end
end

---@type paytx.sandbox.Write
local function ipn(shop, sale)
  local fields = wire.details(shop, sale)
  fields.secret_key = shop.webhook_secret
  return deliveries.form(fields, shop)
end

---@type paytx.sandbox.Write
local function outbound(shop, sale)
  local action = OUTBOUND_ACTIONS[wire.type(sale)]
  if not action then
    return nil, ("the sender outbound has no action for a row of the type %s; use ipn"):format(wire.type(sale))
  end
  return deliveries.json({
    action = action,
    lead = { id = sale.customer.id, email = sale.customer.email },
    action_details = { transaction_details = wire.details(shop, sale) },
  }, shop)
end

---@class paytx.sandbox.kartra: paytx.sandbox.Vendor
local kartra = {
  accounts = ACCOUNTS,
  ids = {
    customer = "81%02d",
    product = "3%02d",
    payment = "5%s",
    refund = "5%s",
    dispute = "5%s",
    cancellation = "5%s",
    subscription = "6%s",
  },
  open = open,
  departures = { "new_status", "new_field", "missing_scope" },
  senders = {
    { name = "ipn", write = about_transaction(ipn) },
    { name = "outbound", write = about_transaction(outbound) },
  },
  lists_by_customer = true,
}

return kartra
