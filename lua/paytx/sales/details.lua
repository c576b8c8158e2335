-- Fetches listed rows by id, and keeps what only the row had.
local access = require("paytx.json.access")
local batch = require("paytx.client.batch")

---@class paytx.sales.details
local details = {}

-- Details are fetched in groups that double up to this, so a caller who stops early wastes little.
local MOST_AT_ONCE = 64

local NEVER_PAID = { failed = true, pending = true }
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
  for index, entry in ipairs(batch.fetch(account, ids, { timeout = timeout })) do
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
function details.reader(plan)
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

return details
