-- A payment intent as a record. It may try several charges, of which only the latest can have succeeded.
local amounts = require("paytx.providers.stripe.amounts")
local charge = require("paytx.providers.stripe.charge")
local objects = require("paytx.providers.stripe.objects")

---@class paytx.providers.stripe.intent
local intent = {}

local STATUSES = {
  succeeded = "succeeded",
  canceled = "canceled",
  processing = "pending",
  requires_action = "pending",
  requires_capture = "pending",
  requires_confirmation = "pending",
  requires_payment_method = "pending",
}

local INHERITED = { "disputed", "invoice_id", "billing_address", "shipping_address" }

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
function intent.inherit(fields, paying)
  for _, name in ipairs(INHERITED) do
    fields[name] = fields[name] or paying[name]
  end
  fill(fields.customer, paying.customer)
  fill(fields.payment, paying.payment)
  fill(fields.extra, paying.extra)
  fields.settlement, fields.fee = paying.settlement, amounts.fee(paying.settlement, fields.currency)
  if paying.currency == fields.currency then
    fields.refunded, fields.refunded_unreadable = paying.refunded, paying.refunded_unreadable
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

---@param read paytx.Reader
---@return table fields
function intent.fields(read)
  local fields = objects.common(read, "payment")
  local word, extra, last_error = fields.provider_status, fields.extra, read:object("last_payment_error")
  fields.status = STATUSES[word]
  if word == "requires_payment_method" and read:has("last_payment_error") then
    fields.status = "failed"
  end
  fields.amount = amounts.read(read, word == "succeeded" and "amount_received" or "amount", fields.currency)
  fields.invoice_id = objects.link(read, "invoice")
  fields.shipping_address = objects.address(read:object("shipping"))
  extra.payment_intent_id = fields.id
  extra.capture_method, extra.cancellation_reason = read:text("capture_method"), read:text("cancellation_reason")
  extra.failure_code, extra.failure_message = last_error:text("code"), last_error:text("message")

  local charge_id, latest = latest_charge(read)
  fields.payment.processor_id = charge_id
  if latest then
    intent.inherit(fields, charge.fields(latest))
  end
  fields.customer.email = fields.customer.email or read:text("receipt_email")
  return fields
end

return intent
