-- The period of a run: its days, their time zone, and which of a row's dates it applies to.
local ascii = require("paytx.text.ascii")
local email = require("paytx.text.email")
local periods = require("paytx.time.periods")
local time = require("paytx.time")

---@class paytx.books.Period
---@field month? string such as `2026-03`
---@field from? string
---@field to? string
---@field timezone string
---@field by "created"|"paid"|"booked"
---@field payout? string the one whose entries the run holds, in place of days
---@field email? string the one customer whose rows the run holds
---@field customer_id? string likewise
---@field first? integer Unix time
---@field last? integer Unix time, inclusive
---@field zone paytx.Zone
local Period = {}
Period.__index = Period

---@param fields table those of a period, but for `first` and `last`
---@return paytx.books.Period? period nil when `from` is later than `to`
function Period.new(fields)
  local span = periods.span(fields, fields.zone)
  if not span then
    return nil
  end
  fields.first, fields.last = span.first, span.last
  return setmetatable(fields, Period)
end

---@return boolean
function Period:is_bounded()
  return (self.month or self.from or self.to) ~= nil
end

---@return { from: string?, to: string?, timezone: string }? bounds its first and last second in UTC; nil for a payout
function Period:bounds()
  if self.payout then
    return nil
  end
  local from, to = self.first and time.format(self.first), self.last and time.format(self.last)
  return { from = from, to = to, timezone = self.timezone }
end

---@param record paytx.Transaction|paytx.LedgerEntry
---@return integer? unix the moment that places the row
function Period:moment_of(record)
  if self.by == "booked" then
    return record.booked_unix
  elseif self.by == "paid" and record.paid_at then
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
  if self.customer_id and ascii.trim(self.customer_id) ~= customer.id then
    return false
  end
  return not self.email or email.same(self.email, customer.email)
end

---@param record paytx.Transaction|paytx.LedgerEntry
---@return string? date such as `2026-03-31`
function Period:date_of(record)
  local moment = self:moment_of(record)
  return moment and periods.date_of(moment, self.zone)
end

---@param moment string as a record has it
---@return string words such as "2026-03-31 09:30:00 America/Chicago"
function Period:clock_at(moment)
  local unix = assert(time.parse(moment))
  local wall = assert(time.format(unix + self.zone:span(unix)))
  return ("%s %s %s"):format(wall:sub(1, 10), wall:sub(12, 19), self.timezone)
end

---@return string words such as "2026-03 (UTC, by the date paid)"
function Period:describe()
  local days = self.month
  if self.payout then
    return "the payout " .. self.payout
  elseif self.from and self.to then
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

return Period
