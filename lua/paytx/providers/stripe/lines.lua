-- The lines of an invoice or a checkout session as items, and what an invoice's credit notes took back of them.
local access = require("paytx.json.access")
local amounts = require("paytx.providers.stripe.amounts")
local api = require("paytx.providers.stripe.api")
local items = require("paytx.record.items")
local objects = require("paytx.providers.stripe.objects")
local pages = require("paytx.providers.stripe.pages")

---@class paytx.providers.stripe.lines
local lines = {}

local LISTS = { invoice = "lines", ["checkout.session"] = "line_items" }

---@class paytx.stripe.Line
---@field item paytx.Item
---@field left? integer its amount before tax and discounts, less what credit notes took

---An invoice's line has had `pricing` since 2025-03-31.basil. Other lines have a `price`.
---@param line paytx.Reader
---@param currency string?
---@return string? product_id
---@return integer? unit_amount
local function priced(line, currency)
  if not line:has("pricing") then
    local price = line:object("price")
    return objects.link(price, "product"), amounts.read(price, "unit_amount", currency)
  end
  local pricing = line:object("pricing")
  local product_id, unit = objects.link(pricing:object("price_details"), "product"), pricing.row.unit_amount_decimal
  if type(unit) == "string" and unit:find("%.%d*[1-9]") then
    return product_id, nil -- A price may be a fraction of a cent, which a record cannot hold.
  end
  return product_id, amounts.read(pricing, "unit_amount_decimal", currency)
end

---@param line paytx.Reader
---@param currency string?
---@return integer? amount before tax and discounts
---@return integer discount
local function charged(line, currency)
  if line:has("amount_subtotal") then
    return amounts.read(line, "amount_subtotal", currency), amounts.read(line, "amount_discount", currency) or 0
  end
  return amounts.read(line, "amount", currency), amounts.total(line, "discount_amounts", currency) or 0
end

---@param line paytx.Reader
---@return boolean?
local function is_proration(line)
  local parent = line:object("parent")
  return parent:object("subscription_item_details"):boolean("proration")
    or parent:object("invoice_item_details"):boolean("proration")
    or line:boolean("proration")
