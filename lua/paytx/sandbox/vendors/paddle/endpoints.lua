-- What a good key can read at Paddle.
local calendar = require("paytx.sandbox.calendar")
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local replies = require("paytx.sandbox.replies")
local wire = require("paytx.sandbox.vendors.paddle.wire")

---@class paytx.sandbox.paddle.endpoints
local endpoints = {}

local REQUEST_ID = "7d1c0b52-6e44-4f6a-9a19-2c60c9d4b7e3"
local MOST_ROWS = 30
local ORDERS = { ["id[DESC]"] = "newest", ["id[ASC]"] = "oldest" }

---@param status integer
---@param code string
---@param detail string
---@param errors table[]?
---@return paytx.sandbox.Reply
function endpoints.refusal(status, code, detail, errors)
  local stated = { type = "request_error", code = code, detail = detail, errors = errors }
  return replies.json(status, { error = stated, meta = { request_id = REQUEST_ID } })
end

---@param field string
---@return paytx.sandbox.Reply
local function invalid(field)
  return endpoints.refusal(400, "bad_request", "Invalid request", { { field = field, message = "invalid input" } })
end

---@param text string?
---@return integer? unix nil when it is absent, or not a time in UTC
local function moment(text)
  local day, clock = (text or ""):match("^([%d-]+)T(%d%d:%d%d:%d%d)Z$")
  return day and calendar.day(day) and calendar.time(day .. " " .. clock)
end

---`next` is there on the last page too, and the total is only an estimate.
---@param rows table[]
---@param has_more boolean
---@return paytx.sandbox.Reply
local function page(rows, has_more)
  local next_url = "http://api.paddle.example/?after=" .. (rows[1] and rows[#rows].id or "")
  local pagination = { per_page = MOST_ROWS, next = next_url, has_more = has_more, estimated_total = 3 }
  return replies.page({ data = replies.ROWS, meta = { request_id = REQUEST_ID, pagination = pagination } }, rows)
end

---@param ledger paytx.sandbox.Ledger
---@param query table<string, string>
---@return paytx.sandbox.Selection? selection
---@return string? field the one that is wrong
local function selection_of(ledger, query)
  local order, previous = ORDERS[query.order_by or "id[DESC]"], query.after and ledger:find(query.after)
  local from, to = moment(query["created_at[GTE]"]), moment(query["created_at[LTE]"])
  if not order then
    return nil, "order_by"
  elseif query.after and not previous then
    return nil, "after"
  elseif (query["created_at[GTE]"] and not from) or (query["created_at[LTE]"] and not to) then
    return nil, "created_at"
  end
  return {
    from = from,
    to = to and to - 1, -- Each row's time has a fraction, so a row in the bound's own second is after it.
    oldest_first = order == "oldest",
    [order == "oldest" and "after" or "before"] = previous and previous.time,
    where = function(sale)
      return not sale.action and (not query.customer_id or query.customer_id == wire.customer_id(sale.customer))
    end,
  }
end

---@param ledger paytx.sandbox.Ledger
---@param query table<string, string>
---@param write fun(sale: paytx.sandbox.PaddleSale): table
---@return paytx.sandbox.Reply
local function list_transactions(ledger, query, write)
  local size = http.whole_number(query.per_page, MOST_ROWS, 1)
  local selection, wrong = selection_of(ledger, query)
  if not (size and selection) then
    return invalid(wrong or "per_page")
  end
  size = math.min(size, MOST_ROWS)
  local rows, left = ledger:page(selection, 0, size, write)
  return page(rows, left > size)
end

---@param ledger paytx.sandbox.Ledger
---@param query table<string, string>
---@param departures table<string, true>
---@return paytx.sandbox.Reply
local function list_adjustments(ledger, query, departures)
  local rows = ledger:matching(function(sale)
    return sale.action ~= nil
      and sale.id == (query.id or sale.id)
      and sale.parent == (query.transaction_id or sale.parent)
  end)
  for index, sale in ipairs(rows) do
    rows[index] = wire.adjustment(sale, departures)
  end
  return page(json.list(rows), false)
end

---@param ledger paytx.sandbox.Ledger
---@param request paytx.sandbox.Request
---@param departures table<string, true>
---@return paytx.sandbox.Reply
function endpoints.read(ledger, request, departures)
  local include, id = http.word_set(request.query.include), request.path:match("^/transactions/([^/]+)$")
  for name in pairs(include) do
    if not wire.INCLUDES[name] then
      return invalid("include")
    end
  end
  local function write(sale)
    return wire.transaction(ledger, sale, include, departures)
  end
  if request.path == "/transactions" then
    return list_transactions(ledger, request.query, write)
  elseif request.path == "/adjustments" then
    return list_adjustments(ledger, request.query, departures)
  elseif not id then
    return endpoints.refusal(404, "invalid_url", "The URL called is invalid.")
  end
  local sale = ledger:find(id)
  if not sale or sale.action then
    return endpoints.refusal(404, "not_found", ("Transaction %s not found."):format(id))
  end
  return replies.json(200, { data = write(sale), meta = { request_id = REQUEST_ID } })
end

return endpoints
