-- A transaction comes with its adjustments, so following them sends nothing. It only finds what could hide a refund.
local adjustments = require("paytx.providers.paddle.adjustments")

---@class paytx.providers.paddle.refunds
local refunds = {}

---@param txn paytx.Transaction
---@return paytx.Refunds?
function refunds.follow(txn)
  if not (txn.refunded or txn.extra.adjustments) then
    return { unknown = "the reply shows no adjustments; the key may lack adjustment.read" }
  end
  for _, summary in ipairs(txn.extra.adjustments or {}) do
    local kind = adjustments.KINDS[summary.action]
    if not kind or (kind ~= "other" and not adjustments.STATUSES[summary.status]) then
      return { unknown = "an adjustment has an action or a status that paytx does not know" }
    end
  end
  return nil
end

return refunds
