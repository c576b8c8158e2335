-- A HighLevel transaction does not say what was bought. Its order or invoice does.
local access = require("paytx.json.access")
local api = require("paytx.providers.highlevel.api")
local currencies = require("paytx.money.currencies")
local objects = require("paytx.providers.highlevel.objects")
local reader = require("paytx.record.reader")
local takings = require("paytx.record.takings")

---@class paytx.providers.highlevel.items
local items = {}

local PRICE_TYPES = { one_time = "one_time", recurring = "recurring" }

-- A payment this close to its order is the first. The shortest period that renews is a day.
local FIRST_PAYMENT_WITHIN = 12 * 3600

---A reader of a nested object, whose every field is absent when the object is.
---@param read paytx.Reader
---@param key string|integer
---@return paytx.Reader
local function part(read, key)
  return objects.nested(read, key) or read:object(key)
end

---@param line paytx.Reader
---@param item paytx.Item
---@return paytx.Item item with its quantity
local function counted(line, item)
  local quantity = line.row.qty
  if type(quantity) ~= "number" or quantity <= 0 or quantity % 1 == 0 then
    item.quantity = line:affecting("items"):integer("qty")
    return item
  end
  -- A record has no fractions, but an hour and a half still proves its product.
  item.quantity = line:integer("qty")
  item.amount = item.unit_amount and math.floor(item.unit_amount * quantity)
  return item
end

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@return paytx.Item
local function order_item(list, index, currency)
  local line = part(list, index)
  local product = part(line, "product")
  return counted(line, {
    id = product:id("_id"),
    name = line:text("name") or product:text("name"),
    unit_amount = part(line, "price"):major_units("amount", currency),
  })
end

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@return paytx.Item
local function invoice_item(list, index, currency)
  local line = part(list, index)
  return counted(line, {
    id = line:id("productId"),
    name = line:text("name"),
    unit_amount = line:major_units("amount", currency),
  })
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

---No field marks a renewal, so the order's other payments are asked for unless this one is as old as the order.
---@param txn paytx.Transaction
---@param order paytx.Reader
---@param ask paytx.Ask
---@return boolean? is_renewal nil when the list does not show it
local function is_renewal(txn, order, ask)
  local _, ordered = order:time("createdAt")
  local made = txn.created_unix
  if made and ordered and made - ordered < FIRST_PAYMENT_WITHIN then
    return false
  end
  local rows, shortfall = ask:list({ entity_id = txn.extra.entity_id }, function(row)
    return row.extra.entity_id == txn.extra.entity_id
  end)
  local is_listed, is_certain = false, shortfall == 0
  for _, row in ipairs(rows) do
    local is_dated = made and row.created_unix and row.created_unix ~= made
    if row.id == txn.id then
      is_listed = true
    elseif is_dated and row.created_unix < made and takings.was_paid(row) then
      return true
    elseif (not is_dated or row.created_unix < made) and (takings.was_paid(row) or row.status == "unknown") then
      is_certain = false
    end
  end
  if is_listed and is_certain then
    return false
  end
  return nil
end

---A renewal keeps its first order, which also holds the items that were sold once.
---@param txn paytx.Transaction
---@param order paytx.Reader
---@param bought paytx.Item[] one for each of the order's
---@param ask paytx.Ask
local function mark_sold_once(txn, order, bought, ask)
  local lines = reader.new(order.row.items, {}) -- These were read once already, and must not warn twice.
  local types, has = {}, {}
  for index in ipairs(bought) do
    types[index] = PRICE_TYPES[part(part(lines, index), "price"):text("type")] or "unknown"
    has[types[index]] = true
  end
  local may_renew = has.recurring or (txn.subscription_id and (has.one_time or #bought > 1))
  if not (may_renew and (has.one_time or has.unknown)) then
    return
  end
  local renews = is_renewal(txn, order, ask)
  for index, item in ipairs(bought) do
    if renews and types[index] == "one_time" then
      item.status = "not_covered"
    elseif renews ~= false and types[index] ~= "recurring" then
      item.status = "unknown"
    end
  end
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
    return ask
      :reader({})
      :affecting("items")
      :warn("unreadable_field", "is not a valid id, so the items are not known", "entityId")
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
  -- What cannot be read here leaves an item with no id or no price, and the rule about items allows for both.
  local read = ask:reader(document, name):affecting("nothing")
  local bought = read:list(entity.list, entity.read_item, currency_of_prices(read, txn.currency))
  if bought and name == "order" then
    mark_sold_once(txn, read, bought, ask)
  end
  return bought
end

return items
