-- `client:list`: a provider's transactions, fetched whole where that is needed, and filtered.
local Call = require("paytx.request.call")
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

---A server may silently ignore a filter, so each is applied here too.
---@param wanted paytx.Filter
---@param txn paytx.Transaction
---@param resource paytx.Listing
---@return boolean
local function passes(wanted, txn, resource)
  for _, warning in ipairs(txn.warnings) do
    if warning.code == "details_missing" then
      return is_in_period(wanted, txn) and is_customers(wanted, txn, resource, true)
    end
  end
  return is_in_period(wanted, txn) and is_customers(wanted, txn, resource)
end

---Tells whether a listed row could pass, once its details show what it lacks.
---@param wanted paytx.Filter
---@param row paytx.Transaction
---@param resource paytx.Listing
---@return boolean
local function may_pass(wanted, row, resource)
  return is_in_period(wanted, row, true) and is_customers(wanted, row, resource, true)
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
    may_pass = function(row)
      return may_pass(wanted, row, resource)
    end,
    passes = function(txn)
      return passes(wanted, txn, resource)
    end,
  }
  local needs_details = resource and resource.needs_details
  if wanted.details or (needs_details and needs_details(wanted)) then
    plan.next_rows = require("paytx.sales.details").reader(plan)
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
