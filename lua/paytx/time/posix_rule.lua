-- The POSIX rule that ends a zone file, such as `CST6CDT,M3.2.0,M11.1.0`, with the wider times of RFC 9636.
local core = require("paytx.core")

local floor = math.floor

---@class paytx.time.posix_rule
local posix_rule = {}

---A change of the clocks that comes every year.
---@class paytx.time.YearlyChange
---@field midnight fun(year: integer): integer the start of its day, counted as if it were UTC
---@field clock integer seconds after that midnight, on the clock that the change ends

---@class paytx.time.Rule
---@field standard integer seconds east of UTC
---@field daylight? { offset: integer, starts: paytx.time.YearlyChange, ends: paytx.time.YearlyChange }

local HOUR, DAY, WEEK = 3600, 86400, 7 * 86400
local FIRST_SUNDAY = 3 * DAY -- 4 January 1970 was a Sunday.
local CYCLE = 146097 * DAY -- The calendar repeats after 400 years, with the same weekdays.
local MOST_OFFSET_HOURS, MOST_CLOCK_HOURS = 24, 167

---@param year integer
---@param month integer from 1 to 13, which is the next January
---@return integer
local function start_of_month(year, month)
  if month == 13 then
    return start_of_month(year + 1, 1)
  end
  return (assert(core.midnight(year, month, 1)))
end

---@param text string `[+-]h[:mm[:ss]]`
---@param most_hours integer
---@return integer? seconds
local function parse_duration(text, most_hours)
  local sign, hours, rest = text:match("^([+-]?)(%d%d?%d?)(.*)$")
  if not sign or tonumber(hours) > most_hours then
    return nil
  end
  local minutes, seconds = (rest .. ":00:00"):sub(1, math.max(#rest, 6)):match("^:([0-5]%d):([0-5]%d)$")
  if not minutes then
    return nil
  end
  local total = tonumber(hours, 10) * HOUR + tonumber(minutes, 10) * 60 + tonumber(seconds, 10)
  return sign == "-" and 0 - total or total
end

---@param text string
---@return integer? seconds east of UTC, though POSIX counts them west
local function parse_offset(text)
  local west = parse_duration(text, MOST_OFFSET_HOURS)
  return west and 0 - west
end

---@param month integer
---@param week integer 5 is the last, which may be the fourth
---@param weekday integer 0 is Sunday
---@return fun(year: integer): integer
local function weekday_of_month(month, week, weekday)
  return function(year)
    local first = start_of_month(year, month)
    local day = first + (FIRST_SUNDAY + weekday * DAY - first) % WEEK + (week - 1) * WEEK
    return day < start_of_month(year, month + 1) and day or day - WEEK
  end
end

---@param text string `M3.2.0`; `J60`, which never counts 29 February; or `59`, which does, from 0
---@return (fun(year: integer): integer)?
local function parse_day(text)
  local month, week, weekday = text:match("^M([1-9]%d?)%.([1-5])%.([0-6])$")
  if month and tonumber(month) <= 12 then
    return weekday_of_month(tonumber(month, 10), tonumber(week, 10), tonumber(weekday, 10))
  end
  local julian, figures = text:match("^(J?)(%d%d?%d?)$")
  local day = figures and tonumber(figures, 10)
  if not day or day > 365 then
    return nil
  elseif julian == "J" and day == 0 then
    return nil
  end
  local from_month = 1
  if julian == "J" and day >= 60 then
    from_month, day = 3, day - 60
  elseif julian == "J" then
    day = day - 1
  end
  return function(year)
    return start_of_month(year, from_month) + day * DAY
  end
end

---@param text string a day, and perhaps `/` and a time
---@return paytx.time.YearlyChange?
local function parse_change(text)
  local day, duration = text:match("^([^/]*)/(.*)$")
  local midnight, clock = parse_day(day or text), parse_duration(duration or "2", MOST_CLOCK_HOURS)
  if midnight and clock then
    return { midnight = midnight, clock = clock }
  end
  return nil
end

---@param text string
---@return string? offset what follows the abbreviation at the start of the text; it may be empty
---@return string rest
local function split_offset(text)
  local rest = text:match("^<[A-Za-z0-9+-]+>(.*)$") or text:match("^[A-Za-z][A-Za-z][A-Za-z]+(.*)$")
  if not rest then
    return nil, text
  end
  return rest:match("^([0-9:+-]*)(.*)$")
end

---@param text string such as `CDT,M3.2.0,M11.1.0`
---@param standard integer
---@return table? daylight
local function parse_daylight(text, standard)
  local given, rest = split_offset(text)
  local first, second = rest:match("^,([^,]*),([^,]*)$")
  if not given or not first then
    return nil
  end
  local offset = given == "" and standard + HOUR or parse_offset(given)
  local starts, ends = parse_change(first), parse_change(second)
  if offset and starts and ends then
    return { offset = offset, starts = starts, ends = ends }
  end
  return nil
end

---@param text string
---@return paytx.time.Rule? rule nil also for daylight saving with no dates, which POSIX leaves to each system
function posix_rule.parse(text)
  local given, rest = split_offset(text)
  local standard = given and parse_offset(given)
  if not standard then
    return nil
  elseif rest == "" then
    return { standard = standard }
  end
  local daylight = parse_daylight(rest, standard)
  return daylight and { standard = standard, daylight = daylight }
end

---Appends the rule's changes in these years, in order.
---@param rule paytx.time.Rule with daylight saving
---@param first_year integer
---@param last_year integer
---@param history paytx.time.History
function posix_rule.append_changes(rule, first_year, last_year, history)
  local daylight, times, offsets = assert(rule.daylight), history.times, history.offsets
  for year = first_year, last_year do
    local starts = daylight.starts.midnight(year) + daylight.starts.clock - rule.standard
    local ends = daylight.ends.midnight(year) + daylight.ends.clock - daylight.offset
    local first, second = #times + 1, #times + 2
    if ends < starts then
      first, second = second, first
    end
    times[first], offsets[first] = starts, daylight.offset
    times[second], offsets[second] = ends, rule.standard
  end
end

---@param rule paytx.time.Rule
---@param unix integer
---@return integer offset seconds east of UTC
---@return number from when that offset began
---@return number before when it ends
function posix_rule.span(rule, unix)
  if not rule.daylight then
    return rule.standard, -math.huge, math.huge
  end
  local shift = floor(unix / CYCLE) * CYCLE
  local year = 1970 + floor((unix - shift) / CYCLE * 400)
  -- That year is an estimate, and a change may lie a week outside its own year.
  local near = { times = {}, offsets = {} }
  posix_rule.append_changes(rule, year - 2, year + 2, near)
  local index = 1
  while near.times[index + 1] + shift <= unix do
    index = index + 1
  end
  return near.offsets[index], near.times[index] + shift, near.times[index + 1] + shift
end

return posix_rule
