-- The objects that move money, as Stripe sends them: a charge, its intent, a refund and a dispute.
local ascii = require("paytx.text.ascii")
local books = require("paytx.sandbox.vendors.stripe.books")
local json = require("paytx.json")

local null = json.null

---@class paytx.sandbox.stripe.wire
local wire = {}

---The fields to expand, each with those to expand within it.
---@alias paytx.sandbox.Expansion table<string, table>

---@alias paytx.sandbox.StripeWriter fun(account: paytx.sandbox.StripeAccount, sale: any, expand: table): table

local DISPUTE_FEE = 1500

---@param customer paytx.sandbox.Customer
---@return string
function wire.customer_id(customer)
  return ("cus_kiln%04d"):format(customer.number)
end

---@param product paytx.sandbox.Product
---@return string
function wire.product_id(product)
  return ("prod_kiln%04d"):format(product.number)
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
---@param has_more boolean?
---@return table
function wire.list(rows, url, has_more)
  return { object = "list", data = json.list(rows), has_more = has_more == true, url = url }
end

---Adds what every object has to its own fields.
---@param account paytx.sandbox.StripeAccount
---@param sale paytx.sandbox.StripeSale
---@param fields table
---@return table object
function wire.object(account, sale, fields)
  fields.id, fields.object, fields.created = sale.id, sale.object or "charge", sale.time
  fields.currency, fields.metadata = ascii.lower(sale.currency), {}
  if sale.object ~= "refund" then
    fields.livemode = account.live
  end
  if account.departures.new_status then
    fields.status = "under_review"
  end
  if account.departures.new_field then
    fields.risk_score = 12
  end
  return fields
end

---@param account paytx.sandbox.StripeAccount
---@param customer paytx.sandbox.Customer
---@param expand paytx.sandbox.Expansion
---@return string|table
function wire.customer(account, customer, expand)
  local id = wire.customer_id(customer)
  if not expand.customer then
    return id
  end
  return { id = id, object = "customer", livemode = account.live, name = customer.name, email = customer.email }
end

---@param sale paytx.sandbox.StripeSale
---@param sign integer
---@param fee integer US cents
---@return table entry a balance transaction
local function entry_for(sale, sign, fee)
  local amount, time = sign * books.in_dollars(sale), sale.captured or sale.time
  return {
    id = ("txn_%s%s"):format(sign < 0 and "out" or "in", (sale.id:gsub("_", ""))),
    object = "balance_transaction",
    amount = amount,
    currency = "usd",
    fee = fee,
    net = amount - fee,
    created = time,
    available_on = time + 2 * 86400,
    source = sale.id,
  }
end

---@param entry table
---@param expand paytx.sandbox.Expansion
---@return string|table
local function entry_or_id(entry, expand)
  return expand.balance_transaction and entry or entry.id
end

---@param account paytx.sandbox.StripeAccount
---@param sale paytx.sandbox.StripeSale
---@param refunds paytx.sandbox.StripeSale[]
---@return table
local function refund_list(account, sale, refunds)
  local rows = {}
  for index = 1, math.min(#refunds, 10) do
    rows[index] = wire.refund(account, refunds[index], {})
  end
  return wire.list(rows, ("/v1/charges/%s/refunds"):format(sale.id), #refunds > 10)
end

---@param sale paytx.sandbox.StripeSale
---@return table
local function method_of(sale)
  if sale.id:find("^py_") then
    return { type = sale.currency == "EUR" and "sepa_debit" or "us_bank_account" }
  end
  return { type = "card", card = sale.customer.card }
end

---@type paytx.sandbox.StripeWriter
function wire.charge(account, sale, expand)
  local refunds, is_paid = books.reversals(account.ledger, sale, "refund"), books.is_paid(sale)
  local refunded, has_failed, customer = books.refunded(refunds), sale.status == "failed", sale.customer
  local fee = math.floor(books.in_dollars(sale) * 0.029 + 30.5)
  local is_captured = not has_failed and sale.captured ~= false
  return wire.object(account, sale, {
    status = sale.status or "succeeded",
    paid = sale.status == nil,
    captured = is_captured,
    amount = books.sent(sale, sale.hold),
    amount_captured = is_captured and books.sent(sale) or 0,
    amount_refunded = books.sent(sale, refunded),
    refunded = refunded == sale.amount,
    refunds = expand.refunds and refund_list(account, sale, refunds),
    disputed = books.reversals(account.ledger, sale, "dispute")[1] ~= nil,
    balance_transaction = is_paid and entry_or_id(entry_for(sale, 1, fee), expand) or null,
    customer = wire.customer(account, customer, expand),
    billing_details = { name = customer.name, email = customer.email, phone = null, address = wire.address(customer) },
    payment_intent = books.intent_id(sale),
    payment_method_details = method_of(sale),
    description = sale.product.name,
    failure_code = has_failed and "card_declined" or null,
    receipt_url = is_paid and "https://pay.stripe.example/receipts/private-" .. sale.id or null,
  })
end

---@param account paytx.sandbox.StripeAccount
---@param id string
---@param expand paytx.sandbox.Expansion?
---@return string|table
local function charge_or_id(account, id, expand)
  return expand and wire.charge(account, account.ledger:find(id), expand) or id
end

local INTENT_STATUSES = { failed = "requires_payment_method", pending = "processing" }

---@type paytx.sandbox.StripeWriter
function wire.intent(account, sale, expand)
  local charge = account.ledger:find(sale.charge)
  return wire.object(account, sale, {
    status = INTENT_STATUSES[charge.status] or (charge.captured == false and "requires_capture" or "succeeded"),
    amount = books.sent(charge, charge.hold),
    amount_received = books.is_paid(charge) and books.sent(charge) or 0,
    capture_method = charge.captured == nil and "automatic" or "manual",
    client_secret = sale.id .. "_secret_private",
    customer = wire.customer(account, sale.customer, expand),
    last_payment_error = charge.status == "failed" and { type = "card_error", code = "card_declined" } or null,
    latest_charge = charge_or_id(account, charge.id, expand.latest_charge),
    next_action = null,
  })
end

---@type paytx.sandbox.StripeWriter
function wire.refund(account, sale, expand)
  return wire.object(account, sale, {
    status = sale.status or "succeeded",
    amount = books.sent(sale),
    balance_transaction = entry_or_id(entry_for(sale, -1, 0), expand),
    charge = charge_or_id(account, sale.parent, expand.charge),
    payment_intent = books.intent_id(account.ledger:find(sale.parent)),
    reason = "requested_by_customer",
    failure_reason = sale.status == "failed" and "expired_or_canceled_card" or nil,
    pending_reason = sale.status == "pending" and "processing" or nil,
  })
end

---@type paytx.sandbox.StripeWriter
function wire.dispute(account, sale, expand)
  local entries = { entry_for(sale, -1, DISPUTE_FEE) }
  entries[2] = sale.status == "won" and entry_for(sale, 1, -DISPUTE_FEE) or nil
  return wire.object(account, sale, {
    status = sale.status or "needs_response",
    amount = books.sent(sale),
    balance_transactions = entries,
    charge = charge_or_id(account, sale.parent, expand.charge),
    payment_intent = books.intent_id(account.ledger:find(sale.parent)),
    reason = "fraudulent",
    evidence_details = { due_by = sale.time + 9 * 86400 },
  })
end

return wire
