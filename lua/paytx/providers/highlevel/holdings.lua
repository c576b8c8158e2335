-- What a HighLevel contact holds: its subscriptions, and what its paid orders and invoices sold once.
local access = require("paytx.json.access")
local api = require("paytx.providers.highlevel.api")
local customers = require("paytx.providers.customers")
local history = require("paytx.providers.history")
local items = require("paytx.providers.highlevel.items")
local replies = require("paytx.providers.replies")
local subscriptions = require("paytx.providers.highlevel.subscriptions")
local verdict = require("paytx.record.verdict")

---@class paytx.providers.highlevel.holdings
local holdings = {}

local PAGE_SIZE = 100

---An order or an invoice, with all that names it. A renewal keeps its first order's id.
---@class paytx.highlevel.Sale
---@field charges paytx.Transaction[]
---@field subscriptions paytx.highlevel.Subscription[] those that it began, or that one of its charges is for
---@field story paytx.providers.History of its charges
---@field items paytx.Item[] none if they are not known
---@field recurring paytx.Item[] those of them that renew
---@field sold_once paytx.Item[] the others
---@field prices table<paytx.Item, paytx.Reader>
---@field test? boolean
---@field doubt? string about its purchases

---@type paytx.Resource
local CONTACTS = {
  request = function(position, filter, settings)
    local body = { locationId = settings.location_id, pageLimit = PAGE_SIZE, page = position and position.page or 1 }
    body.filters = { { field = "email", operator = "eq", value = filter.email } }
    return { path = api.CONTACTS, json = body, headers = api.headers(settings) }
  end,
  page = function(document, position)
    local rows, problem = replies.rows(access.dig(document, "contacts"), "contacts")
    if not rows then
      return nil, problem
    end
    position = position or { page = 1, received = 0 }
    local page, received =
      { rows = rows, total = replies.count(access.text(document, "total")) }, position.received + #rows
    if #rows >= PAGE_SIZE or (rows[1] and received < (page.total or 0)) then
      page.next = { page = position.page + 1, received = received }
    end
    return page
  end,
}

---@type paytx.providers.Search
local function search(address, ask, belongs)
  return customers.rows(ask, CONTACTS, customers.spellings(address), belongs)
end

---@param contact paytx.CustomerName
---@param path string
---@param ask paytx.Ask
---@return paytx.Transaction[]
local function records_of(contact, path, ask)
  local rows = customers.rows(ask, api.resource(path), { { customer_id = contact.id } }, function(row)
    return (access.text(row, "contactId") or contact.id) == contact.id
  end)
  for index, row in ipairs(rows) do
    rows[index] = ask:record(row)
    if not rows[index].customer.id then
      ask:fail({ cause = "a row of one contact's list names no contact" })
    end
  end
  return rows
end

