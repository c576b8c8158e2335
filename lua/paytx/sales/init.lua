-- `client:list`: a provider's transactions, fetched whole where that is needed, and filtered.
local Call = require("paytx.request.call")
local access = require("paytx.json.access")
local check = require("paytx.check")
local digits = require("paytx.text.digits")
local email = require("paytx.text.email")
local filter = require("paytx.listing.filter")
local listing = require("paytx.listing")
local lookup = require("paytx.client.lookup")
local time = require("paytx.time")

---@class paytx.sales
local sales = {}

local CALLER = "client:list"
local NEVER_PAID = { failed = true, pending = true }

-- Details are fetched in groups that double up to this, so a caller who stops early wastes little.
local MOST_AT_ONCE = 64

local OBJECTS = { "customer", "payment", "extra", "raw" }
-- A row's values for these are kept only if the look-up has the same currency and status, and no unreadable field.
local DEPENDENT = {
  amount = true,
  tax = true,
  shipping = true,
  discount = true,
  fee = true,
  refunded = true,
  charged_back = true,
  settlement = true,
  test = true,
}

---@class paytx.ListFilter: paytx.PeriodFilter
---@field by? "created"|"paid" which of a row's dates the period applies to
---@field email? string
---@field customer_id? string|number
---@field details? boolean fetch each row by id

---@type paytx.Check
local function is_customer_id(value)
  if type(value) == "number" and value >= 0 then
    value = digits.of(value) or value
  end
  return filter.is_text(value)
end

---@type paytx.Check
local function is_date_name(value)
  if value == "created" or value == "paid" then
    return value
  end
  return nil, '"created" or "paid"'
end

local RULES =
  filter.rules({ by = is_date_name, email = filter.is_text, customer_id = is_customer_id, details = check.boolean })

---@param wanted paytx.Filter
---@param txn paytx.Transaction
---@param lacks_details boolean?
---@return boolean
local function is_in_period(wanted, txn, lacks_details)
  if wanted.by == "paid" and txn.paid_at then
    return filter.holds(wanted, (time.parse(txn.paid_at)))
  elseif wanted.by == "paid" and lacks_details and not NEVER_PAID[txn.status] then
    return true
  end
  return filter.holds(wanted, txn.created_unix)
end

---@param wanted paytx.Filter
---@param txn paytx.Transaction
---@param resource paytx.Listing
---@param lacks_details boolean?
---@return boolean
local function is_customers(wanted, txn, resource, lacks_details)
  local address, id = txn.customer.email, txn.customer.id
  local may_get_id = lacks_details and not id
  if wanted.customer_id and id ~= wanted.customer_id and not may_get_id then
    return false
  elseif not wanted.email or (resource.final_match and resource.final_match.email) then
    return true
  elseif not address then
    return lacks_details == true
  end
  return email.same(address, wanted.email)
end

---@param object table
---@param from table
local function fill(object, from)
  for key, value in pairs(from) do
    if object[key] == nil then
      object[key] = value
    elseif access.is_object(object[key]) and access.is_object(value) then
      fill(object[key], value)
    end
  end
end

---@param txn paytx.Transaction
---@param code paytx.WarningCode
---@param message string?
---@return boolean
local function has_warning(txn, code, message)
  for _, warning in ipairs(txn.warnings) do
    if warning.code == code and (not message or warning.message == message) then
      return true
    end
  end
  return false
end

---@param txn paytx.Transaction fetched by id, and so more recent
---@param row paytx.Transaction as listed
local function merge(txn, row)
  local is_unchanged = txn.status == row.status and txn.currency == row.currency
  local takes_dependent = is_unchanged and not has_warning(txn, "unreadable_field")
  for key, value in pairs(row) do
    if txn[key] == nil and (takes_dependent or not DEPENDENT[key]) then
      txn[key] = value
    end
  end
  if NEVER_PAID[txn.status] then
    txn.paid_at = nil
  end
  if not txn.items[1] then
    txn.items = row.items
  end
  for _, key in ipairs(OBJECTS) do
    fill(txn[key], row[key])
  end
  for _, warning in ipairs(row.warnings) do
    if warning.code == "unreadable_field" and not has_warning(txn, warning.code, warning.message) then
      txn.warnings[#txn.warnings + 1] = warning
    end
  end
end

---@param account paytx.Account
---@param rows paytx.Transaction[]
---@param timeout number?
---@return paytx.Transaction[] records in the same order, up to the first that failed
---@return paytx.Error? err
local function fetch(account, rows, timeout)
  local ids, records = {}, {}
  for index, row in ipairs(rows) do
    ids[index] = row.id
  end
  for index, entry in ipairs(require("paytx.client.batch").fetch(account, ids, { timeout = timeout })) do
    local row, err = rows[index], entry.error
    if not err then
      merge(entry.record, row)
    elseif err.kind == "not_found" or err.kind == "invalid_id" then
      local message = "the row could not be fetched by id, so it holds only what the listing gave"
      row.warnings[#row.warnings + 1] = { code = "details_missing", message = message }
    else
      return records, err
    end
    records[index] = entry.record or row
  end
  return records
end

---@param plan paytx.listing.Plan
---@return fun(pager: paytx.Pager, wanted: number): paytx.Transaction[]?, paytx.Error? next_rows the next group, fetched
local function details_reader(plan)
  local waiting, size = {}, 1
  return function(pager, wanted)
    while not waiting[1] do
      local rows, err = pager:next_page(wanted)
      if not rows then
        return nil, err
      end
      for _, row in ipairs(rows) do
        if plan.may_pass(row) then
          waiting[#waiting + 1] = row
        end
      end
    end
    local group = {}
    for index = 1, math.min(size, wanted, #waiting) do
      group[index] = table.remove(waiting, 1)
    end
    size = math.min(size * 2, MOST_AT_ONCE)
    return fetch(plan.account, group, plan.filter.timeout)
  end
end

---@param account paytx.Account
---@param given any the caller's filter
---@return paytx.Cursor
function sales.list(account, given)
  local wanted, resource = filter.check(CALLER, given, RULES), account.definition.list
  ---@cast resource paytx.Listing without one, the first page fails, and no row is tested
  ---@type paytx.listing.Plan
  local plan = {
    account = account,
    resource = resource,
    filter = wanted,
    map = lookup.from_row,
    -- A listed row could pass, once its details show what it lacks.
    may_pass = function(row)
      return is_in_period(wanted, row, true) and is_customers(wanted, row, resource, true)
    end,
    -- A server may silently ignore a filter, so each is applied here too.
    passes = function(txn)
      return is_in_period(wanted, txn) and is_customers(wanted, txn, resource, has_warning(txn, "details_missing"))
    end,
  }
  local needs_details = resource and resource.needs_details
  if wanted.details or (needs_details and needs_details(wanted)) then
    plan.next_rows = details_reader(plan)
  end
  if resource and resource.refunds then
    function plan.complete(txn)
      local call = Call.patient(account, wanted.timeout)
      local err = require("paytx.client.further").refunds(call, txn)
      lookup.finish(account, txn, call.hook_failure)
      return err
    end
  end
  return listing.open(CALLER, plan)
end

return sales
