-- What a HighLevel location's token can read.
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local notation = require("paytx.sandbox.notation")
local wire = require("paytx.sandbox.vendors.highlevel.wire")

---@class paytx.sandbox.highlevel.endpoints
local endpoints = {}

---`given` is the query, or the JSON of a POST. `id` is what the path captured.
---@alias paytx.sandbox.LocationRead fun(shop: paytx.sandbox.Shop, given: table, id: string): paytx.sandbox.Reply

---@param status integer
---@param message string|string[]
---@return paytx.sandbox.Reply
function endpoints.refusal(status, message)
  local trace = ("5a4db0c5-0000-4000-8000-%012d"):format(status)
  return http.json(status, { statusCode = status, message = message, error = http.REASONS[status], traceId = trace })
end

local refusal = endpoints.refusal

---@type paytx.sandbox.LocationRead
local function get_transaction(shop, _, id)
  local sale = shop:find(id)
  if sale and sale.kind == "payment" then
    return http.json(200, wire.reply(shop, sale))
  elseif #id == 24 and id:find("^%x+$") then
    return http.json(200, json.list({}))
  end
  return refusal(400, "Transaction not found")
end

---@param shop paytx.sandbox.Shop
---@param id string an order's or an invoice's
---@return paytx.sandbox.Sale? payment the first for it
local function paying_for(shop, id)
  local sale = shop:payment_like(id)
  if sale and wire.entity_id(sale) == id then
    return sale
  end
end

---@param entity_type "order"|"invoice"
---@param complaint string
---@return paytx.sandbox.LocationRead
local function get_entity(entity_type, complaint)
  return function(shop, _, id)
    local sale = paying_for(shop, id)
    if not sale or wire.entity_type(sale) ~= entity_type then
      return refusal(400, complaint)
    end
    return http.json(200, wire.entity(shop, sale))
  end
end

---A recurring invoice is no subscription here.
---@param subscription paytx.sandbox.Subscription
---@return boolean
local function is_listed(subscription)
  return not subscription.first.invoiced
end

---@param shop paytx.sandbox.Shop
---@param query table<string, string>
---@param wanted paytx.sandbox.Selection
---@param write fun(shop: paytx.sandbox.Shop, row: any): table
---@return paytx.sandbox.Reply
local function page(shop, query, wanted, write)
  local limit, offset = http.whole_number(query.limit, 10, 1, 100), http.whole_number(query.offset, 0, 0)
  if not limit or not offset then
    return refusal(422, { "limit must be from 1 to 100, and offset 0 or more" })
  end
  local rows, total = shop:page(wanted, offset, limit, write)
  return http.json(200, { data = json.list(rows), totalCount = total })
end

---@type paytx.sandbox.LocationRead
local function list_transactions(shop, query)
  ---@type table<string, any>
  local wanted = { customer_id = query.contactId, may_depart = true }
  if query.entityId then
    local first = paying_for(shop, query.entityId)
    local subscription = first and first.subscription
    wanted.among = subscription and subscription.sales or { first }
  end
  -- HighLevel does not say whether endAt's own day counts. Here it does not, to catch a client that assumes so.
  for bound, name in pairs({ paid_from = "startAt", paid_to = "endAt" }) do
    wanted[bound] = query[name] and notation.day(query[name])
    if query[name] and not wanted[bound] then
      return refusal(422, { "startAt and endAt must be YYYY-MM-DD" })
    end
  end
  function wanted.where(sale)
    return sale.kind == "payment" and sale.customer.id == (query.contactId or sale.customer.id)
  end
  return page(shop, query, wanted, wire.listed)
end

---@type paytx.sandbox.LocationRead
local function list_subscriptions(shop, query)
  local among = query.contactId and shop:held_by(query.contactId, "subscriptions") or shop.subscriptions
  return page(shop, query, { among = among, where = is_listed }, wire.subscription)
end

---@type paytx.sandbox.LocationRead
local function search_contacts(shop, asked)
  local filter = type(asked.filters) == "table" and asked.filters[1]
  local limit = http.whole_number(tostring(asked.pageLimit), 20, 1, 500)
  local number = http.whole_number(asked.page and tostring(asked.page), 1, 1)
  if not limit or not number then
    return refusal(422, { "pageLimit must be from 1 to 500, and page 1 or more" })
  elseif filter and not (type(filter) == "table" and filter.field == "email" and filter.operator == "eq") then
    return refusal(422, { "the sandbox filters contacts only by email, with eq" })
  end
  local among = filter and { shop:customer_at(tostring(filter.value)) } or shop:customers_like("")
  local rows, total = shop:page({ among = among }, (number - 1) * limit, limit, function(_, customer)
    return wire.contact(customer, shop.account)
  end)
  return http.json(200, { contacts = json.list(rows), total = total })
end

---@class paytx.sandbox.highlevel.Route
---@field path string a pattern, which captures any id
---@field read paytx.sandbox.LocationRead
---@field own_scope? boolean it needs another scope than that of transactions
---@field method? "POST"
---@field alt_type? string what `altType` is by default; without it, the parameter is required

---@type paytx.sandbox.highlevel.Route[]
endpoints.ROUTES = {
  { path = "^/payments/transactions/([^/]+)$", read = get_transaction },
  { path = "^/payments/transactions$", read = list_transactions },
  {
    path = "^/payments/orders/([^/]+)$",
    read = get_entity("order", "Order not found"),
    own_scope = true,
    alt_type = "location",
  },
  { path = "^/invoices/([^/]+)$", read = get_entity("invoice", "Invoice not found"), own_scope = true },
  { path = "^/payments/subscriptions$", read = list_subscriptions, own_scope = true },
  { path = "^/contacts/search$", read = search_contacts, own_scope = true, method = "POST" },
}

---@param route paytx.sandbox.highlevel.Route
---@param shop paytx.sandbox.Shop of the location that the request's token opens
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
function endpoints.read(route, shop, request)
  ---@type any, any
  local given, named = request.query, request.query.altId
  if route.method == "POST" then
    given = json.decode(request.body)
    named = type(given) == "table" and given.locationId
    if type(named) ~= "string" then
      return refusal(422, { "locationId must be a string" })
    end
  elseif (named or "") == "" or (given.altType or route.alt_type) ~= "location" then
    return refusal(422, { "altId must not be empty", "altType must be location" })
  end
  if named ~= shop.account then
    return refusal(403, "The token does not have access to this location.")
  end
  return route.read(shop, given, request.path:match(route.path))
end

return endpoints
