-- A transaction and an adjustment as Paddle sends them. Prices include a tax of a fifth, and payouts are in US dollars.
local calendar = require("paytx.sandbox.calendar")
local json = require("paytx.json")

local null = json.null

---@class paytx.sandbox.paddle.wire
local wire = {}

-- This is how many US cents one minor unit is worth.
local RATES = { USD = 1, EUR = 1.08, GBP = 1.27, JPY = 0.67 }

local PAID = { completed = true, paid = true }

---@param prefix string
---@param number integer
---@return string
local function id_of(prefix, number)
  return ("%s_01kiln%020d"):format(prefix, number)
end

---@param customer paytx.sandbox.Customer
---@return string
function wire.customer_id(customer)
  return id_of("ctm", customer.number)
end

---@param product paytx.sandbox.Product
---@return string
function wire.product_id(product)
  return id_of("pro", product.number)
end

---@param sale paytx.sandbox.PaddleSale
---@return boolean
function wire.is_paid(sale)
  return not sale.action and PAID[sale.status or "completed"] == true
end

---@param ledger paytx.sandbox.Ledger
---@param sale paytx.sandbox.PaddleSale
---@return paytx.sandbox.PaddleSale[]
function wire.adjustments_of(ledger, sale)
  return ledger:matching(function(row)
    return row.parent == sale.id
  end)
end

---@param adjustments paytx.sandbox.PaddleSale[]
---@param action string
---@return integer minor the sum of those that are approved
function wire.approved(adjustments, action)
  local sum = 0
  for _, row in ipairs(adjustments) do
    if row.action == action and not row.status then
      sum = sum + (row.amount or 0)
    end
  end
  return sum
end

---@param time integer
---@return string
local function stamp(time)
  return calendar.iso(time, ".526295Z")
end

---@param minor number
---@return string
local function figure(minor)
  return ("%d"):format(math.floor(minor + 0.5))
end

---@param total number
---@param currency string
---@return table
local function totals_of(total, currency)
  local tax, fee = math.floor(total / 6), math.floor(total / 20)
  return {
    subtotal = figure(total - tax),
    tax = figure(tax),
    total = figure(total),
    fee = figure(fee),
    earnings = figure(total - tax - fee),
    currency_code = currency,
  }
end

---@param sale paytx.sandbox.PaddleSale
---@param rate number
---@param currency string
---@return table
local function grand_totals(sale, rate, currency)
  local credit = (sale.credit or 0) * rate
  local totals = totals_of(sale.amount * rate + credit, currency)
  totals.discount, totals.credit, totals.grand_total = "0", figure(credit), figure(sale.amount * rate)
  totals.balance = wire.is_paid(sale) and "0" or totals.grand_total
  if sale.status then
    totals.fee, totals.earnings = null, null
  end
  return totals
end

---@param sale paytx.sandbox.PaddleSale
---@param adjustments paytx.sandbox.PaddleSale[]
---@return table
local function details_of(sale, adjustments)
  local totals = grand_totals(sale, 1, sale.currency)
  local taken = wire.approved(adjustments, "refund") + wire.approved(adjustments, "chargeback")
  local line_totals = { subtotal = totals.subtotal, tax = totals.tax, discount = "0", total = totals.total }
  local product = { id = wire.product_id(sale.product), name = sale.product.name }
  return {
    totals = totals,
    adjusted_totals = totals_of(sale.amount - taken - wire.approved(adjustments, "credit"), sale.currency),
    payout_totals = sale.status and null or grand_totals(sale, RATES[sale.currency], "USD"),
    line_items = { { quantity = 1, product = product, totals = line_totals, unit_totals = line_totals } },
  }
end

