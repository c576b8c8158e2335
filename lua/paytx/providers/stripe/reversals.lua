-- A refund or a dispute as a record. Its charge shows the same money, so neither is ever listed beside charges.
local access = require("paytx.json.access")
local amounts = require("paytx.providers.stripe.amounts")
local api = require("paytx.providers.stripe.api")
local charge = require("paytx.providers.stripe.charge")
local objects = require("paytx.providers.stripe.objects")
local pages = require("paytx.providers.stripe.pages")

---@class paytx.providers.stripe.reversals
local reversals = {}

local REFUND_STATUSES = {
  succeeded = "succeeded",
  pending = "pending",
  requires_action = "pending",
  failed = "failed",
  canceled = "canceled",
}

---A dispute has succeeded when the money went.
---@type table<string, paytx.Status>
local DISPUTE_STATUSES = {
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

---One that was `prevented` is over: either the buyer was paid back, or it was blocked.
---@param word string?
---@param read paytx.Reader over the dispute
---@param entries paytx.Settlement? their sum
---@return paytx.Status?
local function dispute_status(word, read, entries)
  if word ~= "prevented" then
    return DISPUTE_STATUSES[word]
  elseif entries and entries.amount then
    return entries.amount < 0 and "succeeded" or "canceled"
  end
  local listed = read.row.balance_transactions
  return access.is_list(listed) and #listed == 0 and "canceled" or nil
end

---@param read paytx.Reader
---@return table fields
function reversals.dispute(read)
  local fields = reversal(read, "dispute", sum_of_entries(read))
  fields.status = dispute_status(fields.provider_status, read, fields.settlement)
  fields.extra.evidence_due_by = read:object("evidence_details"):unix_time("due_by")
  return fields
end

---@param charge_id string
---@param ask paytx.Ask
---@return table[]? rows
local function disputes_of(charge_id, ask)
  local rows = pages.all(ask, api.RESOURCES.dp.path, { charge = charge_id })
  if not rows then
    return nil
  end
  -- Another charge's win must not clear this one, should the server ignore the filter.
  local own = {}
  for _, row in ipairs(rows) do
    local named = objects.linked(row, "charge")
    if named == charge_id then
      own[#own + 1] = row
    elseif not named then
      return nil
    end
  end
  return own
end

---@param txn paytx.Transaction
---@param read paytx.Reader over a lost dispute
---@return integer? amount nil unless it is known in the record's currency
local function loss_of(txn, read)
  if not read:has("currency") or read:currency("currency") ~= txn.currency then
    return nil
  end
  local amount = amounts.read(read, "amount", txn.currency)
  return amount and math.abs(amount)
end

---A charge says only that it was disputed, and goes on saying so after a win. Its disputes say how each one ended.
---@param txn paytx.Transaction one that holds what its charge says, so `refunded` is known
---@param ask paytx.Ask
---@return paytx.Refunds?
function reversals.follow_disputes(txn, ask)
  if txn.extra.was_disputed == false then
    return nil
  end
  local charge_id = ask:id(txn.payment.processor_id)
  local rows = charge_id and disputes_of(charge_id, ask)
  if not rows or (txn.disputed and not rows[1]) then
    return { unknown = "the charge's disputes could not be found" }
  end
  local found, lost = { disputed = false }, 0 ---@type paytx.Refunds, integer?
  for _, row in ipairs(rows) do
    local read = ask:reader(row, "dispute")
    local word = read:text("status")
    local status = dispute_status(word, read, word == "prevented" and sum_of_entries(read:affecting("nothing")) or nil)
    found.disputed = found.disputed or status ~= "canceled"
    if status == "succeeded" then
      local loss = loss_of(txn, read)
      if word == "prevented" and loss and lost and txn.amount then
        -- Paying the buyer back may show as a refund of the charge too, and counts once.
        loss = math.max(math.min(loss, txn.amount - txn.refunded - lost), 0)
      end
      lost = amounts.add(lost, loss)
    elseif status ~= "canceled" then
      found.fields = { extra = { has_open_dispute = true } }
    end
  end
  found.refunded = amounts.add(txn.refunded, lost)
  found.charged_back = found.refunded and lost
  if not found.refunded then
    found.unknown = "a dispute was lost, for an amount that is not known in the payment's currency"
  end
  return found
end

return reversals
