-- Was it paid, and how much is left? Mappings, `verify`, `access`, the books and the display all ask here.

---@class paytx.record.takings
local takings = {}

-- A row of these kinds may have taken money back.
takings.MAY_REVERSE = { refund = true, dispute = true, unknown = true }

local SETTLED = { succeeded = true, partially_refunded = true, refunded = true }

---Whether a row with this status moved money, whatever became of it since.
---@param status paytx.Status?
---@return boolean
function takings.is_settled(status)
  return SETTLED[status] == true
end

---Whether it is a payment whose money arrived, whatever became of it since.
---@param txn paytx.Transaction
---@return boolean
function takings.was_paid(txn)
  return txn.kind == "payment" and SETTLED[txn.status] == true
end

---@param status paytx.Status?
---@param amount integer?
---@param refunded integer?
---@return paytx.Status? status that of a payment of which so much went back
function takings.status_after(status, amount, refunded)
  if not SETTLED[status] or (refunded or 0) <= 0 then
    return status
  elseif amount then
    return refunded < amount and "partially_refunded" or "refunded"
  end
  return status == "refunded" and "refunded" or "partially_refunded"
end

---A provider shows a reversal as a row of its own or on the sale, never as both. So only a sale has these.
---@param txn paytx.Transaction
---@return integer refunds what the merchant gave back
---@return integer disputes what was lost in disputes, or paid back to head one off
function takings.went_back(txn)
  if (txn.amount or 0) <= 0 then
    return 0, 0
  end
  local disputes = txn.charged_back or 0
  return (txn.refunded or 0) - disputes, disputes
end

---A dispute that has taken its money is over, unless the provider tells of another.
---@param txn paytx.Transaction
---@return boolean?
function takings.has_open_dispute(txn)
  return txn.disputed and (not txn.charged_back or txn.extra.has_open_dispute)
end

---What the row adds to takings, if it is live. That is negative for a refund or a dispute.
---@param txn paytx.Transaction
---@return integer? left nil when the row moved no money, or an unknown sum
---@return string? reason then `unknown_status`, `no_amount`, `unknown_refund`, or the status that moved no money
function takings.left(txn)
  local status, amount, refunded = txn.status, txn.amount, txn.refunded or 0
  if status == "unknown" then
    return nil, "unknown_status"
  elseif not SETTLED[status] then
    return nil, status
  elseif not amount or not txn.currency then
    return nil, "no_amount"
  elseif status == "partially_refunded" and refunded == 0 then
    return nil, "unknown_refund"
  elseif amount <= 0 then
    return amount
  end
  return amount - refunded
end

return takings
