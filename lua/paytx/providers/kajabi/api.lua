-- Where Kajabi's resources are, and how they are paged. Transactions are listed site by site, so without the `site_id`
-- setting the sites are listed first.
local access = require("paytx.json.access")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

---@class paytx.providers.kajabi.api
local api = {
  SITES = "/v1/sites",
  CUSTOMERS = "/v1/customers",
  PURCHASES = "/v1/purchases",
  TRANSACTIONS = "/v1/transactions",
  HEADERS = { Accept = "application/vnd.api+json" },
}

local PAGE_SIZE = 100

---@class paytx.kajabi.Position
---@field sites string[] those found so far
---@field index? integer the site being listed; nil while the sites themselves are
---@field page integer from 1
---@field size? integer the rows in a page, when they are fewer than the most

---@param settings table
---@return paytx.kajabi.Position
local function start(settings)
  return { sites = { settings.site_id }, index = settings.site_id and 1, page = 1 }
end

---@param path string
---@param number integer? the page's, from 1
---@param filter table<string, string> by the names that go in `filter[...]`
---@param size integer?
---@return paytx.Request
local function numbered_request(path, number, filter, size)
  ---@type table<string, paytx.Parameter>
  local query = { ["page[number]"] = number or 1, ["page[size]"] = size or PAGE_SIZE }
  for name, value in pairs(filter) do
    query["filter[" .. name .. "]"] = value
  end
  return { path = path, query = query, headers = api.HEADERS }
end

---@param document any
---@param number integer?
---@return paytx.Page? page whose `next` is a number
---@return paytx.Problem?
local function numbered_page(document, number)
  local rows, problem = replies.rows(access.dig(document, "data"), "data")
  if not rows then
    return nil, problem
  end
  local page = { rows = rows, total = replies.count(access.text(document, "meta", "total_count")) }
  -- The link is only a flag: a token is never sent to a URL from a reply.
  if (access.dig(document, "links", "next") or "") ~= "" then
    page.next = (number or 1) + 1
  end
  return page
end

---@param path string any of Kajabi's lists
---@return paytx.Resource
function api.resource(path)
  local function request(number, filter)
    return numbered_request(path, number, filter)
  end
  return { request = request, page = numbered_page }
end

---@param position paytx.kajabi.Position?
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request
function api.list_request(position, filter, settings)
  position = position or start(settings)
  if not position.index then
    return numbered_request(api.SITES, position.page, {}, position.size)
  end
  local site_id = position.sites[position.index]
  local wanted = { site_id = site_id, customer_id = filter.customer_id, name_or_email = filter.email }
  wanted.start_date, wanted.end_date = parameters.widened_dates(filter)
  return numbered_request(api.TRANSACTIONS, position.page, wanted, position.size)
end

---@param sites string[]
---@param index integer
---@return paytx.kajabi.Position? position nil past the last site
local function first_page(sites, index)
  return sites[index] and { sites = sites, index = index, page = 1 }
end

---@param rows table[]
---@param more boolean
---@param position paytx.kajabi.Position
---@return paytx.Page?
---@return paytx.Problem?
local function sites_page(rows, more, position)
  local sites, seen = {}, {}
  for index, id in ipairs(position.sites) do
    sites[index], seen[id] = id, true
  end
  for _, row in ipairs(rows) do
    local id = access.text(row, "id")
    if not id then
      return nil, { kind = "bad_reply", cause = "a site has no id", advice = "set site_id" }
    elseif not seen[id] then
      sites[#sites + 1], seen[id] = id, true
    end
  end
  if not more then
    return { rows = {}, next = first_page(sites, 1), boundary = true }
  elseif #sites == #position.sites then
    return nil, { kind = "bad_reply", cause = "the list of sites goes in a circle", advice = "set site_id" }
  end
  return { rows = {}, next = { sites = sites, page = position.page + 1 }, boundary = true }
end

---@param document any
---@param position paytx.kajabi.Position?
---@param _ paytx.Filter
---@param settings table
---@return paytx.Page?
---@return paytx.Problem?
function api.list_page(document, position, _, settings)
  position = position or start(settings)
  local page, problem = numbered_page(document, position.page)
  if not page then
    return nil, problem
  elseif not position.index then
    return sites_page(page.rows, page.next ~= nil, position)
  end

  local rows = {}
  for index, resource in ipairs(page.rows) do
    rows[index] = { data = resource }
  end
  page.rows, page.next_list = rows, first_page(position.sites, position.index + 1)
  if page.next then
    page.next = { sites = position.sites, index = position.index, page = page.next, size = position.size }
  else
    page.next, page.boundary = page.next_list, true
  end
  return page
end

---A page can start only at a multiple of its size, so the size is chosen whose page reaches furthest past `offset`.
---@type paytx.Seek
function api.seek(position, offset, most, settings)
  position = position or start(settings)
  local best, furthest = 1, offset + 1
  for size = 2, math.min(most, PAGE_SIZE) do
    local reach = offset - offset % size + size
    if reach >= furthest then
      best, furthest = size, reach
    end
  end
  local page = math.floor(furthest / best)
  return { sites = position.sites, index = position.index, page = page, size = best }, furthest - best, best
end

return api
