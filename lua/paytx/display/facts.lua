-- A record in words, for the command's table and card and for Neovim's window. The text is not yet made harmless.
local money = require("paytx.money")

---@class paytx.display.facts
local facts = {}

---@param minor integer?
---@param currency string?
---@return string?
function facts.money(minor, currency)
  if not minor or not currency then
    return nil
  end
  return money.format(minor, currency) .. " " .. currency
end

---@param record paytx.Transaction
---@return string
function facts.kind(record)
  return (record.test and "test " or "") .. record.kind
end

---@param separator string
---@param ... string|false|nil
---@return string? joined nil when there is nothing to join
local function join(separator, ...)
  local parts = {}
  for index = 1, select("#", ...) do
    parts[#parts + 1] = select(index, ...) or nil
  end
  return parts[1] and table.concat(parts, separator)
end

---@param format string
---@param value string|number|false|nil
---@return string?
local function worded(format, value)
  return value and format:format(value) or nil
end

---@param time string|false|nil
---@return string?
local function moment(time)
  if not time then
    return nil
  end
  return (time:gsub("T", " "):gsub("Z", " UTC"))
end

---@param place table?
---@return string?
local function address(place)
  return place
    and join(", ", place.line1, place.line2, place.city, join(" ", place.state, place.postal_code), place.country)
end

---@param customer table
---@return string?
local function person(customer)
  local known_as = join(" ", customer.name, worded("<%s>", customer.email))
  if not known_as then
    return customer.id
  end
  return join(" ", known_as, worded("(%s)", customer.id))
end

---@param payment table
---@return string?
local function means(payment)
  local card = join(" ", payment.brand, worded("ending %s", payment.last4))
  return join(", ", card, join(" ", payment.processor, worded("(%s)", payment.processor_id)))
end

---@param record paytx.Transaction
---@return string[]
local function items(record)
  local lines = {}
  for _, item in ipairs(record.items) do
    local price = worded("at %s", facts.money(item.unit_amount, record.currency))
    lines[#lines + 1] = join(" ", worded("%.14g ×", item.quantity), item.name or item.id, price)
  end
  return lines
end

---@param record paytx.Transaction
---@return string?
local function refunded(record)
  local figure = record.refunded ~= 0 and facts.money(record.refunded, record.currency)
  for _, warning in ipairs(record.warnings) do
    if warning.code == "refunds_unknown" then
      return join(", ", worded("at least %s", figure), "not known: the refunds could not be followed")
    end
  end
  if not figure and record.status == "partially_refunded" then
    return "in part, with no figure given"
  end
  return figure or nil
end

---@param record paytx.Transaction
---@return table<string, string|string[]> by label
local function by_label(record)
  local function unless_zero(minor)
    return minor ~= 0 and facts.money(minor, record.currency) or nil
  end
  local payout = record.settlement or {}
  local payout_fee = worded("fee %s", facts.money(payout.fee, payout.currency))
  local own_status = worded("(%s)", record.provider_status ~= record.status and record.provider_status)
  local own_kind = worded("(%s)", record.provider_kind ~= record.kind and record.provider_kind)
  return {
    Status = join(" ", record.status, own_status),
    Kind = join(" ", record.recurring and "recurring", facts.kind(record), own_kind),
    Created = moment(record.created_at),
    Paid = moment(record.paid_at ~= record.created_at and record.paid_at),
    Updated = moment(record.updated_at ~= record.created_at and record.updated_at),
    Amount = facts.money(record.amount, record.currency) or "none given",
    Refunded = refunded(record),
    Disputed = record.disputed and "yes, and not known to be won",
    Tax = unless_zero(record.tax),
    Shipping = unless_zero(record.shipping),
    Discount = unless_zero(record.discount),
    Fee = unless_zero(record.fee),
    Settlement = join(", ", facts.money(payout.amount, payout.currency), payout_fee),
    Items = items(record),
    Customer = person(record.customer),
    Company = record.customer.company,
    Phone = record.customer.phone,
    ["Billed to"] = address(record.billing_address),
    ["Shipped to"] = address(record.shipping_address),
    ["Paid with"] = means(record.payment),
    ["Belongs to"] = record.parent_id,
    Subscription = record.subscription_id,
    Order = record.order_id,
    Invoice = record.invoice_id,
  }
end

---Gives those of the wanted facts that the record holds. A fact of several lines has its label on the first.
---@param record paytx.Transaction
---@param labels string[]
---@return { label: string, value: string }[]
function facts.lines(record, labels)
  local known, lines = by_label(record), {}
  for _, label in ipairs(labels) do
    local fact = known[label]
    for index, value in ipairs(type(fact) == "table" and fact or { fact }) do
      lines[#lines + 1] = { label = index == 1 and label or "", value = value }
    end
  end
  return lines
end

return facts
