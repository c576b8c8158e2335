-- How transactions are shown. The command's own fields are set on each record.
local display = require("paytx.display")
local encoder = require("paytx.json.encoder")
local fields = require("paytx.record.fields")
local formats = require("paytx.cli.formats")
local takings = require("paytx.record.takings")

---@class paytx.cli.formats.records
local records = {}

---@class paytx.cli.Record: paytx.Transaction
---@field account string
---@field net? integer what it adds to takings; nil when it does not count
---@field mark? fun(record: paytx.Transaction): string? what the other rows show of it, in place of its status

---@param members paytx.record.Field[]
---@return paytx.json.Order
local function order_of(members)
  local keys, orders = {}, {}
  for _, field in ipairs(members) do
    if field.name == "raw" then
      keys[#keys + 1] = "account"
    end
    keys[#keys + 1] = field.name
    orders[field.name] = field.members and order_of(field.members)
  end
  return encoder.order(keys, orders)
end

local ORDER = order_of(fields.ALL)
ORDER.members.items.is_list, ORDER.members.warnings.is_list = true, true
ORDER.ranks.net, ORDER.ranks.mark = encoder.HIDDEN, encoder.HIDDEN

local SHORT_STATUSES =
  { partially_refunded = "part refunded", ["part charged back"] = "part lost", ["counted elsewhere"] = "elsewhere" }

---@param record paytx.cli.Record
---@return string
local function standing(record)
  local mark = record.mark and record.mark(record)
  if mark then
    return mark
  end
  return takings.has_open_dispute(record) and "disputed" or display.status(record)
end

---@type (paytx.cli.TableColumn|string)[]
local TABLE = {
  "account",
  "id",
  {
    name = "created",
    heading = "CREATED (UTC)",
    reserved = 16,
    value = function(record)
      return record.created_at and record.created_at:sub(1, 10) .. " " .. record.created_at:sub(12, 16)
    end,
    short = { width = 10, heading = "MADE (UTC)", cell = display.day },
  },
  { name = "kind", reserved = 12, value = display.kind },
  {
    name = "status",
    reserved = 18,
    value = standing,
    styles = formats.STATUS_STYLES,
    short = {
      width = 13,
      cell = function(status)
        return SHORT_STATUSES[status]
      end,
    },
  },
  { name = "amount", reserved = 12, is_money = true },
  {
    name = "customer",
    reserved = 20,
    is_elastic = true,
    widest = 32,
    value = function(record)
      return record.customer.name or record.customer.company or record.customer.id
    end,
  },
  { name = "email", part = "customer", reserved = 24, is_elastic = true },
}

-- stylua: ignore
local LABELS = {
  "Status", "Disputed", "Kind", "Created", "Paid", "Updated",
  "Amount", "Refunded", "Charged back", "Tax", "Shipping", "Discount", "Fee", "Settlement", "Items",
  "Customer", "Company", "Phone", "Billed to", "Shipped to", "Paid with",
  "Belongs to", "Subscription", "Order", "Invoice",
}
local LABEL_STYLES = { Disputed = "red", Amount = "bold", Refunded = "yellow", ["Charged back"] = "red" }

---@param record paytx.cli.Record
---@return paytx.display.Fact[]
local function card(record)
  local facts = display.facts(record, LABELS)
  for _, fact in ipairs(facts) do
    fact.style = fact.label == "Status" and formats.STATUS_STYLES[standing(record)] or LABEL_STYLES[fact.label]
  end
  return facts
end

---@param period paytx.books.Period decides the `date` of a row
---@return paytx.cli.Layout
function records.layout(period)
  local function date(record)
    return period:date_of(record)
  end
  -- New columns go at the end, so that those before them keep their places.
  local columns = {
    { name = "provider" },
    { name = "id" },
    { name = "kind" },
    { name = "status" },
    { name = "amount", is_money = true },
    { name = "currency" },
    { name = "created_at" },
    { name = "customer_name", part = "customer", field = "name" },
    { name = "customer_email", part = "customer", field = "email" },
    { name = "refunded", is_money = true },
    { name = "tax", is_money = true },
    { name = "shipping", is_money = true },
    { name = "discount", is_money = true },
    { name = "fee", is_money = true },
    { name = "test" },
    { name = "recurring" },
    { name = "parent_id" },
    { name = "subscription_id" },
    { name = "order_id" },
    { name = "invoice_id" },
    { name = "customer_id", part = "customer", field = "id" },
    { name = "customer_company", part = "customer", field = "company" },
    { name = "billing_country", part = "billing_address", field = "country" },
    formats.joined("items", "name"),
    { name = "processor", part = "payment" },
    { name = "processor_id", part = "payment" },
    { name = "settlement_amount", part = "settlement", field = "amount", is_money = true },
    { name = "settlement_fee", part = "settlement", field = "fee", is_money = true },
    { name = "settlement_currency", part = "settlement", field = "currency" },
    formats.joined("warnings", "code"),
    { name = "account" },
    { name = "date", value = date },
    { name = "paid_at" },
    { name = "disputed" },
    { name = "net", is_money = true },
    { name = "charged_back", is_money = true, is_optional = true },
  }
  return { columns = columns, table = TABLE, order = ORDER, card = card }
end

return records
