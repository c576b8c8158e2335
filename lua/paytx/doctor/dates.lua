-- Checks that the server heeds a date filter: it keeps a row that is inside the period, and drops those far outside.
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.dates
local dates = {}

local REQUESTS = 8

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

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function dates.check(probe, taken)
  local listed = taken.listed
  local latest = listed and latest_dated(listed.rows)
  if not listed or not latest then
    return outcome.not_tried("no row with a date was listed")
  end
  probe:allow(REQUESTS)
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
    local finding = outcome.of_failure(cut_short)
    finding.details = shown
    return finding
  elseif not shown[1] then
    return outcome.not_tried("paytx sends this provider no dates, and filters the rows itself")
  end
  return outcome.passed("the server heeds a date filter")
end

return dates