---@param charges paytx.Transaction[]
---@param held paytx.highlevel.Subscription[] each gets its charges
---@return paytx.highlevel.Sale[] sales
---@return table<paytx.Transaction, paytx.highlevel.Sale> sale_of each charge, and each subscription's record
local function sales_of(charges, held)
  local sales, by_entity, sale_of = {}, {}, {}
  local function file(txn, owners)
    local key = txn.extra.entity_id or txn.id
    if not by_entity[key] then
      by_entity[key] = { charges = {}, subscriptions = {}, is_tied = {}, items = {}, recurring = {}, sold_once = {} }
      sales[#sales + 1] = by_entity[key]
    end
    local sale = by_entity[key]
    for _, subscription in ipairs(owners) do
      if not sale.is_tied[subscription] then
        sale.is_tied[subscription] = true
        table.insert(sale.subscriptions, subscription)
      end
    end
    sale_of[txn] = sale
  end
  for _, subscription in ipairs(held) do
    file(subscription.record, { subscription })
  end
  for _, txn in ipairs(charges) do
    file(txn, subscriptions.add_charge(held, txn))
    table.insert(sale_of[txn].charges, txn)
  end
  return sales, sale_of
end

---An item with no type may renew, where the sale has a subscription.
---@param sale paytx.highlevel.Sale
---@param bill paytx.highlevel.Bill
---@param may_renew boolean
local function add_bill(sale, bill, may_renew)
  sale.items, sale.prices = bill.items, bill.prices
  sale.test = bill.read:affecting("test"):boolean("markAsTest") or nil
  for _, item in ipairs(bill.items) do
    local word = bill.prices[item].row.type
    local renews = word == "recurring" or (may_renew and word ~= "one_time")
    table.insert(renews and sale.recurring or sale.sold_once, item)
  end
end

---Reads a sale that was paid, or that must tell a subscription's product.
---@param sale paytx.highlevel.Sale
---@param ask paytx.Ask
local function read_sale(sale, ask)
  sale.story = history.of(sale.charges)
  local subject = sale.story.paid[1]
  for _, subscription in ipairs(sale.subscriptions) do
    if not (subject or subscription.product) then
      subject = subscription.record
    end
  end
  if not subject then
    return
  end
  -- No list shows that a payment was marked as a test. A member is spared that look-up: the order has the mark too.
  local may_renew = sale.subscriptions[1] ~= nil or subject.recurring == true
  local bill, looked_up = ask:all(function()
    return items.bill(subject, ask)
  end, function()
    return may_renew and subject or ask:get(subject.id)
  end)
  if bill then
    add_bill(sale, bill, may_renew)
  end
  if looked_up then
    sale.test = sale.test or looked_up.test or nil
    sale.doubt = sale.story.doubt or verdict.doubt(looked_up, "test")
  else
    sale.doubt = "the payment is listed, and was not found"
  end
  subject.items = sale.items
end

---Gives what a paid sale sold once, and what renews with no subscription to tell how it stands.
---@param sale paytx.highlevel.Sale
---@param rows paytx.HoldingRow[]
local function add_items(sale, rows)
  local first = sale.story.paid[1]
  local function add(kind, item, payment, unknown)
    rows[#rows + 1] = {
      id = first.id,
      kind = kind,
      product = item.id,
      name = item.name,
      provider_status = payment.provider_status,
      started_at = first.paid_at or first.created_at,
      test = sale.test,
      payments = { payment },
      unknown = unknown,
    }
  end

  if not sale.items[1] and (first.order_id or not sale.subscriptions[1]) then
    add("purchase", {}, first, "it is not known what the payment was for")
  end
  for _, item in ipairs(sale.sold_once) do
    add("purchase", item, first, sale.doubt)
  end
  if #sale.recurring <= #sale.subscriptions then
    return -- An item that none of them names was swapped out.
  end
  local is_named = {}
  for _, subscription in ipairs(sale.subscriptions) do
    is_named[subscription.product or subscription] = true
  end
  for _, item in ipairs(sale.recurring) do
    if not is_named[item.id] then
      add("subscription", item, sale.story.newest, "the item renews and has no subscription, as on a recurring invoice")
    end
  end
end

---@param contact paytx.CustomerName
---@param ask paytx.Ask
---@return paytx.HoldingRow[]
local function held_by(contact, ask)
  local held, charges = ask:all(function()
    return records_of(contact, api.SUBSCRIPTIONS, ask)
  end, function()
    return records_of(contact, api.TRANSACTIONS, ask)
  end)
  local listed_email = access.text(charges[1], "customer", "email") or access.text(held[1], "customer", "email")
  contact.email = contact.email or listed_email
  for index, record in ipairs(held) do
    held[index] = subscriptions.new(record)
  end
  local sales, sale_of = sales_of(charges, held)
  ask:map(sales, function(sale)
    read_sale(sale, ask)
  end)

  local rows = {}
  for _, subscription in ipairs(held) do
    rows[#rows + 1] = subscriptions.row_of(subscription, sale_of)
  end
  for _, sale in ipairs(sales) do
    if sale.story.newest then
      add_items(sale, rows)
    end
  end
  return rows
end

---@param who paytx.Who
---@param ask paytx.Ask
---@return paytx.HoldingRow[]
---@return paytx.CustomerName[]
function holdings.find(who, ask)
  return customers.gather(ask, customers.named(who, ask, search), held_by)
end

return holdings
