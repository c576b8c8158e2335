-- Paddle's entities. Prices include a tax of a fifth, and Paddle's fee is a twentieth.
local json = require("paytx.json")
local notation = require("paytx.sandbox.notation")
local sales = require("paytx.sandbox.shop.sales")

local null = json.null

---@class paytx.sandbox.paddle.wire
local wire = {}

local CHARGEBACK_FEE = 1500
local CYCLE = { interval = "day", frequency = 30 }

---The action of each kind of row that is an adjustment.
wire.ACTIONS = { refund = "refund", dispute = "chargeback", recovery = "chargeback_reverse", credit = "credit" }

---A transaction is last updated so many seconds after it is made, unless it is known when it was paid.
wire.PROCESSING = 6

local STATUSES = { draft = "draft", pending = "ready", failed = "past_due", overdue = "past_due" }
local ADJUSTMENT_STATUSES = { requested = "pending_approval", failed = "rejected", won = "reversed" }

---@param time integer
---@return string
local function stamp(time)
  return notation.iso(time, ".526295Z")
end

---@param minor number
---@return string
local function figure(minor)
  return ("%d"):format(math.floor(minor + 0.5))
end

---@param total number
---@param currency string
---@param sign? integer
---@return table
local function totals_of(total, currency, sign)
  local tax, fee = math.floor(total / 6), math.floor(total / 20)
  sign = sign or 1
  return {
    subtotal = figure(sign * (total - tax)),
    tax = figure(sign * tax),
    total = figure(sign * total),
    fee = figure(sign * fee),
    earnings = figure(sign * (total - tax - fee)),
    currency_code = currency,
  }
end

---@param sale paytx.sandbox.Sale
---@return boolean
local function is_completed(sale)
  return sales.is_paid(sale) and not sale.unsettled
end

---@param sale paytx.sandbox.Sale
---@param rate number
---@param currency string
---@return table
local function grand_totals(sale, rate, currency)
  local credit = (sale.credit or 0) * rate
  local totals = totals_of(sale.amount * rate + credit, currency)
  totals.discount, totals.credit, totals.grand_total = "0", figure(credit), figure(sale.amount * rate)
  totals.balance = sales.is_paid(sale) and "0" or totals.grand_total
  if not is_completed(sale) then
    totals.fee, totals.earnings = null, null
  end
  return totals
end

---@param sale paytx.sandbox.Sale
---@return integer minor the sum of its approved adjustments
local function adjusted(sale)
  return sales.taken(sale, "refund") + sales.taken(sale, "dispute") + sales.taken(sale, "credit")
end

---@param shop paytx.sandbox.Shop
---@param product paytx.sandbox.Product
---@return table
local function product_of(shop, product)
  return { id = shop:product_id(product), name = product.name }
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
local function price_of(shop, sale)
  return {
    id = ("pri_01kiln%019d%d"):format(sale.product.number, sale.subscription and 1 or 0),
    product_id = shop:product_id(sale.product),
    billing_cycle = sale.subscription and CYCLE or null,
    unit_price = { amount = figure(sale.amount + (sale.credit or 0)), currency_code = sale.currency },
    quantity = { minimum = 1, maximum = 1 },
  }
end

---@param sale paytx.sandbox.Sale
---@return string
local function line_id(sale)
  return "txnitm" .. sale.id:sub(4)
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
local function details_of(shop, sale)
  local totals = grand_totals(sale, 1, sale.currency)
  local line_totals = { subtotal = totals.subtotal, tax = totals.tax, discount = "0", total = totals.total }
  local line = {
    id = line_id(sale),
    price_id = price_of(shop, sale).id,
    product = product_of(shop, sale.product),
    quantity = 1,
    totals = line_totals,
    unit_totals = line_totals,
  }
  return {
    totals = totals,
    adjusted_totals = totals_of(sale.amount - adjusted(sale), sale.currency),
    payout_totals = is_completed(sale) and grand_totals(sale, notation.RATES[sale.currency], "USD") or null,
    tax_rates_used = { { tax_rate = "0.2", totals = line_totals } },
    line_items = { line },
  }
end