end

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@param by_id? table<string|integer, paytx.stripe.Line> gains this line
---@param prorations? paytx.Proration[] gains it too, if it is for a part of a period
---@return paytx.Item? item nil for a credit, such as the unused time of a plan that was left, since it buys nothing
function lines.item(list, index, currency, by_id, prorations)
  local line = list:object(index)
  local amount, discount = charged(line, currency)
  local product_id, unit_amount = priced(line, currency)
  local item
  if (amount or 0) >= 0 then
    local quantity = line:integer("quantity")
    -- An add-on with no seats, or a metered product that was not used, proves nothing. Half an hour is cut to 0 too.
    local is_none = quantity == 0 and not (line:id("quantity_decimal") or ""):find("^0?%.%d*[1-9]")
    item = {
      id = not is_none and product_id or nil,
      name = line:text("description"),
      quantity = quantity,
      unit_amount = unit_amount,
      line_amount = items.unless_evident(amounts.add(amount, -discount), unit_amount, quantity),
    }
  end
  if item and by_id then
    by_id[line:id("id") or index] = { item = item, left = amount }
  end
  if prorations and is_proration(line) then
    local _, since = line:object("period"):unix_time("start")
    prorations[#prorations + 1] = { product = product_id, since = since, item = item }
  end
  return item
end

---@param page paytx.Reader over a list of lines
---@param currency string?
---@return paytx.Item[]?
---@return table<string|integer, paytx.stripe.Line> by_id
local function items_of(page, currency)
  local by_id, prorations = {}, {}
  local bought = page:list("data", lines.item, currency, by_id, prorations)
  if page.row.has_more ~= false then
    prorations[#prorations + 1] = {} -- A later page may credit any product's time.
  end
  items.mark_undone(prorations)
  return bought, by_id
end

---@param read paytx.Reader over the invoice or session
---@param key string
---@param currency string?
---@return paytx.Item[]?
function lines.first_page(read, key, currency)
  local page = read:affecting("items"):object(key)
  local bought = items_of(page, currency)
  if bought and page.row.has_more ~= false then
    read:warn("items_incomplete", "holds only the first page of the items", key)
  end
  return bought
end

---@param page any a list that came inside another object, and may hold only its first rows
---@param path string where all of it is
---@param ask paytx.Ask
---@return paytx.Reader? page over the whole list
local function whole(page, path, ask)
  if not access.is_object(page) or page.has_more ~= false then
    local rows = pages.all(ask, path, {})
    page = rows and { data = rows, has_more = false }
  end
  return page and ask:reader(page, path:match("[^/]*$")):affecting("items")
end

---Fetches all the lines, of which a look-up holds only the first page.
---@param txn paytx.Transaction
---@param ask paytx.Ask
---@return paytx.Item[]? items nil for a charge or an intent, which has none
function lines.fetch(txn, ask)
  local resource = api.resource_of(txn.id)
  local name = resource and LISTS[resource.object]
  local page = name and whole(nil, ("%s/%s/%s"):format(assert(resource).path, txn.id, name), ask)
  return page and (items_of(page, txn.currency))
end

---@class paytx.stripe.Note
---@field read paytx.Reader over a credit note that was issued
---@field before integer what it took off the invoice before payment
---@field after integer what it gave back afterwards

---@param line paytx.stripe.Line
---@param size integer what a note credits of it, before tax and discounts
---@param early number the part of that, from 0 to 1, which was taken off before payment
---@param money integer what went back for it after payment
local function credit_line(line, size, early, money)
  local item, left = line.item, line.left --[[@as integer]]
  if early > 0 and left > 0 then
    item.line_amount = math.floor((items.price_of(item) or 0) * (1 - early * math.min(size / left, 1)) + 0.5)
  end
  if money > 0 then
    item.refunded = (item.refunded or 0) + money
  end
  if left > 0 and size >= left then
    item.standing = "refunded"
  end
  line.left = left - size
end

---A note's lines are before tax and discounts, so the money that it gave back is shared out among them.
---@param note paytx.stripe.Note
---@param parts paytx.Reader[] over its lines
---@param by_id table<string|integer, paytx.stripe.Line>
---@param currency string?
---@return number untied what it took off before payment for no line; infinite when that is not known
local function apply_note(note, parts, by_id, currency)
  local sizes, total, is_whole = {}, 0, parts[1] ~= nil
  for index, part in ipairs(parts) do
    local size = amounts.read(part, "amount", currency)
    sizes[index], is_whole = math.max(size or 0, 0), is_whole and size ~= nil
    total = total + sizes[index]
  end
  local early, after, untied = note.before / math.max(note.before + note.after, 1), note.after, 0
  for index, part in ipairs(parts) do
    local line, size = by_id[part:id("invoice_line_item")], sizes[index]
    local money = size > 0 and math.floor((after + 0.0) * size / total + 0.5) or 0
    after, total = after - money, total - size
    if line and line.left then
      credit_line(line, size, early, money)
    else
      untied = untied + size * early
    end
  end
  if is_whole or early == 0 then
    return untied
  end
  return math.huge
end

---@param txn paytx.Transaction an invoice
---@param notes paytx.stripe.Note[] its credit notes
---@param ask paytx.Ask
---@return paytx.Item[]? items all of them, with what the notes took back of each
function lines.credited(txn, notes, ask)
  local page = whole(txn.raw.lines, ("/v1/invoices/%s/lines"):format(txn.id), ask)
  if not page then
    ask:reader({}):affecting("items"):warn("unreadable_field", "were not found, so none is tied to a credit", "lines")
    return nil
  end
  local bought, by_id = items_of(page, txn.currency)
  local unseen, untied = txn.extra.credited_before_payment or 0, 0
  for _, note in ipairs(notes) do
    local id = ask:id(note.read.row.id)
    local list = id and whole(note.read.row.lines, ("/v1/credit_notes/%s/lines"):format(id), ask)
    untied = untied + apply_note(note, list and list:list("data", list.object) or {}, by_id, txn.currency)
    unseen = unseen - note.before
  end
  -- What went back after payment shows in the record's sums. A credit before payment shows only here.
  for _, item in ipairs(bought or {}) do
    local price = items.price_of(item) or 1
    if not item.standing and price > 0 and (unseen > 0 or untied >= price) then
      item.standing = "unknown"
    end
  end
  return bought
end

return lines
