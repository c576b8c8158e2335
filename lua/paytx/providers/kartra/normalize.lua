-- A Kartra transaction as a record. The reply names no currency and no time zone, so the settings do.

---@class paytx.providers.kartra.normalize
local normalize = {}

local TYPES = {
  sale = { kind = "payment", status = "succeeded" },
  rebill = { kind = "payment", status = "succeeded", recurring = true },
  failed = { kind = "payment", status = "failed" },
  refund = { kind = "refund", status = "succeeded" },
  partial_refund = { kind = "refund", status = "succeeded" },
  chargeback = { kind = "dispute", status = "succeeded" },
  cancellation = { kind = "cancellation", status = "canceled" },
}
local UNKNOWN_TYPE = { kind = "unknown", status = "unknown" }

-- In `payments_left`, this stands for "cancelled by customer".
local NOT_A_COUNT = 9999

---@param row table
---@return table row without the fields that say "N/A"
local function without_placeholders(row)
  local fields = {}
  for key, value in pairs(row) do
    if value ~= "N/A" then
      fields[key] = value
    end
  end
  return fields
end

---@param read paytx.Reader
---@param key string
---@return string? id nil for 0, which links to nothing
local function link(read, key)
  local id = read:id(key)
  return id ~= "0" and id or nil
end

---@param read paytx.Reader
---@return string? phone such as `+1 555-0142`
local function phone_of(read)
  local code, number = read:id("lead_phone_country_code"), read:id("lead_phone_number")
  if not (code and number) or number:find("^%+") then
    return number
  end
  return (code:find("^%+") and "" or "+") .. code .. " " .. number
end

---@param read paytx.Reader
---@return paytx.Item[]
local function items_of(read)
  local item = {
    id = link(read, "product_id"),
    name = read:id("product_name"),
    quantity = read:integer("transaction_quantity"),
  }
  return { next(item) and item }
end

---@param read paytx.Reader
---@param currency string?
---@return table
local function extra_of(read, currency)
  local payments_left = read:integer("payments_left")
  return {
    lead_username = read:id("lead_username"),
    lead_ip = read:text("lead_ip"),
    lead_country = read:text("lead_country"),
    lead_country_code_3 = read:text("lead_country_code_3"),
    shipping_first_name = read:text("shipping_first_name"),
    shipping_last_name = read:text("shipping_last_name"),
    product_price_point = read:integer("product_price_point"),
    base_amount = read:major_units("transaction_base_amount", currency),
    affiliate = read:id("transaction_affiliate"),
    jv = read:id("transaction_jv"),
    vendor_tracking_id_1 = read:id("vendor_tracking_id_1"),
    vendor_tracking_id_2 = read:id("vendor_tracking_id_2"),
    vendor_tracking_link = read:id("vendor_tracking_link"),
    original_id = link(read, "original_id"),
    processor_subscription_id = link(read, "transaction_subscription_id"),
    subscription_pay_number = read:integer("transaction_subscription_pay_number"),
    trial = read:boolean("trial"),
    trial_period = read:integer("trial_period"),
    trial_amount = read:major_units("trial_amount", currency),
    rebill_circle = read:integer("rebill_circle"),
    installments = read:integer("installments"),
    frequency = read:text("frequency"),
    payments_left = payments_left ~= NOT_A_COUNT and payments_left or nil,
    payments_left_marker = payments_left == NOT_A_COUNT or nil,
    failed_reattempt_number = read:integer("failed_reattempt_number"),
  }
end

---@param row table
---@param read paytx.Reader
---@param settings table
---@return table fields
function normalize.transaction(row, read, settings)
  local currency = read:over(settings, "settings"):currency("currency")
  read = read:over(without_placeholders(row))
  local word = read:text("transaction_type")
  local meaning = TYPES[word] or UNKNOWN_TYPE
  -- No money moves in a cancellation, and with no currency the reader gives no amount.
  local paid_in = meaning.kind ~= "cancellation" and currency or nil
  local subscription_id = link(read, "transaction_internal_subscription_id")
  local created_at, created_unix = read:time("transaction_date", settings.timezone)
  local aside = read:affecting("nothing")
  local extra = extra_of(aside, paid_in)
  return {
    id = link(read, "transaction_id"),
    kind = meaning.kind,
    status = meaning.status,
    provider_kind = word,
    currency = currency,
    amount = read:major_units("transaction_full_amount", paid_in),
    tax = aside:major_units("transaction_tax", paid_in),
    shipping = aside:major_units("transaction_shipping", paid_in),
    discount = aside:major_units("transaction_discount", paid_in),
    created_at = created_at,
    created_unix = created_unix,
    recurring = subscription_id ~= nil or meaning.recurring,
    parent_id = link(read, "transaction_parent_id"),
    subscription_id = subscription_id,
    customer = {
      id = link(read, "lead_id"),
      first_name = read:text("lead_first_name"),
      last_name = read:text("lead_last_name"),
      email = read:text("lead_email"),
      phone = phone_of(read),
    },
    billing_address = {
      line1 = read:id("lead_address"),
      city = read:text("lead_city"),
      state = read:id("lead_state"),
      postal_code = read:id("lead_zip"),
      country = read:text("lead_country_code_2") or extra.lead_country,
    },
    shipping_address = {
      line1 = read:id("shipping_address"),
      city = read:text("shipping_city"),
      state = read:id("shipping_state"),
      postal_code = read:id("shipping_zip"),
      country = read:text("shipping_country"),
    },
    items = items_of(aside),
    payment = {
      processor = read:text("payment_processor_type"),
      last4 = read:last4("transaction_last_4_card_digits"),
    },
    extra = extra,
  }
end

return normalize
