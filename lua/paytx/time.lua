-- Times, by calendar arithmetic alone: the C library's would depend on the process's time zone.
local byte, floor = string.byte, math.floor

local time = {}

---Seconds east of UTC, given a wall-clock time counted as if it were UTC, and its year.
---@alias paytx.Zone fun(wall: integer, year: integer): integer

local HOUR, DAY = 3600, 86400
local EARLIEST, LATEST = -62167219200, 253402300799 -- the years that have four digits
local DAYS_BEFORE = { 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365 }
local MONTHS =
  { Jan = 1, Feb = 2, Mar = 3, Apr = 4, May = 5, Jun = 6, Jul = 7, Aug = 8, Sep = 9, Oct = 10, Nov = 11, Dec = 12 }
local DASH, COLON, DOT, LETTER_T, LETTER_Z = byte("-:.TZ", 1, 5)
local SEPARATORS = { [LETTER_T] = true, [byte("t")] = true, [byte(" ")] = true }
local UTC_NAMES = { Z = true, z = true, UTC = true, GMT = true }

-- The value of two digits, by `first byte * 256 + second byte`: one look-up checks and converts them.
local PAIRS = {}
for value = 0, 99 do
  local tens, ones = byte(("%02d"):format(value), 1, 2)
  PAIRS[tens * 256 + ones] = value
end

---@param year integer
---@param month integer
---@param day integer
---@return integer? unix that day's UTC midnight; nil when there is no such day
local function midnight(year, month, day)
  local before, after = DAYS_BEFORE[month], DAYS_BEFORE[month + 1]
  if not (before and after) then
    return nil
  end
  if month >= 2 and year % 4 == 0 and (year % 100 ~= 0 or year % 400 == 0) then
    before, after = month > 2 and before + 1 or before, after + 1
  end
  if day < 1 or day > after - before then
    return nil
  end
  local past = year - 1
  local leap_days = (past - past % 4) / 4 - (past - past % 100) / 100 + (past - past % 400) / 400
  return floor(past * 365 + leap_days + before + day - 719163) * DAY
end

---@param date integer? a midnight
---@param hour integer
---@param minute integer
---@param second integer
---@return integer? unix
local function at_clock(date, hour, minute, second)
  if date and hour < 24 and minute < 60 and second <= 60 then
    -- Unix time has no leap second, and the second before it keeps the day.
    return date + hour * HOUR + minute * 60 + (second == 60 and 59 or second)
  end
end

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
  local y1, y2, y3, y4, dash1, m1, m2, dash2, d1, d2, separator = byte(text, 1, 11)
  local h1, h2, colon1, i1, i2, colon2, s1, s2, dot, f1, f2, f3, z = byte(text, 12, 24)
  if not (s2 and dash1 == DASH and dash2 == DASH and SEPARATORS[separator] and colon1 == COLON and colon2 == COLON) then
    return nil
  end
  local century, year = PAIRS[y1 * 256 + y2], PAIRS[y3 * 256 + y4]
  local month, day = PAIRS[m1 * 256 + m2], PAIRS[d1 * 256 + d2]
  local hour, minute, second = PAIRS[h1 * 256 + h2], PAIRS[i1 * 256 + i2], PAIRS[s1 * 256 + s2]
  if not (century and year and month and day and hour and minute and second) then
    return nil
  end
  year = century * 100 + year
  local wall = at_clock(midnight(year, month, day), hour, minute, second)
  if not wall then
    return nil
  end

  -- Nearly every time ends in `Z` or `.123Z`, which need no pattern.
  local offset = 0
  local milliseconds = #text == 24 and z == LETTER_Z and dot == DOT and PAIRS[f1 * 256 + f2] and PAIRS[f2 * 256 + f3]
  if not (milliseconds or #text == 20 and dot == LETTER_Z) then
    local suffix = text:match("^[.,]%d+ ?(.*)", 20) or text:match("^ ?(.*)", 20)
    offset = suffix == "" and zone and zone(wall, year) or parse_offset(suffix)
  end
  if offset and wall - offset >= EARLIEST and wall - offset <= LATEST then
    return wall - offset, offset == 0 and separator == LETTER_T and second < 60
  end
end

---@param text string `YYYY-MM-DD`
---@return integer? unix that day's UTC midnight
function time.parse_date(text)
  local year, month, day = text:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)$")
  return year and midnight(tonumber(year), tonumber(month), tonumber(day))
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
