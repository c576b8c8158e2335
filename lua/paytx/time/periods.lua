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
  return (time.format(midnight):match("^[^T]*"))
end

return periods
