-- What the built-in providers share in building a query.
local time = require("paytx.time")

---@class paytx.providers.parameters
local parameters = {}

local DAY = 86400

---@param unix integer
---@return string? date nil outside the years that have four digits
local function date_of(unix)
  return time.format(unix):match("^(%d%d%d%d%-%d%d%-%d%d)T")
end

---A filter's dates, a day wider at each end: the servers do not say in which time zone they read them.
---@param filter paytx.Filter
---@param margin number? seconds to add to that day
---@return string? first
---@return string? last
function parameters.widened_dates(filter, margin)
  local reach = DAY + (margin or 0)
  local first = filter.from and date_of(filter.from - reach)
  local last = filter.to and date_of(filter.to + reach)
  return first, last
end

---@param include string[]? the caller's
---@param default string
---@return string? parameter nil when the caller wants nothing included
function parameters.include(include, default)
  if not include then
    return default
  end
  return include[1] and table.concat(include, ",")
end

return parameters
