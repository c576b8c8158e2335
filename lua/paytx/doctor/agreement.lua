-- Checks that a listed row and its look-up agree, since totals rest on the one and `verify` on the other.
local outcome = require("paytx.doctor.outcome")

---@class paytx.doctor.agreement
local agreement = {}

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

---@param row paytx.Transaction
---@param txn paytx.Transaction
---@return boolean
local function changed_meanwhile(row, txn)
  return row.updated_at ~= nil and (txn.updated_at or "") > row.updated_at
end

---@param probe paytx.doctor.Probe
---@param taken paytx.doctor.Sample
---@return paytx.Finding
function agreement.check(probe, taken)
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
    if row and not changed_meanwhile(row, txn) then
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

return agreement
