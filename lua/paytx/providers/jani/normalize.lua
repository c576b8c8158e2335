-- A Jani transaction as a record, in the documented shape or that of the later server.
local access = require("paytx.json.access")
local amounts = require("paytx.providers.jani.amounts")

---@class paytx.providers.jani.normalize
local normalize = {}

local STATUSES = {
  completed = "succeeded",
  paid = "succeeded",
  draft = "pending",
  ready = "pending",
  pending = "pending",
  past_due = "pending",
  billed = "pending",
  canceled = "canceled",
  cancelled = "canceled",
}

-- Billed does not mean paid, but the later server says what came of it.
local PAYMENT_STATUSES = { COMPLETED = "succeeded", FAILED = "failed", REFUNDED = "refunded" }

---@param fields table
---@return table? fields nil when there are none
local function if_any(fields)
  return next(fields) and fields
end

---@param read paytx.Reader
---@return string?
local function currency_of(read)
  if not read:has("currency_code") then
    local total = access.dig(read.row, "details", "total")
    local price, path = amounts.unit_price(access.dig(read.row, "items", 1))
    for _, key in ipairs({ "currency", "currency_code" }) do
      if access.text(total, key) then
        return read:over(total, "details.total"):currency(key)
      elseif access.text(price, key) then
        return read:over(price, "items[1]." .. path):currency(key)
      end
    end
  end
  return read:currency("currency_code")
end

---@param items paytx.Reader
---@param index integer
---@param currency string?
---@return paytx.Item
local function item_of(items, index, currency)
  local item = items:object(index)
  local price, _, path = item:object("price"), amounts.unit_price(item.row)
  local holder = path == "unit_price" and item or price
  return {
    id = item:id("price_id") or item:id("item_id") or price:id("id"),
    name = item:text("name") or item:object("product"):text("name"),
    quantity = item:integer("quantity"),
    unit_amount = amounts.price(holder:object("unit_price"), currency),
  }
end

---@param adjustments paytx.Reader
---@param index integer
---@param currency string?
---@return table?
local function adjustment_of(adjustments, index, currency)
  local adjustment = adjustments:object(index)
  return if_any({
    id = adjustment:id("id"),
    amount = amounts.price(adjustment, currency),
    description = adjustment:text("description"),
  })
end

---@param read paytx.Reader
---@return table? period
local function period_of(read)
  local period = read:object(read:has("billing_period") and "billing_period" or "current_billing_period")
  return if_any({
    start = period:time("start") or period:time("starts_at"),
    ["end"] = period:time("end") or period:time("ends_at"),
  })
end

---@param payments paytx.Reader
---@return paytx.Payment
local function payment_of(payments)
  local card = payments:object("method_details"):object("details")
  return {
    processor = payments:text("provider"),
    processor_id = payments:id("provider_reference"),
    brand = card:text("brand"),
    last4 = card:last4("last4"),
  }
end

---@param read paytx.Reader
---@return string? updated_at nil for the first day of 1970, which the later server sends in place of null
local function updated_at_of(read)
  local updated_at = read:time("updated_at")
  if updated_at and updated_at:find("^1970%-01%-01") then
    return nil
  end
  return updated_at
end

---@param row table
---@param read paytx.Reader
---@param _ table
---@param id string? the one that was asked for, as the later server's reply has none
---@return table fields
function normalize.transaction(row, read, _, id)
  -- A total that is added up warns for itself when a part is unreadable, and `refunds` looks at `payments` again.
  local aside = read:affecting("nothing")
  local customer, business, address = aside:object("customer"), aside:object("business"), aside:object("address")
  local billing, payments = aside:object("billing_details"), aside:over({})
  -- The list of attempts that Paddle has under this name is not known from Jani, so it is left in `raw`.
  if not access.is_list(row.payments) then
    payments = aside:object("payments")
  end
  local word, payment_status = read:text("status"), payments:text("status")
  local subscription_id = read:id("subscription_id")
  if read:has("id") then
    id = read:id("id")
  end
  local created_at, created_unix = read:time("created_at")
  local company_name = billing:text("company_name")

  local currency, discount = currency_of(read), aside:object("discount")
  local items, adjustments = aside:list("items", item_of, currency), aside:list("adjustments", adjustment_of, currency)
  local money, stated = amounts.stated(read, currency)
  local included_discount
  if not (stated and money.discount) then
    included_discount = amounts.discount(discount, currency)
  end
  if not stated and items and row.items[1] ~= nil then
    money.amount = amounts.derived(read, currency, {
      items = items,
      discount = included_discount,
      stated_discount = money.discount,
      adjustments = adjustments,
    })
  end

  return {
    id = id,
    kind = "payment",
    status = word == "billed" and PAYMENT_STATUSES[payment_status] or STATUSES[word],
    provider_status = word,
    currency = currency,
    amount = money.amount,
    tax = money.tax,
    discount = money.discount or included_discount,
    created_at = created_at,
    created_unix = created_unix,
    updated_at = updated_at_of(aside),
    recurring = subscription_id and true,
    subscription_id = subscription_id,
    invoice_id = read:id("invoice_id"),
    customer = {
      id = read:id("customer_id") or customer:id("id"),
      name = customer:text("name"),
      email = customer:text("email"),
      company = business:text("name") or company_name,
    },
    billing_address = {
      line1 = address:text("line1") or address:text("firstLine"),
      line2 = address:text("line2"),
      city = address:text("city"),
      state = address:text("state"),
      postal_code = address:id("postal_code"),
      country = address:text("country"),
    },
    items = items,
    payment = payment_of(payments),
    extra = {
      address_id = read:id("address_id") or address:id("id"),
      business_id = read:id("business_id") or business:id("id"),
      discount_id = read:id("discount_id") or discount:id("id"),
      discount_name = discount:text("name"),
      subtotal = money.subtotal,
      adjustments = adjustments,
      adjustments_total = aside:object("adjustments_totals"):major_units("total", currency),
      collection_mode = read:text("collection_mode"),
      enable_checkout = aside:boolean("enable_checkout"),
      available_payment_methods = aside:list("available_payment_methods", read.text),
      payment_status = payment_status,
      billed_at = aside:time("billed_at"),
      billing_period = period_of(aside),
      invoice_number = read:id("invoice_number"),
      origin = read:text("origin"),
      billing_details = if_any({
        billing_address = billing:text("billing_address"),
        company_name = company_name,
        vat_number = billing:id("vat_number"),
      }),
      vat_number = business:id("vat_number") or access.text(billing.row, "vat_number"),
      purchase_order_number = read:id("purchase_order_number"),
      additional_information = read:text("additional_information"),
      custom_data = read:data("custom_data"),
    },
  }
end

return normalize
