-- The record's fields, in the order in which they are written. The checker of users' records and the writers share it.

---@class paytx.record.Field
---@field name string
---@field type string a method of the reader; a set of words; "object", "list" or "texts"; or "own" if unread
---@field members? paytx.record.Field[] of an object, or of each object in a list

---@class paytx.record.fields
local fields = {}

---@param name string
---@param type string
---@param members paytx.record.Field[]?
---@return paytx.record.Field
local function field(name, type, members)
  return { name = name, type = type, members = members }
end

local ADDRESS = {
  field("line1", "text"),
  field("line2", "text"),
  field("city", "text"),
  field("state", "text"),
  field("postal_code", "id"),
  field("country", "text"),
}

fields.ALL = {
  field("provider", "own"),
  field("id", "id"),
  field("kind", "kind"),
  field("status", "status"),
  field("provider_kind", "id"),
  field("provider_status", "id"),
  field("currency", "currency"),
  field("amount", "minor_units"),
  field("tax", "minor_units"),
  field("shipping", "minor_units"),
  field("discount", "minor_units"),
  field("fee", "minor_units"),
  field("refunded", "minor_units"),
  field("charged_back", "minor_units"),
  field("settlement", "object", {
    field("currency", "currency"),
    field("amount", "minor_units"),
    field("fee", "minor_units"),
  }),
  field("created_at", "time"),
  field("created_unix", "own"),
  field("updated_at", "time"),
  field("paid_at", "time"),
  field("disputed", "boolean"),
  field("test", "boolean"),
  field("recurring", "boolean"),
  field("parent_id", "id"),
  field("subscription_id", "id"),
  field("order_id", "id"),
  field("invoice_id", "id"),
  field("customer", "object", {
    field("id", "id"),
    field("name", "text"),
    field("first_name", "text"),
    field("last_name", "text"),
    field("email", "text"),
    field("phone", "id"),
    field("company", "text"),
    field("other_emails", "texts"),
  }),
  field("billing_address", "object", ADDRESS),
  field("shipping_address", "object", ADDRESS),
  field("items", "list", {
    field("id", "id"),
    field("name", "text"),
    field("quantity", "integer"),
    field("unit_amount", "minor_units"),
    field("line_amount", "minor_units"),
    field("refunded", "minor_units"),
    field("standing", "standing"),
  }),
  field("payment", "object", {
    field("processor", "text"),
    field("processor_id", "id"),
    field("brand", "text"),
    field("last4", "last4"),
  }),
  field("extra", "own"),
  field(
    "warnings",
    "own",
    { field("code", "text"), field("message", "text"), field("affects", "text"), field("at_most", "integer") }
  ),
  field("raw", "own"),
}

return fields