---Each sale's first attempt was declined.
---@param sale paytx.sandbox.Sale
---@return table[]
local function attempts_of(sale)
  local attempts, card = {}, sale.customer.card
  if sales.is_paid(sale) then
    local method = { type = "card", card = { type = card.brand, last4 = card.last4 } }
    attempts[1] = {
      status = "captured",
      amount = figure(sale.amount),
      method_details = sale.by_bank and { type = "wire_transfer", card = null } or method,
      captured_at = stamp(sale.paid or sale.time + 4),
    }
  end
  if not sale.invoiced and (attempts[1] or sale.status == "failed") then
    local method = { type = "card", card = { type = "visa", last4 = "0002" } }
    attempts[#attempts + 1] = { status = "error", error_code = "declined", method_details = method, captured_at = null }
  end
  return json.list(attempts)
end

---@param payment paytx.sandbox.Sale
---@return table
local function period_of(payment)
  return { starts_at = stamp(payment.time), ends_at = stamp(payment.time + sales.PERIOD) }
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@param fields table
---@return table fields with those that transactions and adjustments both have
local function entity(shop, sale, fields)
  fields.id, fields.currency_code, fields.customer_id = sale.id, sale.currency, sale.customer.id
  fields.created_at, fields.updated_at = stamp(sale.time), stamp(sale.paid or sale.time + wire.PROCESSING)
  fields.subscription_id = sale.subscription and sale.subscription.id or null
  return shop:finish(fields, nil, "status", "risk_score")
end

---Paddle keeps its fee on a refund, and charges one for a chargeback, which it returns with the money.
---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
function wire.adjustment(shop, sale)
  local sign, parent = sale.kind == "recovery" and -1 or 1, assert(sale.parent)
  local totals = totals_of(sale.amount, sale.currency, sign)
  local payout = totals_of(sale.amount * notation.RATES[sale.currency], "USD", sign)
  if sale.kind == "refund" then
    payout.retained_fee = payout.fee
  elseif sale.kind ~= "credit" then
    payout.chargeback_fee = { amount = figure(CHARGEBACK_FEE), original = null }
  end
  local extent = sale.amount == parent.amount and "full" or "partial"
  local item_totals = { subtotal = totals.subtotal, tax = totals.tax, total = totals.total }
  return entity(shop, sale, {
    action = wire.ACTIONS[sale.kind],
    type = extent,
    status = ADJUSTMENT_STATUSES[sale.status] or "approved",
    transaction_id = parent.id,
    reason = "general",
    items = { { item_id = line_id(parent), type = extent, amount = totals.total, totals = item_totals } },
    totals = totals,
    payout_totals = payout,
  })
end

---@param _ paytx.sandbox.Shop
---@param customer paytx.sandbox.Customer
---@return table
function wire.customer(_, customer)
  return { id = customer.id, status = "active", name = customer.name, email = customer.email }
end

---@type table<string, fun(shop: paytx.sandbox.Shop, sale: paytx.sandbox.Sale): table?>
wire.INCLUDES = {}

function wire.INCLUDES.customer(shop, sale)
  return wire.customer(shop, sale.customer)
end

function wire.INCLUDES.address(_, sale)
  local customer = sale.customer
  return {
    first_line = customer.street,
    city = customer.city,
    region = customer.state or null,
    postal_code = customer.postal_code,
    country_code = customer.country.alpha2,
  }
end

function wire.INCLUDES.business(_, sale)
  return sale.customer.company and { name = sale.customer.company, tax_identifier = sale.customer.vat_number }
end

function wire.INCLUDES.adjustments(shop, sale)
  local rows = {}
  for index, row in ipairs(sale.children) do
    rows[index] = wire.adjustment(shop, row)
  end
  return rows[1] and rows
end

function wire.INCLUDES.adjustments_totals(_, sale)
  local totals = totals_of(adjusted(sale), sale.currency)
  totals.breakdown = {}
  for _, kind in ipairs({ "credit", "refund", "dispute" }) do
    totals.breakdown[wire.ACTIONS[kind]] = figure(sales.taken(sale, kind))
  end
  return totals
end

---@param sale paytx.sandbox.Sale
---@return string status of its transaction
function wire.status(sale)
  if sales.is_superseded(sale) then
    return "canceled"
  end
  return STATUSES[sale.status] or (sale.unsettled and "paid" or "completed")
end

---@param sale paytx.sandbox.Sale
---@return string
local function origin_of(sale)
  if sale.kind == "change" then
    return "subscription_payment_method_change"
  elseif sale.credit then
    return "subscription_update"
  end
  return sale.renews and "subscription_recurring" or "web"
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@param include table<string, true>
---@return table
function wire.transaction(shop, sale, include)
  local is_billed = sale.status ~= "draft" and sale.status ~= "pending"
  local row = entity(shop, sale, {
    status = wire.status(sale),
    origin = origin_of(sale),
    collection_mode = sale.invoiced and "manual" or "automatic",
    billing_details = sale.invoiced and { payment_terms = { interval = "day", frequency = 14 } } or null,
    billing_period = is_billed and sale.subscription and period_of(sale) or null,
    billed_at = is_billed and stamp(sale.time) or null,
    invoice_number = is_completed(sale) and "4410-" .. sale.id:sub(-7) or null,
    custom_data = null,
    items = { { price = price_of(shop, sale), quantity = 1 } },
    details = details_of(shop, sale),
    payments = attempts_of(sale),
    checkout = { url = "https://kiln.example/pay?_ptxn=" .. sale.id },
  })
  for name in pairs(include) do
    if not (shop.departures.dropped_includes and name:find("^adjustments")) then
      row[name] = wire.INCLUDES[name](shop, sale)
    end
  end
  return row
end

---@param shop paytx.sandbox.Shop
---@param subscription paytx.sandbox.Subscription
---@return table
function wire.subscription(shop, subscription)
  local status, payment, stopped = subscription.status, sales.last_billed(subscription), subscription.stopped
  local item = {
    status = status == "paused" and "inactive" or "active",
    quantity = 1,
    recurring = true,
    price = price_of(shop, payment),
    product = product_of(shop, payment.product),
  }
  local row = {
    id = subscription.id,
    status = status,
    customer_id = subscription.customer.id,
    currency_code = payment.currency,
    collection_mode = "automatic",
    billing_cycle = CYCLE,
    created_at = stamp(subscription.time),
    started_at = stamp(subscription.time),
    current_billing_period = stopped and null or period_of(payment),
    next_billed_at = stopped and null or period_of(payment).ends_at,
    paused_at = null,
    canceled_at = null,
    scheduled_change = null,
    items = { item },
    management_urls = { cancel = "https://kiln.example/cancel?token=private-" .. subscription.id },
  }
  if stopped then
    row[status .. "_at"] = stamp(stopped)
  end
  return shop:finish(row, nil, "status", "risk_score")
end

return wire
