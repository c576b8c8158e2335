-- The period of a run: its days, their time zone, and which of a row's dates it applies to.
local ascii = require("paytx.text.ascii")
local exit = require("paytx.cli.exit")
local options = require("paytx.cli.options")
local periods = require("paytx.time.periods")
local time = require("paytx.time")

---@class paytx.cli.period
local period = {}

---@class paytx.cli.Period
---@field month? string such as `2026-03`
---@field from? string
---@field to? string
---@field timezone string
---@field by "created"|"paid"
---@field private email? string the one customer whose rows the run holds
---@field private customer_id? string likewise
---@field private first? integer Unix time
---@field private last? integer Unix time, inclusive
---@field private zone paytx.Zone
local Period = {}
Period.__index = Period

---Declares the flags that shape the `date` column.
---@param command table argparse's
function period.declare_dates(command)
  command:option("--timezone", "The time zone of the dates, such as America/Chicago."):argname("ZONE")
  command
    :option("--by", "Which date places a row. The default is created.")
    :choices({ "created", "paid" })
    :argname("created|paid")
end

---@param command table argparse's
function period.declare(command)
  options.single(command, "--month", "A whole month, as YYYY-MM, last or this."):argname("MONTH")
  options.single(command, "--from", "The first day or moment, inclusive."):argname("DATE")
  options.single(command, "--to", "The last day or moment, inclusive."):argname("DATE")
  period.declare_dates(command)
end

---@param word string
---@param zone paytx.Zone
---@param now integer
---@return string month
local function resolve_month(word, zone, now)
  local this = periods.date_of(now, zone):sub(1, 7)
  if word == "this" then
    return this
  elseif word == "last" then
    return periods.date_of(periods.month(this, zone) - 1, zone):sub(1, 7)
  elseif not periods.month(word, zone) then
    exit.refuse("--month must be a month such as 2026-03, or last or this")
  end
  return word
end

---A date that cannot be read is left for the library to refuse.
---@param text string? a day or a time
---@param zone paytx.Zone
---@return integer? first Unix time
---@return integer? last
local function bounds_of(text, zone)
  if not text then
    return nil
  end
  local first, last = periods.day(text, zone)
  if first then
    return first, last
  end
  local moment = time.parse(text)
  return moment, moment
end

---@param arguments table as argparse gives them
---@param config paytx.Config
---@param now integer? Unix time, which decides what `last` and `this` mean
---@return paytx.cli.Period
function period.new(arguments, config, now)
  local timezone = arguments.timezone or config.timezone or "UTC"
  local zone, problem = time.zone(timezone)
  if not zone then
    local advice = problem or "give a name such as America/Chicago, UTC, or an offset such as +02:00"
    return exit.refuse('--timezone "%s" is not known; %s', timezone, advice)
  end
  local self = { from = arguments.from, to = arguments.to, timezone = timezone, zone = zone }
  self.by, self.email, self.customer_id = arguments.by or "created", arguments.email, arguments.customer_id
  if arguments.month and (self.from or self.to) then
    exit.refuse("--month stands in place of --from and --to; give one or the other")
  elseif arguments.month then
    self.month = resolve_month(arguments.month, zone, now or os.time())
    self.first, self.last = periods.month(self.month, zone)
  else
    self.first, self.last = bounds_of(self.from, zone), select(2, bounds_of(self.to, zone))
  end
  local is_reversed = self.first and self.last and self.first > self.last
  local is_one_day = self.from == self.to -- A day that the zone skipped ends before it starts, and simply holds no row.
  if is_reversed and not is_one_day then
    exit.refuse("--from is later than --to")
  end
  return setmetatable(self, Period)
end

---@param text string
---@return string
local function trimmed(text)
  return (text:match("^%s*(.-)%s*$"))
end

---@return boolean
function Period:is_bounded()
  return (self.month or self.from or self.to) ~= nil
end

---@param record paytx.Transaction
---@return integer? unix the moment that places the row
function Period:moment_of(record)
  if self.by == "paid" and record.paid_at then
    return (time.parse(record.paid_at))
  end
  return record.created_unix
end

---@param record paytx.Transaction
---@return boolean whether the row is known to lie in another period
function Period:excludes(record)
  local moment = self:moment_of(record)
  if not moment then
    return false
  end
  local first, last = self.first or moment, self.last or moment
  return moment < first or moment > last
end

---@param record paytx.Transaction
---@return boolean whether a run with these flags, over the row's own period, would list it
function Period:selects_customer(record)
  local customer = record.customer
  if self.customer_id and trimmed(self.customer_id) ~= customer.id then
    return false
  end
  return not self.email or ascii.lower(trimmed(self.email)) == ascii.lower(customer.email or "")
end

---@param record paytx.Transaction
---@return string? date such as `2026-03-31`
function Period:date_of(record)
  local moment = self:moment_of(record)
  return moment and periods.date_of(moment, self.zone)
end

---@return string words such as "2026-03 (UTC, by the date paid)"
function Period:describe()
  local days = self.month
  if self.from and self.to then
    days = ("%s to %s"):format(self.from, self.to)
  elseif self.from then
    days = self.from .. " and later"
  elseif self.to then
    days = self.to .. " and earlier"
  end
  -- One customer's sums must not be taken for the whole account's.
  local scope = (self.email or self.customer_id) and ", one customer only" or ""
  return ("%s (%s, by the date %s%s)"):format(days, self.timezone, self.by, scope)
end

return period
