-- Stripe lists an account's charges newest first. Each page starts after an id, so a sale that arrives moves no row.
local api = require("paytx.providers.stripe.api")
local pages = require("paytx.providers.stripe.pages")
local private = require("paytx.providers.stripe.private")

---@class paytx.providers.stripe.list
local list = {}

-- A large page with expansions is likelier to get a 500.
local SMALLER = { [100] = 25, [25] = 10 }
local START = { size = pages.SIZE }

---@class paytx.stripe.Position
---@field after? string the last id of the page before
---@field size integer

---@param position paytx.stripe.Position?
---@return paytx.stripe.Position?
function list.smaller(position)
  position = position or START
  local size = SMALLER[position.size]
  return size and { after = position.after, size = size }
end

---@param position paytx.stripe.Position?
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request
function list.request(position, filter, settings)
  position = position or START
  local query = api.expanding_charge("data.") --[[@as table]]
  query.limit, query.starting_after, query.customer = position.size, position.after, filter.customer_id
  -- The server selects on when a charge was made, and a hold may be captured weeks later.
  local margin = filter.by == "paid" and settings.date_margin or 0
  query["created[gte]"] = filter.from and math.max(0, filter.from - margin)
  query["created[lte]"] = filter.to and math.max(0, filter.to)
  return api.request(api.RESOURCES.ch.path, query, settings)
end

---@param document any
---@param position paytx.stripe.Position?
---@return paytx.Page?
---@return paytx.Problem?
function list.page(document, position)
  local page, problem = pages.read(document)
  if page then
    private.drop(page.rows)
    page.next = page.next and { after = page.next, size = (position or START).size }
  end
  return page, problem
end

return list
