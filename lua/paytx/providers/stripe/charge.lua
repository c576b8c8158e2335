-- A charge, or the intent that made it, as a record. A charge is the one object that moves money, so the others take
-- their refunds and fees from it.
local amounts = require("paytx.providers.stripe.amounts")
local json = require("paytx.json")
local objects = require("paytx.providers.stripe.objects")
local takings = require("paytx.record.takings")

---@class paytx.providers.stripe.charge
local charge = {}

local UNSETTLED = { failed = "failed", pending = "pending" }

local INTENT_STATUSES = {
  succeeded = "succeeded",
  canceled = "canceled",
  processing = "pending",
  requires_action = "pending",
  requires_capture = "pending",
  requires_confirmation = "pending",
  requires_payment_method = "pending",
}

local INHERITED = { "disputed", "invoice_id", "billing_address", "shipping_address" }

local BASIL = 1743379200 -- 2025-03-31

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@return table
local function refund_of(list, index, currency)
  local read = list:object(index)
  return {
    id = read:id("id"),
    status = read:text("status"),
    amount = amounts.read(read, "amount", currency),
    created_at = read:unix_time("created"),
  }
end

---@param fields table
---@param rest integer
---@return boolean
local function has_refund_of(fields, rest)
  for _, refund in ipairs(fields.extra.refunds or {}) do
    if refund.amount == rest then
      return true
    end
  end
  return false
end

---@param fields table
---@param rest integer
---@return boolean? nil when the charge does not show it
local function was_refunded(fields, rest)
  local entered = fields.settlement and fields.settlement.currency == fields.currency and fields.settlement.amount
  if fields.refunded > fields.amount then
    return true
  elseif not has_refund_of(fields, rest) or entered == fields.amount then
    return false
  elseif entered == fields.amount + rest or (fields.created_unix or BASIL) < BASIL then
    return true
  end
  return nil
end

---Before the API version 2025-03-31.basil, capturing part of a hold made a refund of the rest. That money was never
---paid, so it must not come off the part that was. Nothing marks such a refund, and later versions make none.
---@param read paytx.Reader over a charge that was captured in part
---@param fields table its record so far, whose `refunded` is corrected
---@param rest integer what was not captured
local function take_out_release(read, fields, rest)
  if (fields.refunded or 0) < rest then
    return
  end
  local is_included = was_refunded(fields, rest)
  if is_included then
    fields.refunded = fields.refunded - rest
  elseif is_included == nil then
    read:warn("refunds_unknown", "may include the part of the hold that was never captured", "amount_refunded")
  end
end

---@param read paytx.Reader
---@param fields table
---@param authorized integer?
local function settle_capture(read, fields, authorized)
  local amount = authorized
  if read:has("amount_captured") then
    amount = amounts.read(read, "amount_captured", fields.currency)
  end
  fields.amount = amount
  if amount and authorized and amount < authorized then
    take_out_release(read, fields, authorized - amount)
  end
  fields.status = fields.extra.fully_refunded and "refunded"
    or takings.status_after("succeeded", amount, fields.refunded)
end

---@param read paytx.Reader
---@param fields table
local function add_standing(read, fields)
  local authorized, extra = amounts.read(read, "amount", fields.currency), fields.extra
  fields.amount, fields.refunded = authorized, amounts.read(read, "amount_refunded", fields.currency)
  if fields.refunded and fields.refunded < 0 then
    fields.refunded = read:unreadable("amount_refunded", "zero or more")
  end
  extra.amount_authorized, extra.captured = authorized, read:boolean("captured")
  extra.fully_refunded = read:boolean("refunded")

  if fields.provider_status ~= "succeeded" then
    fields.status = UNSETTLED[fields.provider_status]
  elseif extra.captured == false then
    -- This is only a hold. Older versions of the API show its release as a refund, though no money moved.
    local is_released = extra.fully_refunded or (fields.refunded or 0) > 0
    fields.status, fields.refunded = is_released and "canceled" or "pending", 0
  elseif extra.captured or not read:has("captured") then
    settle_capture(read, fields, authorized)
  end
end

---@param read paytx.Reader
---@return boolean? flag nil when the charge does not say whether it was ever disputed
local function was_disputed(read)
  if read:has("dispute") then
    return true
  elseif read.row.disputed == nil and read.row.dispute == json.null then
    return false -- The flag is younger than this reply.
  end
  return read:boolean("disputed")
end

---Who paid, and how. A refund and a dispute show these too.
---@param read paytx.Reader over the charge
---@param fields table
function charge.add_payer(read, fields)
  local billing, method = read:affecting("email"):object("billing_details"), read:object("payment_method_details")
  objects.add_contact(fields.customer, billing)
  fields.customer.email = fields.customer.email or read:text("receipt_email")
  fields.billing_address = objects.address(billing)
  local card = method:object(method:has("card_present") and "card_present" or "card")
  fields.payment.brand, fields.payment.last4 = card:text("brand"), card:last4("last4")
  fields.extra.payment_method_type = method:text("type")
