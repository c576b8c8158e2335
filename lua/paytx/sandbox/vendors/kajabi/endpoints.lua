-- What a good token can read at Kajabi.
local ascii = require("paytx.text.ascii")
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local notation = require("paytx.sandbox.notation")
local sales = require("paytx.sandbox.shop.sales")
local wire = require("paytx.sandbox.vendors.kajabi.wire")

---@class paytx.sandbox.kajabi.endpoints
local endpoints = {}

endpoints.CONTENT_TYPE = "application/vnd.api+json"

-- A look-up does not find this sample, a failed row.
local ONLY_LISTED = "2300000420"

-- Kajabi does not say whose days its filters mean. These are not UTC's, to catch a client that assumes so.
local DAY_STARTS = 5 * 3600
local DATE_FILTERS = {
  from = { name = "filter[start_date]", offset = DAY_STARTS },
  to = { name = "filter[end_date]", offset = DAY_STARTS + notation.DAY - 1 },
}

---@param status integer
---@param detail string
---@return paytx.sandbox.Reply
function endpoints.failure(status, detail)
  local problem = { status = tostring(status), title = http.REASONS[status], detail = detail }
  return http.json(status, { errors = { problem } }, endpoints.CONTENT_TYPE)
end

local failure = endpoints.failure

---@param document table
---@return paytx.sandbox.Reply
local function success(document)
  return http.json(200, document, endpoints.CONTENT_TYPE)
end

---Keeps only what `fields[TYPE]` names, relationships included.
---@param resource table
---@param query table<string, string>
---@return table
local function sparse(resource, query)
  local fields = query["fields[" .. resource.type .. "]"]
  if fields then
    local wanted = http.word_set(fields)
    for _, members in ipairs({ resource.attributes, resource.relationships }) do
      for name in pairs(members) do
        if not wanted[name] then
          members[name] = nil
        end
      end
    end
  end
  return resource
end

---@alias paytx.sandbox.KajabiRead
---| fun(shop: paytx.sandbox.Shop, request: paytx.sandbox.Request, id: string): paytx.sandbox.Reply

