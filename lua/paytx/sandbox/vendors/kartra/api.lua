-- Kartra's API: one form POST for every command, with errors under HTTP 200 and JSON labelled as HTML.
local calendar = require("paytx.sandbox.calendar")
local customers = require("paytx.sandbox.shop.customers")
local decimal = require("paytx.sandbox.decimal")
local http = require("paytx.sandbox.http")
local json = require("paytx.sandbox.json")
local window = require("paytx.sandbox.window")

local kartra = {}

---@class paytx.sandbox.KartraSale: paytx.sandbox.Sale
---@field type? string by default "sale"
---@field tax? integer
---@field shipping? integer with it, the customer's address is the shipping address
---@field discount? integer
---@field quantity? integer
---@field wire? table<string, string|integer> fields sent as they stand
---@field shape? "inner"|"encoded" with no envelope, or with the details as JSON in a string

local ABSENT = "N/A"
local CONTENT_TYPE = "text/html; charset=UTF-8"

-- New York's clocks went forward then, and all of the shop's dates are before they go back.
local SUMMER_TIME_2026 = 1772953200

local CREDENTIALS = {
  { name = "app_id", missing = "238", wrong = "239" },
  { name = "api_key", missing = "202", wrong = "203" },
  { name = "api_password", missing = "233", wrong = "233" },
}

---@param code string
---@param message string
---@param status? integer
---@return paytx.sandbox.Reply
local function failure(code, message, status)
  return json.reply(status or 200, { status = "Error", message = message, type = code }, CONTENT_TYPE)
end

---@param result table by command
---@return paytx.sandbox.Reply
local function success(result)
  return json.reply(200, { status = "Success", actions = { result } }, CONTENT_TYPE)
end

---@param customer paytx.sandbox.Customer
---@return string
local function lead_id(customer)
  return ("%d"):format(8100 + customer.number)
end

---@param minor? integer
---@return string
local function dollars(minor)
  return minor and decimal.grouped(minor, "USD") or ABSENT
end

---@param row table
---@param sale paytx.sandbox.KartraSale
local function add_amounts(row, sale)
  local base = sale.amount - (sale.tax or 0) - (sale.shipping or 0) + (sale.discount or 0)
  row.transaction_full_amount, row.transaction_base_amount = dollars(sale.amount), dollars(base)
  row.transaction_tax, row.transaction_discount = dollars(sale.tax), dollars(sale.discount)
  row.transaction_shipping = dollars(sale.shipping or 0)
  row.transaction_quantity = ("%d"):format(sale.quantity or 1)
  row.transaction_affiliate, row.transaction_jv, row.transaction_subscription_pay_number = ABSENT, ABSENT, ABSENT
  for _, part in ipairs({ "first_name", "last_name", "address", "city", "zip", "country", "state" }) do
    row["shipping_" .. part] = sale.shipping and row["lead_" .. part] or ABSENT
  end
end

---@param sale paytx.sandbox.KartraSale
---@return table
local function details(sale)
  local customer, kind = sale.customer, sale.type or "sale"
  local no_link = kind == "sale" and ABSENT or "0"
  local hours_behind = sale.time < SUMMER_TIME_2026 and 5 or 4
  local row = {
    transaction_id = sale.id,
    transaction_type = kind,
    transaction_date = calendar.iso(sale.time - hours_behind * 3600, ""):gsub("T", " "),
    transaction_parent_id = "0",
    transaction_subscription_id = no_link,
    transaction_internal_subscription_id = no_link,
    original_id = sale.id,
    lead_id = lead_id(customer),
    lead_first_name = customer.first_name,
    lead_last_name = customer.last_name,
    lead_email = customer.email,
    lead_username = customer.email:match("^[^@]+"),
    lead_phone_country_code = customer.dialing_code,
    lead_phone_number = customer.phone,
    lead_address = customer.street,
    lead_city = customer.city,
    lead_state = customer.state or "",
    lead_zip = customer.postal_code,
    lead_country = customer.country.name,
    lead_country_code_2 = customer.country.alpha2,
    lead_country_code_3 = customer.country.alpha3,
    product_id = ("%d"):format(300 + sale.product.number),
    product_name = sale.product.name,
    product_price_point = "1",
    vendor_tracking_id_1 = ABSENT,
    vendor_tracking_id_2 = ABSENT,
    vendor_tracking_link = "",
    payment_processor_type = "Stripe",
  }
  if kind == "sale" or kind == "cancellation" then
    row.transaction_last_4_card_digits = tonumber(customer.card.last4)
  end
  if kind == "sale" then
    row.trial, row.trial_period, row.trial_amount = "0", ABSENT, ABSENT
  end
  if kind ~= "cancellation" then
    add_amounts(row, sale)
  end
  for name, value in pairs(sale.wire or {}) do
    row[name] = value
  end
  return row
end

---@param ledger paytx.sandbox.Ledger
---@param form table<string, string>
---@return paytx.sandbox.Reply
local function get_transaction(ledger, form)
  local sale = ledger:find(form["actions[0][transaction_id]"] or "") --[[@as paytx.sandbox.KartraSale?]]
  if not sale then
    return failure("247", "Transaction doesn't exist")
  end
  local row = sale.shape == "encoded" and json.encode(details(sale)) or details(sale)
  local result = { get_transaction_details = { transaction_details = row } }
  return sale.shape == "inner" and json.reply(200, result, CONTENT_TYPE) or success(result)
end

---@param sale paytx.sandbox.KartraSale
---@return table
local function summary(sale)
  return {
    transaction_id = sale.id,
    transaction_type = sale.type or "sale",
    lead_id = lead_id(sale.customer),
    lead_email = sale.customer.email,
  }
end

---@param ledger paytx.sandbox.Ledger
---@param form table<string, string>
---@return paytx.sandbox.Reply
local function list_transactions(ledger, form)
  local id, email = form["lead[id]"], (form["lead[email]"] or ""):lower()
  for _, lead in pairs(customers) do
    if id == lead_id(lead) or (not id and email == lead.email) then
      local selection = {
        customer = function(customer)
          return customer == lead
        end,
      }
      local rows = ledger:page(selection, 0, math.huge, summary)
      return success({ retrieve_transactions_from_lead = { transaction_list = json.list(rows) } })
    end
  end
  return failure("243", "No lead found")
end

local COMMANDS = { get_transaction_details = get_transaction, retrieve_transactions_from_lead = list_transactions }

---@param account paytx.sandbox.Account
---@return paytx.sandbox.Vendor
function kartra.new(account)
  local vendor, calls = {}, window.new(20, 1)

  function vendor.too_many()
    return failure("429", "Too many requests", 429)
  end

  function vendor.expire()
    return failure("203", "The api_key is not valid")
  end

  function vendor.serve(request, now)
    if request.path ~= "/api" then
      return http.html(404, "Page not found")
    elseif request.method ~= "POST" then
      return http.html(405, "Method not allowed")
    end
    local form = http.form(request)
    for _, rule in ipairs(CREDENTIALS) do
      if (form[rule.name] or "") == "" then
        return failure(rule.missing, ("The %s is missing"):format(rule.name))
      elseif form[rule.name] ~= account.credentials[rule.name] then
        return failure(rule.wrong, ("The %s is not valid"):format(rule.name))
      end
    end
    if account.limits and not calls:admit(now) then
      return vendor.too_many()
    end
    local command = COMMANDS[form["actions[0][cmd]"]]
    return command and command(account.ledger, form) or failure("262", "This app may not use that command")
  end

  return vendor
end

return kartra
