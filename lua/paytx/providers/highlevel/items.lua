-- A HighLevel transaction does not say what was bought. Its order or invoice does.
local access = require("paytx.json.access")
local api = require("paytx.providers.highlevel.api")
local currencies = require("paytx.money.currencies")
local objects = require("paytx.providers.highlevel.objects")
local reader = require("paytx.record.reader")
local takings = require("paytx.record.takings")

local part = objects.part

---@class paytx.providers.highlevel.items
local items = {}

local PRICE_TYPES = { one_time = "one_time", recurring = "recurring" }

-- A payment this close to its order is the first. The shortest period that renews is a day.
local FIRST_PAYMENT_WITHIN = 12 * 3600

---An order or an invoice.
---@class paytx.highlevel.Bill
---@field read paytx.Reader
---@field items paytx.Item[]
---@field prices table<paytx.Item, paytx.Reader> over what has each item's `type` and `recurring`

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
  item.quantity = line:affecting("nothing"):integer("qty")
  item.line_amount = item.unit_amount and math.floor(item.unit_amount * quantity)
  return item
end

---@param line paytx.Reader
---@param currency string?
---@return paytx.Item
---@return paytx.Reader price
local function order_item(line, currency)
  local product, price = part(line, "product"), part(line, "price")
  local item = {
    id = product:id("_id"),
    name = line:text("name") or product:text("name"),
    unit_amount = price:major_units("amount", currency),
  }
  return counted(line, item), price
end

---@param line paytx.Reader
---@param currency string?
---@return paytx.Item
---@return paytx.Reader price
local function invoice_item(line, currency)
  local item = {
    id = line:id("productId"),
    name = line:text("name"),
    unit_amount = line:major_units("amount", currency),
  }
  return counted(line, item), line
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
---@param bill paytx.highlevel.Bill
---@param ask paytx.Ask
local function mark_sold_once(txn, bill, ask)
  local bought, types, has = bill.items, {}, {}
  for index, item in ipairs(bought) do
    types[index] = PRICE_TYPES[bill.prices[item].row.type] or "unknown"
    has[types[index]] = true
  end
  local may_renew = has.recurring or (txn.subscription_id and (has.one_time or #bought > 1))
  if not (may_renew and (has.one_time or has.unknown)) then
    return
  end
  local renews = is_renewal(txn, bill.read, ask)
  for index, item in ipairs(bought) do
    if renews and types[index] == "one_time" then
      item.standing = "not_covered"
    elseif renews ~= false and types[index] ~= "recurring" then
      item.standing = "unknown"
    end
  end
end

---@param txn paytx.Transaction it gets the warnings
---@param ask paytx.Ask
---@return paytx.highlevel.Bill? bill nil when the transaction has no order or invoice whose items can be read
function items.bill(txn, ask)
  local name, notes = txn.extra.entity_type, reader.new({}, txn.warnings)
  local entity = ENTITIES[name]
  if not entity then
    return nil
  end
  -- The record's `invoice_id` will not do here, since it may be the processor's.
  local id = ask:id(txn.extra.entity_id)
  if not id then
    return notes
      :affecting("items")
      :warn("unreadable_field", "is not a valid id, so the items are not known", "entityId")
  end

  local document = ask:send(api.request(entity.path .. "/" .. id, ask.settings))
  if access.is_list(document) and #document <= 1 then
    document = document[1] -- A transaction comes as an array of one, so these may too.
  end
  if document == nil then
    return notes:warn("details_missing", ("the %s was not found, so the items are not known"):format(name))
  elseif not access.is_object(document) then
    return ask:fail({ cause = "the reply holds no " .. name })
  elseif (access.text(document, "_id") or id) ~= id then
    return ask:fail({ cause = ("the reply holds another %s than %s"):format(name, id) })
  end
  local read = notes:over(document, name):affecting("nothing")
  local currency, prices = currency_of_prices(read, txn.currency), {}
  -- An item that cannot be read has no id. Its price matters only after a refund, when every share rests on it.
  local lines = txn.status == "partially_refunded" and read:affecting("items") or read
  local bought = lines:list(entity.list, function(list, index)
    local item, price = entity.read_item(part(list, index), currency)
    prices[item] = price
    return item
  end)
  return bought and { read = read, items = bought, prices = prices }
end

---@param txn paytx.Transaction
---@param ask paytx.Ask
---@return paytx.Item[]?
function items.fetch(txn, ask)
  local bill = items.bill(txn, ask)
  if bill and txn.extra.entity_type == "order" then
    mark_sold_once(txn, bill, ask)
  end
  return bill and bill.items
end

return items
