-- HighLevel lists a location's transactions by offset, newest first.
local access = require("paytx.json.access")
local api = require("paytx.providers.highlevel.api")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

---@class paytx.providers.highlevel.list
local list = {}

local PAGE_SIZE = 100

---@class paytx.highlevel.Position
---@field offset integer
---@field size integer

---@class paytx.highlevel.Filter: paytx.Filter
---@field entity_id? string the order or invoice that a webhook names

---@type paytx.highlevel.Position
local FIRST = { offset = 0, size = PAGE_SIZE }

---@param position paytx.highlevel.Position?
---@param filter paytx.highlevel.Filter
---@param settings table
---@return paytx.Request
function list.request(position, filter, settings)
  position = position or FIRST
  local request = api.request(api.TRANSACTIONS, settings)
  local query = request.query --[[@as table]]
  query.offset, query.limit = position.offset, position.size
  -- The server may select on when a payment was made or on when it was charged, and those can be weeks apart.
  query.startAt, query.endAt = parameters.widened_dates(filter, settings.date_margin)
  query.contactId, query.entityId = filter.customer_id, filter.entity_id
  return request
end

---@param document any
---@param position paytx.highlevel.Position?
---@return paytx.Page?
---@return paytx.Problem?
function list.page(document, position)
  local rows, problem = replies.rows(access.dig(document, "data"), "data")
  if not rows then
    return nil, problem
  end
  local page = { rows = rows, total = replies.count(access.text(document, "totalCount")) }
  position = position or FIRST
  local received = position.offset + #rows
  -- The server may send fewer rows than were asked for, so a short page is not the end.
  local is_counted_out = page.total ~= nil and received >= page.total
  -- A full page that runs past the count shows the count to be wrong.
  local is_miscounted = is_counted_out and received > page.total and #rows >= position.size
  if #rows > 0 and (is_miscounted or not is_counted_out) then
    page.next = { offset = received, size = PAGE_SIZE }
  end
  return page
end

---@type paytx.Seek
function list.seek(_, offset, most)
  local size = math.min(most, PAGE_SIZE)
  return { offset = offset, size = size }, offset, size
end

return list
