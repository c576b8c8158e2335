-- A Jani transaction as a record, in the documented shape or that of the later server.
local access = require("paytx.json.access")
local amounts = require("paytx.providers.jani.amounts")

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
    local total, price = access.dig(read.row, "details", "total"), access.dig(read.row, "items", 1, "unit_price")
    if access.text(total, "currency") then
      return read:over(total, "details.total"):currency("currency")
    elseif access.text(price, "currency") then
      return read:over(price, "items[1].unit_price"):currency("currency")
    end
  end
  return read:currency("currency_code")
end

---@param items paytx.Reader
---@param index integer
---@param currency string?
---@return paytx.Item?
local function item_of(items, index, currency)
  local item = items:object(index)
  return if_any({
    id = item:id("price_id"),
    quantity = item:integer("quantity"),
    unit_amount = amounts.price(item:object("unit_price"), currency),
  })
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

---@param row table
---@param read paytx.Reader
---@param _ table
---@param id string? the one that was asked for, as the later server's reply has none
---@return table fields
return function(row, read, _, id)
  local customer, business, address = read:object("customer"), read:object("business"), read:object("address")
  local billing, period = read:object("billing_details"), read:object("billing_period")
  local word, payment_status = read:text("status"), access.text(row, "payments", "status")
  local created_at, created_unix = read:time("created_at")
  local company_name = billing:text("company_name")

  local currency, discount = currency_of(read), read:object("discount")
  local items, adjustments = read:list("items", item_of, currency), read:list("adjustments", adjustment_of, currency)
  local money, stated = amounts.stated(read, currency)
  local included_discount = not (stated and money.discount) and amounts.discount(discount, currency) or nil
  if not stated and items and row.items[1] ~= nil then
    money.amount = amounts.derived(read, currency, {
      items = items,
      discount = included_discount,
      stated_discount = money.discount,
      adjustments = adjustments,
    })
  end

  return {
    id = read:id("id") or not read:has("id") and id or nil,
    kind = "payment",
    status = word == "billed" and PAYMENT_STATUSES[payment_status] or STATUSES[word],
    provider_status = word,
    currency = currency,
    amount = money.amount,
    tax = money.tax,
    discount = money.discount or included_discount,
    created_at = created_at,
    created_unix = created_unix,
    updated_at = read:time("updated_at"),
    customer = {
      id = read:id("customer_id") or customer:id("id"),
      name = customer:text("name"),
      email = customer:text("email"),
      company = business:text("name") or company_name,
    },
    billing_address = {
      line1 = address:text("line1"),
      line2 = address:text("line2"),
      city = address:text("city"),
      state = address:text("state"),
      postal_code = address:id("postal_code"),
      country = address:text("country"),
    },
    items = items,
    extra = {
      address_id = read:id("address_id") or address:id("id"),
      business_id = read:id("business_id") or business:id("id"),
      discount_id = read:id("discount_id") or discount:id("id"),
      discount_name = discount:text("name"),
      subtotal = money.subtotal,
      adjustments = adjustments,
      adjustments_total = read:object("adjustments_totals"):major_units("total", currency),
      collection_mode = read:text("collection_mode"),
      enable_checkout = read:boolean("enable_checkout"),
      available_payment_methods = read:list("available_payment_methods", read.text),
      payment_status = payment_status,
      billed_at = read:time("billed_at"),
      billing_period = if_any({ start = period:time("start"), ["end"] = period:time("end") }),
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
