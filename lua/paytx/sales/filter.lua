-- A listing's filter: checks what the caller gave, and tests each row against it.
local ascii = require("paytx.text.ascii")
local check = require("paytx.check")
local digits = require("paytx.text.digits")
local periods = require("paytx.time.periods")
local time = require("paytx.time")

---@class paytx.sales.filter
local filter = {}

local CALLER = "client:list"
local NEVER_PAID = { failed = true, pending = true }

---@class paytx.ListFilter
---@field from? string a date or an RFC 3339 time, inclusive
---@field to? string likewise
---@field month? string such as "2026-03", in place of `from` and `to`
---@field timezone? string the zone of a month or a date; UTC by default
---@field by? "created"|"paid" which of a row's dates the period applies to
---@field email? string
---@field customer_id? string|number
---@field limit? integer
---@field details? boolean fetch each row by id
---@field timeout? number for each request

---@type paytx.Check
local function is_trimmed_text(value)
  if type(value) == "string" then
    local first = value:find("[^ \t-\r]") or 1
    value = value:match("^.*[^ \t-\r]", first) or ""
  end
  return check.text(value)
end

---@type paytx.Check
local function is_customer_id(value)
  if type(value) == "number" and value >= 0 then
    value = digits.of(value) or value
  end
  return is_trimmed_text(value)
end

---@type paytx.Check
local function is_moment(value)
  local text = is_trimmed_text(value)
  if text and (time.parse_date(text) or time.parse(text)) then
    return text
  end
  return nil, "a date, such as 2026-03-31, or a time with its offset, such as 2026-03-31T09:00:00Z"
end

---@type paytx.Check
local function is_month(value)
  local text = is_trimmed_text(value)
  if text and time.parse_date(text .. "-01") then
    return text
  end
  return nil, "a year and a month, such as 2026-03"
end

---@type paytx.Check
local function is_zone(value)
  local name = is_trimmed_text(value)
  local expected = "a name in the system's zone files, such as America/Chicago, or UTC, or an offset"
  local zone, problem = time.zone(name or "")
  return zone, problem and ("%s (%s)"):format(expected, problem) or expected
end

---@type paytx.Check
local function is_date_name(value)
  if value == "created" or value == "paid" then
    return value
  end
  return nil, '"created" or "paid"'
end

local RULES = {
  from = is_moment,
  to = is_moment,
  month = is_month,
  timezone = is_zone,
  by = is_date_name,
  email = is_trimmed_text,
  customer_id = is_customer_id,
  limit = check.integer_from(0),
  details = check.boolean,
  timeout = check.positive,
}

---@param text string? a date or a time
---@param zone paytx.Zone
---@return integer? first its first second
---@return integer? last
local function span_of(text, zone)
  if not text then
    return nil, nil
  elseif time.parse_date(text) then
    return periods.day(text, zone)
  end
  local moment = time.parse(text)
  return moment, moment
end

---@param from any a date, a time or nil
---@param to any the same
---@param zone paytx.Zone
---@return integer? first
---@return integer? last
local function span_between(from, to, zone)
  local first = span_of(from, zone)
  local _, last = span_of(to, zone)
  local is_one_day = from == to -- A day that a zone skipped ends before it starts.
  if first and last and first > last and not is_one_day then
    check.refuse(CALLER, "from is later than to", { name = "from", expected = "no later than to" })
  end
  return first, last
end

---@param given any
---@return paytx.Filter wanted with `from` and `to` as Unix times
function filter.check(given)
  local wanted = check.fields(CALLER, "filter", given, RULES)
  local zone = wanted.timezone or assert(time.zone("UTC"))
  if wanted.month and (wanted.from or wanted.to) then
    check.refuse(CALLER, "month stands in place of from and to; give one or the other", { name = "month" })
  elseif wanted.month then
    wanted.from, wanted.to = periods.month(wanted.month, zone)
  else
    wanted.from, wanted.to = span_between(wanted.from, wanted.to, zone)
  end
  wanted.month, wanted.timezone = nil, nil
  return wanted
end

---A row with no readable date is in every period, since leaving it out would lose it.
---@param wanted paytx.Filter
---@param txn paytx.Transaction
---@param lacks_details boolean?
---@return boolean
local function is_in_period(wanted, txn, lacks_details)
  local moment = txn.created_unix
  if wanted.by == "paid" and txn.paid_at then
    moment = time.parse(txn.paid_at)
  elseif wanted.by == "paid" and lacks_details and not NEVER_PAID[txn.status] then
    return true
  end
  if not moment then
    return true
  elseif wanted.from and moment < wanted.from then
    return false
  end
  return not wanted.to or moment <= wanted.to
end

---@param wanted paytx.Filter
---@param txn paytx.Transaction
---@param listing paytx.Listing
---@param lacks_details boolean?
---@return boolean
local function is_customers(wanted, txn, listing, lacks_details)
  local email, id = txn.customer.email, txn.customer.id
  local may_get_id = lacks_details and not id
  if wanted.customer_id and id ~= wanted.customer_id and not may_get_id then
    return false
  elseif not wanted.email or (listing.final_match and listing.final_match.email) then
    return true
  elseif not email then
    return lacks_details == true
  end
  return ascii.lower(email) == ascii.lower(wanted.email)
end

---A server may silently ignore a filter, so each is applied here too.
---@param wanted paytx.Filter
---@param txn paytx.Transaction
---@param listing paytx.Listing
---@return boolean
function filter.passes(wanted, txn, listing)
  for _, warning in ipairs(txn.warnings) do
    if warning.code == "details_missing" then
      return is_in_period(wanted, txn) and is_customers(wanted, txn, listing, true)
    end
  end
  return is_in_period(wanted, txn) and is_customers(wanted, txn, listing)
end

---Tells whether a listed row could pass, once its details show what it lacks.
---@param wanted paytx.Filter
---@param row paytx.Transaction
---@param listing paytx.Listing
---@return boolean
function filter.may_pass(wanted, row, listing)
  return is_in_period(wanted, row, true) and is_customers(wanted, row, listing, true)
end

return filter
