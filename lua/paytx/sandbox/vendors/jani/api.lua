-- Jani's API, as documented and as its later server has it. No rate limit is known.
local calendar = require("paytx.sandbox.calendar")
local decimal = require("paytx.sandbox.decimal")
local http = require("paytx.sandbox.http")
local json = require("paytx.sandbox.json")

local jani = {}

---@class paytx.sandbox.JaniSale: paytx.sandbox.Sale
---@field status? string by default "completed"
---@field total? "major"|"grand"|"minor"|"none" where the total sits; by default "major"
---@field tax? integer
---@field discount? integer
---@field shipping? integer sent as an adjustment
---@field quantity? integer
---@field wire? table<string, any> fields sent as they stand

---@param prefix string
---@param owner { number: integer }
---@return string
local function id_of(prefix, owner)
  return ("%s_%010d"):format(prefix, owner.number)
end

---@param sale paytx.sandbox.JaniSale
---@param minor? integer
---@return table
local function money(sale, minor)
  return { amount = decimal.text(minor or 0, sale.currency), currency = sale.currency }
end

---@param sale paytx.sandbox.JaniSale
---@return integer
local function subtotal(sale)
  return sale.amount - (sale.tax or 0) - (sale.shipping or 0) + (sale.discount or 0)
end

---@type table<string, fun(sale: paytx.sandbox.JaniSale): table?>
local TOTALS = {
  major = function(sale)
    return { total = money(sale, sale.amount), tax = money(sale, sale.tax), discount = money(sale, sale.discount) }
  end,
  grand = function(sale)
    return {
      total = {
        subtotal = decimal.number(subtotal(sale), sale.currency),
        discount = decimal.number(sale.discount or 0, sale.currency),
        grand_total = decimal.number(sale.amount, sale.currency),
      },
    }
  end,
  minor = function(sale)
    return {
      totals = { subtotal = tostring(subtotal(sale)), tax = tostring(sale.tax or 0), total = tostring(sale.amount) },
    }
  end,
  none = function() end,
}

---@type table<string, fun(sale: paytx.sandbox.JaniSale, customer: paytx.sandbox.Customer): any>
local INCLUDES = {
  customer = function(_, customer)
    return { id = id_of("ctm", customer), name = customer.name, email = customer.email }
  end,
  business = function(_, customer)
    return customer.company
      and { id = id_of("biz", customer), name = customer.company, vat_number = customer.vat_number }
  end,
  address = function(_, customer)
    return {
      id = id_of("add", customer),
      line1 = customer.street,
      line2 = json.null(),
      city = customer.city,
      state = customer.state or json.null(),
      postal_code = customer.postal_code,
      country = customer.country.alpha2,
    }
  end,
  discount = function(sale)
    return sale.discount
      and { id = "dsc_0000000001", name = "Spring firing", amount = money(sale, sale.discount).amount }
  end,
  adjustments = function(sale)
    local amount = money(sale, sale.shipping).amount
    return json.list({ sale.shipping and { id = "adj_0000000001", amount = amount, description = "Courier" } })
  end,
  available_payment_methods = function()
    return { "credit_card", "mobile_money" }
  end,
}

---@param sale paytx.sandbox.JaniSale
---@param include table<string, true>
---@return table
local function transaction(sale, include)
  local customer, quantity = sale.customer, sale.quantity or 1
  local unit_price = money(sale, math.floor(subtotal(sale) / quantity))
  local row = {
    id = sale.id,
    status = sale.status or "completed",
    customer_id = id_of("ctm", customer),
    address_id = id_of("add", customer),
    business_id = customer.company and id_of("biz", customer) or json.null(),
    discount_id = sale.discount and "dsc_0000000001" or json.null(),
    currency_code = sale.currency,
    collection_mode = "automatic",
    enable_checkout = true,
    items = { { price_id = id_of("pri", sale.product), quantity = quantity, unit_price = unit_price } },
    details = TOTALS[sale.total or "major"](sale),
    adjustments_totals = include.adjustments and { total = money(sale, sale.shipping).amount },
    created_at = calendar.iso(sale.time, "Z"),
    updated_at = calendar.iso(sale.time + 40, "Z"),
  }
  for name in pairs(include) do
    row[name] = INCLUDES[name](sale, customer)
  end
  for name, value in pairs(sale.wire or {}) do
    row[name] = value
  end
  return row
end

---@param status integer
---@param message string
---@return paytx.sandbox.Reply
local function failure(status, message)
  return json.reply(status, { error = http.reason(status), message = message })
end

---@param account paytx.sandbox.Account
---@param request paytx.sandbox.Request
---@param include table<string, true>
---@return paytx.sandbox.Reply
local function list_transactions(account, request, include)
  local query = request.query
  local size, previous = http.whole_number(query.per_page, 30, 1, 100), query.after and account.ledger:find(query.after)
  if not size then
    return failure(400, "per_page must be from 1 to 100")
  elseif query.after and not previous then
    return failure(400, "after must be the id of a transaction")
  end
  local selection = {
    to = previous and previous.time - 1,
    customer = function(customer)
      return not query.customer_id or query.customer_id == id_of("ctm", customer)
    end,
  }
  local rows, left = account.ledger:page(selection, 0, size, function(sale)
    return transaction(sale, include)
  end)
  local pagination = { per_page = size, has_more = left > size, next = json.null() }
  if pagination.has_more then
    local host = request.headers.host or "127.0.0.1"
    pagination.next = ("http://%s%s/transactions?after=%s"):format(host, account.prefix, rows[size].id)
  end
  return json.reply(200, { data = json.list(rows), meta = { pagination = pagination } })
end

---@param account paytx.sandbox.Account
---@param request paytx.sandbox.Request from a caller with a good key
---@return paytx.sandbox.Reply
local function read(account, request)
  local include = http.word_set(request.query.include)
  for name in pairs(include) do
    if not INCLUDES[name] then
      return failure(400, "include names something that a transaction does not have")
    end
  end
  if request.path == "/transactions" then
    return list_transactions(account, request, include)
  end
  local plural, id = request.path:match("^/transaction(s?)/([^/]+)$")
  if not id then
    return http.text(404, "404 Not Found")
  end
  local sale = account.ledger:find(id)
  if not sale then
    return failure(404, "No transaction has that id")
  end
  local row = transaction(sale, include)
  row.id = plural == "s" and id or nil -- the later server's path is singular, and its reply has no id
  return json.reply(200, row)
end

---@param account paytx.sandbox.Account
---@return paytx.sandbox.Vendor
function jani.new(account)
  local vendor = {}

  function vendor.too_many(seconds)
    local reply = failure(429, "Slow down")
    reply.headers["Retry-After"] = ("%d"):format(math.ceil(seconds))
    return reply
  end

  function vendor.expire()
    return json.reply(400, { error = "Invalid API key", message = "No account has this key" })
  end

  function vendor.serve(request)
    local key = http.bearer(request)
    if not key then
      return failure(401, "Send the API key as a Bearer token")
    elseif key ~= account.credentials.token then
      return vendor.expire()
    elseif request.method ~= "GET" then
      return failure(405, "Transactions can only be read")
    end
    return read(account, request)
  end

  return vendor
end

return jani
