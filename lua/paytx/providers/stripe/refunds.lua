-- What went back of a payment. Only a charge knows, so an intent, a session or an invoice is followed to its charges.
local access = require("paytx.json.access")
local amounts = require("paytx.providers.stripe.amounts")
local api = require("paytx.providers.stripe.api")
local bills = require("paytx.providers.stripe.bills")
local charge = require("paytx.providers.stripe.charge")
local pages = require("paytx.providers.stripe.pages")
local reversals = require("paytx.providers.stripe.reversals")
local verdict_doubts = require("paytx.record.verdict_doubts")

---@class paytx.providers.stripe.refunds
local refunds = {}

local UNPAID = { open = true, canceled = true }

---An id is followed only if it is of the kind that its field promises. So each step leads nearer to a charge, and no
---reply can make the steps go round.
---@param id string?
---@param object string
---@return string?
local function if_names(id, object)
  return api.object_of(id) == object and id or nil
end

---@param txn paytx.Transaction
---@param part paytx.Transaction? a payment of it, with its refunds followed
---@return string? why the part does not show how much of `txn` went back
local function doubt_about(txn, part)
  if not part then
    return "a payment that it names was not found"
  elseif not charge.was_paid(part.status) then
    return ("it is paid, and the status of its payment is %s"):format(part.status)
  elseif not part.amount then
    return "the amount of its payment is not known"
  elseif part.currency ~= txn.currency and part.status ~= "succeeded" then
    return "its payment went back in another currency"
  end
  return verdict_doubts.refunds(part)
end

---What a sole payment shows of the record that it pays for.
---@param txn paytx.Transaction
---@param part paytx.Transaction
---@return table fields
local function shown_by(txn, part)
  return {
    paid_at = txn.paid_at or part.paid_at,
    fee = amounts.fee(part.settlement, txn.currency),
    settlement = part.settlement,
    payment = part.payment,
    extra = { payment_intent_id = part.extra.payment_intent_id, payments = part.extra.payments },
  }
end

---A session asks for its whole total, of which less may be captured, or a part met from the customer's balance.
---@param txn paytx.Transaction
---@param parts table<string, paytx.Transaction>
---@return integer? amount what the parts paid, if that is less than the record says
local function shortened_amount(txn, parts)
  local paid = 0 ---@type integer?
  for _, part in pairs(parts) do
    paid = amounts.add(paid, part.currency == txn.currency and part.amount or nil)
  end
  if paid and txn.amount and paid < txn.amount then
    return paid
  end
  return nil
end

---@param txn paytx.Transaction
---@param ids string[] at least one
---@param ask paytx.Ask
---@return paytx.Refunds
local function from_parts(txn, ids, ask)
  local parts = ask:get_many(ids, { refunds = true })
  local found, all_went_back = { refunded = 0, disputed = false, fields = { extra = {} } }, true
  for _, id in ipairs(ids) do
    local part = parts[id]
    found.unknown = found.unknown or doubt_about(txn, part)
    all_went_back = all_went_back and part ~= nil and part.status == "refunded"
    if part then
      found.disputed = found.disputed or part.disputed == true
      found.fields = #ids == 1 and shown_by(txn, part) or found.fields
    end
    if part and part.currency == txn.currency then
      found.refunded = amounts.add(found.refunded, part.refunded or 0)
    end
  end
  for _, part in pairs(parts) do
    found.fields.extra.has_open_dispute = found.fields.extra.has_open_dispute or part.extra.has_open_dispute
  end
  if not found.unknown then
    found.fields.amount = shortened_amount(txn, parts)
  end
  if all_went_back then
    found.status = "refunded"
  elseif found.unknown and found.refunded == 0 then
    found.refunded = nil
  end
  return found
end

---@param txn paytx.Transaction an invoice
---@param ask paytx.Ask
---@param settings table
---@return paytx.stripe.InvoicePayment[]
local function payments_of(txn, ask, settings)
  if txn.extra.payments then
    return txn.extra.payments
  end
  local rows = pages.all(ask, "/v1/invoice_payments", { invoice = txn.id }, settings)
  return ask:reader({ data = rows }, "payments"):list("data", bills.payment, txn.currency) or {}
end

---@param txn paytx.Transaction an invoice
---@param ask paytx.Ask
---@param settings table
---@return paytx.Refunds
local function from_payments(txn, ask, settings)
  local payments, ids, is_all_known = payments_of(txn, ask, settings), {}, true
  for _, payment in ipairs(payments) do
    if not UNPAID[payment.status] then
      local id = if_names(payment.charge_id, "charge") or if_names(payment.payment_intent_id, "payment_intent")
      ids[#ids + 1], is_all_known = id, is_all_known and id ~= nil
    end
  end
  local found = ids[1] and from_parts(txn, ids, ask) or { fields = { extra = {} } }
  found.fields.extra.payments = payments
  if not (is_all_known and ids[1]) then
    found.unknown = "a payment of the invoice leads to no charge"
  end
  return found
end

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
local function are_credits_shown(txn, found, ask, settings)
  local credited = txn.extra.credited or 0
  if credited < 0 or credited > (found.refunded or 0) then
    return false
  elseif credited == 0 or found.status == "refunded" then
    return true
  end
  -- A refund that is as large as the credit may still be other money.
  return (given_by_refunds(txn, ask, settings) or 0) >= credited
end

---@param txn paytx.Transaction
---@param ask paytx.Ask
---@param settings table
---@return paytx.Refunds
local function from_invoice(txn, ask, settings)
  local found, extra = {}, txn.extra
  if txn.amount ~= 0 then
    found = from_payments(txn, ask, settings)
  end
  local is_paid_with_nothing = txn.amount == 0 and (extra.amount_due or 0) > 0
  if is_paid_with_nothing or extra.paid_out_of_band or (extra.paid_off_stripe or 0) > 0 then
    found.unknown = "the invoice was paid outside Stripe, which sees no refund of that"
  elseif not found.unknown and not are_credits_shown(txn, found, ask, settings) then
    found.unknown = "credit notes gave back money that the invoice's charges do not show"
  end
  return found
end

---@param txn paytx.Transaction
---@return string? id of the object that is nearest to its charge
local function next_step(txn)
  local object, id = api.object_of(txn.id), if_names(txn.payment.processor_id, "charge")
  if object == "payment_intent" then
    return id
  elseif object == "checkout.session" then
    return id or if_names(txn.extra.payment_intent_id, "payment_intent") or if_names(txn.invoice_id, "invoice")
  end
  return nil
end

---@param txn paytx.Transaction
---@param ask paytx.Ask
---@param settings table
---@return paytx.Refunds?
function refunds.follow(txn, ask, settings)
  if api.object_of(txn.id) == "invoice" then
    return from_invoice(txn, ask, settings)
  elseif txn.refunded then
    return reversals.follow_disputes(txn, ask, settings)
  elseif txn.amount == 0 then
    return nil
  end
  local id = next_step(txn)
  if not id then
    return { unknown = "it leads to no charge that says how much was refunded" }
  end
  return from_parts(txn, { id }, ask)
end

return refunds
