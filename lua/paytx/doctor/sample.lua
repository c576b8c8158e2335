-- The transactions that the checks look at: the newest rows of a listing, and look-ups of some of them.
local newest = require("paytx.doctor.newest")
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.sample
local sample = {}

---@class paytx.doctor.Sample
---@field listed? paytx.doctor.Listed nil when the provider could not be asked for a listing
---@field fetched paytx.Transaction[] the look-ups
---@field records paytx.Transaction[] the look-ups and the rows
---@field lookup_failure? paytx.doctor.Failure what ended the look-ups
---@field wrong_id? paytx.doctor.Failure the caller's id names nothing, which is no reason to spare the rows
---@field has_unfetchable? boolean a listed row that moved no money was not found
---@field first_failure? paytx.doctor.Failure

-- These shares leave at least 14 requests for the checks of dates and scopes.
local LIST_REQUESTS, LOOKUP_REQUESTS = 8, 8

-- After one of these, another request would fare no better, and more bad sign-ins might lock the account.
local HOPELESS = { auth = true, network = true, rate_limited = true, store = true, timeout = true, tls = true }

-- A server may list such a row and have no look-up for it. No total and no gate is the worse for that.
local MOVED_NO_MONEY = { failed = true, canceled = true, pending = true }

local ABSENT = { not_found = true, invalid_id = true }

local PASS_ID = "give the id of a recent payment, with --id"

---@param rows paytx.Transaction[]
---@return paytx.Transaction[] rows first one of each kind and status, and then the rest
local function varied_first(rows)
  local ordered, rest, seen = {}, {}, {}
  for _, txn in ipairs(rows) do
    local group = txn.kind .. " " .. txn.status
    if seen[group] then
      rest[#rest + 1] = txn
    else
      ordered[#ordered + 1] = txn
    end
    seen[group] = true
  end
  for _, txn in ipairs(rest) do
    ordered[#ordered + 1] = txn
  end
  return ordered
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@param id string|number
---@param row paytx.Transaction? the listed row of that id
local function fetch(probe, taken, id, row)
  local txn, failure = probe:get(id)
  if not failure then
    table.insert(taken.fetched, txn)
    table.insert(taken.records, txn)
  elseif row and failure.kind == "not_found" and MOVED_NO_MONEY[row.status] then
    taken.has_unfetchable = true
  elseif not row and ABSENT[failure.kind] then
    taken.wrong_id, taken.first_failure = failure, taken.first_failure or failure
  else
    taken.lookup_failure, taken.first_failure = failure, taken.first_failure or failure
  end
end

---A provider with no listing of the whole account may still list the customer of a look-up.
---@param probe paytx.doctor.Probe
---@param known paytx.Transaction?
---@return paytx.Filter?
local function choose_filter(probe, known)
  if not probe.definition.list then
    return nil
  end
  local filters, customer = { { newest_first = true } }, known and known.customer or {}
  filters[#filters + 1] = customer.id and { newest_first = true, customer_id = customer.id }
  filters[#filters + 1] = customer.email and { newest_first = true, email = customer.email }
  for _, filter in ipairs(filters) do
    if probe:request_for(filter, nil) then
      return filter
    end
  end
  return nil
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@param rows paytx.Transaction[]
local function fetch_rows(probe, taken, rows)
  local known_id = taken.fetched[1] and taken.fetched[1].id
  for _, row in ipairs(rows) do
    table.insert(taken.records, row)
  end
  for _, row in ipairs(varied_first(rows)) do
    if taken.lookup_failure then
      return
    elseif row.id ~= known_id then
      fetch(probe, taken, row.id, row)
    end
  end
end

---@param taken paytx.doctor.Sample
---@return boolean
local function is_hopeless(taken)
  return taken.first_failure ~= nil and HOPELESS[taken.first_failure.kind] == true
end

---@param probe paytx.doctor.Probe
---@param id string|number|nil
---@return paytx.doctor.Sample
function sample.take(probe, id)
  local taken = { fetched = {}, records = {} }
  probe:allow(LIST_REQUESTS)
  if id then
    fetch(probe, taken, id)
  end
  local filter = choose_filter(probe, taken.fetched[1])
  if filter and not is_hopeless(taken) then
    taken.listed = newest.read(probe, filter)
    taken.first_failure = taken.first_failure or taken.listed.failure
    probe:allow(LOOKUP_REQUESTS)
    fetch_rows(probe, taken, taken.listed.rows)
  end
  if not probe.was_accepted and not is_hopeless(taken) then
    -- "Not found" proves the credentials as well as a record does.
    probe:allow(LOOKUP_REQUESTS)
    local _, failure = probe:get("1")
    if failure and failure.kind ~= "invalid_id" then
      taken.first_failure = taken.first_failure or failure
    end
  end
  return taken
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function sample.check_sign_in(probe, taken)
  if probe.was_accepted then
    return outcome.passed("the credentials were accepted")
  elseif taken.first_failure then
    return outcome.of_failure(taken.first_failure)
  end
  return outcome.not_tried("there was nothing to ask for", PASS_ID)
end

---@param _ paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function sample.check_list(_, taken)
  local listed = taken.listed
  if not listed then
    return outcome.not_tried("the provider cannot list the whole account")
  end
  local failure, rows = listed.failure, outcome.count(#listed.rows, "row")
  if failure and (failure.kind ~= "used_up" or not listed.rows[1]) then
    return outcome.of_failure(failure)
  elseif failure then
    return outcome.passed(("took %s; the listing is too long to be sure that they are the newest"):format(rows))
  elseif listed.filter.customer_id or listed.filter.email then
    return outcome.passed(("read %s of one customer, as the provider cannot list the whole account"):format(rows))
  elseif not listed.rows[1] then
    return outcome.passed("the listing is empty")
  end
  return outcome.passed("read the newest " .. rows)
end

---@param _ paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function sample.check_lookups(_, taken)
  local failure = taken.lookup_failure
  if taken.wrong_id and (not failure or failure.kind == "used_up") then
    local finding = outcome.of_failure(taken.wrong_id)
    finding.summary = "the id that was given cannot be fetched: " .. finding.summary
    return finding
  elseif not failure and not taken.fetched[1] then
    return outcome.not_tried("there is no transaction to fetch", PASS_ID)
  elseif not failure or (failure.kind == "used_up" and taken.fetched[1]) then
    local details = { taken.has_unfetchable and "a listed row that was never paid cannot be fetched" or nil }
    return outcome.passed(("fetched %s by id"):format(outcome.count(#taken.fetched, "transaction")), details)
  end
  local finding = outcome.of_failure(failure)
  if ABSENT[failure.kind] then
    finding.summary = "a listed row cannot be fetched: " .. finding.summary
    finding.remedy = "`get` and `verify` will miss such rows; " .. outcome.REPORT
  end
  return finding
end

return sample
