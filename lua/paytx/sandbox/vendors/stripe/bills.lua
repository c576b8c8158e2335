-- The objects that say what was bought, as Stripe sends them: a checkout session, an invoice and a subscription.
local ascii = require("paytx.text.ascii")
local catalog = require("paytx.sandbox.shop.catalog")
local json = require("paytx.json")
local sales = require("paytx.sandbox.shop.sales")
local wire = require("paytx.sandbox.vendors.stripe.wire")

local null = json.null

---@class paytx.sandbox.stripe.bills
local bills = {}

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@param product paytx.sandbox.Product
---@param amount integer
---@return table
local function price_of(shop, sale, product, amount)
  return {
    id = ("price_kiln%04d%s"):format(product.number, sale.subscription and "m" or ""),
    object = "price",
    product = shop:product_id(product),
    currency = ascii.lower(sale.currency),
    unit_amount = amount,
    type = sale.subscription and "recurring" or "one_time",
    recurring = sale.subscription and { interval = "day", interval_count = 30 } or null,
  }
end

---@param subscription paytx.sandbox.Subscription
---@return string
local function item_id(subscription)
  return "si_" .. subscription.id:sub(5)
end

---@param shop paytx.sandbox.Shop
---@param bill paytx.sandbox.Sale
---@param index integer
---@param product paytx.sandbox.Product
---@param amount integer
---@return table
local function line_of(shop, bill, index, product, amount)
  local price, subscription = price_of(shop, bill, product, amount), bill.subscription
  local line = { id = ("il_%s%02d"):format(bill.id:sub(-8), index), description = product.name, quantity = 1 }
  if bill.kind == "checkout" then
    line.object, line.amount_total, line.price = "item", amount, price
    return line
  end
  local start, parent = bill.parent.time, subscription and "subscription_item_details" or "invoice_item_details"
  local details = { proration = false }
  if subscription then
    details.subscription, details.subscription_item = subscription.id, item_id(subscription)
  end
  line.object, line.amount, line.parent = "line_item", amount, { type = parent, [parent] = details }
  line.period = { start = start, ["end"] = start + (subscription and sales.PERIOD or 0) }
  line.pricing =
    { price_details = { price = price.id, product = price.product }, unit_amount_decimal = tostring(amount) }
  return line
end

