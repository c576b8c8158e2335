-- A checkout session as a record. A single payment's has an intent, and a subscription's has an invoice.
local amounts = require("paytx.providers.stripe.amounts")
local intent = require("paytx.providers.stripe.intent")
local lines = require("paytx.providers.stripe.lines")
local objects = require("paytx.providers.stripe.objects")

---@class paytx.providers.stripe.session
local session = {}

local UNFINISHED = { open = "pending", expired = "canceled" }
local COMPLETE = { paid = "succeeded", no_payment_required = "succeeded", unpaid = "pending" }
local RECURRING = { subscription = true, payment = false }

---@param read paytx.Reader
---@param fields table
local function add_buyer(read, fields)
  local details, collected = read:object("customer_details"), read:object("collected_information")
  objects.add_contact(fields.customer, details)
  fields.customer.email = fields.customer.email or read:text("customer_email")
  fields.billing_address = objects.address(details)
  fields.shipping_address = objects.address(collected:object("shipping_details"))
    or objects.address(read:object("shipping_details"))
end

---@param read paytx.Reader
---@param fields table
local function add_amounts(read, fields)
  local currency, totals = fields.currency, read:object("total_details")
  fields.amount = amounts.read(read, "amount_total", currency)
  fields.tax = amounts.read(totals, "amount_tax", currency)
  fields.shipping = amounts.read(totals, "amount_shipping", currency)
  fields.discount = amounts.read(totals, "amount_discount", currency)
  fields.extra.subtotal = amounts.read(read, "amount_subtotal", currency)
end

---@param read paytx.Reader
---@return table fields
function session.fields(read)
  local mode, payment_status = read:text("mode"), read:text("payment_status")
  local fields = objects.common(read, mode == "setup" and "other" or "payment")
  local word, extra = fields.provider_status, fields.extra
  fields.status = word == "complete" and COMPLETE[payment_status] or UNFINISHED[word]
  fields.recurring, fields.items = RECURRING[mode], lines.first_page(read, "line_items", fields.currency)
  fields.subscription_id, fields.invoice_id = objects.link(read, "subscription"), objects.link(read, "invoice")
  extra.mode, extra.payment_status = mode, payment_status
  extra.client_reference_id, extra.expires_at = read:id("client_reference_id"), read:unix_time("expires_at")
  extra.payment_link_id = objects.link(read, "payment_link")
  add_buyer(read, fields)
  add_amounts(read, fields)

  local intent_id, paying = objects.link(read, "payment_intent")
  extra.payment_intent_id = intent_id
  if paying then
    local paid = intent.fields(paying)
    intent.inherit(fields, paid)
    -- A session is complete once its hold is placed, and the merchant may then capture less.
    local is_partial = paid.provider_status == "succeeded" and paying.row.amount_received ~= paying.row.amount
    if is_partial and paid.currency == fields.currency then
      fields.amount = paid.amount
    end
  end
  return fields
end

return session
