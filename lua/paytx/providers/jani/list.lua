-- Jani lists by cursor. The spelling of its date filters is not documented, so none is sent.
local access = require("paytx.json.access")
local api = require("paytx.providers.jani.api")
local replies = require("paytx.providers.replies")

---@class paytx.providers.jani.list
local list = {}

local PAGE_SIZE = 100

---@param after string?
---@param filter paytx.Filter
---@return paytx.Request
function list.request(after, filter)
  return {
    path = "/transactions",
    query = { per_page = PAGE_SIZE, after = after, customer_id = filter.customer_id, include = api.INCLUDE },
  }
end

---@param hex string
---@return string byte
local function unescape(hex)
  return string.char(tonumber(hex, 16))
end

---Only the cursor is taken from the URL, which drops the filters and might lead anywhere.
---@param url string?
---@return string?
local function cursor_in(url)
  local after = url and url:match("[?&]after=([^&#]+)")
  return after and (after:gsub("%%(%x%x)", unescape))
end

---@param document any
---@return paytx.Page?
---@return paytx.Problem?
function list.page(document)
  local rows, problem = replies.rows(access.dig(document, "data"), "data")
  if not rows then
    return nil, { kind = "bad_reply", cause = problem and problem.cause, advice = api.CANNOT_LIST }
  elseif #rows == 0 then
    return { rows = rows }
  elseif not access.text(rows[1], "id") then
    return nil, { kind = "bad_reply", cause = "a row of the listing has no id", advice = api.CANNOT_LIST }
  end
  local url, cursor = access.dig(document, "meta", "pagination", "next"), access.dig(document, "meta", "next_cursor")
  local after = cursor_in(access.text(url)) or access.text(cursor)
  if not after and (type(url) == "table" or type(cursor) == "table") then
    return nil, { kind = "bad_reply", cause = "the cursor of the next page is not text" }
  end
  return { rows = rows, next = after }
end

return list
