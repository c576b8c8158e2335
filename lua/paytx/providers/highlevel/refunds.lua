-- A HighLevel refund changes the sale itself, so no request is needed. Only a figure that is missing leaves a doubt.
local access = require("paytx.json.access")

---@class paytx.providers.highlevel.refunds
local refunds = {}

---@param txn paytx.Transaction
---@return paytx.Refunds?
function refunds.follow(txn)
  if txn.status == "refunded" then
    return nil
  end
  local figure = txn.raw.amountRefunded
  local is_given = figure == false or (access.dig(figure) or "") ~= ""
  if is_given and not txn.refunded then
    return { unknown = "amountRefunded cannot be read" }
  elseif (txn.refunded or 0) > 0 and not txn.amount then
    return { unknown = "the amount cannot be read, so the refund may be all of it" }
  end
  return nil
end

return refunds
