-- The objects that move money, as Stripe sends them, and the customer who pays.
local ascii = require("paytx.text.ascii")
local balance = require("paytx.sandbox.vendors.stripe.balance")
local json = require("paytx.json")
local sales = require("paytx.sandbox.shop.sales")

local null = json.null

---@class paytx.sandbox.stripe.wire
local wire = {}

---The fields to expand, each with those to expand within it.
---@alias paytx.sandbox.Expansion table<string, table>

---@alias paytx.sandbox.StripeWriter fun(shop: paytx.sandbox.Shop, row: any, expand: table): table

-- An object holds only so many rows of a list.
local EMBEDDED = 10

local INTENT_STATUSES = { failed = "requires_payment_method", pending = "processing", held = "requires_capture" }

---Stripe's name for each kind of row that it has.
wire.OBJECTS = {
  payment = "charge",
  attempt = "payment_intent",
  refund = "refund",
  dispute = "dispute",
  checkout = "checkout.session",
  invoice = "invoice",
  subscription = "subscription",
  customer = "customer",
  payout = "payout",
}

---@param sale paytx.sandbox.Sale
---@param minor integer? by default, the sale's amount
---@return integer amount as Stripe counts it
function wire.amount(sale, minor)
  return (minor or sale.amount) * (sale.currency == "UGX" and 100 or 1)
end

---@param customer paytx.sandbox.Customer
---@return table
function wire.address(customer)
  return {
    line1 = customer.street,
    line2 = null,
    city = customer.city,
    state = customer.state or null,
    postal_code = customer.postal_code,
    country = customer.country.alpha2,
  }
end

