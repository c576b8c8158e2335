-- What a good key can read at Stripe. An unknown parameter, and a field that cannot be expanded, are errors.
local balance = require("paytx.sandbox.vendors.stripe.balance")
local bills = require("paytx.sandbox.vendors.stripe.bills")
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local sales = require("paytx.sandbox.shop.sales")
local wire = require("paytx.sandbox.vendors.stripe.wire")

---@class paytx.sandbox.stripe.endpoints
local endpoints = {}

local MOST_LEVELS = 4

---@class paytx.sandbox.StripeQuery
---@field shop paytx.sandbox.Shop
---@field path string
---@field id string what the path captured
---@field given table<string, string> its parameters
---@field expand paytx.sandbox.Expansion
---@field limit integer

---@alias paytx.sandbox.StripeRead fun(query: paytx.sandbox.StripeQuery): paytx.sandbox.Reply

---@class paytx.sandbox.StripeEndpoint
---@field path string a pattern, which captures any id
---@field kind string what a restricted key must be allowed to read
---@field parameters table<string, true>
---@field expandable paytx.sandbox.Expansion
---@field read paytx.sandbox.StripeRead

---@class paytx.sandbox.StripeResource
---@field path string
---@field write paytx.sandbox.StripeWriter
---@field expandable paytx.sandbox.Expansion
---@field filters? string those of its list, besides `created`; without them, it has no list
---@field status? fun(row: any): string
---@field lines? string the last step of the path of its lines

local CHARGE = { balance_transaction = {}, customer = {}, refunds = {} }
local INTENT = { customer = {}, latest_charge = CHARGE }

---@type table<string, paytx.sandbox.StripeResource> by the shop's kind of row
endpoints.RESOURCES = {
  payment = { path = "/v1/charges", write = wire.charge, expandable = CHARGE, filters = "customer" },
  attempt = { path = "/v1/payment_intents", write = wire.intent, expandable = INTENT },
  refund = {
    path = "/v1/refunds",
    write = wire.refund,
    expandable = { balance_transaction = {}, charge = CHARGE },
    filters = "charge",
  },
  dispute = { path = "/v1/disputes", write = wire.dispute, expandable = { charge = CHARGE }, filters = "charge" },
  checkout = {
    path = "/v1/checkout/sessions",
    write = bills.session,
    expandable = { customer = {}, line_items = {}, payment_intent = INTENT },
    filters = "customer,customer_details[email],status",
    status = bills.session_status,
    lines = "line_items",
  },
  invoice = {
    path = "/v1/invoices",
    write = bills.invoice,
    expandable = { customer = {}, payments = { data = { payment = { payment_intent = INTENT } } } },
    filters = "customer,status",
    status = bills.invoice_status,
    lines = "lines",
  },
  subscription = {
    path = "/v1/subscriptions",
    write = bills.subscription,
    expandable = { customer = {} },
    filters = "customer,status",
    status = bills.subscription_status,
  },
  customer = { path = "/v1/customers", write = wire.customer, expandable = {}, filters = "email" },
  payout = { path = "/v1/payouts", write = wire.payout, expandable = {}, filters = "" },
}

---@param status integer
---@param message string
---@param code string?
---@return paytx.sandbox.Reply
function endpoints.refusal(status, message, code)
  return http.json(status, { error = { type = "invalid_request_error", code = code, message = message } })
end

---@param status integer 404 for an id in the path, and 400 for one in a parameter
---@param object string
---@param id string
---@return paytx.sandbox.Reply
local function missing(status, object, id)
  return endpoints.refusal(status, ("No such %s: '%s'"):format(object, id), "resource_missing")
end

---@param shop paytx.sandbox.Shop
---@param kind string
---@param id string
---@return any row of that kind, or nil
local function find(shop, kind, id)
  local candidates
  if kind == "customer" then
    candidates = { shop:customer(id) }
  elseif kind == "payout" then
    candidates = balance.payouts(shop)
  elseif kind == "attempt" then
    local payment = shop:payment_like(id)
    candidates = { payment and wire.intent_of(payment) }
  else
    candidates = { shop:find(id) }
  end
  for _, row in ipairs(candidates) do
    if row.id == id and row.kind == kind then
      return row
    end
  end
  return nil
end

