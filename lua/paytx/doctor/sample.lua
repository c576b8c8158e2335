-- The transactions that the checks look at: the newest rows of a listing, and look-ups of some of them.
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.sample
local sample = {}

---@class paytx.doctor.Listed
---@field rows paytx.Transaction[] the newest of those read, newest first
---@field filter paytx.Filter
---@field position any of the first page that had rows
---@field earliest? integer the date of the oldest row that was read
---@field failure? paytx.doctor.Failure what ended the reading early

---@class paytx.doctor.Sample
---@field listed? paytx.doctor.Listed nil when the provider could not be asked for a listing
---@field fetched paytx.Transaction[] the look-ups
---@field records paytx.Transaction[] the look-ups and the rows
---@field lookup_failure? paytx.doctor.Failure what ended the look-ups
---@field wrong_id? paytx.doctor.Failure the caller's id names nothing, which is no reason to spare the rows
---@field has_unfetchable? boolean a listed row that moved no money was not found
---@field first_failure? paytx.doctor.Failure

local NEWEST_ROWS = 20

-- These shares leave at least 14 requests for the checks of dates and scopes.
local LIST_REQUESTS, LOOKUP_REQUESTS = 8, 8

-- After one of these, another request would fare no better, and more bad sign-ins might lock the account.
local HOPELESS = { auth = true, network = true, rate_limited = true, store = true, timeout = true, tls = true }

-- A server may list such a row and have no look-up for it. No total and no gate is the worse for that.
local MOVED_NO_MONEY = { failed = true, canceled = true, pending = true }

local ABSENT = { not_found = true, invalid_id = true }

local PASS_ID = "give the id of a recent payment, with --id"

---@param rows paytx.Transaction[]
---@return "falling"|"rising"|nil order of their dates; nil when there is none
local function order_of(rows)
  local rises, falls, previous = 0, 0, nil
  for _, txn in ipairs(rows) do
    local unix = txn.created_unix
    if unix and previous and unix > previous then
      rises = rises + 1
    elseif unix and previous and unix < previous then
      falls = falls + 1
    end
    previous = unix or previous
  end
  -- A few rows may be out of place, as a payment can be backdated.
  if falls > 3 * rises then
    return "falling"
  elseif rises > 3 * falls then
    return "rising"
  end
  return nil
end

---@param probe paytx.doctor.Probe
---@param position any
---@param page paytx.doctor.Page the page there
---@param so_far paytx.Transaction[] the rows of this list that have been read
---@return any position nil when no other page can hold a newer row
local function next_position(probe, position, page, so_far)
  local order, seek = order_of(so_far), probe.definition.list.seek
  if page.boundary or page.next == nil then
    return page.next
  elseif order == "falling" and #so_far >= NEWEST_ROWS then
    return page.next_list
  end
  local is_first_page = #so_far == #page.records
  local tail = (page.total or 0) - NEWEST_ROWS
  local should_skip = order == "rising" and is_first_page and tail > #so_far
  if seek and should_skip then
    return (seek(position, tail, #so_far, probe.settings))
  end
  return page.next
end

---@param listed paytx.doctor.Listed
---@param all paytx.Transaction[]
local function keep_newest(listed, all)
  local places, unique = {}, {}
  for _, txn in ipairs(all) do
    if not places[txn.id] then
      unique[#unique + 1] = txn
      places[txn.id] = #unique
    end
    local unix = txn.created_unix
    if unix and unix < (listed.earliest or math.huge) then
      listed.earliest = unix
    end
  end
  -- A row whose date is unreadable comes first, as that is worth finding.
  table.sort(unique, function(a, b)
    if a.created_unix == b.created_unix then
      return places[a.id] < places[b.id]
    end
    return (a.created_unix or math.huge) > (b.created_unix or math.huge)
  end)
  for index = 1, math.min(#unique, NEWEST_ROWS) do
    listed.rows[index] = unique[index]
  end
end

---Finds the newest rows in a few requests, in whichever order the server gives them.
---The probe's allowance ends a listing that is too long, or that goes in a circle.
---@param probe paytx.doctor.Probe
---@param filter paytx.Filter
---@return paytx.doctor.Listed
local function read_newest(probe, filter)
  local listed, all, of_this_list, position = { rows = {}, filter = filter }, {}, {}, nil
  repeat
    local page
    page, listed.failure = probe:page(filter, position)
    if not page then
      break
    elseif not all[1] then
      listed.position = position
    end
    for _, txn in ipairs(page.records) do
      all[#all + 1], of_this_list[#of_this_list + 1] = txn, txn
    end
    position = next_position(probe, position, page, of_this_list)
    if page.boundary or position == page.next_list then
      of_this_list = {}
    end
  until position == nil
  keep_newest(listed, all)
  return listed
end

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
    taken.listed = read_newest(probe, filter)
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
