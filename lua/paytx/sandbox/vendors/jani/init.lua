-- Jani's API, as documented and as its later server has it. No rate limit is known, and it sends no webhooks.
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local wire = require("paytx.sandbox.vendors.jani.wire")

local KEY = "sandbox-jani-key"

---@param status integer
---@param message string
---@return paytx.sandbox.Reply
local function failure(status, message)
  return http.json(status, { error = http.REASONS[status], message = message })
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@param include table<string, true>
---@return paytx.sandbox.Reply
local function list_transactions(shop, request, include)
  local query = request.query
  local size, previous = http.whole_number(query.per_page, 30, 1, 100), query.after and shop:find(query.after)
  if shop.departures.later_server and next(query) then
    return failure(400, "Unrecognized key in the query")
  elseif not size then
    return failure(400, "per_page must be from 1 to 100")
  elseif query.after and not previous then
    return failure(400, "after must be the id of a transaction")
  end
  local wanted = { after = previous, customer_id = query.customer_id, may_depart = true }
  local rows, left = shop:page(wanted, 0, size, wire.transaction, include)
  local pagination = { per_page = size, has_more = left > size, next = json.null }
  if pagination.has_more then
    local host = request.headers.host or "127.0.0.1"
    pagination.next = ("http://%s/jani/transactions?after=%s"):format(host, rows[size].id)
  end
  if shop.departures.later_server then
    for _, row in ipairs(rows) do
      row.id = nil
    end
  end
  return http.json(200, { data = json.list(rows), meta = { pagination = pagination } })
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request from a caller with a good key
---@return paytx.sandbox.Reply
local function read(shop, request)
  local include = http.word_set(request.query.include)
  for name in pairs(include) do
    if not wire.INCLUDES[name] then
      return failure(400, "include names something that a transaction does not have")
    end
  end
  if request.path == "/transactions" then
    return list_transactions(shop, request, include)
  end
  local plural, id = request.path:match("^/transaction(s?)/([^/]+)$")
  if not id then
    return http.text(404, "404 Not Found")
  end
  local sale = shop:find(id)
  if not sale or sale.kind ~= "payment" then
    return failure(404, "No transaction has that id")
  end
  local row = wire.transaction(shop, sale, include)
  -- The later server's path is singular, and its reply has no id.
  if plural == "" then
    row.id = nil
  end
  return http.json(200, row)
end

---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Api
local function open(shop)
  local opened = {}

  function opened.too_many(seconds)
    return http.retry_after(failure(429, "Slow down"), seconds)
  end

  function opened.expire()
    return http.json(400, { error = "Invalid API key", message = "No account has this key" })
  end

  function opened.serve(request)
    local key = http.bearer(request)
    if not key then
      return failure(401, "Send the API key as a Bearer token")
    elseif shop.departures.outage then
      return http.json(401, { error = "Authentication failed", message = "The key could not be checked" })
    elseif key ~= KEY then
      return opened.expire()
    elseif request.method ~= "GET" then
      return failure(405, "Transactions can only be read")
    end
    return read(shop, request)
  end

  return opened
end

---@class paytx.sandbox.jani: paytx.sandbox.Vendor
local jani = {
  accounts = { usual = { token = KEY } },
  ids = { customer = "ctm_%010d", product = "pri_%010d", payment = "txn_900%s" },
  open = open,
  departures = { "new_status", "new_field", "row_disagrees", "outage", "later_server" },
  senders = {},
  refunds_in_full = true,
}

return jani
