-- What a good key can read at Paddle.
local core = require("paytx.core")
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local notation = require("paytx.sandbox.notation")
local sales = require("paytx.sandbox.shop.sales")
local wire = require("paytx.sandbox.vendors.paddle.wire")

---@class paytx.sandbox.paddle.endpoints
local endpoints = {}

local REQUEST_ID = "7d1c0b52-6e44-4f6a-9a19-2c60c9d4b7e3"
local ORDERS = { ["id[DESC]"] = "newest", ["id[ASC]"] = "oldest" }

-- Each row's time has a fraction, so a row in an upper bound's own second is after it.
local BOUNDS = {
  ["created_at[GTE]"] = { name = "from", shift = 0 },
  ["created_at[LTE]"] = { name = "to", shift = -1 },
  ["updated_at[GTE]"] = { name = "paid_from", shift = -wire.PROCESSING },
}

---@param status integer
---@param code string
---@param detail string
---@param errors table[]?
---@return paytx.sandbox.Reply
function endpoints.refusal(status, code, detail, errors)
  local stated = { type = "request_error", code = code, detail = detail, errors = errors }
  return http.json(status, { error = stated, meta = { request_id = REQUEST_ID } })
end

---@param field string
---@return paytx.sandbox.Reply
local function invalid(field)
  return endpoints.refusal(400, "bad_request", "Invalid request", { { field = field, message = "invalid input" } })
end

---@param filter string? values with commas between
---@param value string?
---@return boolean
local function passes(filter, value)
  return not filter or http.word_set(filter)[value] == true
end

---@class paytx.sandbox.PaddleList
---@field usual integer the size of a page
---@field most integer
---@field title? string what a look-up calls one; without it, there is no look-up
---@field holds fun(row: any, query: table<string, string>): boolean
---@field among? fun(shop: paytx.sandbox.Shop, query: table<string, string>): any[]? the rows that a query could select
---@field write fun(shop: paytx.sandbox.Shop, row: any, include: table<string, true>): table

---@type table<string, paytx.sandbox.PaddleList>
local LISTS = {}

LISTS.transactions = {
  usual = 30,
  most = 30,
  title = "Transaction",
  write = wire.transaction,
  holds = function(row, query)
    if row.kind ~= "payment" and row.kind ~= "change" then
      return false
    end
    local subscription_id = row.subscription and row.subscription.id
    return passes(query.status, wire.status(row)) and passes(query.subscription_id, subscription_id)
  end,
}

LISTS.adjustments = {
  usual = 10,
  most = 50,
  write = wire.adjustment,
  holds = function(row, query)
    return wire.ACTIONS[row.kind] ~= nil and passes(query.transaction_id, row.parent.id)
  end,
  among = function(shop, query)
    if query.id then
      return { shop:find(query.id) }
    end
    local sale = query.transaction_id and shop:find(query.transaction_id)
    return sale and sale.children
  end,
}

LISTS.subscriptions = {
  usual = 50,
  most = 200,
  title = "Subscription",
  write = wire.subscription,
  holds = function(row, query)
    return row.kind == "subscription" and passes(query.status, row.status)
  end,
  among = function(shop, query)
    return query.customer_id and shop:held_by(query.customer_id, "subscriptions") or shop.subscriptions
  end,
}

LISTS.customers = {
  usual = 50,
  most = 200,
  title = "Customer",
  write = wire.customer,
  holds = function(row, query)
    return row.kind == "customer" and passes(query.status, "active")
  end,
  -- Paddle does not say whether `email` heeds case. Here it does, to catch a client that assumes otherwise.
  among = function(shop, query)
    if not query.email then
      return shop:customers_like(query.search or "")
    end
    local customers = {}
    for email in pairs(http.word_set(query.email)) do
      local customer = shop:customer_at(email)
      if customer and customer.email == email then
        sales.insert(customers, customer)
      end
    end
    return customers
  end,
}

---@param shop paytx.sandbox.Shop
---@param list paytx.sandbox.PaddleList
---@param query table<string, string>
---@return paytx.sandbox.Selection? selection
---@return string? field the one that is wrong
local function selection_of(shop, list, query)
  local order = ORDERS[query.order_by or "id[DESC]"]
  ---@type table<string, any>
  local wanted = {
    among = list.among and list.among(shop, query),
    customer_id = query.customer_id,
    after = query.after and (shop:find(query.after) or shop:customer(query.after)),
    may_depart = list == LISTS.transactions,
    oldest_first = order == "oldest",
    where = function(row)
      return list.holds(row, query)
    end,
  }
  if not order then
    return nil, "order_by"
  elseif query.after and not wanted.after then
    return nil, "after"
  end
  for field, bound in pairs(BOUNDS) do
    if query[field] then
      local day, clock = query[field]:gsub("%.%d+Z$", "Z"):match("^([%d-]+)T(%d%d:%d%d:%d%d)Z$")
      if not (day and notation.day(day)) then
        return nil, field:match("^[%w_]+")
      end
      wanted[bound.name] = notation.time(day .. " " .. clock) + bound.shift
    end
  end
  return wanted
end

---`next` is there on the last page too, and the total is only an estimate.
---@param shop paytx.sandbox.Shop
---@param list paytx.sandbox.PaddleList
---@param request paytx.sandbox.Request
---@param include table<string, true>
---@return paytx.sandbox.Reply
local function page(shop, list, request, include)
  local query = request.query
  local size = http.whole_number(query.per_page, list.usual, 1)
  local wanted, wrong = selection_of(shop, list, query)
  if not (size and wanted) then
    return invalid(wrong or "per_page")
  end
  size = math.min(size, list.most)
  local rows, total = shop:page(wanted, 0, size, list.write, include)
  query.after = rows[1] and rows[#rows].id or query.after
  local next_url = ("http://%s/paddle%s?%s"):format(request.headers.host or "127.0.0.1", request.path, core.form(query))
  local pagination = { per_page = size, next = next_url, has_more = total > size, estimated_total = 3 }
  return http.json(200, { data = json.list(rows), meta = { request_id = REQUEST_ID, pagination = pagination } })
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
function endpoints.read(shop, request)
  local name, id = request.path:match("^/(%l+)/([^/]+)$")
  local list, include = LISTS[name or request.path:sub(2)], http.word_set(request.query.include)
  if not list or (id and not list.title) then
    return endpoints.refusal(404, "invalid_url", "The URL called is invalid.")
  end
  for word in pairs(include) do
    if not wire.INCLUDES[word] then
      return invalid("include")
    end
  end
  if not id then
    return page(shop, list, request, include)
  end
  local row = shop:find(id) or shop:customer(id)
  if not row or not list.holds(row, {}) then
    return endpoints.refusal(404, "not_found", ("%s %s not found."):format(list.title, id))
  end
  return http.json(200, { data = list.write(shop, row, include), meta = { request_id = REQUEST_ID } })
end

return endpoints
