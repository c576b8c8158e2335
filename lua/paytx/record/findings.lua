-- Puts what further requests found into a record. It is read as a reply is, whichever provider found it.
local fields = require("paytx.record.fields")
local reader = require("paytx.record.reader")
local record = require("paytx.record")
local takings = require("paytx.record.takings")
local verdict = require("paytx.record.verdict")

---@class paytx.record.findings
local findings = {}

local MERGED = { customer = true, payment = true, extra = true }

---@param txn paytx.Transaction
---@param given table
---@return table fields typed, with a warning in `txn` for each that is not
local function conformed(txn, given)
  return fields.conform(reader.new(given, txn.warnings))
end

---@param txn paytx.Transaction
---@param typed table
local function add_fields(txn, typed)
  for name, value in pairs(typed) do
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
---@param found paytx.Refunds
function findings.add_refunds(txn, found)
  add_fields(txn, conformed(txn, found.fields or {}))
  local typed = conformed(txn, { refunded = found.refunded, charged_back = found.charged_back, status = found.status })
  local unknown, at_most = found.unknown, reader.new(found, txn.warnings):minor_units("at_most")
  if found.status ~= typed.status or (found.refunded ~= nil and (typed.refunded or -1) < 0) then
    typed, unknown, at_most = {}, "the provider gave a status or a refunded amount that makes no sense", nil
  end

  txn.status = typed.status or takings.status_after(txn.status, txn.amount, typed.refunded) or txn.status
  txn.refunded, txn.charged_back = typed.refunded or txn.refunded, typed.charged_back or txn.charged_back
  record.complete_refunds(txn)
  if found.disputed ~= nil then
    txn.disputed = found.disputed and true or nil
  end
  if found.items then
    findings.add_items(txn, found.items)
  end
  if unknown then
    txn.warnings[#txn.warnings + 1] = { code = "refunds_unknown", message = tostring(unknown), at_most = at_most }
  end
end

---A figure that cannot be read settles nothing, unless the status says that all of it went back.
---@param txn paytx.Transaction whose refunds are about to be followed
function findings.note_unreadable_refund(txn)
  if not txn.refunded and verdict.doubt(txn, "refunds") then
    findings.add_refunds(txn, { unknown = "the amount that was refunded is unreadable" })
  end
end

---@param txn paytx.Transaction
---@return boolean whether further requests could add to its items
function findings.lacks_items(txn)
  return not txn.items[1] or verdict.doubt(txn, "more_items") ~= nil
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
end

return findings
