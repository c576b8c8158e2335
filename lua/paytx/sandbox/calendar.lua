-- Dates as the vendors write them.

---@class paytx.sandbox.calendar
local calendar = {}

calendar.DAY = 86400

---@param text string YYYY-MM-DD
---@return integer? midnight Unix time, UTC; nil when there is no such day
function calendar.day(text)
  local year, month, day = text:match("^([12]%d%d%d)%-(%d%d)%-(%d%d)$")
  if not year then
    return nil
  end
  -- Years begin in March here, which puts the leap day last.
  local months = tonumber(year) * 12 + tonumber(month) - 3
  local years = math.floor(months / 12)
  local leap_days = math.floor(years / 4) - math.floor(years / 100) + math.floor(years / 400)
  local days = years * 365 + leap_days + math.floor((months % 12 * 153 + 2) / 5) + tonumber(day) - 719469
  if os.date("!%Y-%m-%d", days * calendar.DAY) ~= text then
    return nil
  end
  return days * calendar.DAY
end

---@param text string "2026-03-02 15:04:05", UTC
---@return integer
function calendar.time(text)
  local day, hours, minutes, seconds = text:match("^(%S+) (%d%d):(%d%d):(%d%d)$")
  return calendar.day(day) + tonumber(hours) * 3600 + tonumber(minutes) * 60 + tonumber(seconds)
end

---@param time integer
---@param ending string the fraction and the zone: ".000Z"
---@return string
function calendar.iso(time, ending)
  return os.date("!%Y-%m-%dT%H:%M:%S", time) .. ending
end

return calendar