---@param rows table[]
---@param url string
---@param limit? integer by default, as many as an object holds
---@return table list of the first rows
function wire.list(rows, url, limit)
  local first = {}
  for index = 1, limit or EMBEDDED do
    first[index] = rows[index]
  end
  return { object = "list", data = json.list(first), has_more = #rows > #first, url = url }
end

---Adds what every object has to its own fields.
---@param shop paytx.sandbox.Shop
---@param row any
---@param fields table
---@return table object
function wire.object(shop, row, fields)
  fields.id, fields.object, fields.created = row.id, wire.OBJECTS[row.kind], row.time
  fields.currency, fields.metadata = ascii.lower(row.currency or "USD"), {}
  if row.kind ~= "refund" then
    fields.livemode = not shop.is_test
  end
  return shop:finish(fields, nil, "status", "risk_score")
end

---@param write paytx.sandbox.StripeWriter
---@param shop paytx.sandbox.Shop
---@param row paytx.sandbox.Row
---@param expand paytx.sandbox.Expansion?
---@return string|table link the row's id, unless it is expanded
function wire.link(write, shop, row, expand)
  return expand and write(shop, row, expand) or row.id
end

---Every charge has an intent, though few of those are rows of the shop.
---@param payment paytx.sandbox.Sale
---@return paytx.sandbox.Sale
function wire.intent_of(payment)
  local id, currency = "pi_kiln" .. payment.id:sub(-7), payment.currency
  return sales.of_kind(payment.children, "attempt")[1]
    or { kind = "attempt", id = id, time = payment.time - 1, parent = payment, currency = currency }
end

---@type paytx.sandbox.StripeWriter
function wire.customer(shop, customer)
  return {
    id = customer.id,
    object = "customer",
    created = customer.time,
    livemode = not shop.is_test,
    name = customer.name,
    email = customer.email,
  }
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@param expand paytx.sandbox.Expansion
---@return any entry its first balance transaction, or the id of that
local function first_entry(shop, sale, expand)
  local entry = balance.entries_of(sale)[1]
  if not entry then
    return null
  end
  return expand.balance_transaction and balance.write(entry, shop:now()) or entry.id
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
local function refund_list(shop, sale)
  local rows = {}
  for index, refund in ipairs(sales.of_kind(sale.children, "refund")) do
    rows[index] = wire.refund(shop, refund, {})
  end
  return wire.list(rows, ("/v1/charges/%s/refunds"):format(sale.id))
end

---@param sale paytx.sandbox.Sale
---@return table
local function method_of(sale)
  if sale.by_bank then
    return { type = sale.currency == "EUR" and "sepa_debit" or "us_bank_account" }
  end
  return { type = "card", card = sale.customer.card }
end

---@type paytx.sandbox.StripeWriter
function wire.charge(shop, sale, expand)
  local refunded, has_failed, customer = sales.taken(sale, "refund"), sale.status == "failed", sale.customer
  local status = sale.status ~= "held" and sale.status or "succeeded"
  local is_captured = not has_failed and sale.status ~= "held"
  return wire.object(shop, sale, {
    status = status,
    paid = status == "succeeded",
    captured = is_captured,
    amount = wire.amount(sale, sale.hold),
    amount_captured = is_captured and wire.amount(sale) or 0,
    amount_refunded = wire.amount(sale, refunded),
    refunded = refunded == sale.amount,
    refunds = expand.refunds and refund_list(shop, sale),
    disputed = sales.of_kind(sale.children, "dispute")[1] ~= nil,
    balance_transaction = first_entry(shop, sale, expand),
    customer = wire.link(wire.customer, shop, customer, expand.customer),
    billing_details = { name = customer.name, email = customer.email, phone = null, address = wire.address(customer) },
    payment_intent = wire.intent_of(sale).id,
    payment_method_details = method_of(sale),
    description = sale.product.name,
    failure_code = has_failed and "card_declined" or null,
    receipt_url = sales.is_paid(sale) and "https://pay.stripe.example/receipts/private-" .. sale.id or null,
  })
end

---@type paytx.sandbox.StripeWriter
function wire.intent(shop, intent, expand)
  local charge = intent.parent
  return wire.object(shop, intent, {
    status = INTENT_STATUSES[charge.status] or "succeeded",
    amount = wire.amount(charge, charge.hold),
    amount_received = sales.is_paid(charge) and wire.amount(charge) or 0,
    capture_method = charge.hold and "manual" or "automatic",
    client_secret = intent.id .. "_secret_private",
    customer = wire.link(wire.customer, shop, charge.customer, expand.customer),
    last_payment_error = charge.status == "failed" and { type = "card_error", code = "card_declined" } or null,
    latest_charge = wire.link(wire.charge, shop, charge, expand.latest_charge),
    next_action = null,
  })
end

---@type paytx.sandbox.StripeWriter
function wire.refund(shop, sale, expand)
  return wire.object(shop, sale, {
    status = sale.status or "succeeded",
    amount = wire.amount(sale),
    balance_transaction = first_entry(shop, sale, expand),
    charge = wire.link(wire.charge, shop, sale.parent, expand.charge),
    payment_intent = wire.intent_of(sale.parent).id,
    reason = "requested_by_customer",
    failure_reason = sale.status == "failed" and "expired_or_canceled_card" or nil,
    pending_reason = sale.status == "pending" and "processing" or nil,
  })
end

---@type paytx.sandbox.StripeWriter
function wire.dispute(shop, sale, expand)
  local entries = {}
  for index, entry in ipairs(balance.entries_of(sale)) do
    entries[index] = balance.write(entry, shop:now())
  end
  return wire.object(shop, sale, {
    status = sale.status or "needs_response",
    amount = wire.amount(sale),
    balance_transactions = entries,
    charge = wire.link(wire.charge, shop, sale.parent, expand.charge),
    payment_intent = wire.intent_of(sale.parent).id,
    reason = "fraudulent",
    evidence_details = { due_by = sale.time + 9 * 86400 },
  })
end

---@type paytx.sandbox.StripeWriter
function wire.payout(shop, payout)
  return wire.object(shop, payout, {
    status = payout.arrives <= shop:now() and "paid" or "in_transit",
    amount = payout.amount,
    arrival_date = payout.arrives,
    automatic = true,
    method = "standard",
    type = "bank_account",
    reconciliation_status = "completed",
    balance_transaction = payout.entry_id,
  })
end

return wire
