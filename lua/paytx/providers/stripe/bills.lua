-- An invoice or a checkout session as a record. Each names its payments, and only their charges know what went back.
local amounts = require("paytx.providers.stripe.amounts")
local charge = require("paytx.providers.stripe.charge")
local lines = require("paytx.providers.stripe.lines")
local objects = require("paytx.providers.stripe.objects")

---@class paytx.providers.stripe.bills
local bills = {}

local INVOICE_STATUSES =
  { paid = "succeeded", void = "canceled", uncollectible = "failed", draft = "pending", open = "pending" }

local UNFINISHED = { open = "pending", expired = "canceled" }
local COMPLETE = { paid = "succeeded", no_payment_required = "succeeded", unpaid = "pending" }
local RECURRING = { subscription = true, payment = false }

---@class paytx.stripe.InvoicePayment
---@field status? string
---@field amount? integer
---@field charge_id? string
---@field payment_intent_id? string

---@param read paytx.Reader over what has a `charge` or a `payment_intent`
---@param status string?
---@param amount integer?
---@return paytx.stripe.InvoicePayment
local function payment_by(read, status, amount)
  local intent_id, paying = objects.link(read, "payment_intent")
  local charge_id = objects.link(read, "charge") or (paying and objects.link(paying, "latest_charge"))
  return { status = status, amount = amount, charge_id = charge_id, payment_intent_id = intent_id }
end

---@param list paytx.Reader over invoice payments
---@param index integer
---@param currency string?
---@return paytx.stripe.InvoicePayment
function bills.payment(list, index, currency)
  local read = list:object(index)
  return payment_by(read:object("payment"), read:text("status"), amounts.read(read, "amount_paid", currency))
end

---@param read paytx.Reader
---@param fields table
---@return paytx.stripe.InvoicePayment[]? payments nil unless the reply has them all
local function payments_of(read, fields)
  if read:has("charge") or read:has("payment_intent") then
    -- Before 2025-03-31.basil an invoice had one payment.
    return { payment_by(read, fields.provider_status, fields.amount) }
  end
  local page = read:object("payments")
  if page.row.has_more == false then
    return page:list("data", bills.payment, fields.currency)
  end
  return nil
end