---@param resource table
---@param query table<string, string>
---@param related table<string, table[]> the resources that each relationship includes
---@return paytx.sandbox.Reply
local function with_included(resource, query, related)
  local included = {}
  for relationship in (query.include or ""):gmatch("[^,]+") do
    if not related[relationship] then
      return failure(400, ("%s is not a relationship of %s"):format(relationship, resource.type))
    end
    for _, other in ipairs(related[relationship]) do
      included[#included + 1] = sparse(other, query)
    end
  end
  return success({ data = sparse(resource, query), included = query.include and json.list(included) })
end

---@param rows paytx.sandbox.Sale[]
---@return paytx.sandbox.KajabiPurchase[] purchases that they began
local function purchases_begun(rows)
  local purchases = {}
  for _, sale in ipairs(rows) do
    for _, purchase in ipairs(wire.purchases_of(sale)) do
      if purchase.first == sale and not sale.unlisted then
        purchases[#purchases + 1] = purchase
      end
    end
  end
  return purchases
end

---@param _ paytx.sandbox.Shop
---@param customer paytx.sandbox.Customer
---@return table
local function customer_with_site(_, customer)
  local resource = wire.customer(customer)
  resource.relationships = { site = { data = { id = wire.SITE_ID, type = "sites" } } }
  return resource
end

---@type table<string, paytx.sandbox.KajabiRead>
endpoints.LOOKUPS = {}

function endpoints.LOOKUPS.transactions(shop, request, id)
  local sale = shop:find(id)
  if not sale or sale.kind == "subscription" or id == ONLY_LISTED then
    return failure(404, "No transaction has that id")
  end
  local resource = wire.transaction(shop, sale)
  local related = { customer = { wire.customer(sale.customer) }, purchases = {} }
  for index, purchase in ipairs(wire.purchases_of(sale)) do
    related.purchases[index] = wire.purchase(shop, purchase)
  end
  if shop.departures.no_offer then
    resource.relationships.offer = nil
  else
    related.offer = sale.bundled and {} or { wire.offer(shop, sale.product) }
  end
  return with_included(resource, request.query, related)
end

---Only this look-up has a subscription's status.
function endpoints.LOOKUPS.purchases(shop, request, id)
  local first = shop:find(id:sub(1, -2))
  for _, purchase in ipairs(first and first.kind == "payment" and wire.purchases_of(first) or {}) do
    if purchase.id == id then
      local resource = wire.purchase(shop, purchase)
      resource.attributes.status = first.subscription and first.subscription.status
      return success({ data = sparse(resource, request.query) })
    end
  end
  return failure(404, "No purchase has that id")
end

---Kajabi does not say that an offer leaves a customer when its purchase ends, so here it stays.
function endpoints.LOOKUPS.customers(shop, request, id)
  local customer, offers, seen = shop:customer(id), {}, {}
  if not customer then
    return failure(404, "No customer has that id")
  end
  for _, purchase in ipairs(purchases_begun(customer.sales)) do
    if sales.is_paid(purchase.first) and not seen[purchase.product] then
      offers[#offers + 1], seen[purchase.product] = wire.offer(shop, purchase.product), true
    end
  end
  local resource = customer_with_site(shop, customer)
  resource.relationships.offers = { data = wire.links(offers, "offers") }
  return with_included(resource, request.query, { offers = offers })
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@param wanted paytx.sandbox.Selection a filter that it does not heed is ignored in silence
---@param write fun(shop: paytx.sandbox.Shop, row: any): table
---@return paytx.sandbox.Reply
local function page(shop, request, wanted, write)
  local query = request.query
  local number, size = http.whole_number(query["page[number]"], 1, 1), http.whole_number(query["page[size]"], 25, 1)
  if not query["filter[site_id]"] then
    return failure(400, "filter[site_id] is required")
  elseif query["filter[site_id]"] ~= wire.SITE_ID then
    return failure(403, "These credentials have no access to that site")
  elseif not number or not size then
    return failure(400, "page[number] and page[size] start at 1")
  end
  local rows, total = shop:page(wanted, (number - 1) * size, size, write)
  for _, resource in ipairs(rows) do
    sparse(resource, query)
  end
  local pages, host = math.ceil(total / size), request.headers.host or "127.0.0.1"
  local function link(to)
    return ("http://%s/kajabi%s?page[number]=%d&page[size]=%d"):format(host, request.path, to, size)
  end
  local meta = { current_page = number, total_pages = pages, total_count = total }
  return success({
    data = json.list(rows),
    links = { self = link(number), next = number < pages and link(number + 1) or nil },
    meta = not shop.departures.no_totals and meta or nil,
  })
end

---@type table<string, paytx.sandbox.KajabiRead>
endpoints.LISTS = {}

function endpoints.LISTS.transactions(shop, request)
  local query = request.query
  local words = ascii.lower(query["filter[name_or_email]"] or "")
  ---@type table<string, any>
  local wanted = { customer_id = query["filter[customer_id]"], may_depart = true }
  for bound, filter in pairs(DATE_FILTERS) do
    if query[filter.name] then
      local day = notation.day(query[filter.name])
      if not day then
        return failure(400, "A date filter must be YYYY-MM-DD")
      end
      wanted[bound] = day + filter.offset
    end
  end
  function wanted.where(sale)
    return ascii.lower(sale.customer.name .. "\n" .. sale.customer.email):find(words, 1, true) ~= nil
  end
  return page(shop, request, wanted, function(_, sale)
    local resource = wire.transaction(shop, sale)
    if shop.departures.no_listed_purchases then
      resource.relationships.purchases = nil
    end
    return resource
  end)
end

---The purchases of generated sales are not listed.
function endpoints.LISTS.purchases(shop, request)
  local customer_id = request.query["filter[customer_id]"]
  local among = purchases_begun(customer_id and shop:held_by(customer_id, "sales") or shop.sales)
  return page(shop, request, { among = among }, wire.purchase)
end

function endpoints.LISTS.customers(shop, request)
  local among = shop:customers_like(request.query["filter[email_contains]"] or "")
  return page(shop, request, { among = among }, customer_with_site)
end

function endpoints.LISTS.sites(shop, request)
  if shop.departures.no_sites then
    return failure(403, "This key may not view sites")
  end
  local attributes = { title = "Kiln & Wheel", subdomain = "kiln-and-wheel" }
  local site = { id = wire.SITE_ID, type = "sites", attributes = attributes }
  local sites = (request.query["page[number]"] or "1") == "1" and { site } or {}
  return success({ data = json.list(sites), links = {} })
end

return endpoints
