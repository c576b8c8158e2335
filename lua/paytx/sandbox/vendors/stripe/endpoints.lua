-- What a good key can read at Stripe. An unknown parameter, and a field that cannot be expanded, are errors.
local bills = require("paytx.sandbox.vendors.stripe.bills")
local books = require("paytx.sandbox.vendors.stripe.books")
local http = require("paytx.sandbox.http")
local objects = require("paytx.sandbox.vendors.stripe.objects")
local refusals = require("paytx.sandbox.vendors.stripe.refusals")
local replies = require("paytx.sandbox.replies")
local wire = require("paytx.sandbox.vendors.stripe.wire")

---@class paytx.sandbox.stripe.endpoints
local endpoints = {}

local MOST_LEVELS = 4

---@class paytx.sandbox.StripeQuery
---@field account paytx.sandbox.StripeAccount
---@field path string
---@field id? string
---@field parameters table<string, string>
---@field expand paytx.sandbox.Expansion
---@field limit integer

---@class paytx.sandbox.StripeEndpoint
---@field path string a pattern, which captures any id
---@field object string what a restricted key must be allowed to read
---@field parameters table<string, true>
---@field expandable paytx.sandbox.Expansion
---@field read fun(query: paytx.sandbox.StripeQuery): paytx.sandbox.Reply

---@param query paytx.sandbox.StripeQuery
---@param rows table[] the whole of a short list
---@return paytx.sandbox.Reply
local function page_of(query, rows)
  local after, first, page = query.parameters.starting_after, 1, {}
  for index, row in ipairs(rows) do
    first = row.id == after and index + 1 or first
  end
  if after and first == 1 then
    return refusals.missing(400, "object", after)
  end
  for index = 1, query.limit do
    page[index] = rows[first + index - 1]
  end
  return replies.json(200, wire.list(page, query.path, rows[first + query.limit] ~= nil))
end

---@param query paytx.sandbox.StripeQuery
---@return paytx.sandbox.Reply
local function list_charges(query)
  local given, account = query.parameters, query.account
  local previous = given.starting_after and account.ledger:find(given.starting_after)
  local from, to = given["created[gte]"], given["created[lte]"]
  if given.starting_after and (not previous or previous.object) then
    return refusals.missing(400, "charge", given.starting_after)
  elseif not ((from or "0"):find("^%d+$") and (to or "0"):find("^%d+$")) then
    return refusals.new(400, "Invalid integer in created", "parameter_invalid_integer")
  end
  local selection = {
    from = from and tonumber(from),
    to = to and tonumber(to),
    before = previous and previous.time,
    where = function(sale)
      return not sale.object and (not given.customer or given.customer == wire.customer_id(sale.customer))
    end,
  }
  local rows, left = account.ledger:page(selection, 0, query.limit, function(sale)
    return wire.charge(account, sale, query.expand.data or {})
  end)
  local document = wire.list({}, query.path, left > query.limit)
  document.data = replies.ROWS
  return replies.page(document, rows)
end

---@param query paytx.sandbox.StripeQuery
---@return paytx.sandbox.Reply
local function list_disputes(query)
  local charge_id, account = query.parameters.charge, query.account
  local rows = account.ledger:matching(function(sale)
    return sale.object == "dispute" and sale.parent == (charge_id or sale.parent)
  end)
  for index, sale in ipairs(rows) do
    rows[index] = wire.dispute(account, sale, query.expand.data or {})
  end
  return page_of(query, rows)
end

---@param query paytx.sandbox.StripeQuery
---@return paytx.sandbox.Reply
local function list_invoice_payments(query)
  local id = query.parameters.invoice or ""
  local sale = query.account.ledger:find(id)
  if not sale or sale.object ~= "invoice" then
    return refusals.missing(400, "invoice", id)
  end
  return page_of(query, bills.payments(query.account, sale, {}))
end

