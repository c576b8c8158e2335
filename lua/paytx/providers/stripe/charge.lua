-- A charge as a record. It is the one object that moves money, so the others take their refunds and fees from it.
local amounts = require("paytx.providers.stripe.amounts")
local json = require("paytx.json")
local objects = require("paytx.providers.stripe.objects")

---@class paytx.providers.stripe.charge
local charge = {}

local UNSETTLED = { failed = "failed", pending = "pending" }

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

---@param read paytx.Reader
---@param fields table
---@param authorized integer?
local function settle_capture(read, fields, authorized)
  local amount = authorized
  if read:has("amount_captured") then
    amount = amounts.read(read, "amount_captured", fields.currency)
  end
  fields.amount, fields.status = amount, "succeeded"
  if amount and authorized and amount < authorized then
    require("paytx.providers.stripe.release").take_out(read, fields, authorized - amount)
  end
  local refunded = fields.refunded or 0
  if fields.extra.fully_refunded or (refunded > 0 and refunded >= (amount or math.huge)) then
    fields.status = "refunded"
  elseif refunded > 0 then
    fields.status = "partially_refunded"
  end
end

---@param read paytx.Reader
---@param fields table
local function add_standing(read, fields)
  local authorized, extra = amounts.read(read, "amount", fields.currency), fields.extra
  fields.amount, fields.refunded = authorized, amounts.read(read, "amount_refunded", fields.currency)
  if fields.refunded and fields.refunded < 0 then
    fields.refunded = read:unreadable("amount_refunded", "zero or more")
  end
  if not fields.refunded and read:has("amount_refunded") then
    fields.refunded_unreadable = true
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
  local billing, method = read:object("billing_details"), read:object("payment_method_details")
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

---@param status paytx.Status?
---@return boolean
function charge.was_paid(status)
  return status == "succeeded" or status == "partially_refunded" or status == "refunded"
end

---@param read paytx.Reader
---@return table fields
function charge.fields(read)
  local fields = objects.common(read, "payment")
  local extra, outcome = fields.extra, read:object("outcome")
  fields.payment.processor_id, fields.invoice_id = fields.id, (objects.link(read, "invoice"))
  fields.shipping_address = objects.address(read:object("shipping"))
  extra.payment_intent_id = objects.link(read, "payment_intent")
  extra.refunds = read:object("refunds"):list("data", refund_of, fields.currency)
  extra.was_disputed = was_disputed(read)
  extra.failure_code, extra.failure_message = read:text("failure_code"), read:text("failure_message")
  extra.outcome, extra.risk_level = outcome:text("type"), outcome:text("risk_level")
  extra.receipt_number = read:id("receipt_number")
  extra.statement_descriptor = read:text("calculated_statement_descriptor")
  extra.application_fee_amount = amounts.read(read, "application_fee_amount", fields.currency)
  extra.on_behalf_of, extra.transfer_group = objects.link(read, "on_behalf_of"), read:text("transfer_group")
  extra.source_transfer_id = objects.link(read, "source_transfer")
  fields.disputed = extra.was_disputed or nil
  charge.add_payer(read, fields)
  add_settlement(read, fields)
  add_standing(read, fields)
  if not charge.was_paid(fields.status) then
    fields.paid_at = nil
  end
  return fields
end

return charge