---@param read paytx.Reader
---@param fields table
local function add_payments(read, fields)
  local payments, paid = payments_of(read, fields), {}
  for _, payment in ipairs(payments or {}) do
    if payment.status == "paid" then
      paid[#paid + 1] = payment
    end
  end
  fields.extra.payments = payments
  if #paid == 1 then
    fields.payment.processor_id, fields.extra.payment_intent_id = paid[1].charge_id, paid[1].payment_intent_id
  end
end

---@param read paytx.Reader
---@param fields table
local function add_invoice_amounts(read, fields)
  local currency, extra = fields.currency, fields.extra
  fields.amount = amounts.read(read, fields.status == "succeeded" and "amount_paid" or "amount_due", currency)
  local aside = read:affecting("nothing")
  fields.tax = amounts.total(aside, read:has("total_taxes") and "total_taxes" or "total_tax_amounts", currency)
  fields.shipping = amounts.read(aside, "amount_shipping", currency)
  fields.discount = amounts.total(aside, "total_discount_amounts", currency)
  extra.subtotal, extra.total = amounts.read(aside, "subtotal", currency), amounts.read(aside, "total", currency)
  extra.credited_before_payment = amounts.read(read, "pre_payment_credit_notes_amount", currency)
  extra.credited = amounts.read(read, "post_payment_credit_notes_amount", currency)
  extra.amount_due = amounts.read(read, "amount_due", currency)
  extra.paid_out_of_band = read:boolean("paid_out_of_band")
  extra.paid_off_stripe = amounts.read(read, "amount_paid_off_stripe", currency)
end

---@param read paytx.Reader
---@param fields table
local function add_invoice_buyer(read, fields)
  local customer = fields.customer
  customer.name = customer.name or read:text("customer_name")
  objects.add_email(customer, objects.email(read, "customer_email"))
  customer.phone = customer.phone or read:id("customer_phone")
  fields.billing_address = objects.address(read, "customer_address")
  fields.shipping_address = objects.address(read:object("shipping_details"))
    or objects.address(read:object("customer_shipping"))
end

---@param read paytx.Reader
---@return table fields
function bills.invoice(read)
  local fields, aside = objects.common(read, "payment"), read:affecting("nothing")
  local extra, reason = fields.extra, read:text("billing_reason")
  fields.status, fields.invoice_id = INVOICE_STATUSES[fields.provider_status], fields.id
  if fields.status == "succeeded" then
    fields.paid_at = read:affecting("date"):object("status_transitions"):unix_time("paid_at")
  end
  fields.recurring = reason and reason:find("^subscription") ~= nil
  fields.subscription_id = objects.link(aside:object("parent"):object("subscription_details"), "subscription")
    or objects.link(read, "subscription")
  fields.items = lines.first_page(read, "lines", fields.currency)
  extra.number, extra.receipt_number = read:id("number"), read:id("receipt_number")
  extra.billing_reason, extra.collection_method = reason, read:text("collection_method")
  extra.due_date = aside:unix_time("due_date")
  add_invoice_buyer(aside, fields)
  add_invoice_amounts(read, fields)
  add_payments(read, fields)
  return fields
end

---@param read paytx.Reader
---@param fields table
local function add_session_buyer(read, fields)
  local details, collected = read:affecting("email"):object("customer_details"), read:object("collected_information")
  objects.add_contact(fields.customer, details)
  objects.add_email(fields.customer, objects.email(read, "customer_email"))
  fields.billing_address = objects.address(details)
  fields.shipping_address = objects.address(collected:object("shipping_details"))
    or objects.address(read:object("shipping_details"))
end

---@param read paytx.Reader
---@param fields table
local function add_session_amounts(read, fields)
  local currency, aside = fields.currency, read:affecting("nothing")
  local totals = aside:object("total_details")
  fields.amount = amounts.read(read, "amount_total", currency)
  fields.tax = amounts.read(totals, "amount_tax", currency)
  fields.shipping = amounts.read(totals, "amount_shipping", currency)
  fields.discount = amounts.read(totals, "amount_discount", currency)
  fields.extra.subtotal = amounts.read(aside, "amount_subtotal", currency)
end

---A single payment's session has an intent, and a subscription's has an invoice.
---@param read paytx.Reader
---@return table fields
function bills.session(read)
  local mode, payment_status = read:text("mode"), read:text("payment_status")
  local fields = objects.common(read, mode == "setup" and "other" or "payment")
  local word, extra, aside = fields.provider_status, fields.extra, read:affecting("nothing")
  if not mode and read:has("mode") then
    fields.kind = nil -- It may only have saved a card.
  end
  fields.status = word == "complete" and COMPLETE[payment_status] or UNFINISHED[word]
  fields.recurring, fields.items = RECURRING[mode], lines.first_page(read, "line_items", fields.currency)
  fields.subscription_id, fields.invoice_id = objects.link(read, "subscription"), objects.link(read, "invoice")
  if not fields.invoice_id and read:has("invoice") then
    read:warn("unreadable_field", "names no invoice, so its credit notes are not known", "invoice")
  end
  extra.mode, extra.payment_status = mode, payment_status
  extra.client_reference_id, extra.expires_at = read:id("client_reference_id"), aside:unix_time("expires_at")
  extra.payment_link_id = objects.link(read, "payment_link")
  add_session_buyer(aside, fields)
  add_session_amounts(read, fields)

  local intent_id, paying = objects.link(read, "payment_intent")
  extra.payment_intent_id = intent_id
  if paying then
    local paid = charge.intent(paying)
    charge.inherit(fields, paid)
    -- A session is complete once its hold is placed, and the merchant may then capture less.
    local is_partial = paid.provider_status == "succeeded" and paying.row.amount_received ~= paying.row.amount
    if is_partial and paid.currency == fields.currency then
      fields.amount = paid.amount
    end
  end
  return fields
end

return bills
