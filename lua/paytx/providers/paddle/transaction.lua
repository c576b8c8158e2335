-- A Paddle transaction, with what was included beside it, as a record.
local adjustments = require("paytx.providers.paddle.adjustments")
local items = require("paytx.record.items")
local takings = require("paytx.record.takings")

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

local OTHER_TOTALS = { "subtotal", "total", "credit", "credit_to_balance", "balance", "earnings" }

---@param fields table
---@return paytx.Status?
local function status_of(fields)
  if fields.provider_status == "past_due" and fields.extra.collection_mode == "automatic" then
    return "failed" -- The card was declined. An overdue invoice may yet be paid.
  end
  return takings.status_after(STATUSES[fields.provider_status], fields.amount, fields.refunded)
end

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@param lines table<string, paytx.paddle.Line> gains this one, by its id
---@param prorations paytx.Proration[] gains this one, if it is for a part of a period
---@return paytx.Item? item nil for a credit, such as the unused time of a plan that was left, since it buys nothing
local function item_of(list, index, currency, lines, prorations)
  local line = list:object(index)
  local product, quantity, sums = line:object("product"), line:integer("quantity"), line:object("totals")
  local product_id, subtotal = product:id("id"), sums:minor_units("subtotal")
  local item
  if (quantity or 0) >= 0 and (subtotal or 0) >= 0 then
    local unit = adjustments.amount(line:object("unit_totals"), "subtotal", currency)
    local amount = currency and subtotal and subtotal - (sums:minor_units("discount") or 0)
    item = {
      id = quantity ~= 0 and product_id or nil, -- None of a product is no proof of it.
      name = product:text("name"),
      quantity = quantity,
      unit_amount = unit,
      line_amount = items.unless_evident(amount, unit, quantity),
    }
    lines[line:id("id") or index] = { item = item, totals = sums }
  end
  if line:has("proration") then
    local _, since = line:object("proration"):object("billing_period"):time("starts_at")
    prorations[#prorations + 1] = { product = product_id, since = since, item = item }
  end
  return item
end

---@param read paytx.Reader
---@param fields table
---@return table<string, paytx.paddle.Line> lines
local function add_details(read, fields)
  local details, currency, extra = read:object("details"), fields.currency, fields.extra
  local sums = details:object("totals")
  -- `total` and `tax` are before the customer's credit, and so may be more than was paid.
  fields.amount = adjustments.amount(sums, "grand_total", currency)
  sums = sums:affecting("nothing")
  fields.tax = adjustments.amount(sums, sums:has("grand_total_tax") and "grand_total_tax" or "tax", currency)
  fields.fee, fields.discount =
    adjustments.amount(sums, "fee", currency), adjustments.amount(sums, "discount", currency)
  fields.settlement = adjustments.settlement(details:affecting("nothing"):object("payout_totals"), "grand_total")
  for _, name in ipairs(OTHER_TOTALS) do
    extra[name] = adjustments.amount(sums, name, currency)
  end
  local lines, prorations = {}, {}
  fields.items = details:affecting("items"):list("line_items", item_of, currency, lines, prorations)
  items.mark_undone(prorations)
  return lines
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
  local aside = read:affecting("nothing")
  local id, extra, subscription_id = read:id("id"), extra_of(aside), read:id("subscription_id")
  local created_at, created_unix = read:time("created_at")
  local fields = {
    id = id,
    kind = extra.origin == "subscription_payment_method_change" and "other" or "payment",
    provider_kind = extra.origin,
    provider_status = read:text("status"),
    currency = read:currency("currency_code"),
    created_at = created_at,
    created_unix = created_unix,
    updated_at = aside:time("updated_at"),
    recurring = subscription_id and true,
    subscription_id = subscription_id,
    invoice_id = read:id("invoice_id"),
    payment = { processor = "paddle", processor_id = id },
    extra = extra,
  }
  if not extra.origin and read:has("origin") then
    fields.kind = nil -- It may be a change of card.
  end
  local lines = add_details(read, fields)
  add_buyer(aside, fields)
  add_captures(read:affecting("date"), fields)
  adjustments.apply(read, fields)
  adjustments.mark_items(read, fields, lines)
  fields.status = status_of(fields)
  return fields
end

return transaction
