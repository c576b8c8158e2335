-- What went back of a payment. Only a charge knows, so an intent, a session or an invoice is followed to its charges.
local access = require("paytx.json.access")
local amounts = require("paytx.providers.stripe.amounts")
local api = require("paytx.providers.stripe.api")
local bills = require("paytx.providers.stripe.bills")
local lines = require("paytx.providers.stripe.lines")
local objects = require("paytx.providers.stripe.objects")
local pages = require("paytx.providers.stripe.pages")
local reversals = require("paytx.providers.stripe.reversals")
local takings = require("paytx.record.takings")
local verdict = require("paytx.record.verdict")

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

---@param found paytx.Refunds
---@param why string
---@param more number? how much may have gone back beyond what is known; without it, anything
local function doubt(found, why, more)
  local before = found.refunded or 0
  if found.at_most or found.unknown then
    before = found.at_most or math.huge
  end
  local most = before + (more or math.huge)
  found.unknown = found.unknown or why
  found.at_most = most < 2 ^ 53 and most or nil
end

---@param txn paytx.Transaction
---@param filter table<string, string>
---@param ask paytx.Ask
---@return paytx.Reader[] notes the credit notes that count
local function issued_notes(txn, filter, ask)
  local notes = {}
  for _, row in ipairs(pages.all(ask, "/v1/credit_notes", filter) or {}) do
    if access.text(row, "status") == "issued" and (filter.customer or access.text(row, "invoice") == txn.id) then
      notes[#notes + 1] = ask:reader(row, "credit_note")
    end
  end
  return notes
end

---Only credit notes tell for which of its invoices a charge was refunded.
---@param txn paytx.Transaction one of those invoices
---@param part paytx.Transaction the charge or its intent
---@param ask paytx.Ask
---@return integer own what they place with this invoice
---@return integer unplaced
local function place_refunds(txn, part, ask)
  local is_of_part, own, unplaced = {}, 0, part.refunded or 0
  for _, refund in ipairs(part.extra.refunds or {}) do
    is_of_part[refund.id or refund] = refund.status ~= "failed" and refund.status ~= "canceled"
  end
  local filter = txn.customer.id and { customer = txn.customer.id } or { invoice = txn.id }
  for _, note in ipairs(issued_notes(txn, filter, ask)) do
    for _, refund in ipairs(note:list("refunds", note.object) or {}) do
      local amount = is_of_part[objects.link(refund, "refund")]
        and amounts.read(refund, "amount_refunded", txn.currency)
      if amount and amount > 0 and amount <= unplaced then
        own, unplaced = own + (note.row.invoice == txn.id and amount or 0), unplaced - amount
      end
    end
  end
  return own, unplaced
end

---@param txn paytx.Transaction
---@param part paytx.Transaction? a payment of it, with its refunds followed
---@return string? why the part does not show how much of `txn` went back
local function obstacle(txn, part)
  if not part then
    return "a payment that it names was not found"
  elseif not takings.is_settled(part.status) then
    return ("it is paid, and the status of its payment is %s"):format(part.status)
  elseif not part.amount then
    return "the amount of its payment is not known"
  elseif part.currency ~= txn.currency and part.status ~= "succeeded" then
    return "its payment went back in another currency"
  end
  return nil
end

---A charge, an intent or an invoice that pays for a record.
---@class paytx.stripe.Part
---@field id string
---@field amount? integer how much of it is this record's; without it, all

---One intent can pay several invoices.
---@param txn paytx.Transaction
---@param part paytx.Transaction
---@param amount integer?
---@return boolean
local function is_shared(txn, part, amount)
  return amount ~= nil and part.currency == txn.currency and amount < (part.amount or 0)
end

---@param txn paytx.Transaction
---@param part paytx.Transaction? with its refunds followed
---@param amount integer? how much of it is this record's
---@param ask paytx.Ask
---@return integer refunded
---@return integer charged_back
---@return string? doubt
---@return number? more how much that doubt is about
local function went_back(txn, part, amount, ask)
  local why = obstacle(txn, part)
  if not part or part.currency ~= txn.currency then
    return 0, 0, why or select(2, verdict.most_refunded(assert(part)))
  end
  local refunded, lost = part.refunded or 0, part.charged_back or 0
  local most, own_doubt = verdict.most_refunded(part)
  local more = not why and most - refunded or nil
  if refunded == 0 or not is_shared(txn, part, amount) then
    return refunded, lost, why or own_doubt, more
  elseif part.status == "refunded" then
    return assert(amount), math.min(lost, amount)
  end
  local own, unplaced = place_refunds(txn, part, ask)
  if unplaced > 0 then
    own_doubt = own_doubt or "its payment paid several invoices, and no credit note says which was refunded"
  end
  return own, 0, why or own_doubt, more and more + unplaced
end

---What a sole payment shows of the record that it pays for.
---@param fields table
---@param txn paytx.Transaction
---@param part paytx.Transaction
---@param amount integer?
local function add_shown(fields, txn, part, amount)
  fields.paid_at, fields.payment = txn.paid_at or part.paid_at, part.payment
  fields.extra.payment_intent_id, fields.extra.payments = part.extra.payment_intent_id, part.extra.payments
  if not is_shared(txn, part, amount) then
    fields.fee, fields.settlement = amounts.fee(part.settlement, txn.currency), part.settlement
  end
end

---@param txn paytx.Transaction
---@param named paytx.stripe.Part[] at least one
---@param ask paytx.Ask
---@return paytx.Refunds
---@return table<string, paytx.Transaction> parts by id
local function from_parts(txn, named, ask)
  local ids, fields = {}, { extra = {}, customer = {} }
  for index, each in ipairs(named) do
    ids[index] = each.id
  end
  local parts = ask:get_many(ids, { refunds = true })
  local found = { refunded = 0, charged_back = 0, disputed = false, fields = fields }
  local all_went_back, paid, unknown, more = true, 0, nil, 0 ---@type boolean, integer?, string?, number
  objects.add_emails(fields.customer, txn.customer)
  for _, each in ipairs(named) do
    local part = parts[each.id]
    local refunded, lost, why, at_risk = went_back(txn, part, each.amount, ask)
    found.refunded, found.charged_back = found.refunded + refunded, found.charged_back + lost
    if why then
      unknown, more = unknown or why, more + (at_risk or math.huge)
    end
    all_went_back = all_went_back and part ~= nil and part.status == "refunded"
    if part then
      found.disputed = found.disputed or part.disputed == true
      fields.extra.has_open_dispute = fields.extra.has_open_dispute or part.extra.has_open_dispute
      paid = amounts.add(paid, part.currency == txn.currency and part.amount or nil)
      objects.add_emails(fields.customer, part.customer)
    end
    if part and #named == 1 then
      add_shown(fields, txn, part, each.amount)
    end
  end
  if unknown then
    doubt(found, unknown, more)
  end
  -- A session asks for its whole total, of which less may be captured, or a part met from the customer's balance.
  if more < math.huge and paid and paid < (txn.amount or 0) then
    fields.amount = paid
  end
  if all_went_back then
    found.status = "refunded"
  elseif unknown and found.refunded == 0 then
    found.refunded = nil
  end
  return found, parts
end

---@param txn paytx.Transaction an invoice
---@param ask paytx.Ask
---@return paytx.Refunds
local function from_payments(txn, ask)
  local payments, named, is_all_known = txn.extra.payments, {}, true
  if not payments then
    local rows = pages.all(ask, "/v1/invoice_payments", { invoice = txn.id })
    payments = ask:reader({ data = rows }, "payments"):list("data", bills.payment, txn.currency) or {}
  end
  for _, payment in ipairs(payments) do
    if not UNPAID[payment.status] then
      local id = if_names(payment.charge_id, "charge") or if_names(payment.payment_intent_id, "payment_intent")
      named[#named + 1] = id and { id = id, amount = payment.amount or txn.amount }
      is_all_known = is_all_known and id ~= nil
    end
  end
  local found = named[1] and from_parts(txn, named, ask) or { fields = { extra = {} } }
  found.fields.extra.payments = payments
  if not (is_all_known and named[1]) then
    doubt(found, "a payment of the invoice leads to no charge")
  end
  return found
end

---@param invoice paytx.Transaction
---@return boolean
local function has_credit_notes(invoice)
  return (invoice.extra.credited or 0) ~= 0 or (invoice.extra.credited_before_payment or 0) ~= 0
end

---A credit note gives money back through a refund, which the charge shows, or by other means, which it does not.
---@param txn paytx.Transaction an invoice
---@param found paytx.Refunds what its charges show, which this completes
---@param ask paytx.Ask
local function add_credit_notes(txn, found, ask)
  local notes, credited, by_refunds = {}, 0, 0
  for index, read in ipairs(issued_notes(txn, { invoice = txn.id }, ask)) do
    -- Older versions of the API do not split a note's amount.
    local function sum(stage)
      local key = read:has(stage .. "_amount") and stage .. "_amount" or read.row.type == stage and "amount"
      return math.max(key and amounts.read(read, key, txn.currency) or 0, 0)
    end
    notes[index] = { read = read, before = sum("pre_payment"), after = sum("post_payment") }
    credited = credited + notes[index].after
    for _, refund in ipairs(read:list("refunds", read.object) or {}) do
      by_refunds = by_refunds + (amounts.read(refund, "amount_refunded", txn.currency) or 0)
    end
  end
  -- A refund that is as large as the credit may still be other money.
  local unshown = math.max(credited, txn.extra.credited or 0) - math.min(by_refunds, found.refunded or 0)
  if unshown > 0 then
    doubt(found, "credit notes gave back money that the invoice's charges do not show", unshown)
  end
  found.items = lines.credited(txn, notes, ask)
end

---@param txn paytx.Transaction
---@param ask paytx.Ask
---@return paytx.Refunds
local function from_invoice(txn, ask)
  local found, extra = {}, txn.extra
  local written_off = extra.credited_before_payment or 0
  if txn.amount ~= 0 then
    found = from_payments(txn, ask)
  elseif written_off > 0 and written_off >= (extra.total or math.huge) then
    return { status = "canceled" } -- Stripe calls an invoice paid once a credit note has taken it to 0.
  end
  local is_paid_with_nothing = txn.amount == 0 and (extra.amount_due or 0) > 0
  if is_paid_with_nothing or extra.paid_out_of_band or (extra.paid_off_stripe or 0) > 0 then
    doubt(found, "the invoice was paid outside Stripe, which sees no refund of that")
  elseif (extra.credited or 0) < 0 or written_off < 0 or (written_off > 0 and not extra.total) then
    doubt(found, "the invoice's total or its credits make no sense")
  end
  if has_credit_notes(txn) and found.status ~= "refunded" then
    add_credit_notes(txn, found, ask)
  end
  return found
end

---A credit note names the lines of a session's invoice, so the invoice's items stand for the session's own.
---@param txn paytx.Transaction a session
---@param id string
---@param ask paytx.Ask
---@return paytx.Refunds
local function through_invoice(txn, id, ask)
  local found, parts = from_parts(txn, { { id = id } }, ask)
  local invoice = parts[id]
  if invoice and invoice.provider_status == "paid" and invoice.status == "canceled" then
    return { status = "canceled" }
  elseif invoice and has_credit_notes(invoice) then
    local why = verdict.doubt(invoice, "items") or verdict.doubt(invoice, "more_items")
    if why and invoice.status ~= "refunded" then
      doubt(found, why)
    end
    found.items = not why and invoice.items or nil
  end
  return found
end

---@param txn paytx.Transaction
---@param ask paytx.Ask
---@return paytx.Refunds?
function refunds.follow(txn, ask)
  local object = api.object_of(txn.id)
  if object == "invoice" then
    return from_invoice(txn, ask)
  end
  local charge_id, intent_id, invoice_id = if_names(txn.payment.processor_id, "charge"), nil, nil
  if object == "checkout.session" and txn.amount ~= 0 and txn.status ~= "refunded" then
    intent_id, invoice_id = if_names(txn.extra.payment_intent_id, "payment_intent"), if_names(txn.invoice_id, "invoice")
  end
  if invoice_id and (charge_id or intent_id) then
    -- The session leads to its charge by itself, so its invoice matters only if that may have credit notes.
    local invoice = ask:get(invoice_id)
    if not invoice or not (has_credit_notes(invoice) or verdict.most_refunded(invoice) > 0) then
      invoice_id = nil
    end
  end

  local next_id = object ~= "charge" and (charge_id or intent_id)
  if invoice_id then
    return through_invoice(txn, invoice_id, ask)
  elseif txn.refunded then
    return reversals.follow_disputes(txn, ask)
  elseif txn.amount == 0 then
    return nil
  elseif not next_id then
    return { unknown = "it leads to no charge that says how much was refunded" }
  end
  return (from_parts(txn, { { id = next_id } }, ask))
end

return refunds