---@param shop paytx.sandbox.Shop
---@param bill paytx.sandbox.Sale an invoice or a checkout
---@return table[]
function bills.lines(shop, bill)
  local lines = {}
  for index = 1, bill.free_lines or 0 do
    lines[index] = line_of(shop, bill, index, catalog.products.taster, 0)
  end
  lines[#lines + 1] = line_of(shop, bill, #lines + 1, bill.product, wire.amount(bill))
  return lines
end

---@param checkout paytx.sandbox.Sale
---@return "open"|"complete"
function bills.session_status(checkout)
  return checkout.parent and "complete" or "open"
end

---@type paytx.sandbox.StripeWriter
function bills.session(shop, checkout, expand)
  local payment, customer, subscription = checkout.parent, checkout.customer, checkout.subscription
  local lines_url = ("/v1/checkout/sessions/%s/line_items"):format(checkout.id)
  local intent, invoice
  if subscription then
    invoice = sales.of_kind(payment.children, "invoice")[1].id
  elseif payment then
    intent = wire.link(wire.intent, shop, wire.intent_of(payment), expand.payment_intent)
  end
  return wire.object(shop, checkout, {
    status = bills.session_status(checkout),
    payment_status = payment and "paid" or "unpaid",
    mode = subscription and "subscription" or "payment",
    amount_subtotal = wire.amount(checkout),
    amount_total = wire.amount(checkout),
    total_details = { amount_discount = 0, amount_shipping = 0, amount_tax = 0 },
    customer = wire.link(wire.customer, shop, customer, expand.customer),
    customer_details = { name = customer.name, email = customer.email, address = wire.address(customer) },
    client_secret = null,
    invoice = invoice or null,
    subscription = subscription and subscription.id or null,
    payment_intent = intent or null,
    line_items = expand.line_items and wire.list(bills.lines(shop, checkout), lines_url),
    url = payment and null or "https://checkout.stripe.example/c/pay/private-" .. checkout.id,
  })
end

---@type paytx.sandbox.StripeWriter
function bills.invoice_payment(shop, invoice, expand)
  local is_paid, intent = sales.is_paid(invoice.parent), wire.intent_of(invoice.parent)
  return {
    id = "inpay_" .. invoice.id:sub(4),
    object = "invoice_payment",
    invoice = invoice.id,
    status = is_paid and "paid" or "open",
    amount_paid = is_paid and wire.amount(invoice) or null,
    payment = {
      type = "payment_intent",
      payment_intent = wire.link(wire.intent, shop, intent, (expand.payment or {}).payment_intent),
    },
  }
end

---@param invoice paytx.sandbox.Sale
---@return "paid"|"void"|"open"
function bills.invoice_status(invoice)
  local payment = assert(invoice.parent)
  if sales.is_paid(payment) then
    return "paid"
  end
  return sales.is_superseded(payment) and "void" or "open"
end

---@type paytx.sandbox.StripeWriter
function bills.invoice(shop, invoice, expand)
  local payment, subscription, customer = invoice.parent, invoice.subscription, invoice.customer
  local is_paid, reason, parent = sales.is_paid(payment), "manual", nil
  if subscription then
    reason = payment.renews and "subscription_cycle" or "subscription_create"
    parent = { type = "subscription_details", subscription_details = { subscription = subscription.id } }
  end
  local payments = expand.payments and { bills.invoice_payment(shop, invoice, expand.payments.data or {}) }
  return wire.object(shop, invoice, {
    status = bills.invoice_status(invoice),
    status_transitions = { finalized_at = invoice.time, paid_at = is_paid and payment.time or null },
    number = "KILN-" .. invoice.id:sub(-4),
    billing_reason = reason,
    collection_method = "charge_automatically",
    due_date = null,
    parent = parent or null,
    amount_due = wire.amount(invoice),
    amount_paid = is_paid and wire.amount(invoice) or 0,
    total = wire.amount(invoice),
    total_taxes = json.list({}),
    pre_payment_credit_notes_amount = 0,
    post_payment_credit_notes_amount = 0,
    customer = wire.link(wire.customer, shop, customer, expand.customer),
    customer_name = customer.name,
    customer_email = customer.email,
    customer_address = wire.address(customer),
    lines = wire.list(bills.lines(shop, invoice), ("/v1/invoices/%s/lines"):format(invoice.id)),
    payments = payments and wire.list(payments, "/v1/invoice_payments"),
    hosted_invoice_url = "https://invoice.stripe.example/i/private-" .. invoice.id,
    invoice_pdf = ("https://pay.stripe.example/invoice/private-%s/pdf"):format(invoice.id),
  })
end

---A pause only stops collection, and leaves the status as it was.
---@param subscription paytx.sandbox.Subscription
---@return string
function bills.subscription_status(subscription)
  if subscription.status ~= "paused" then
    return subscription.status
  end
  return sales.is_paid(sales.last_billed(subscription)) and "active" or "past_due"
end

---@type paytx.sandbox.StripeWriter
function bills.subscription(shop, subscription, expand)
  local payment = sales.last_billed(subscription)
  local ended = subscription.status == "canceled" and subscription.stopped or null
  local item = {
    id = item_id(subscription),
    object = "subscription_item",
    subscription = subscription.id,
    price = price_of(shop, payment, payment.product, wire.amount(payment)),
    quantity = 1,
    current_period_start = payment.time,
    current_period_end = payment.time + sales.PERIOD,
  }
  local object = wire.object(shop, subscription, {
    status = bills.subscription_status(subscription),
    customer = wire.link(wire.customer, shop, subscription.customer, expand.customer),
    collection_method = "charge_automatically",
    items = wire.list({ item }, "/v1/subscription_items?subscription=" .. subscription.id),
    latest_invoice = sales.of_kind(payment.children, "invoice")[1].id,
    start_date = subscription.time,
    pause_collection = subscription.status == "paused" and { behavior = "void", resumes_at = null } or null,
    cancel_at = null,
    cancel_at_period_end = false,
    canceled_at = ended,
    ended_at = ended,
  })
  object.currency = item.price.currency
  return object
end

return bills
