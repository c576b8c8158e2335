-- A Paddle transaction, with what was included beside it, as a record.
local adjustments = require("paytx.providers.paddle.adjustments")

---@class paytx.providers.paddle.transaction
local transaction = {}

local STATUSES = {
  paid = "succeeded",
  completed = "succeeded",
  canceled = "canceled",
  draft = "pending",
  ready = "pending",
  billed = "pending",
  past_due = "pending",
}

---@param fields table
---@return paytx.Status?
local function status_of(fields)
  local status, refunded = STATUSES[fields.provider_status], fields.refunded or 0
  if fields.provider_status == "past_due" and fields.extra.collection_mode == "automatic" then
    return "failed" -- The card was declined. An overdue invoice may yet be paid.
  elseif status ~= "succeeded" or refunded == 0 then
    return status
  elseif fields.amount and refunded >= fields.amount then
    return "refunded"
  end
  return "partially_refunded"
end

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@return paytx.Item? item nil for a credit, such as the unused time of a plan that was left, since it buys nothing
local function item_of(list, index, currency)
  local line = list:object(index)
  local product, quantity = line:object("product"), line:integer("quantity")
  if (quantity or 0) < 0 or (line:object("totals"):minor_units("subtotal") or 0) < 0 then
    return nil
  end
  return {
    id = quantity ~= 0 and product:id("id") or nil, -- None of a product is no proof of it.
    name = product:text("name"),
    quantity = quantity,
    unit_amount = adjustments.amount(line:object("unit_totals"), "subtotal", currency),
  }
end

---@param read paytx.Reader
---@param fields table
local function add_details(read, fields)
  local details, currency, extra = read:object("details"), fields.currency, fields.extra
  local sums = details:object("totals")
  -- `total` is before the customer's credit, and so may be more than was paid.
  fields.amount, fields.fee =
    adjustments.amount(sums, "grand_total", currency), adjustments.amount(sums, "fee", currency)
  fields.tax, fields.discount =
    adjustments.amount(sums, "tax", currency), adjustments.amount(sums, "discount", currency)
  fields.settlement = adjustments.settlement(details:object("payout_totals"), "grand_total")
  fields.items = details:list("line_items", item_of, currency)
  for _, name in ipairs({ "subtotal", "total", "credit", "credit_to_balance", "balance", "earnings" }) do
    extra[name] = adjustments.amount(sums, name, currency)
  end
end

---@param read paytx.Reader
---@param fields table
local function add_buyer(read, fields)
  local person, business, address = read:object("customer"), read:object("business"), read:object("address")
  fields.customer = {
    id = read:id("customer_id"),
    name = person:text("name"),
    email = person:text("email"),
    company = business:text("name"),
  }
  fields.billing_address = {
    line1 = address:text("first_line"),
    line2 = address:text("second_line"),
    city = address:text("city"),
    state = address:text("region"),
    postal_code = address:id("postal_code"),
    country = address:text("country_code"),
  }
  fields.extra.tax_identifier = business:id("tax_identifier")
end

---Attempts that failed are listed too, and an invoice may be paid in parts. The newest comes first.
---@param read paytx.Reader
---@param fields table
local function add_captures(read, fields)
  local newest, extra = nil, fields.extra
  for _, attempt in ipairs(read:list("payments", read.object) or {}) do
    if attempt:text("status") == "captured" then
      local amount = adjustments.amount(attempt, "amount", fields.currency)
      newest = newest or attempt
      if amount then
        extra.captured = amount + (extra.captured or 0)
      end
    end
  end
  if not newest then
    return
  end
  local method = newest:object("method_details")
  local card = method:object("card")
  fields.payment.brand, fields.payment.last4 = card:text("type"), card:last4("last4")
  extra.payment_method_type = method:text("type")
  if STATUSES[fields.provider_status] == "succeeded" then
    fields.paid_at = newest:time("captured_at")
  end
end

---@param read paytx.Reader
---@return table extra
local function extra_of(read)
  local period = read:object("billing_period")
  return {
    origin = read:text("origin"),
    collection_mode = read:text("collection_mode"),
    invoice_number = read:id("invoice_number"),
    purchase_order_number = read:object("billing_details"):id("purchase_order_number"),
    custom_data = read:data("custom_data"),
    address_id = read:id("address_id"),
    business_id = read:id("business_id"),
    discount_id = read:id("discount_id"),
    billed_at = read:time("billed_at"),
    revised_at = read:time("revised_at"),
    period_starts_at = period:time("starts_at"),
    period_ends_at = period:time("ends_at"),
  }
end

---@param read paytx.Reader
---@return table fields
function transaction.fields(read)
  local id, extra, subscription_id = read:id("id"), extra_of(read), read:id("subscription_id")
  local created_at, created_unix = read:time("created_at")
  local fields = {
    id = id,
    kind = extra.origin == "subscription_payment_method_change" and "other" or "payment",
    provider_kind = extra.origin,
    provider_status = read:text("status"),
    currency = read:currency("currency_code"),
    created_at = created_at,
    created_unix = created_unix,
    updated_at = read:time("updated_at"),
    recurring = subscription_id and true,
    subscription_id = subscription_id,
    invoice_id = read:id("invoice_id"),
    payment = { processor = "paddle", processor_id = id },
    extra = extra,
  }
  add_details(read, fields)
  add_buyer(read, fields)
  add_captures(read, fields)
  adjustments.apply(read, fields)
  fields.status = status_of(fields)
  return fields
end

return transaction
