-- Where HighLevel's resources are, how they are paged, and what its headers say about its two rate limits: one for
-- bursts and one for the day.
local access = require("paytx.json.access")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

local count = replies.count

---@class paytx.providers.highlevel.api
local api = {
  VERSION = "2021-07-28",
  TRANSACTIONS = "/payments/transactions",
  SUBSCRIPTIONS = "/payments/subscriptions",
  CONTACTS = "/contacts/search",
  ORDERS = "/payments/orders",
  INVOICES = "/invoices",
  LOCATION_TOKEN = "/oauth/locationToken",
  BURST = { requests = 100, seconds = 10 },
}

local DEFAULT_HEADERS = { Version = api.VERSION }
local DAY = 86400
local PAGE_SIZE = 100

---@class paytx.highlevel.Position
---@field offset integer
---@field size integer

---@class paytx.highlevel.Filter: paytx.Filter
---@field entity_id? string the order or invoice that a webhook names

---@type paytx.highlevel.Position
local FIRST = { offset = 0, size = PAGE_SIZE }

---@param settings table
---@return table<string, string>
function api.headers(settings)
  local version = settings.api_version
  if version == nil or version == api.VERSION then
    return DEFAULT_HEADERS
  end
  return { Version = version }
end

---A request for something that belongs to the account's location.
---@param path string
---@param settings table
---@return paytx.Request
function api.request(path, settings)
  local query = { altId = settings.location_id, altType = "location" }
  return { path = path, query = query, headers = api.headers(settings) }
end

---A list goes by offset, newest first.
---@param position paytx.highlevel.Position?
---@param filter paytx.highlevel.Filter
---@param settings table
---@return paytx.Request
function api.list_request(position, filter, settings)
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
function api.list_page(document, position)
  local rows, problem = replies.rows(access.dig(document, "data"), "data")
  if not rows then
    return nil, problem
  end
  local page = { rows = rows, total = count(access.text(document, "totalCount")) }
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
function api.seek(_, offset, most)
  local size = math.min(most, PAGE_SIZE)
  return { offset = offset, size = size }, offset, size
end

---One contact's transactions or subscriptions, which are paged alike.
---@param path string
---@return paytx.Resource
function api.resource(path)
  local function request(position, filter, settings)
    local wanted = api.list_request(position, filter, settings)
    wanted.path = path
    return wanted
  end
  return { request = request, page = api.list_page, key = "_id" }
end

---@param text string? milliseconds
---@return number? seconds nil unless that is more than none and at most a day
local function duration(text)
  local milliseconds = count(text)
  if milliseconds and milliseconds > 0 and milliseconds <= DAY * 1000 then
    return milliseconds / 1000
  end
  return nil
end

---@param headers table<string, string>
---@return integer? requests
---@return number? seconds
---@return integer? remaining
function api.budget(headers)
  local requests = count(headers["x-ratelimit-max"])
  if requests == 0 then
    requests = nil
  end
  return requests, duration(headers["x-ratelimit-interval-milliseconds"]), count(headers["x-ratelimit-remaining"])
end

---A 429 has no `Retry-After`, so the other headers give the wait.
---@param headers table<string, string>
---@return paytx.Problem
function api.limit_problem(headers)
  if count(headers["x-ratelimit-daily-remaining"]) == 0 then
    return {
      cause = "the daily limit is used up",
      retry_after = duration(headers["x-ratelimit-daily-reset"]) or DAY,
      final = true,
    }
  end
  return { retry_after = duration(headers["x-ratelimit-interval-milliseconds"]) or api.BURST.seconds }
end

return api
