-- A transaction comes with its adjustments, so following them sends nothing. It only finds what could hide a refund.
local adjustments = require("paytx.providers.paddle.adjustments")

---@class paytx.providers.paddle.refunds
local refunds = {}

---@param listed table[]
---@param action string
---@return integer sum of those with that action, whatever their status, since the totals may count them all
local function sum_of(listed, action)
  local sum = 0
  for _, summary in ipairs(listed) do
    if summary.action == action then
      sum = sum + math.abs(summary.amount or 0)
    end
  end
  return sum
end

---@param listed table[]
---@param stated table<string, integer>
---@return boolean whether the totals hold something that the record does not show
local function totals_show_more(listed, stated)
  local refund, chargeback = stated.refund or 0, stated.chargeback or 0
  if listed[1] then
    return refund > sum_of(listed, "refund")
      or chargeback > sum_of(listed, "chargeback") + sum_of(listed, "chargeback_warning")
  end
  return (stated.total or 0) > (stated.credit or 0) + refund + chargeback
end

---A credit can settle an invoice in place of a payment.
---@param txn paytx.Transaction
---@param credit integer
---@return boolean
local function is_settled_by_credit(txn, credit)
  if txn.extra.collection_mode ~= "manual" or credit == 0 then
    return false
  end
  return (txn.extra.captured or 0) < (txn.amount or 0)
end

---@param txn paytx.Transaction
---@return paytx.Refunds?
function refunds.follow(txn)
  if not (txn.extra.adjustments or txn.extra.adjustments_totals) then
    return { unknown = "the reply shows no adjustments; the key may lack adjustment.read" }
  end
  local listed, stated = txn.extra.adjustments or {}, txn.extra.adjustments_totals or {}
  for _, summary in ipairs(listed) do
    local kind = adjustments.KINDS[summary.action]
    if not kind or (kind ~= "other" and not adjustments.STATUSES[summary.status]) then
      return { unknown = "an adjustment has an action or a status that paytx does not know" }
    end
  end
  if totals_show_more(listed, stated) then
    return { unknown = "the adjustments' totals are more than the reply accounts for" }
  elseif is_settled_by_credit(txn, math.max(sum_of(listed, "credit"), stated.credit or 0)) then
    return { unknown = "the invoice was credited, and its payments come to less than its amount" }
  end
  return nil
end

return refunds
