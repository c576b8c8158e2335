-- A credit note gives money back through a refund, which the charge shows, or by other means, which it does not.
local access = require("paytx.json.access")
local amounts = require("paytx.providers.stripe.amounts")
local pages = require("paytx.providers.stripe.pages")

---@class paytx.providers.stripe.credit_notes
local credit_notes = {}

---@param txn paytx.Transaction an invoice
---@param ask paytx.Ask
---@param settings table
---@return integer? amount what its credit notes gave back through refunds; nil if that cannot be read
local function given_by_refunds(txn, ask, settings)
  local sum = 0 ---@type integer?
  for _, row in ipairs(pages.all(ask, "/v1/credit_notes", { invoice = txn.id }, settings) or {}) do
    if access.text(row, "invoice") == txn.id and access.text(row, "status") == "issued" then
      local note = ask:reader(row, "credit_note")
      for _, refund in ipairs(note:list("refunds", note.object) or {}) do
        sum = amounts.add(sum, amounts.read(refund, "amount_refunded", txn.currency))
      end
    end
  end
  return sum
end

---@param txn paytx.Transaction an invoice
---@param found paytx.Refunds what its charges show
---@param ask paytx.Ask
---@param settings table
---@return boolean whether the charges show all that its credit notes gave back
function credit_notes.are_shown(txn, found, ask, settings)
  local credited = txn.extra.credited or 0
  if credited < 0 or credited > (found.refunded or 0) then
    return false
  elseif credited == 0 or found.status == "refunded" then
    return true
  end
  -- A refund that is as large as the credit may still be other money.
  return (given_by_refunds(txn, ask, settings) or 0) >= credited
end

return credit_notes
