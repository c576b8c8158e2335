-- Reads what a user's `normalize` returned as if it were a reply, so that its record keeps the same promises as a
-- built-in provider's even where it passed a value on unread.
local currencies = require("paytx.money.currencies")
local plain = require("paytx.core").plain
local time = require("paytx.time")

local LAST_SECOND_OF_9999 = 253402300799

---@param words string
---@return table<string, boolean>
local function set_of(words)
  local set = {}
  for word in words:gmatch("[^ ]+") do
    set[word] = true
  end
  return set
end

local KINDS = set_of("payment refund dispute cancellation other unknown")
local STATUSES = set_of("succeeded pending failed canceled refunded partially_refunded unknown")

---@param read paytx.Reader
---@return string?
local function currency(read)
  -- The provider's own `read:currency` has warned of an unknown code already, or else this one must.
  local code = currencies.code(read.row.currency)
  for _, warning in ipairs(read.warnings) do
    if code and warning.code == "unknown_currency" and warning.message:find(code, 1, true) then
      return code
    end
  end
  return read:has("currency") and read:currency("currency") or nil
end

---@param read paytx.Reader
---@return paytx.Address
local function address(read)
  return {
    line1 = read:text("line1"),
    line2 = read:text("line2"),
    city = read:text("city"),
    state = read:text("state"),
    postal_code = read:id("postal_code"),
    country = read:text("country"),
  }
end

---@param read paytx.Reader
---@return string? created_at for a provider that gives only `created_unix`
local function from_unix(read)
  local unix = not read:has("created_at") and read:integer("created_unix")
  if unix and (unix < 0 or unix > LAST_SECOND_OF_9999) then
    return read:unreadable("created_unix", "a time in seconds")
  end
  return unix and time.format(unix) or nil
end

---@param items paytx.Reader
---@param index integer
---@return paytx.Item?
local function item(items, index)
  local read = items:object(index)
  return next(read.row)
    and {
      id = read:id("id"),
      name = read:text("name"),
      quantity = read:integer("quantity"),
      unit_amount = read:minor_units("unit_amount"),
    }
end

---@param read paytx.Reader over the fields that `normalize` returned
---@return table fields
return function(read)
  local fields = read.row
  local customer, payment, settlement = read:object("customer"), read:object("payment"), read:object("settlement")
  return {
    id = read:id("id"),
    kind = KINDS[fields.kind] and fields.kind or read:unreadable("kind", "a kind"),
    status = STATUSES[fields.status] and fields.status or read:unreadable("status", "a status"),
    provider_kind = read:id("provider_kind"),
    provider_status = read:id("provider_status"),
    currency = currency(read),
    amount = read:minor_units("amount"),
    tax = read:minor_units("tax"),
    shipping = read:minor_units("shipping"),
    discount = read:minor_units("discount"),
    fee = read:minor_units("fee"),
    refunded = fields.refunded and read:minor_units("refunded"),
    settlement = {
      currency = currency(settlement),
      amount = settlement:minor_units("amount"),
      fee = settlement:minor_units("fee"),
    },
    created_at = read:time("created_at") or from_unix(read),
    updated_at = read:time("updated_at"),
    paid_at = read:time("paid_at"),
    disputed = read:boolean("disputed") or nil,
    test = read:boolean("test"),
    recurring = read:boolean("recurring"),
    parent_id = read:id("parent_id"),
    subscription_id = read:id("subscription_id"),
    order_id = read:id("order_id"),
    invoice_id = read:id("invoice_id"),
    customer = {
      id = customer:id("id"),
      name = customer:text("name"),
      first_name = customer:text("first_name"),
      last_name = customer:text("last_name"),
      email = customer:text("email"),
      phone = customer:id("phone"),
      company = customer:text("company"),
    },
    billing_address = address(read:object("billing_address")),
    shipping_address = address(read:object("shipping_address")),
    items = read:list("items", item),
    payment = {
      processor = payment:text("processor"),
      processor_id = payment:id("processor_id"),
      brand = payment:text("brand"),
      last4 = payment:last4("last4"),
    },
    extra = read:has("extra") and next(read:object("extra").row) and plain(fields.extra) or nil,
    raw = fields.raw,
  }
end
