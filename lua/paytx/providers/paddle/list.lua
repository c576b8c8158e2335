-- Paddle lists an account's transactions by id, which is by age. Each page starts after an id, so a sale that arrives
-- moves no row. A page's own `next` is not followed, as it is there on the last page too and may not be HTTPS.
local access = require("paytx.json.access")
local api = require("paytx.providers.paddle.api")
local replies = require("paytx.providers.replies")
local time = require("paytx.time")

---@class paytx.providers.paddle.list
local list = {}

local PAGE_SIZE = 30

local NO_CUSTOMERS = {
  kind = "bad_reply",
  cause = "the rows came without their customers, so they cannot be filtered by email",
  detail = "",
  advice = "give the key customer.read",
}

---@param unix integer
---@return string? bound nil outside the years that the server can be told of
local function bound(unix)
  return unix >= 0 and time.format(unix):match("^%d%d%d%d%-.*") or nil
end

---@param after string? the last id of the page before
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request
function list.request(after, filter, settings)
  -- The server selects on when a checkout was opened or an invoice drafted, and it may be paid weeks later.
  local margin = filter.by == "paid" and settings.date_margin or 0
  ---@type table<string, any>
  local query = { include = api.INCLUDE, order_by = "id[DESC]", per_page = PAGE_SIZE }
  query.after, query.customer_id = after, filter.customer_id
  query["created_at[GTE]"] = filter.from and bound(filter.from - margin)
  query["created_at[LTE]"] = filter.to and bound(filter.to + 1) -- The server's times have fractions of a second.
  return api.request(api.TRANSACTIONS, query)
end

---A key that may not read customers could lose that include, and then no row would pass a filter by email.
---@param rows table[]
---@return boolean
local function lacks_customers(rows)
  local names_one = false
  for _, row in ipairs(rows) do
    if access.dig(row, "customer") then
      return false
    end
    names_one = names_one or access.text(row, "customer_id") ~= nil
  end
  return names_one
end

---@param document any
---@param filter paytx.Filter
---@return paytx.Page?
---@return paytx.Problem?
function list.page(document, filter)
  local pagination = access.dig(document, "meta", "pagination")
  local has_more
  if access.is_object(pagination) then
    has_more = pagination.has_more
  end
  local page, problem = replies.page_by_id(access.dig(document, "data"), has_more)
  if page and filter.email and lacks_customers(page.rows) then
    return nil, NO_CUSTOMERS
  end
  return page, problem
end

return list
