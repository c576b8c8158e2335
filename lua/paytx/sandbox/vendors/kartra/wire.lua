-- A sale as Kartra sends it: in detail, or in a lead's list.
local calendar = require("paytx.sandbox.calendar")
local decimal = require("paytx.sandbox.decimal")

---@class paytx.sandbox.kartra.wire
local wire = {}

---@class paytx.sandbox.KartraSale: paytx.sandbox.Sale
---@field type? string by default "sale"
---@field tax? integer
---@field shipping? integer with it, the customer's address is the shipping address
---@field discount? integer
---@field quantity? integer
---@field wire? table<string, string|integer> fields sent as they stand
---@field shape? "inner"|"encoded" with no envelope, or with the details as JSON in a string

local ABSENT = "N/A"
local HOUR = 3600

---@param date string YYYY-MM-DD
---@return integer midnight of the first Sunday from that day on
local function sunday_from(date)
  local midnight = calendar.day(date) --[[@as integer]]
  return midnight + (7 - tonumber(os.date("!%w", midnight))) % 7 * calendar.DAY
end

---The rule is written here, and not taken from paytx, so that the sandbox can check how paytx reads it.
---@param time integer
---@return string text by New York's clocks
local function new_york(time)
  local year = os.date("!%Y", time)
  local is_summer = time >= sunday_from(year .. "-03-08") + 7 * HOUR and time < sunday_from(year .. "-11-01") + 6 * HOUR
  return os.date("!%Y-%m-%d %H:%M:%S", time - (is_summer and 4 or 5) * HOUR) --[[@as string]]
end

---@param product paytx.sandbox.Product
---@return string
function wire.product_id(product)
  return ("%d"):format(300 + product.number)
end

---@param customer paytx.sandbox.Customer
---@return string
function wire.lead_id(customer)
  return ("%d"):format(8100 + customer.number)
end

---@param minor? integer
---@return string
local function dollars(minor)
  return minor and decimal.grouped(minor, "USD") or ABSENT
end

---@param row table
---@param sale paytx.sandbox.KartraSale
local function add_amounts(row, sale)
  local base = sale.amount - (sale.tax or 0) - (sale.shipping or 0) + (sale.discount or 0)
  row.transaction_full_amount, row.transaction_base_amount = dollars(sale.amount), dollars(base)
  row.transaction_tax, row.transaction_discount = dollars(sale.tax), dollars(sale.discount)
  row.transaction_shipping = dollars(sale.shipping or 0)
  row.transaction_quantity = ("%d"):format(sale.quantity or 1)
  row.transaction_affiliate, row.transaction_jv, row.transaction_subscription_pay_number = ABSENT, ABSENT, ABSENT
  for _, part in ipairs({ "first_name", "last_name", "address", "city", "zip", "country", "state" }) do
    row["shipping_" .. part] = sale.shipping and row["lead_" .. part] or ABSENT
  end
end

---@param sale paytx.sandbox.KartraSale
---@param departures table<string, true>
---@return table
function wire.details(sale, departures)
  local customer, kind = sale.customer, sale.type or "sale"
  local no_link = kind == "sale" and ABSENT or "0"
  local row = {
    transaction_id = sale.id,
    transaction_type = kind,
    transaction_date = new_york(sale.time),
    transaction_parent_id = sale.parent or "0",
    transaction_subscription_id = no_link,
    transaction_internal_subscription_id = no_link,
    original_id = sale.id,
    lead_id = wire.lead_id(customer),
    lead_first_name = customer.first_name,
    lead_last_name = customer.last_name,
    lead_email = sale.email or customer.email,
    lead_username = customer.email:match("^[^@]+"),
    lead_phone_country_code = customer.dialing_code,
    lead_phone_number = customer.phone,
    lead_address = customer.street,
    lead_city = customer.city,
    lead_state = customer.state or "",
    lead_zip = customer.postal_code,
    lead_country = customer.country.name,
    lead_country_code_2 = customer.country.alpha2,
    lead_country_code_3 = customer.country.alpha3,
    product_id = wire.product_id(sale.product),
    product_name = sale.product.name,
    product_price_point = "1",
    vendor_tracking_id_1 = ABSENT,
    vendor_tracking_id_2 = ABSENT,
    vendor_tracking_link = "",
    payment_processor_type = "Stripe",
  }
  if kind == "sale" or kind == "cancellation" then
    row.transaction_last_4_card_digits = tonumber(customer.card.last4)
  end
  if kind == "sale" then
    row.trial, row.trial_period, row.trial_amount = "0", ABSENT, ABSENT
  end
  if kind ~= "cancellation" then
    add_amounts(row, sale)
  end
  for name, value in pairs(sale.wire or {}) do
    row[name] = value
  end
  if departures.new_status then
    row.transaction_type = "under_review"
  end
  if departures.new_field then
    row.transaction_risk_score = "12"
  end
  return row
end

---@param sale paytx.sandbox.KartraSale
---@return table
function wire.summary(sale)
  return {
    transaction_id = sale.id,
    transaction_type = sale.type or "sale",
    lead_id = wire.lead_id(sale.customer),
    lead_email = sale.email or sale.customer.email,
  }
end

return wire
