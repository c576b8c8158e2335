-- The objects that say what was bought, as Stripe sends them: a checkout session and an invoice.
local books = require("paytx.sandbox.vendors.stripe.books")
local json = require("paytx.json")
local products = require("paytx.sandbox.shop.products")
local wire = require("paytx.sandbox.vendors.stripe.wire")

local null = json.null

---@class paytx.sandbox.stripe.bills
local bills = {}

-- An object holds only so many of its lines.
local EMBEDDED = 10

local SUBSCRIPTION = "sub_kiln0012"

---@param sale paytx.sandbox.StripeSale
---@param index integer
---@param product paytx.sandbox.Product
---@param amount integer
---@return table
local function line_of(sale, index, product, amount)
  local line = { id = ("il_%s%02d"):format(sale.id:sub(-8), index), description = product.name, quantity = 1 }
  if sale.object == "invoice" then
    line.object, line.amount = "line_item", amount
    line.pricing = { price_details = { product = wire.product_id(product) }, unit_amount_decimal = tostring(amount) }
  else
    line.object, line.amount_total = "item", amount
    line.price = { object = "price", product = wire.product_id(product), unit_amount = amount }
  end
  return line
end

---@param sale paytx.sandbox.StripeSale an invoice or a session
---@return table[]
function bills.lines(sale)
  local lines = {}
  for index = 1, sale.extra_lines or 0 do
    lines[index] = line_of(sale, index, products.taster, 0)
  end
  lines[#lines + 1] = line_of(sale, #lines + 1, sale.product, books.sent(sale))
  return lines
end

---@param sale paytx.sandbox.StripeSale
---@param url string
---@return table
local function first_lines(sale, url)
  local lines, first = bills.lines(sale), {}
  for index = 1, EMBEDDED do
    first[index] = lines[index]
  end
  return wire.list(first, url, #lines > EMBEDDED)
end

---@param account paytx.sandbox.StripeAccount
---@param sale paytx.sandbox.StripeSale
---@param expand paytx.sandbox.Expansion?
---@return any intent its id, unless it is expanded
local function intent_of(account, sale, expand)
  if not sale.charge then
    return null
  end
  local intent = books.intent_of(account.ledger, account.ledger:find(sale.charge))
  return expand and wire.intent(account, intent, expand) or intent.id
end

---@type paytx.sandbox.StripeWriter
function bills.session(account, sale, expand)
  local is_open, customer = sale.status == "open", sale.customer
  return wire.object(account, sale, {
    status = sale.status or "complete",
    payment_status = is_open and "unpaid" or "paid",
    mode = sale.invoice and "subscription" or "payment",
    amount_subtotal = books.sent(sale),
    amount_total = books.sent(sale),
    total_details = { amount_discount = 0, amount_shipping = 0, amount_tax = 0 },
    customer = wire.customer(account, customer, expand),
    customer_details = { name = customer.name, email = customer.email, address = wire.address(customer) },
    client_secret = null,
    invoice = sale.invoice or null,
    subscription = sale.invoice and SUBSCRIPTION or null,
    payment_intent = intent_of(account, sale, expand.payment_intent),
    line_items = expand.line_items and first_lines(sale, ("/v1/checkout/sessions/%s/line_items"):format(sale.id)),
    url = is_open and "https://checkout.stripe.example/c/pay/private-" .. sale.id or null,
  })
end

---@param account paytx.sandbox.StripeAccount
---@param sale paytx.sandbox.StripeSale an invoice
---@param expand paytx.sandbox.Expansion
---@return table[]
function bills.payments(account, sale, expand)
  local payment = {
    id = "inpay_" .. sale.id:sub(4),
    object = "invoice_payment",
    invoice = sale.id,
    status = "paid",
    amount_paid = books.sent(sale),
    payment = {
      type = "payment_intent",
      payment_intent = intent_of(account, sale, (expand.payment or {}).payment_intent),
    },
  }
  return { payment }
end

---@type paytx.sandbox.StripeWriter
function bills.invoice(account, sale, expand)
  local is_monthly, payments = sale.product.monthly, nil
  if expand.payments then
    payments = wire.list(bills.payments(account, sale, expand.payments.data or {}), "/v1/invoice_payments")
  end
  return wire.object(account, sale, {
    status = "paid",
    status_transitions = { finalized_at = sale.time, paid_at = account.ledger:find(sale.charge).time },
    number = "KILN-" .. sale.id:sub(-4),
    billing_reason = is_monthly and "subscription_create" or "manual",
    parent = is_monthly and { subscription_details = { subscription = SUBSCRIPTION } } or null,
    amount_due = books.sent(sale),
    amount_paid = books.sent(sale),
    total = books.sent(sale),
    total_taxes = json.list({}),
    post_payment_credit_notes_amount = 0,
    customer = wire.customer(account, sale.customer, expand),
    customer_name = sale.customer.name,
    customer_email = sale.customer.email,
    customer_address = wire.address(sale.customer),
    lines = first_lines(sale, ("/v1/invoices/%s/lines"):format(sale.id)),
    payments = payments,
    hosted_invoice_url = "https://invoice.stripe.example/i/private-" .. sale.id,
    invoice_pdf = ("https://pay.stripe.example/invoice/private-%s/pdf"):format(sale.id),
  })
end

return bills
