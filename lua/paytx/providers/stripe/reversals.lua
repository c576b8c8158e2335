-- A refund or a dispute as a record. Its charge shows the same money, so neither is ever listed beside charges.
local amounts = require("paytx.providers.stripe.amounts")
local charge = require("paytx.providers.stripe.charge")
local objects = require("paytx.providers.stripe.objects")

---@class paytx.providers.stripe.reversals
local reversals = {}

local REFUND_STATUSES = {
  succeeded = "succeeded",
  pending = "pending",
  requires_action = "pending",
  failed = "failed",
  canceled = "canceled",
}

---A dispute has succeeded when the money went. Stripe does not say what became of one that was `prevented`.
---@type table<string, paytx.Status>
reversals.DISPUTE_STATUSES = {
  lost = "succeeded",
  won = "canceled",
  warning_closed = "canceled",
  needs_response = "pending",
  under_review = "pending",
  warning_needs_response = "pending",
  warning_under_review = "pending",
  appeal_needs_response = "pending",
  appeal_under_review = "pending",
}

---@param read paytx.Reader
---@param kind "refund"|"dispute"
---@param settlement paytx.Settlement?
---@return table fields
local function reversal(read, kind, settlement)
  local fields = objects.common(read, kind)
  local charge_id, reversed = objects.link(read, "charge")
  fields.amount = amounts.read(read, "amount", fields.currency)
  fields.settlement, fields.fee = settlement, amounts.fee(settlement, fields.currency)
  fields.parent_id, fields.payment.processor_id = charge_id, charge_id
  fields.extra.payment_intent_id, fields.extra.reason = objects.link(read, "payment_intent"), read:text("reason")
  if reversed then
    fields.customer = objects.customer(reversed)
    charge.add_payer(reversed, fields)
    if fields.test == nil then
      fields.test = objects.is_test(reversed)
    end
  end
  return fields
end

---@param read paytx.Reader
---@return table fields
function reversals.refund(read)
  local entry_id, entry = objects.link(read, "balance_transaction")
  local fields = reversal(read, "refund", entry and amounts.settlement(entry))
  local extra = fields.extra
  fields.status = REFUND_STATUSES[fields.provider_status]
  extra.balance_transaction_id, extra.receipt_number = entry_id, read:id("receipt_number")
  extra.failure_code, extra.pending_reason = read:text("failure_reason"), read:text("pending_reason")
  return fields
end

---A dispute takes the money with a fee, and a win gives them back in a second entry.
---@param read paytx.Reader
---@return paytx.Settlement? sum nil when there is no entry, or they are not in one currency
local function sum_of_entries(read)
  local sum
  for _, entry in ipairs(read:list("balance_transactions", read.object) or {}) do
    local part = amounts.settlement(entry)
    if not part or (sum and sum.currency ~= part.currency) then
      return nil
    elseif sum then
      sum.amount, sum.fee = amounts.add(sum.amount, part.amount), amounts.add(sum.fee, part.fee)
    else
      sum = part
    end
  end
  return sum
end

---@param read paytx.Reader
---@return table fields
function reversals.dispute(read)
  local fields = reversal(read, "dispute", sum_of_entries(read))
  fields.status = reversals.DISPUTE_STATUSES[fields.provider_status]
  fields.extra.evidence_due_by = read:object("evidence_details"):unix_time("due_by")
  return fields
end

return reversals
