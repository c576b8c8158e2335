-- Days and months in a zone. Each runs from its first instant to the next one's, so every instant lies in exactly one,
-- whatever the clocks do.
local core = require("paytx.core")
local time = require("paytx.time")

---@class paytx.time.periods
local periods = {}

local DAY = 86400

---@param zone paytx.Zone
---@param start integer the wall time at which the period starts
---@param next_start integer
---@return integer first
---@return integer last
local function bounds(zone, start, next_start)
  return zone:first_instant(start), zone:first_instant(next_start) - 1
end

---A day that the zone skipped holds no instant: its `last` is one less than its `first`.
---@param text string such as `2026-03-31`
---@param zone paytx.Zone
---@return integer? first Unix time; nil when the text is no date
---@return integer? last inclusive
function periods.day(text, zone)
  local midnight = time.parse_date(text)
  if not midnight then
    return nil
  end
  return bounds(zone, midnight, midnight + DAY)
end

---@param text string such as `2026-03`
---@param zone paytx.Zone
---@return integer? first Unix time; nil when the text is no month
---@return integer? last inclusive
function periods.month(text, zone)
  local start = time.parse_date(text .. "-01")
  if not start then
    return nil
  end
  local year, month = tonumber(text:sub(1, 4), 10), tonumber(text:sub(6, 7), 10)
  local next_start = core.midnight(year, month + 1, 1) or core.midnight(year + 1, 1, 1)
  return bounds(zone, start, assert(next_start))
end

---@param text string? a date or a time
---@param zone paytx.Zone
---@return integer? first nil when the text is absent or cannot be read
---@return integer? last
local function day_or_moment(text, zone)
  if not text then
    return nil
  elseif time.parse_date(text) then
    return periods.day(text, zone)
  end
  local moment = time.parse(text)
  return moment, moment
end

---The first and the last second of a month, or of the days or moments `from` and `to`. An end may be left open.
---@param given { month: string?, from: string?, to: string? }
---@param zone paytx.Zone
---@return { first: integer?, last: integer? }? span nil when `from` is later than `to`
function periods.span(given, zone)
  if given.month then
    local first, last = periods.month(given.month, zone)
    return { first = first, last = last }
  end
  local first = day_or_moment(given.from, zone)
  local _, last = day_or_moment(given.to, zone)
  local is_one_day = given.from == given.to -- A day that the zone skipped ends before it starts, and holds no row.
  if first and last and first > last and not is_one_day then
    return nil
  end
  return { first = first, last = last }
end

-- A listing's rows come day by day, so the last day is kept.
local last_midnight, last_date

---The day that holds an instant. Where the clocks go back over midnight, the new day has begun all the same.
---@param unix integer
---@param zone paytx.Zone
---@return string date such as `2026-03-31`
function periods.date_of(unix, zone)
  local wall = unix + zone:span(unix)
  local midnight = wall - wall % DAY
  while zone:first_instant(midnight + DAY) <= unix do
    midnight = midnight + DAY
  end
  if midnight ~= last_midnight then
    last_midnight, last_date = midnight, time.format(midnight):match("^[^T]*")
  end
  return last_date
end

return periods
