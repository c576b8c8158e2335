-- A HighLevel transaction does not say what was bought. Its order or invoice does.
local access = require("paytx.json.access")
local api = require("paytx.providers.highlevel.api")
local currencies = require("paytx.money.currencies")
local objects = require("paytx.providers.highlevel.objects")

---@class paytx.providers.highlevel.items
local items = {}

---A reader of a nested object, whose every field is absent when the object is.
---@param read paytx.Reader
---@param key string|integer
---@return paytx.Reader
local function part(read, key)
  return objects.nested(read, key) or read:object(key)
end

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@return paytx.Item
local function order_item(list, index, currency)
  local item = part(list, index)
  local product = part(item, "product")
  return {
    id = product:id("_id"),
    name = item:text("name") or product:text("name"),
    quantity = item:integer("qty"),
    unit_amount = part(item, "price"):major_units("amount", currency),
  }
end

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@return paytx.Item
local function invoice_item(list, index, currency)
  local item = part(list, index)
  return {
    id = item:id("productId"),
    name = item:text("name"),
    quantity = item:integer("qty"),
    unit_amount = item:major_units("amount", currency),
  }
end

local ENTITIES = {
  order = { path = api.ORDERS, list = "items", read_item = order_item },
  invoice = { path = api.INVOICES, list = "invoiceItems", read_item = invoice_item },
}

---A record has one currency, so prices in another are left out.
---@param read paytx.Reader over the order or invoice
---@param currency string? the transaction's
---@return string? currency nil when the prices cannot be given
local function currency_of_prices(read, currency)
  if read:has("currency") and currencies.code(read.row.currency) ~= currency then
    return read:unreadable("currency", "the transaction's, so the items have no prices")
  end
  return currency
end

---@param txn paytx.Transaction
---@param ask paytx.Ask
---@param settings table
---@return paytx.Item[]? items nil when the transaction has no order or invoice that can be read
function items.fetch(txn, ask, settings)
  local name = txn.extra.entity_type
  local entity = ENTITIES[name]
  if not entity then
    return nil
  end
  -- The record's `invoice_id` will not do here, since it may be the processor's.
  local id = ask:id(txn.extra.entity_id)
  if not id then
    return ask:reader({}):warn("unreadable_field", "is not a valid id, so the items are not known", "entityId")
  end

  local document = ask:send(api.request(entity.path .. "/" .. id, settings))
  if access.is_list(document) and #document <= 1 then
    document = document[1] -- A transaction comes as an array of one, so these may too.
  end
  if document == nil then
    return ask:reader({}):warn("details_missing", ("the %s was not found, so the items are not known"):format(name))
  elseif not access.is_object(document) then
    return ask:fail({ cause = "the reply holds no " .. name })
  elseif (access.text(document, "_id") or id) ~= id then
    return ask:fail({ cause = ("the reply holds another %s than %s"):format(name, id) })
  end
  local read = ask:reader(document, name)
  return read:list(entity.list, entity.read_item, currency_of_prices(read, txn.currency))
end

return items
