-- Times as text, and their zones. Nothing here depends on the process's own time zone.
local core = require("paytx.core")

local floor = math.floor

-- It gives a day's UTC midnight, or nil when there is no such day.
local midnight = core.midnight

---@class paytx.time
local time = {}

local HOUR, DAY = 3600, 86400
local EARLIEST, LATEST = -62167219200, 253402300799 -- These bound the years that have four digits.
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
  if not sign or tonumber(hours) > 23 or tonumber(minutes) > 59 then
    return nil
  end
  local seconds = tonumber(hours) * HOUR + tonumber(minutes) * 60
  return sign == "-" and 0 - seconds or seconds
end

---@type table<string, paytx.Zone>
local zones = {}

---A zone's file is read once, when the zone is first asked for.
---@param name string an IANA name such as `Europe/Paris`, `UTC`, or an offset such as `-05:00`
---@return paytx.Zone? zone nil when it is unknown
---@return string? problem when there is a file of that name, and it cannot be used
function time.zone(name)
  local zone = zones[name]
  if zone then
    return zone
  end
  local offset = parse_offset(name)
  local history, problem
  if offset then
    history = { times = {}, offsets = { [0] = offset } }
  else
    history, problem = require("paytx.time.zone_files").find(name)
  end
  if not history then
    return nil, problem
  end
  zones[name] = require("paytx.time.zone").new(history)
  return zones[name]
end

---Reads RFC 3339, also with a space for the `T` or a looser offset. Fractions of a second are dropped.
---@param text string
---@param zone? paytx.Zone for a text with no offset, which is otherwise refused
---@return integer? unix
---@return boolean? canonical whether the first 19 bytes are those that `time.format` would give
function time.parse(text, zone)
  local wall, _, suffix, canonical = core.wall_time(text)
  if not wall then
    return nil
  elseif suffix == "Z" then
    return wall, canonical
  end
  local unix
  if suffix == "" and zone then
    unix = zone:to_unix(wall)
  else
    local offset = parse_offset(suffix)
    unix = offset and wall - offset
  end
  if not unix or unix < EARLIEST or unix > LATEST then
    return nil
  end
  return unix, canonical and unix == wall
end

---Reads seconds since 1970, from a number or its decimal text. A fraction is dropped. A time in milliseconds is
---refused, as it would lie after the year 9999.
---@param value any
---@return integer? unix
function time.parse_unix(value)
  if type(value) == "string" then
    value = tonumber(value:match("^%d+$") or value:match("^(%d+)%.%d+$") or "")
  end
  if type(value) == "number" and value >= 0 and value < LATEST + 1 then
    -- The sum turns LuaJIT's -0 into 0.
    return floor(value) + 0
  end
  return nil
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
  if not MONTHS[month] then
    return nil
  elseif #year == 2 then
    year = 1970 + (tonumber(year) - 70) % 100
  elseif #year == 4 then
    year = tonumber(year)
  else
    return nil
  end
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
