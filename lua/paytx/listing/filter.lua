-- What every listing's filter has: a period, a limit and a timeout.
local ascii = require("paytx.text.ascii")
local check = require("paytx.check")
local periods = require("paytx.time.periods")
local time = require("paytx.time")

---@class paytx.listing.filter
local filter = {}

---@class paytx.PeriodFilter
---@field from? string a date or an RFC 3339 time, inclusive
---@field to? string likewise
---@field month? string such as "2026-03", in place of `from` and `to`
---@field timezone? string the zone of a month or a date; UTC by default
---@field limit? integer
---@field timeout? number for each request

---@type paytx.Check
function filter.is_text(value)
  return check.text(type(value) == "string" and ascii.trim(value) or value)
end

---@type paytx.Check
local function is_moment(value)
  local text = filter.is_text(value)
  if text and (time.parse_date(text) or time.parse(text)) then
    return text
  end
  return nil, "a date, such as 2026-03-31, or a time with its offset, such as 2026-03-31T09:00:00Z"
end

---@type paytx.Check
local function is_month(value)
  local text = filter.is_text(value)
  if text and time.parse_date(text .. "-01") then
    return text
  end
  return nil, "a year and a month, such as 2026-03"
end

---@type paytx.Check
local function is_zone(value)
  local name = filter.is_text(value)
  local expected = "a name in the system's zone files, such as America/Chicago, or UTC, or an offset"
  local zone, problem = time.zone(name or "")
  return zone, problem and ("%s (%s)"):format(expected, problem) or expected
end

---@param own table<string, paytx.Check> the rules of one listing's other filters
---@return table<string, paytx.Check> own with the common ones added
function filter.rules(own)
  own.from, own.to, own.month, own.timezone = is_moment, is_moment, is_month, is_zone
  own.limit, own.timeout = check.integer_from(0), check.positive
  return own
end

---@param caller string
---@param given any
---@param rules table<string, paytx.Check> from `filter.rules`
---@return table wanted a copy whose period is `from` and `to`, as Unix times
function filter.check(caller, given, rules)
  local wanted = check.fields(caller, "filter", given, rules)
  if wanted.month and (wanted.from or wanted.to) then
    check.refuse(caller, "month stands in place of from and to; give one or the other", { name = "month" })
  end
  local span = periods.span(wanted, wanted.timezone or assert(time.zone("UTC")))
  if not span then
    check.refuse(caller, "from is later than to", { name = "from", expected = "no later than to" })
  end
  ---@cast span -nil
  wanted.from, wanted.to, wanted.month, wanted.timezone = span.first, span.last, nil, nil
  return wanted
end

---A row with no readable date is in every period, since leaving it out would lose it.
---@param wanted { from: integer?, to: integer? }
---@param moment integer?
---@return boolean
function filter.holds(wanted, moment)
  if not moment then
    return true
  elseif wanted.from and moment < wanted.from then
    return false
  end
  return not wanted.to or moment <= wanted.to
end

return filter