---Each sale's first attempt was declined.
---@param sale paytx.sandbox.PaddleSale
---@return table[]
local function attempts_of(sale)
  local attempts, card = {}, sale.customer.card
  if wire.is_paid(sale) then
    local method = { type = "card", card = { type = card.brand, last4 = card.last4 } }
    attempts[1] = {
      status = "captured",
      amount = figure(sale.amount),
      method_details = sale.manual and { type = "wire_transfer", card = null } or method,
      captured_at = stamp(sale.paid or sale.time + 4),
    }
  end
  if not sale.manual and (attempts[1] or sale.status == "past_due") then
    local method = { type = "card", card = { type = "visa", last4 = "0002" } }
    attempts[#attempts + 1] = { status = "error", error_code = "declined", method_details = method, captured_at = null }
  end
  return json.list(attempts)
end

---@param sale paytx.sandbox.PaddleSale
---@param departures table<string, true>
---@param fields table
---@return table fields with those that both kinds have
local function entity(sale, departures, fields)
  fields.id, fields.currency_code, fields.customer_id = sale.id, sale.currency, wire.customer_id(sale.customer)
  fields.created_at, fields.updated_at = stamp(sale.time), stamp(sale.paid or sale.time + 6)
  fields.subscription_id = sale.product.monthly and id_of("sub", sale.customer.number) or null
  if departures.new_status then
    fields.status = "under_review"
  end
  if departures.new_field then
    fields.risk_score = 12
  end
  return fields
end

---@param sale paytx.sandbox.PaddleSale
---@param departures table<string, true>
---@return table
function wire.adjustment(sale, departures)
  return entity(sale, departures, {
    action = sale.action,
    status = sale.status or "approved",
    transaction_id = sale.parent,
    reason = "general",
    totals = totals_of(sale.amount, sale.currency),
    payout_totals = totals_of(sale.amount * RATES[sale.currency], "USD"),
  })
end

---@alias paytx.sandbox.paddle.Include fun(sale: any, adjustments: any[], departures: table<string, true>): table?

---@type table<string, paytx.sandbox.paddle.Include>
wire.INCLUDES = {}

function wire.INCLUDES.customer(sale)
  return { id = wire.customer_id(sale.customer), name = sale.customer.name, email = sale.customer.email }
end

function wire.INCLUDES.address(sale)
  local customer = sale.customer
  return {
    first_line = customer.street,
    city = customer.city,
    region = customer.state or null,
    postal_code = customer.postal_code,
    country_code = customer.country.alpha2,
  }
end

function wire.INCLUDES.business(sale)
  return sale.customer.company and { name = sale.customer.company, tax_identifier = sale.customer.vat_number }
end

function wire.INCLUDES.adjustments(_, adjustments, departures)
  local rows = {}
  for index, row in ipairs(adjustments) do
    rows[index] = wire.adjustment(row, departures)
  end
  return rows[1] and rows
end

function wire.INCLUDES.adjustments_totals(sale, adjustments)
  local breakdown, total = {}, 0
  for _, action in ipairs({ "credit", "refund", "chargeback" }) do
    local sum = wire.approved(adjustments, action)
    breakdown[action], total = figure(sum), total + sum
  end
  local totals = totals_of(total, sale.currency)
  totals.breakdown = breakdown
  return totals
end

---@param ledger paytx.sandbox.Ledger
---@param sale paytx.sandbox.PaddleSale
---@param include table<string, true>
---@param departures table<string, true>
---@return table
function wire.transaction(ledger, sale, include, departures)
  local adjustments = wire.adjustments_of(ledger, sale)
  local row = entity(sale, departures, {
    status = sale.status or "completed",
    origin = sale.origin or "web",
    collection_mode = sale.manual and "manual" or "automatic",
    invoice_number = sale.status and null or "4410-" .. sale.id:sub(-7),
    custom_data = null,
    details = details_of(sale, adjustments),
    payments = attempts_of(sale),
    checkout = { url = "https://kiln.example/pay?_ptxn=" .. sale.id },
  })
  for name in pairs(include) do
    if not (departures.dropped_includes and name:find("^adjustments")) then
      row[name] = wire.INCLUDES[name](sale, adjustments, departures)
    end
  end
  return row
end

return wire
