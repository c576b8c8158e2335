-- A record in words, for the command's table and card and for Neovim's window. The text is not yet made harmless.
local money = require("paytx.money")
local takings = require("paytx.record.takings")

---@class paytx.display
local display = {}

---@class paytx.display.Fact
---@field label string
---@field value string
---@field style? paytx.cli.Style

---@param minor integer?
---@param currency string?
---@return string?
function display.money(minor, currency)
  if not minor or not currency then
    return nil
  end
  return money.format(minor, currency) .. " " .. currency
end

---@param record paytx.Transaction
---@return string
function display.kind(record)
  return (record.test and "test " or "") .. record.kind
end

---@param time string
---@return string day such as `2026-03-31`
function display.day(time)
  return time:sub(1, 10)
end

---The status, but money that only a dispute took back is not called refunded.
---@param record paytx.Transaction
---@return string
function display.status(record)
  local refunds, disputes = takings.went_back(record)
  if disputes == 0 or refunds > 0 then
    return record.status
  end
  return record.status == "refunded" and "charged back" or "part charged back"
end

---@param record paytx.Transaction
---@return boolean
function display.has_unknown_refunds(record)
  for _, warning in ipairs(record.warnings) do
    if warning.code == "refunds_unknown" then
      return true
    end
  end
  return false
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
function display.moment(time)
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
function display.person(customer)
  local known_as = customer.email
  if customer.name then
    known_as = join(" ", customer.name, worded("<%s>", customer.email))
  end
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
    local price = worded("at %s", display.money(item.unit_amount, record.currency))
    lines[#lines + 1] = join(" ", worded("%.14g ×", item.quantity), item.name or item.id, price)
  end
  return lines
end

---@param record paytx.Transaction
---@return string?
local function refunded(record)
  local minor = (record.refunded or 0) - (record.charged_back or 0)
  local figure = minor ~= 0 and display.money(minor, record.currency)
  if display.has_unknown_refunds(record) then
    return join(", ", worded("at least %s", figure), "not known: the refunds could not be followed")
  elseif not figure and display.status(record) == "partially_refunded" then
    return "in part, with no figure given"
  end
  return figure or nil
end

---@param record paytx.Transaction
---@return string?
local function disputed(record)
  if not record.charged_back then
    return record.disputed and "yes, and not known to be won" or nil
  elseif takings.has_open_dispute(record) then
    return "yes: one took money back, and another is open"
  end
  return "yes, and the money went back"
end

---@param record paytx.Transaction
---@return table<string, string|string[]> by label
local function by_label(record)
  local function unless_zero(minor)
    return minor ~= 0 and display.money(minor, record.currency) or nil
  end
  local payout = record.settlement or {}
  local payout_fee = worded("fee %s", display.money(payout.fee, payout.currency))
  local own_status = worded("(%s)", record.provider_status ~= record.status and record.provider_status)
  local own_kind = worded("(%s)", record.provider_kind ~= record.kind and record.provider_kind)
  return {
    Status = join(" ", display.status(record), own_status),
    Kind = join(" ", record.recurring and "recurring", display.kind(record), own_kind),
    Created = display.moment(record.created_at),
    Paid = display.moment(record.paid_at ~= record.created_at and record.paid_at),
    Updated = display.moment(record.updated_at ~= record.created_at and record.updated_at),
    Amount = display.money(record.amount, record.currency) or "none given",
    Refunded = refunded(record),
    Disputed = disputed(record),
    ["Charged back"] = unless_zero(record.charged_back),
    Tax = unless_zero(record.tax),
    Shipping = unless_zero(record.shipping),
    Discount = unless_zero(record.discount),
    Fee = unless_zero(record.fee),
    Settlement = join(", ", display.money(payout.amount, payout.currency), payout_fee),
    Items = items(record),
    Customer = display.person(record.customer),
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
---@return paytx.display.Fact[]
function display.facts(record, labels)
  local known, lines = by_label(record), {}
  for _, label in ipairs(labels) do
    local fact = known[label]
    for index, value in ipairs(type(fact) == "table" and fact or { fact }) do
      lines[#lines + 1] = { label = index == 1 and label or "", value = value }
    end
  end
  return lines
end

return display
