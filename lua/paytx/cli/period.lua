-- Reads the flags that give a run its period.
local Period = require("paytx.books.period")
local exit = require("paytx.cli.exit")
local periods = require("paytx.time.periods")
local time = require("paytx.time")

---@class paytx.cli.period
local period = {}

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

---@param arguments table as argparse gives them
---@param config paytx.Config
---@param now integer? Unix time, which decides what `last` and `this` mean
---@return paytx.books.Period
function period.new(arguments, config, now)
  local timezone = arguments.timezone or config.timezone or "UTC"
  local zone, problem = time.zone(timezone)
  if not zone then
    local advice = problem or "give a name such as America/Chicago, UTC, or an offset such as +02:00"
    return exit.refuse('--timezone "%s" is not known; %s', timezone, advice)
  end
  if arguments.month and (arguments.from or arguments.to) then
    exit.refuse("--month stands in place of --from and --to; give one or the other")
  end
  local days = Period.new({
    month = arguments.month and resolve_month(arguments.month, zone, now or os.time()),
    from = arguments.from,
    to = arguments.to,
    timezone = timezone,
    zone = zone,
    by = arguments.by or "created",
    email = arguments.email,
    customer_id = arguments.customer_id,
  })
  return days or exit.refuse("--from is later than --to")
end

return period