---@param object string
---@param answer fun(query: paytx.sandbox.StripeQuery, sale: paytx.sandbox.StripeSale): paytx.sandbox.Reply
---@return fun(query: paytx.sandbox.StripeQuery): paytx.sandbox.Reply
local function about(object, answer)
  return function(query)
    local id = assert(query.id)
    local sale = books.find(query.account.ledger, id)
    if not sale or (sale.object or "charge") ~= object then
      return refusals.missing(404, object, id)
    end
    return answer(query, sale)
  end
end

---@type paytx.sandbox.StripeEndpoint[]
local ENDPOINTS = {
  {
    path = "^/v1/charges$",
    object = "charge",
    parameters = http.word_set("limit,starting_after,customer,created[gte],created[lte]"),
    expandable = { data = objects.charge.expandable },
    read = list_charges,
  },
  {
    path = "^/v1/disputes$",
    object = "dispute",
    parameters = http.word_set("limit,starting_after,charge"),
    expandable = { data = objects.dispute.expandable },
    read = list_disputes,
  },
  {
    path = "^/v1/invoice_payments$",
    object = "invoice",
    parameters = http.word_set("limit,starting_after,invoice"),
    expandable = {},
    read = list_invoice_payments,
  },
}

for name, object in pairs(objects) do
  ENDPOINTS[#ENDPOINTS + 1] = {
    path = ("^%s/([^/]+)$"):format(object.path),
    object = name,
    parameters = {},
    expandable = object.expandable,
    read = about(name, function(query, sale)
      return replies.json(200, object.write(query.account, sale, query.expand))
    end),
  }
  ENDPOINTS[#ENDPOINTS + 1] = object.lines
    and {
      path = ("^%s/([^/]+)/%s$"):format(object.path, object.lines),
      object = name,
      parameters = http.word_set("limit,starting_after"),
      expandable = {},
      read = about(name, function(query, sale)
        return page_of(query, bills.lines(sale))
      end),
    }
end

---@param request paytx.sandbox.Request
---@return paytx.sandbox.StripeEndpoint?
function endpoints.find(request)
  for _, endpoint in ipairs(ENDPOINTS) do
    if request.method == "GET" and request.path:find(endpoint.path) then
      return endpoint
    end
  end
  return nil
end

---@param expand paytx.sandbox.Expansion gains the field
---@param field string such as `latest_charge.customer`
---@param expandable paytx.sandbox.Expansion
---@return paytx.sandbox.Reply? refusal
local function add_expansion(expand, field, expandable)
  if select(2, field:gsub("%.", "")) >= MOST_LEVELS then
    return refusals.new(400, ("You cannot expand more than %d levels of a property: %s"):format(MOST_LEVELS, field))
  end
  for step in field:gmatch("[^.]+") do
    if not expandable[step] then
      return refusals.new(400, ("This property cannot be expanded (%s)."):format(field))
    end
    expand[step] = expand[step] or {}
    expand, expandable = expand[step], expandable[step]
  end
  return nil
end

---@param endpoint paytx.sandbox.StripeEndpoint
---@param account paytx.sandbox.StripeAccount
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
function endpoints.read(endpoint, account, request)
  local expand, limit = {}, http.whole_number(request.query.limit, 10, 1, 100)
  for name, value in pairs(request.query) do
    if name:find("^expand%[%d*%]$") then
      local refusal = add_expansion(expand, value, endpoint.expandable)
      if refusal then
        return refusal
      end
    elseif not endpoint.parameters[name] then
      return refusals.new(400, "Received unknown parameter: " .. name, "parameter_unknown")
    end
  end
  if not limit then
    return refusals.new(400, "limit must be from 1 to 100", "parameter_invalid_integer")
  end
  local id = select(3, request.path:find(endpoint.path))
  local path, parameters = request.path, request.query
  return endpoint.read({
    account = account,
    path = path,
    id = id,
    parameters = parameters,
    expand = expand,
    limit = limit,
  })
end

return endpoints
