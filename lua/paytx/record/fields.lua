-- The record's fields, in the order in which they are written, and the check of those that a provider gives.
local core = require("paytx.core")
local currencies = require("paytx.money.currencies")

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

local WORDS = {
  kind = { "payment", "refund", "dispute", "cancellation", "other", "unknown" },
  status = { "succeeded", "pending", "failed", "canceled", "refunded", "partially_refunded", "unknown" },
  standing = { "kept", "refunded", "not_covered", "unknown" },
}

---@param read paytx.Reader
---@return string?
function fields.currency_of(read)
  -- The provider's own `read:currency` has warned of an unknown code already, or else this one must.
  local code = currencies.code(read.row.currency)
  for _, warning in ipairs(read.warnings) do
    if code and warning.code == "unknown_currency" and warning.message:find(code, 1, true) then
      return code
    end
  end
  if read:has("currency") then
    return read:currency("currency")
  end
end

---@param read paytx.Reader
---@param key string
---@param known string[]
---@return string?
local function word_of(read, key, known)
  for _, word in ipairs(known) do
    if read.row[key] == word then
      return word
    end
  end
  return read:unreadable(key, "a " .. key)
end

---@param read paytx.Reader
---@param members paytx.record.Field[]
---@return table? object nil when it would be empty
local function object_of(read, members)
  local object = {}
  for _, member in ipairs(members) do
    local name = member.name
    if member.type == "object" then
      object[name] = object_of(read:object(name), member.members)
    elseif member.type == "list" then
      -- An item that could not be read stays as an empty one, so that the list does not pass for complete.
      object[name] = read:list(name, function(list, index)
        return object_of(list:object(index), member.members) or {}
      end)
    elseif member.type == "texts" then
      object[name] = read:list(name, read.text)
    elseif member.type == "currency" then
      object[name] = fields.currency_of(read)
    elseif WORDS[member.type] then
      object[name] = word_of(read, name, WORDS[member.type])
    elseif name == "refunded" then
      object[name] = read:affecting("refunds"):minor_units(name)
    elseif member.type ~= "own" then
      object[name] = read[member.type](read, name)
    end
  end
  return next(object) and object
end

---Reads what a provider returned as if it were a reply, so that a user's record keeps the same promises as a built-in
---provider's even where it passed a value on unread.
---@param read paytx.Reader over those fields
---@return table fields
function fields.conform(read)
  local given, typed = read.row, object_of(read, fields.ALL) or {}
  typed.raw = given.raw
  typed.disputed = typed.disputed or nil
  if not read:has("created_at") then
    typed.created_at = read:unix_time("created_unix")
  end
  if next(read:object("extra").row) then
    typed.extra = core.plain(given.extra)
  end
  return typed
end

return fields