end

---@param read paytx.Reader
---@param fields table
local function add_settlement(read, fields)
  local id, entry = objects.link(read, "balance_transaction")
  fields.extra.balance_transaction_id = id
  if entry then
    fields.settlement = amounts.settlement(entry)
    fields.fee = amounts.fee(fields.settlement, fields.currency)
    fields.extra.available_on = entry:unix_time("available_on")
    -- A listing by the date paid relies on its never being earlier than the charge.
    local entered_at, entered_unix = entry:unix_time("created")
    if entered_unix and entered_unix >= (fields.created_unix or 0) then
      fields.paid_at = entered_at
    end
  end
end

---@param read paytx.Reader
---@return table fields
function charge.fields(read)
  local fields, aside = objects.common(read, "payment"), read:affecting("nothing")
  local extra, outcome = fields.extra, aside:object("outcome")
  fields.payment.processor_id, fields.invoice_id = fields.id, (objects.link(aside, "invoice"))
  fields.shipping_address = objects.address(aside:object("shipping"))
  extra.payment_intent_id = objects.link(read, "payment_intent")
  extra.refunds = aside:object("refunds"):list("data", refund_of, fields.currency)
  extra.was_disputed = was_disputed(read)
  extra.failure_code, extra.failure_message = read:text("failure_code"), read:text("failure_message")
  extra.outcome, extra.risk_level = outcome:text("type"), outcome:text("risk_level")
  extra.receipt_number = read:id("receipt_number")
  extra.statement_descriptor = read:text("calculated_statement_descriptor")
  extra.application_fee_amount = amounts.read(aside, "application_fee_amount", fields.currency)
  extra.on_behalf_of, extra.transfer_group = objects.link(aside, "on_behalf_of"), read:text("transfer_group")
  extra.source_transfer_id = objects.link(aside, "source_transfer")
  fields.disputed = extra.was_disputed or nil
  charge.add_payer(aside, fields)
  add_settlement(aside, fields)
  add_standing(read, fields)
  if not takings.is_settled(fields.status) then
    fields.paid_at = nil
  end
  return fields
end

---@param own table
---@param other table
local function fill(own, other)
  for key, value in pairs(other) do
    if own[key] == nil then
      own[key] = value
    end
  end
end

---Completes an object's fields with those of the charge or intent that pays for it.
---@param fields table
---@param paying table
function charge.inherit(fields, paying)
  for _, name in ipairs(INHERITED) do
    fields[name] = fields[name] or paying[name]
  end
  objects.add_emails(fields.customer, paying.customer)
  fill(fields.customer, paying.customer)
  fill(fields.payment, paying.payment)
  fill(fields.extra, paying.extra)
  fields.settlement, fields.fee = paying.settlement, amounts.fee(paying.settlement, fields.currency)
  if paying.currency == fields.currency then
    fields.refunded = paying.refunded
  else
    fields.extra.amount_authorized, fields.extra.application_fee_amount, fields.extra.refunds = nil, nil, nil
  end
  if fields.status == "succeeded" then
    fields.status, fields.paid_at = paying.status, paying.paid_at
  end
end

---@param read paytx.Reader
---@return string? id
---@return paytx.Reader? charge
local function latest_charge(read)
  local id, latest = objects.link(read, "latest_charge")
  if latest or not read:has("charges") then
    return id, latest
  end
  -- Versions before 2022-11-15 list the charges, newest first.
  latest = (read:object("charges"):list("data", read.object) or {})[1]
  local listed_id = latest and latest:id("id")
  if listed_id and listed_id == (id or listed_id) then
    return listed_id, latest
  end
  return id, nil
end

---An intent may try several charges, of which only the latest can have succeeded.
---@param read paytx.Reader
---@return table fields
function charge.intent(read)
  local fields, aside = objects.common(read, "payment"), read:affecting("nothing")
  local word, extra, last_error = fields.provider_status, fields.extra, aside:object("last_payment_error")
  fields.status = INTENT_STATUSES[word]
  if word == "requires_payment_method" and read:has("last_payment_error") then
    fields.status = "failed"
  end
  fields.amount = amounts.read(read, word == "succeeded" and "amount_received" or "amount", fields.currency)
  fields.invoice_id = objects.link(read, "invoice")
  fields.shipping_address = objects.address(aside:object("shipping"))
  extra.payment_intent_id = fields.id
  extra.capture_method, extra.cancellation_reason = read:text("capture_method"), read:text("cancellation_reason")
  extra.failure_code, extra.failure_message = last_error:text("code"), last_error:text("message")

  local charge_id, latest = latest_charge(read)
  fields.payment.processor_id = charge_id
  if latest then
    charge.inherit(fields, charge.fields(latest))
  end
  fields.customer.email = fields.customer.email or read:text("receipt_email")
  return fields
end

return charge
