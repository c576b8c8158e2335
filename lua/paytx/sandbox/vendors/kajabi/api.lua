-- Kajabi's API: JSON:API behind client credentials, with a long lock-out past the rate limit.
local ascii = require("paytx.text.ascii")
local calendar = require("paytx.sandbox.calendar")
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local replies = require("paytx.sandbox.replies")
local window = require("paytx.sandbox.window")
local wire = require("paytx.sandbox.vendors.kajabi.wire")

---@class paytx.sandbox.kajabi.api
local api = {}

local CONTENT_TYPE = "application/vnd.api+json"
local TOKEN_PATH = "/v1/oauth/token"
local TOKEN_LIFETIME = 7 * calendar.DAY
local LOCK_OUT = 600
local SITE_ID = "2100000001"

-- Kajabi does not say whose days its filters mean. These are not UTC's, to catch a client that assumes so.
local DAY_STARTS = 5 * 3600
local DATE_FILTERS = {
  from = { name = "filter[start_date]", offset = DAY_STARTS },
  to = { name = "filter[end_date]", offset = DAY_STARTS + calendar.DAY - 1 },
}

---@param status integer
---@param detail string
---@return paytx.sandbox.Reply
local function failure(status, detail)
  local problem = { status = tostring(status), title = http.reason(status), detail = detail }
  return replies.json(status, { errors = { problem } }, CONTENT_TYPE)
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
local function grant_token(shop, request, now)
  local form = http.form(request)
  if form.grant_type ~= "client_credentials" then
    return replies.json(400, { error = "Unsupported grant type" })
  end
  for _, account in pairs(shop.accounts) do
    if form.client_id == account.client_id and form.client_secret == account.client_secret then
      local token, lifetime = shop.tokens:grant(SITE_ID, now, TOKEN_LIFETIME)
      return replies.json(200, { access_token = token, token_type = "Bearer", expires_in = lifetime })
    end
  end
  return replies.json(401, { error = "Invalid client credentials" })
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

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@param id string
---@return paytx.sandbox.Reply
local function get_transaction(shop, request, id)
  local sale, query = shop.ledger:find(id), request.query
  if not sale or sale.listed_only then
    return failure(404, "No transaction has that id")
  elseif shop.departures.no_offer and http.word_set(query.include).offer then
    return failure(400, "offer is not a relationship of transactions")
  end
  local included = {}
  for relationship in (query.include or ""):gmatch("[^,]+") do
    local related = wire.related(shop.ledger, sale, relationship)
    if not related then
      return failure(400, "A transaction can include only customer, offer and purchases")
    end
    for _, resource in ipairs(related) do
      included[#included + 1] = sparse(resource, query)
    end
  end
  local resource = wire.transaction(sale, shop.departures)
  if shop.departures.no_offer then
    resource.relationships.offer = nil
  end
  local document = { data = sparse(resource, query), included = query.include and json.list(included) }
  return replies.json(200, document, CONTENT_TYPE)
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@param id string
---@return paytx.sandbox.Reply
local function get_purchase(shop, request, id)
  local purchase = wire.purchase(shop.ledger, id)
  if not purchase then
    return failure(404, "No purchase has that id")
  end
  return replies.json(200, { data = sparse(purchase, request.query) }, CONTENT_TYPE)
end

---@param query table<string, string>
---@return paytx.sandbox.Selection? selection nil when a date is not one
local function selection_of(query)
  local id, words = query["filter[customer_id]"], ascii.lower(query["filter[name_or_email]"] or "")
  local selection = {}
  for bound, filter in pairs(DATE_FILTERS) do
    if query[filter.name] then
      local day = calendar.day(query[filter.name])
      if not day then
        return nil
      end
      selection[bound] = day + filter.offset
    end
  end
  function selection.where(sale)
    local customer = sale.customer
    if id and id ~= wire.customer_id(customer) then
      return false
    end
    return ascii.lower(customer.name .. "\n" .. customer.email):find(words, 1, true) ~= nil
  end
  return selection
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
local function list_transactions(shop, request)
  local query = request.query
  local number, size = http.whole_number(query["page[number]"], 1, 1), http.whole_number(query["page[size]"], 25, 1)
  local selection = selection_of(query)
  if not query["filter[site_id]"] then
    return failure(400, "filter[site_id] is required")
  elseif query["filter[site_id]"] ~= SITE_ID then
    return failure(403, "These credentials have no access to that site")
  elseif not number or not size then
    return failure(400, "page[number] and page[size] start at 1")
  elseif not selection then
    return failure(400, "A date filter must be YYYY-MM-DD")
  end
  local rows, total = shop.ledger:page(selection, (number - 1) * size, size, function(sale)
    local resource = wire.transaction(sale, shop.departures)
    if shop.departures.no_listed_purchases then
      resource.relationships.purchases = nil
    end
    return sparse(resource, query)
  end)
  local pages = math.ceil(total / size)
  local link = "http://%s%s/v1/transactions?page[number]=%d&page[size]=%d"
  local host = request.headers.host or "127.0.0.1"
  local document = {
    data = replies.ROWS,
    links = {
      self = link:format(host, shop.prefix, number, size),
      next = number < pages and link:format(host, shop.prefix, number + 1, size) or nil,
    },
    meta = { current_page = number, total_pages = pages, total_count = total },
  }
  if shop.departures.no_totals then
    document.meta = nil
  end
  return replies.page(document, rows, CONTENT_TYPE)
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
local function list_sites(shop, request)
  if shop.departures.no_sites then
    return failure(403, "This key may not view sites")
  end
  local site = { id = SITE_ID, type = "sites", attributes = { title = "Kiln & Wheel", subdomain = "kiln-and-wheel" } }
  local sites = (request.query["page[number]"] or "1") == "1" and { site } or {}
  return replies.json(200, { data = json.list(sites), links = {} }, CONTENT_TYPE)
end

local LISTS = { ["/v1/transactions"] = list_transactions, ["/v1/sites"] = list_sites }
local LOOKUPS = { transactions = get_transaction, purchases = get_purchase }

---@param accept? string the header
---@return boolean
local function accepts_json_api(accept)
  if not accept or accept:find("*/*", 1, true) then
    return true
  end
  return accept:find(CONTENT_TYPE, 1, true) ~= nil
end

---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Api
function api.open(shop)
  local opened = { token_paths = { [TOKEN_PATH] = true } }
  -- The limit is for the caller's address, so every key shares it.
  local calls, locked_until = window.new(1000, 60), -math.huge

  function opened.too_many(seconds)
    return replies.retry_after(replies.text(429, "Retry later"), seconds)
  end

  function opened.expire(request)
    shop.tokens:expire(http.bearer(request))
    return failure(401, "The access token is missing, wrong or expired")
  end

  function opened.serve(request, now)
    if now < locked_until then
      return opened.too_many(locked_until - now)
    elseif shop.limits and not calls:admit(now) then
      locked_until = now + LOCK_OUT
      return opened.too_many(LOCK_OUT)
    elseif request.method == "POST" and request.path == TOKEN_PATH then
      return grant_token(shop, request, now)
    end
    local collection, id = request.path:match("^/v1/(%a+)/([^/]+)$")
    local route = LOOKUPS[collection] or LISTS[request.path]
    if not route or request.method ~= "GET" then
      return replies.html(404, "Page not found")
    elseif not shop.tokens:holder(http.bearer(request), now) then
      return opened.expire(request)
    elseif not accepts_json_api(request.headers.accept) then
      return failure(406, "Accept must allow " .. CONTENT_TYPE)
    end
    return route(shop, request, id)
  end

  return opened
end

return api
