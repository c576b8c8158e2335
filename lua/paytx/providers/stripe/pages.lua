-- Stripe's lists: `{ "data": [...], "has_more": true }`, newest first. Each page starts after an id, so a row that
-- arrives moves no other.
local access = require("paytx.json.access")
local api = require("paytx.providers.stripe.api")
local replies = require("paytx.providers.replies")

---@class paytx.providers.stripe.pages
local pages = {}

---@class paytx.stripe.Position
---@field after? string the last id of the page before
---@field size integer

local START = { size = 100 }
-- A large page with expansions is likelier to get a 500.
local SMALLER = { [100] = 25, [25] = 10 }

-- No payment has so many pages of disputes, payments or lines, so a list that does is going in a circle.
local MOST_PAGES = 50

---@param path string
---@param filter table<string, paytx.Parameter> the list's query, which is not changed
---@param position paytx.stripe.Position?
---@param settings table
---@return paytx.Request
function pages.request(path, filter, position, settings)
  position = position or START
  ---@type table<string, any>
  local query = { limit = position.size, starting_after = position.after }
  for name, value in pairs(filter) do
    query[name] = value
  end
  return api.request(path, query, settings)
end

---@param document any
---@param position paytx.stripe.Position?
---@return paytx.Page?
---@return paytx.Problem?
function pages.page(document, position)
  if not access.is_object(document) then
    document = {}
  end
  local page, problem = replies.page_by_id(document.data, document.has_more)
  if not page then
    assert(problem).detail = "" -- The page may hold private fields.
    return nil, problem
  end
  api.drop_private(page.rows)
  page.next = page.next and { after = page.next, size = (position or START).size }
  return page
end

---@param position paytx.stripe.Position?
---@return paytx.stripe.Position?
function pages.smaller(position)
  position = position or START
  local size = SMALLER[position.size]
  return size and { after = position.after, size = size }
end

---@type paytx.Resource
local ANY_LIST = {
  request = function(position, list, settings)
    return pages.request(list.path, list.query, position, settings)
  end,
  page = pages.page,
  smaller = pages.smaller,
}

---Reads the whole of a list, as further requests.
---@param ask paytx.Ask
---@param path string
---@param query table<string, paytx.Parameter>
---@param belongs? fun(row: table): boolean picks the rows that the query asks for, should the server ignore it
---@return table[]? rows nil when what the list belongs to was not found
function pages.rows(ask, path, query, belongs)
  return ask:rows(ANY_LIST, { path = path, query = query }, belongs)
end

---Reads the whole of a short list, as further requests.
---@param ask paytx.Ask
---@param path string
---@param filter table<string, string>
---@return table[]? rows nil when what the list belongs to was not found
function pages.all(ask, path, filter)
  local rows, seen, after = {}, {}, nil
  for _ = 1, MOST_PAGES do
    local document = ask:send(pages.request(path, filter, after, ask.settings))
    if document == nil then
      return nil
    end
    local page, problem = pages.page(document)
    if not page then
      return ask:fail(assert(problem))
    end
    for _, row in ipairs(page.rows) do
      local id = access.text(row, "id") or row
      if seen[id] then
        return ask:fail({ cause = "the list goes in a circle: a row came twice" })
      end
      rows[#rows + 1], seen[id] = row, true
    end
    if not page.next then
      return rows
    end
    after = page.next
  end
  return ask:fail({ cause = "the list does not end" })
end

return pages
