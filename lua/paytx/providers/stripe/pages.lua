-- Stripe's lists: `{ "data": [...], "has_more": true }`, of which the next page starts after the last id.
local access = require("paytx.json.access")
local api = require("paytx.providers.stripe.api")
local replies = require("paytx.providers.replies")

---@class paytx.providers.stripe.pages
local pages = {}

pages.SIZE = 100

-- No payment has so many pages of disputes, payments or lines, so a list that does is going in a circle.
local MOST_PAGES = 50

---@param document any
---@return paytx.Page?
---@return paytx.Problem?
function pages.read(document)
  if not access.is_object(document) then
    document = {}
  end
  local page, problem = replies.page_by_id(document.data, document.has_more)
  if problem then
    problem.detail = "" -- The page may hold private fields.
  end
  return page, problem
end

---Reads the whole of a short list, as further requests.
---@param ask paytx.Ask
---@param path string
---@param filter table<string, string>
---@param settings table
---@return table[]? rows nil when what the list belongs to was not found
function pages.all(ask, path, filter, settings)
  local rows, seen, after = {}, {}, nil
  for _ = 1, MOST_PAGES do
    ---@type table<string, any>
    local query = { limit = pages.SIZE }
    query.starting_after = after
    for name, value in pairs(filter) do
      query[name] = value
    end
    local document = ask:send(api.request(path, query, settings))
    if document == nil then
      return nil
    end
    local page, problem = pages.read(document)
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