---@param query paytx.sandbox.StripeQuery
---@param rows table[] the whole of a short list
---@param after string? the id of the last row of the page before
---@return table? list nil when the cursor is none of the rows
local function page_of(query, rows, after)
  local rest, has_passed = {}, not after
  for _, row in ipairs(rows) do
    rest[#rest + 1] = has_passed and row or nil
    has_passed = has_passed or row.id == after
  end
  return has_passed and wire.list(rest, query.path, query.limit) or nil
end

---@param query paytx.sandbox.StripeQuery
---@param rows table[] the whole of a short list
---@return paytx.sandbox.Reply
local function short_list(query, rows)
  local list = page_of(query, rows, query.given.starting_after)
  return list and http.json(200, list) or missing(400, "object", query.given.starting_after)
end

---@param query paytx.sandbox.StripeQuery
---@param after paytx.sandbox.Row?
---@return paytx.sandbox.Selection
local function period_of(query, after)
  local from, to = query.given["created[gte]"], query.given["created[lte]"]
  return { from = from and tonumber(from), to = to and tonumber(to), after = after }
end

---@param shop paytx.sandbox.Shop
---@param kind string
---@param given table<string, string>
---@return paytx.sandbox.Row[]? rows that the filters could select; nil for the shop's sales
local function candidates_for(shop, kind, given)
  local email = given.email or given["customer_details[email]"]
  if email then
    local customer = shop:customer_at(email)
    if not customer or customer.email ~= email then -- These filters heed case.
      return {}
    end
    return kind == "customer" and { customer } or customer.sales
  elseif kind == "customer" then
    return shop:customers_like("")
  elseif kind == "subscription" then
    return given.customer and shop:held_by(given.customer, "subscriptions") or shop.subscriptions
  elseif kind == "payout" then
    return balance.payouts(shop)
  end
  return given.charge and find(shop, "payment", given.charge).children
end

---@param kind string
---@param resource paytx.sandbox.StripeResource
---@return paytx.sandbox.StripeRead
local function listing(kind, resource)
  return function(query)
    local shop, given = query.shop, query.given
    for name, named in pairs({ starting_after = kind, customer = "customer", charge = "payment" }) do
      if given[name] and not find(shop, named, given[name]) then
        return missing(400, wire.OBJECTS[named], given[name])
      end
    end
    local wanted = period_of(query, given.starting_after and find(shop, kind, given.starting_after))
    wanted.among, wanted.customer_id = candidates_for(shop, kind, given), given.customer
    wanted.may_depart = kind == "payment"
    function wanted.where(row)
      if row.kind ~= kind then
        return false
      elseif not given.status then
        return kind ~= "subscription" or row.status ~= "canceled"
      end
      return given.status == "all" or given.status == resource.status(row)
    end
    local rows, total = shop:page(wanted, 0, query.limit, resource.write, query.expand.data or {})
    local list = wire.list(rows, query.path, query.limit)
    list.has_more = total > query.limit
    return http.json(200, list)
  end
end

---A search ignores case, and matches longer addresses too.
---@type paytx.sandbox.StripeRead
local function search_customers(query)
  local quoted, rows = (query.given.query or ""):match('^email[:~]"(.+)"$'), {}
  if not quoted or quoted:gsub("\\.", ""):find('["\\]') then
    return endpoints.refusal(400, "We were unable to parse your search query.")
  end
  for index, customer in ipairs(query.shop:customers_like((quoted:gsub("\\(.)", "%1")))) do
    rows[index] = wire.customer(query.shop, customer, {})
  end
  local result = page_of(query, rows, query.given.page)
  if not result then
    return endpoints.refusal(400, "Invalid page: " .. query.given.page)
  end
  result.object, result.next_page = "search_result", result.has_more and result.data[query.limit].id or json.null
  return http.json(200, result)
end

---@type paytx.sandbox.StripeRead
local function list_invoice_payments(query)
  local shop, intent_id = query.shop, query.given["payment[payment_intent]"]
  local kind, id = intent_id and "attempt" or "invoice", intent_id or query.given.invoice or ""
  local row = find(shop, kind, id)
  if not row then
    return missing(400, wire.OBJECTS[kind], id)
  end
  local invoice = sales.of_kind(row.parent.children, "invoice")[1]
  return short_list(query, { invoice and bills.invoice_payment(shop, invoice, query.expand.data or {}) })
end

---@type paytx.sandbox.StripeRead
local function list_entries(query)
  local shop, given = query.shop, query.given
  local after = given.starting_after and balance.find(shop, given.starting_after)
  local payout = given.payout and find(shop, "payout", given.payout)
  if given.starting_after and not after then
    return missing(400, "balance_transaction", given.starting_after)
  elseif given.payout and not payout then
    return missing(400, "payout", given.payout)
  end
  local entries = balance.entries(shop, period_of(query, after), payout, query.limit)
  local list, expand = wire.list(entries, query.path, query.limit), (query.expand.data or {}).source
  for index, entry in ipairs(list.data) do
    list.data[index] = balance.write(entry, shop:now())
    if expand and entry.source then
      list.data[index].source = endpoints.RESOURCES[entry.source.kind].write(shop, entry.source, expand)
    end
  end
  return http.json(200, list)
end

---@param kind string
---@param answer fun(query: paytx.sandbox.StripeQuery, row: any): paytx.sandbox.Reply
---@return paytx.sandbox.StripeRead
local function about(kind, answer)
  return function(query)
    local row = find(query.shop, kind, query.id)
    return row and answer(query, row) or missing(404, wire.OBJECTS[kind], query.id)
  end
end

---@type paytx.sandbox.StripeEndpoint[]
endpoints.ROUTES = {}

---@param path string
---@param kind string
---@param parameters string with commas between
---@param expandable paytx.sandbox.Expansion
---@param read paytx.sandbox.StripeRead
local function serve(path, kind, parameters, expandable, read)
  local endpoint = { path = "^" .. path .. "$", kind = kind, expandable = expandable, read = read }
  endpoint.parameters = http.word_set(parameters)
  table.insert(endpoints.ROUTES, endpoint)
end

local PAGED = "limit,starting_after,"
local DATED = PAGED .. "created[gte],created[lte],"

serve("/v1/customers/search", "customer", "query,limit,page", {}, search_customers)
serve("/v1/balance_transactions", "entry", DATED .. "payout", { data = { source = {} } }, list_entries)
serve("/v1/invoice_payments", "invoice", PAGED .. "invoice,payment[type],payment[payment_intent]", {
  data = { payment = { payment_intent = INTENT } },
}, list_invoice_payments)
serve("/v1/credit_notes", "credit_note", PAGED .. "invoice,customer", {}, function(query)
  return short_list(query, {})
end)

for kind, resource in pairs(endpoints.RESOURCES) do
  local function one(query, row)
    return http.json(200, resource.write(query.shop, row, query.expand))
  end
  local function lines(query, row)
    return short_list(query, bills.lines(query.shop, row))
  end
  serve(resource.path .. "/([^/]+)", kind, "", resource.expandable, about(kind, one))
  if resource.filters then
    serve(resource.path, kind, DATED .. resource.filters, { data = resource.expandable }, listing(kind, resource))
  end
  if resource.lines then
    serve(resource.path .. "/([^/]+)/" .. resource.lines, kind, PAGED, {}, about(kind, lines))
  end
end

---@param expand paytx.sandbox.Expansion gains the field
---@param field string such as `latest_charge.customer`
---@param expandable paytx.sandbox.Expansion
---@return paytx.sandbox.Reply? refusal
local function add_expansion(expand, field, expandable)
  if select(2, field:gsub("%.", "")) >= MOST_LEVELS then
    local message = "You cannot expand more than %d levels of a property: %s"
    return endpoints.refusal(400, message:format(MOST_LEVELS, field))
  end
  for step in field:gmatch("[^.]+") do
    if not expandable[step] then
      return endpoints.refusal(400, ("This property cannot be expanded (%s)."):format(field))
    end
    expand[step] = expand[step] or {}
    expand, expandable = expand[step], expandable[step]
  end
  return nil
end

---@param endpoint paytx.sandbox.StripeEndpoint
---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
function endpoints.read(endpoint, shop, request)
  local expand, limit = {}, http.whole_number(request.query.limit, 10, 1, 100)
  for name, value in pairs(request.query) do
    if name:find("^expand%[%d*%]$") then
      local refusal = add_expansion(expand, value, endpoint.expandable)
      if refusal then
        return refusal
      end
    elseif not endpoint.parameters[name] then
      return endpoints.refusal(400, "Received unknown parameter: " .. name, "parameter_unknown")
    elseif name:find("^created") and not value:find("^%d+$") then
      return endpoints.refusal(400, "Invalid integer in created", "parameter_invalid_integer")
    end
  end
  if not limit then
    return endpoints.refusal(400, "limit must be from 1 to 100", "parameter_invalid_integer")
  end
  local path, id = request.path, request.path:match(endpoint.path)
  return endpoint.read({ shop = shop, path = path, id = id, given = request.query, expand = expand, limit = limit })
end

return endpoints
