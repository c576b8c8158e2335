-- What the built-in providers share in building a request, and the settings that shape one.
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

---@param pattern string
---@param expected string
---@return fun(text: string): string?, string? parse for a setting whose text must match the pattern
function parameters.matching(pattern, expected)
  return function(text)
    if text:find(pattern) then
      return text
    end
    return nil, expected
  end
end

---@param header string the one that carries it
---@param default string
---@return paytx.SettingRule
function parameters.api_version(header, default)
  local parse = parameters.matching("^[A-Za-z0-9._-]+$", "a version such as " .. default)
  return { help = ("the %s header"):format(header), default = default, parse = parse }
end

---@param text string
---@return integer? seconds
---@return string? expected
local function parse_margin(text)
  if #text <= 12 and text:find("^%d+$") then
    return math.floor(assert(tonumber(text)))
  end
  return nil, "a whole number of seconds, 0 or more"
end

---@param days integer the default
---@return paytx.SettingRule
function parameters.date_margin(days)
  return {
    help = "how many seconds apart a payment may be made and charged",
    default = ("%d"):format(days * 86400),
    parse = parse_margin,
  }
end

return parameters
