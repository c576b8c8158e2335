-- Kajabi's API: JSON:API behind client credentials, with a long lock-out past the rate limit.
local calendar = require("paytx.sandbox.calendar")
local http = require("paytx.sandbox.http")
local json = require("paytx.sandbox.json")
local resources = require("paytx.sandbox.vendors.kajabi.wire")
local window = require("paytx.sandbox.window")

local kajabi = {}

local CONTENT_TYPE = "application/vnd.api+json"
local TOKEN_PATH = "/v1/oauth/token"
local TOKEN_LIFETIME = 7 * calendar.DAY
local LOCK_OUT = 600
local SITE_ID = "2100000001"

-- Kajabi does not say whose days its filters mean. These are not UTC's, to catch a client that assumes so.
local DAY_STARTS = 5 * 3600

---@param status integer
---@param detail string
---@return paytx.sandbox.Reply
local function failure(status, detail)
  local problem = { status = tostring(status), title = http.reason(status), detail = detail }
  return json.reply(status, { errors = { problem } }, CONTENT_TYPE)
end

---@param account paytx.sandbox.Account
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
local function grant_token(account, request, now)
  local form, credentials = http.form(request), account.credentials
  if form.grant_type ~= "client_credentials" then
    return json.reply(400, { error = "Unsupported grant type" })
  elseif form.client_id ~= credentials.client_id or form.client_secret ~= credentials.client_secret then
    return json.reply(401, { error = "Invalid client credentials" })
  end
  local token, lifetime = account.tokens:grant(now, TOKEN_LIFETIME)
  return json.reply(200, { access_token = token, token_type = "Bearer", expires_in = lifetime })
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
      for name, value in pairs(members) do
        members[name] = wanted[name] and value or nil
      end
    end
  end
  return resource
end

---@param account paytx.sandbox.Account
---@param request paytx.sandbox.Request
---@param id string
---@return paytx.sandbox.Reply
local function get_transaction(account, request, id)
  local sale, query = account.ledger:find(id), request.query
  if not sale then
    return failure(404, "No transaction has that id")
  end
  local included = {}
  for relationship in (query.include or ""):gmatch("[^,]+") do
    local related = resources.related(sale, relationship)
    if not related then
      return failure(400, "A transaction can include only customer, offer and purchases")
    end
    for _, resource in ipairs(related) do
      included[#included + 1] = sparse(resource, query)
    end
  end
  local document =
    { data = sparse(resources.transaction(sale), query), included = query.include and json.list(included) }
  return json.reply(200, document, CONTENT_TYPE)
end

---@param query table<string, string>
---@return paytx.sandbox.Selection? selection nil when a date is not one
local function selection_of(query)
  local first, last = query["filter[start_date]"], query["filter[end_date]"]
  local from, to = first and calendar.day(first), last and calendar.day(last)
  if (first and not from) or (last and not to) then
    return nil
  end
  local id, words = query["filter[customer_id]"], (query["filter[name_or_email]"] or ""):lower()
  return {
    from = from and from + DAY_STARTS,
    to = to and to + DAY_STARTS + calendar.DAY - 1,
    customer = function(customer)
      local named = (customer.name .. "\n" .. customer.email):lower():find(words, 1, true)
      return named ~= nil and (not id or id == resources.customer_id(customer))
    end,
  }
end

---@param account paytx.sandbox.Account
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
local function list_transactions(account, request)
  local query = request.query
  local number, size =
    http.whole_number(query["page[number]"], 1, 1), http.whole_number(query["page[size]"], 25, 1, 100)
  local selection = selection_of(query)
  if not query["filter[site_id]"] then
    return failure(400, "filter[site_id] is required")
  elseif query["filter[site_id]"] ~= SITE_ID then
    return failure(403, "These credentials have no access to that site")
  elseif not number or not size then
    return failure(400, "page[number] starts at 1, and page[size] is from 1 to 100")
  elseif not selection then
    return failure(400, "A date filter must be YYYY-MM-DD")
  end
  local rows, total = account.ledger:page(selection, (number - 1) * size, size, function(sale)
    return sparse(resources.transaction(sale), query)
  end)
  local pages = math.ceil(total / size)
  local link = "http://%s%s/v1/transactions?page[number]=%d&page[size]=%d"
  local host = request.headers.host or "127.0.0.1"
  return json.reply(200, {
    data = json.list(rows),
    links = {
      self = link:format(host, account.prefix, number, size),
      next = number < pages and link:format(host, account.prefix, number + 1, size) or nil,
    },
    meta = { current_page = number, total_pages = pages, total_count = total },
  }, CONTENT_TYPE)
end

---@param _ paytx.sandbox.Account
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
local function list_sites(_, request)
  local site = { id = SITE_ID, type = "sites", attributes = { title = "Kiln & Wheel", subdomain = "kiln-and-wheel" } }
  local sites = (request.query["page[number]"] or "1") == "1" and { site } or {}
  return json.reply(200, { data = json.list(sites), links = {} }, CONTENT_TYPE)
end

local LISTS = { ["/v1/transactions"] = list_transactions, ["/v1/sites"] = list_sites }

---@param account paytx.sandbox.Account
---@return paytx.sandbox.Vendor
function kajabi.new(account)
  local vendor, calls, locked_until = { token_path = TOKEN_PATH }, window.new(1000, 60), -math.huge

  function vendor.too_many(seconds)
    local reply = http.text(429, "Retry later")
    reply.headers["Retry-After"] = ("%d"):format(math.ceil(seconds))
    return reply
  end

  function vendor.expire(request)
    account.tokens:expire(http.bearer(request))
    return failure(401, "The access token is missing, wrong or expired")
  end

  function vendor.serve(request, now)
    if now < locked_until then
      return vendor.too_many(locked_until - now)
    elseif account.limits and not calls:admit(now) then
      locked_until = now + LOCK_OUT
      return vendor.too_many(LOCK_OUT)
    elseif request.method == "POST" and request.path == TOKEN_PATH then
      return grant_token(account, request, now)
    end
    local id = request.path:match("^/v1/transactions/([^/]+)$")
    local route = id and get_transaction or LISTS[request.path]
    if not route or request.method ~= "GET" then
      return http.html(404, "Page not found")
    elseif not account.tokens:accepts(http.bearer(request), now) then
      return vendor.expire(request)
    end
    return route(account, request, id)
  end

  return vendor
end

return kajabi
