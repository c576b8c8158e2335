-- A sale as Kartra sends it, in detail or in a lead's list, and a subscription.
local notation = require("paytx.sandbox.notation")
local sales = require("paytx.sandbox.shop.sales")

---@class paytx.sandbox.kartra.wire
local wire = {}

local ABSENT, NEVER = "N/A", "0000-00-00 00:00:00"
local HOUR = 3600

local STATUSES = { active = "Active", past_due = "Active", paused = "Paused", canceled = "Cancelled" }

-- These samples have fields that follow from nothing in the shop.
local FIELDS = {
  ["710002"] = {
    payment_processor_type = "PayPal",
    transaction_last_4_card_digits = ABSENT,
    transaction_affiliate = "claypath",
    transaction_jv = "glazeworks",
    vendor_tracking_id_1 = "spring",
    vendor_tracking_id_2 = "newsletter",
    vendor_tracking_link = "Spring letter",
  },
  ["710003"] = {
    trial = "1",
    trial_period = "7",
    trial_amount = "1.00",
    rebill_circle = "7",
    installments = 12,
    payments_left = 12,
  },
  ["710004"] = { failed_reattempt_number = "0" },
  ["710005"] = { failed_reattempt_number = "1", rebill_circle = "29", frequency = "every_year", payments_left = 9999 },
  ["710006"] = { lead_ip = "203.0.113.4" },
  ["710007"] = { payment_processor_type = "Authorize.net" },
  ["710008"] = { payment_processor_type = "Authorize.net" },
  ["710009"] = { payment_processor_type = "Braintree" },
  ["710010"] = {
    payment_processor_type = "Braintree",
    transaction_full_amount = "-79.00",
    transaction_base_amount = "-79.00",
  },
  ["710011"] = { payment_processor_type = "PayPal" },
}

-- The processor's id for a subscription is by default made of Kartra's.
local PROCESSOR_IDS = { ["6107"] = "sub_kiln0007" }

---@param date string YYYY-MM-DD
---@return integer midnight of the first Sunday from that day on
local function sunday_from(date)
  local midnight = notation.day(date) --[[@as integer]]
  return midnight + (7 - tonumber(os.date("!%w", midnight))) % 7 * notation.DAY
end

---The rule is written here, and not taken from paytx, so that the sandbox can check how paytx reads it.
---@param time integer
---@return string text by New York's clocks
local function new_york(time)
  local year = os.date("!%Y", time)
  local is_summer = time >= sunday_from(year .. "-03-08") + 7 * HOUR and time < sunday_from(year .. "-11-01") + 6 * HOUR
  return os.date("!%Y-%m-%d %H:%M:%S", time - (is_summer and 4 or 5) * HOUR) --[[@as string]]
end

---@param minor? integer
---@return string
local function dollars(minor)
  return minor and notation.grouped(minor, "USD") or ABSENT
end

---@param row table
---@param sale paytx.sandbox.Sale
local function add_amounts(row, sale)
  row.transaction_full_amount, row.transaction_base_amount = dollars(sale.amount), dollars(sales.subtotal(sale))
  row.transaction_tax, row.transaction_discount = dollars(sale.tax), dollars(sale.discount)
  row.transaction_shipping = dollars(sale.shipping or 0)
  row.transaction_quantity = ("%d"):format(sale.quantity or 1)
  row.transaction_affiliate, row.transaction_jv, row.transaction_subscription_pay_number = ABSENT, ABSENT, ABSENT
  for _, part in ipairs({ "first_name", "last_name", "address", "city", "zip", "country", "state" }) do
    row["shipping_" .. part] = sale.shipping and row["lead_" .. part] or ABSENT
  end
end

---@param subscription paytx.sandbox.Subscription
---@param time number
---@return integer count of its payments that went through before then
local function paid_before(subscription, time)
  local count = 0
  for _, sale in ipairs(subscription.sales) do
    if sales.is_paid(sale) and sale.time < time then
      count = count + 1
    end
  end
  return count
end

---@param row table
---@param sale paytx.sandbox.Sale
---@param subscription paytx.sandbox.Subscription
local function add_subscription(row, sale, subscription)
  row.transaction_subscription_id = PROCESSOR_IDS[subscription.id] or ("sub_kiln" .. subscription.id)
  row.transaction_internal_subscription_id, row.original_id = subscription.id, subscription.first.id
  if sale.kind == "payment" then
    row.transaction_subscription_pay_number = ("%d"):format(paid_before(subscription, sale.time) + 1)
  end
end

---@param sale paytx.sandbox.Sale
---@return string
function wire.type(sale)
  if sale.kind == "refund" then
    return sale.amount == sale.parent.amount and "refund" or "partial_refund"
  elseif sale.kind == "dispute" then
    return "chargeback"
  elseif sale.kind == "cancellation" then
    return "cancellation"
  elseif sale.status == "failed" then
    return "failed"
  end
  return sale.renews and "rebill" or "sale"
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
function wire.details(shop, sale)
  local customer, kind = sale.customer, wire.type(sale)
  local no_link = kind == "sale" and ABSENT or "0"
  local row = {
    transaction_id = sale.id,
    transaction_type = kind,
    transaction_date = new_york(sale.time),
    transaction_parent_id = sale.parent and sale.parent.id or "0",
    transaction_subscription_id = no_link,
    transaction_internal_subscription_id = no_link,
    original_id = sale.id,
    lead_id = customer.id,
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
    product_id = shop:product_id(sale.product),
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
  if sale.subscription then
    add_subscription(row, sale, sale.subscription)
  end
  return shop:finish(row, FIELDS[sale.id], "transaction_type", "transaction_risk_score")
end

---@param _ paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
function wire.summary(_, sale)
  return {
    transaction_id = sale.id,
    transaction_type = wire.type(sale),
    lead_id = sale.customer.id,
    lead_email = sale.email or sale.customer.email,
  }
end

---@param shop paytx.sandbox.Shop
---@param subscription paytx.sandbox.Subscription
---@return table
function wire.subscription(shop, subscription)
  local payment, has_ended = sales.last_billed(subscription), subscription.status == "canceled"
  return {
    subscription_id = subscription.id,
    subscription_product_id = shop:product_id(subscription.product),
    subscription_price_point = "1",
    subscription_lead_id = subscription.customer.id,
    subscription_status = STATUSES[subscription.status],
    subscription_start_date = new_york(subscription.time),
    subscription_end_date = has_ended and new_york(assert(subscription.stopped)) or NEVER,
    subscription_next_payment_date = has_ended and NEVER or new_york(payment.time + sales.PERIOD),
    subscription_next_scheduled_payment_amount = has_ended and ABSENT or dollars(payment.amount),
    subscription_recurring_period = "monthly",
    subscription_current_installment = ("%d"):format(paid_before(subscription, math.huge)),
    subscription_installments_left = "Until cancelled",
  }
end

return wire
