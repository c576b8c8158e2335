-- Puts what further requests found into a record. It is read as a reply is, whichever provider found it.
local conform = require("paytx.record.conform")
local reader = require("paytx.record.reader")
local verdict_doubts = require("paytx.record.verdict_doubts")

---@class paytx.record.findings
local findings = {}

local MERGED = { customer = true, payment = true, extra = true }

---@param txn paytx.Transaction
---@param given table
---@return table fields typed, with a warning in `txn` for each that is not
local function conformed(txn, given)
  return conform.fields(reader.new(given, txn.warnings))
end

---@param txn paytx.Transaction
---@param fields table
local function add_fields(txn, fields)
  for name, value in pairs(fields) do
    if MERGED[name] then
      for key, member in pairs(value) do
        txn[name][key] = member
      end
    else
      txn[name] = value
    end
  end
end

---@param txn paytx.Transaction
---@param refunded integer
---@return paytx.Status
local function status_after(txn, refunded)
  if refunded == 0 then
    return txn.status
  elseif txn.amount and refunded >= txn.amount then
    return "refunded"
  end
  return "partially_refunded"
end

---@param txn paytx.Transaction
---@param found paytx.Refunds
function findings.add_refunds(txn, found)
  add_fields(txn, conformed(txn, found.fields or {}))
  local typed = conformed(txn, { refunded = found.refunded, status = found.status })
  local unknown = found.unknown
  if found.status ~= typed.status or (found.refunded ~= nil and (typed.refunded or -1) < 0) then
    typed, unknown = {}, "the provider gave a status or a refunded amount that makes no sense"
  end

  if typed.refunded then
    txn.status, txn.refunded = status_after(txn, typed.refunded), typed.refunded
  end
  txn.status = typed.status or txn.status
  if txn.status == "refunded" and (txn.refunded or 0) == 0 then
    txn.refunded = txn.amount
  end
  if found.disputed ~= nil then
    txn.disputed = found.disputed and true or nil
  end
  if unknown then
    txn.warnings[#txn.warnings + 1] = { code = "refunds_unknown", message = tostring(unknown) }
  end
end

---@param txn paytx.Transaction
---@return boolean whether further requests could add to its items
function findings.lacks_items(txn)
  return not txn.items[1] or verdict_doubts.more_items(txn) ~= nil
end

---Takes back the warning that the record has only its first items.
---@param txn paytx.Transaction
function findings.clear_incomplete(txn)
  for index = #txn.warnings, 1, -1 do
    if txn.warnings[index].code == "items_incomplete" then
      table.remove(txn.warnings, index)
    end
  end
end

---@param txn paytx.Transaction
---@param items paytx.Item[] all of them
function findings.add_items(txn, items)
  findings.clear_incomplete(txn)
  txn.items = conformed(txn, { items = items }).items or txn.items
  -- An item that could not be read stays as an empty one, so that the list does not pass for complete.
  for index = #txn.items + 1, #items do
    txn.items[index] = {}
  end
end

return findings
