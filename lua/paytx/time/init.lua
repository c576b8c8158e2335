-- Times as text, and their zones. Nothing here depends on the process's own time zone.
local core = require("paytx.core")

local floor = math.floor

---That day's UTC midnight; nil when there is no such day.
local midnight = core.midnight

local time = {}

---Seconds east of UTC, given a wall-clock time counted as if it were UTC, and its year.
---@alias paytx.Zone fun(wall: integer, year: integer): integer

local HOUR, DAY = 3600, 86400
local EARLIEST, LATEST = -62167219200, 253402300799 -- the years that have four digits
local MONTHS =
  { Jan = 1, Feb = 2, Mar = 3, Apr = 4, May = 5, Jun = 6, Jul = 7, Aug = 8, Sep = 9, Oct = 10, Nov = 11, Dec = 12 }
local UTC_NAMES = { Z = true, z = true, UTC = true, GMT = true }

---@param text string `Z`, `UTC`, `-05:00`, `+0530` or `+01`
---@return integer? seconds east of UTC
local function parse_offset(text)
  if UTC_NAMES[text] then
    return 0
  end
  local sign, hours, minutes = text:match("^([+-])(%d%d):?(%d%d)$")
  if not sign then
    minutes, sign, hours = "00", text:match("^([+-])(%d%d)$")
  end
  if sign and tonumber(hours) < 24 and tonumber(minutes) < 60 then
    local seconds = tonumber(hours) * HOUR + tonumber(minutes) * 60
    return sign == "-" and 0 - seconds or seconds
  end
end

---@param year integer
---@param month integer
---@param day integer
---@return integer unix the midnight of the first Sunday on or after that day
local function sunday_from(year, month, day)
  local date = assert(midnight(year, month, day))
  return date + (3 * DAY - date) % (7 * DAY) -- 4 January 1970 was a Sunday
end

-- From each year on: daylight saving runs from the Sunday on or after one month and day to that of another.
local DAYLIGHT_SAVING = {
  { 2007, 3, 8, 11, 1 },
  { 1987, 4, 1, 10, 25 },
  { 1976, 4, 24, 10, 25 },
  { 1975, 2, 23, 10, 25 },
  { 1974, 1, 6, 10, 25 },
  { 1955, 4, 24, 10, 25 },
}

---The repeated hour in autumn is read as the first, and the skipped hour in spring as standard time.
---@param wall integer
---@param year integer
---@return integer seconds east of UTC
local function new_york(wall, year)
  for _, rule in ipairs(DAYLIGHT_SAVING) do
    if year >= rule[1] then
      local summer = wall >= sunday_from(year, rule[2], rule[3]) + 3 * HOUR
        and wall < sunday_from(year, rule[4], rule[5]) + 2 * HOUR
      return summer and -4 * HOUR or -5 * HOUR
    end
  end
  return -5 * HOUR
end

---@param name string `America/New_York`, `UTC`, or an offset such as `-05:00`
---@return paytx.Zone?
function time.zone(name)
  if name == "America/New_York" then
    return new_york
  end
  local offset = parse_offset(name)
  return offset and function()
    return offset
  end
end

---Reads RFC 3339, also with a space for the `T` or a looser offset. Fractions of a second are dropped.
---@param text string
---@param zone? paytx.Zone for a text with no offset, which is otherwise refused
---@return integer? unix
---@return boolean? canonical whether the first 19 bytes are those that `time.format` would give
function time.parse(text, zone)
  local wall, year, suffix, canonical = core.wall_time(text)
  local offset = wall and (suffix == "" and zone and zone(wall, year) or parse_offset(suffix))
  if offset and wall - offset >= EARLIEST and wall - offset <= LATEST then
    return wall - offset, canonical and offset == 0
  end
end

---@param text string `YYYY-MM-DD`
---@return integer? unix that day's UTC midnight
function time.parse_date(text)
  local year, month, day = text:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)$")
  return year and midnight(tonumber(year, 10), tonumber(month, 10), tonumber(day, 10))
end

---Reads the three forms of RFC 9110. A two-digit year is from 1970 to 2069.
---@param text string
---@return integer? unix
function time.parse_http_date(text)
  local day, month, year, clock = text:match("^[A-Za-z]+, (%d%d?)[ -](...)[ -](%d+) (%d%d:%d%d:%d%d) GMT$")
  if not day then
    month, day, clock, year = text:match("^[A-Za-z]+ (...)  ?(%d%d?) (%d%d:%d%d:%d%d) (%d+)$")
  end
  if not MONTHS[month] or (#year ~= 2 and #year ~= 4) then
    return nil
  end
  year = #year == 2 and 1970 + (tonumber(year) - 70) % 100 or tonumber(year)
  return (time.parse(("%04d-%02d-%02dT%sZ"):format(year, MONTHS[month], tonumber(day), clock)))
end

---@param unix integer
---@return string text such as `2025-03-14T19:17:38Z`
function time.format(unix)
  -- The estimate is at most one year out.
  local year = 1970 + floor(unix / (365.2425 * DAY)) + 1
  while midnight(year, 1, 1) > unix do
    year = year - 1
  end
  local month = math.min(12, floor((unix - midnight(year, 1, 1)) / (29 * DAY)) + 1)
  if midnight(year, month, 1) > unix then
    month = month - 1
  end
  local day, clock = floor((unix - midnight(year, month, 1)) / DAY) + 1, unix % DAY
  local hour, minute = floor(clock / HOUR), floor(clock % HOUR / 60)
  return ("%04d-%02d-%02dT%02d:%02d:%02dZ"):format(year, month, day, hour, minute, clock % 60)
end

return time
