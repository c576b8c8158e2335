-- Checks that a listing can be trusted: its rows agree with their look-ups, and the server heeds a date filter.
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.listing
local listing = {}

-- These must be equal when both have them.
local FIELDS = { "kind", "status", "currency", "amount", "tax", "refunded", "created_at", "paid_at", "parent_id" }

-- A total cannot do without these, so neither may lack one that the other has.
local NEEDED = { kind = true, status = true, currency = true, amount = true, refunded = true, created_at = true }

---@param txn paytx.Transaction
---@param field string
---@return any value nil when the record does not say
local function value_of(txn, field)
  local value = txn[field]
  if value == "unknown" and not txn["provider_" .. field] then
    return nil
  elseif field == "refunded" and value == 0 then
    return nil
  end
  return value
end

---@param row paytx.Transaction
---@param txn paytx.Transaction
---@param rows_stand_alone boolean whether a listing gives its rows without fetching them
---@return string[] differences
local function compare(row, txn, rows_stand_alone)
  local differences = {}
  for _, field in ipairs(FIELDS) do
    local listed, fetched = value_of(row, field), value_of(txn, field)
    local is_needed = NEEDED[field] and listed ~= fetched
    if fetched and listed and listed ~= fetched then
      differences[#differences + 1] = field .. " differs"
    elseif is_needed and listed then
      differences[#differences + 1] = field .. " is missing from the look-up"
    elseif is_needed and rows_stand_alone then
      differences[#differences + 1] = field .. " is missing from the row"
    end
  end
  local listed_customer, customer = row.customer.id, txn.customer.id
  if listed_customer and customer and listed_customer ~= customer then
    differences[#differences + 1] = "customer.id differs"
  end
  return differences
end

---Totals rest on a listed row, and `verify` on its look-up, so the two must agree.
---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function listing.check_agreement(probe, taken)
  local listed = taken.listed
  if not listed then
    return outcome.not_tried("there is no listing to compare with")
  end
  local needs_details = probe.definition.list.needs_details
  local rows_stand_alone = not (needs_details and needs_details(listed.filter))
  local rows, compared, details, noted = {}, 0, {}, {}
  for _, row in ipairs(listed.rows) do
    rows[row.id] = row
  end
  for _, txn in ipairs(taken.fetched) do
    local row = rows[txn.id]
    local changed_meanwhile = row and row.updated_at and (txn.updated_at or "") > row.updated_at
    if row and not changed_meanwhile then
      compared = compared + 1
      for _, difference in ipairs(compare(row, txn, rows_stand_alone)) do
        if not noted[difference] then
          details[#details + 1], noted[difference] = difference, true
        end
      end
    end
  end
  if details[1] then
    local remedy = "list with --details, which fetches each row, and " .. outcome.REPORT
    return outcome.failed("a listed row and its look-up disagree", remedy, details)
  elseif compared == 0 then
    return outcome.not_tried("no transaction was both listed and fetched")
  end
  return outcome.passed(("compared %s with the look-up"):format(outcome.count(compared, "row")))
end

local DATE_REQUESTS = 8

-- A provider may widen the period that it asks for, as it does not know the server's time zone.
local SLACK = 32 * 86400

---A provider may also ask for `date_margin` more, and the server may select on a date that much further off.
---@param settings table
---@return integer seconds how far outside a period a row must be, for a server that heeds the filter to drop it
local function distance(settings)
  local margin = type(settings.date_margin) == "number" and settings.date_margin or 0
  return 2 * margin + SLACK
end

---@param listed paytx.doctor.Listed
---@param from integer?
---@param to integer?
---@return paytx.Filter
local function filter_for(listed, from, to)
  return {
    from = from,
    to = to,
    newest_first = true,
    customer_id = listed.filter.customer_id,
    email = listed.filter.email,
  }
end

---@param probe paytx.doctor.Probe
---@param listed paytx.doctor.Listed
---@param filter paytx.Filter
---@return boolean whether the provider tells the server of the filter's dates
local function is_sent(probe, listed, filter)
  local request = probe:request_for(filter, listed.position)
  return request ~= nil and request ~= probe:request_for(listed.filter, listed.position)
end

---One question for the server.
---@class paytx.doctor.DateTrial
---@field filter paytx.Filter
---@field is_wanted fun(txn: paytx.Transaction): boolean
---@field expected boolean whether a server that heeds the filter lists a wanted row
---@field passed string
---@field failed string
---@field remedy string

---A server that ignores a date starts with the rows that were read before, so one page of rows shows that.
---@param probe paytx.doctor.Probe
---@param trial paytx.doctor.DateTrial
---@return boolean? found whether the server lists a wanted row
---@return paytx.doctor.Failure?
local function search(probe, trial)
  local position
  repeat
    local page, failure = probe:page(trial.filter, position)
    if not page then
      return nil, failure
    end
    for _, txn in ipairs(page.records) do
      if trial.is_wanted(txn) then
        return true
      end
    end
    if page.records[1] and not trial.expected then
      return false
    end
    position = page.next
  until position == nil
  return false
end

local SLOW = "listings stay right, as paytx filters too, but they read far more pages; " .. outcome.REPORT

---@param listed paytx.doctor.Listed
---@param latest paytx.Transaction
---@param gap integer
---@return paytx.doctor.DateTrial[]
local function trials_for(listed, latest, gap)
  local first, last = assert(listed.earliest), assert(latest.created_unix)
  local function was_read(txn)
    return txn.created_unix ~= nil and txn.created_unix >= first and txn.created_unix <= last
  end
  return {
    {
      filter = filter_for(listed, last + gap, nil),
      is_wanted = was_read,
      expected = false,
      passed = "the server leaves out rows before the period",
      failed = "the server ignores the start of a period",
      remedy = SLOW,
    },
    {
      filter = filter_for(listed, nil, math.max(0, first - gap)),
      is_wanted = was_read,
      expected = false,
      passed = "the server leaves out rows after the period",
      failed = "the server ignores the end of a period",
      remedy = SLOW,
    },
    {
      filter = filter_for(listed, last, last),
      is_wanted = function(txn)
        return txn.id == latest.id
      end,
      expected = true,
      passed = "the server lists a row inside the period",
      failed = "the server leaves out a row that is inside the period",
      remedy = "a listing by date can lose rows, so list with no dates; " .. outcome.REPORT,
    },
  }
end

---@param rows paytx.Transaction[] newest first
---@return paytx.Transaction?
local function latest_dated(rows)
  for _, txn in ipairs(rows) do
    if txn.created_unix then
      return txn
    end
  end
  return nil
end

---The server must keep a row that is inside the period, and drop those far outside.
---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function listing.check_dates(probe, taken)
  local listed = taken.listed
  local latest = listed and latest_dated(listed.rows)
  if not listed or not latest then
    return outcome.not_tried("no row with a date was listed")
  end
  probe:allow(DATE_REQUESTS)
  local gap, shown, wrong, cut_short = distance(probe.settings), {}, nil, nil
  for _, trial in ipairs(trials_for(listed, latest, gap)) do
    -- No period can end far enough before rows that date from 1970.
    local is_possible = trial.expected or trial.filter.to ~= 0
    if is_possible and is_sent(probe, listed, trial.filter) then
      local found, failure = search(probe, trial)
      if failure then
        cut_short = failure
        break
      elseif found ~= trial.expected then
        wrong = trial
      end
      shown[#shown + 1] = found == trial.expected and "as it should, " .. trial.passed or trial.failed
    end
  end
  if wrong then
    return outcome.failed("the server does not heed a date filter", wrong.remedy, shown)
  elseif cut_short then
    return outcome.of_failure(cut_short, shown)
  elseif not shown[1] then
    return outcome.not_tried("paytx sends this provider no dates, and filters the rows itself")
  end
  return outcome.passed("the server heeds a date filter")
end

return listing
