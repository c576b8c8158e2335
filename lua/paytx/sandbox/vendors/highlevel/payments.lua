-- What a HighLevel location's token can read: transactions, and the orders and invoices that they pay for.
local ascii = require("paytx.text.ascii")
local calendar = require("paytx.sandbox.calendar")
local decimal = require("paytx.sandbox.decimal")
local http = require("paytx.sandbox.http")
local json = require("paytx.json")
local refusals = require("paytx.sandbox.vendors.highlevel.refusals")
local replies = require("paytx.sandbox.replies")
local wire = require("paytx.sandbox.vendors.highlevel.wire")

---@class paytx.sandbox.highlevel.payments
local payments = {}

---@class paytx.sandbox.Location
---@field id string
---@field ledger paytx.sandbox.Ledger
---@field departures table<string, true>

---@param ledger paytx.sandbox.Ledger
---@param id string an order's or an invoice's
---@return paytx.sandbox.HighLevelSale[]
local function paying_for(ledger, id)
  return ledger:matching(function(sale)
    return wire.entity_id(sale) == id
  end, id:sub(-7))
end

---@param location paytx.sandbox.Location
---@param id string
---@return paytx.sandbox.Reply
function payments.transaction(location, id)
  local sale = location.ledger:find(id)
  if sale then
    return replies.json(200, wire.reply(sale, location.id, location.departures))
  elseif #id == 24 and id:find("^%x+$") then
    return replies.json(200, json.list({}))
  end
  return refusals.new(400, "Transaction not found")
end

---@param location paytx.sandbox.Location
---@param id string
---@return paytx.sandbox.Reply
function payments.order(location, id)
  local sale = paying_for(location.ledger, id)[1]
  if not sale or sale.entity == "invoice" then
    return refusals.new(400, "Order not found")
  end
  local name, amount = sale.product.name, decimal.number(sale.amount, sale.currency)
  local product = { _id = wire.product_id(sale.product), name = name }
  return replies.json(200, {
    _id = id,
    altId = location.id,
    altType = "location",
    contactId = wire.contact_id(sale.customer),
    currency = ascii.lower(sale.currency),
    amount = amount,
    items = { { name = name, qty = 1, product = product, price = { amount = amount } } },
  })
end

---@param location paytx.sandbox.Location
---@param id string
---@return paytx.sandbox.Reply
function payments.invoice(location, id)
  local sale = paying_for(location.ledger, id)[1]
  if not sale or sale.entity ~= "invoice" then
    return refusals.new(400, "Invoice not found")
  end
  local amount = decimal.number(sale.amount, sale.currency)
  local item = { productId = wire.product_id(sale.product), name = sale.product.name, qty = 1, amount = amount }
  return replies.json(200, {
    _id = id,
    altId = location.id,
    altType = "location",
    currency = sale.currency,
    total = amount,
    invoiceItems = { item },
  })
end

---@param sale paytx.sandbox.HighLevelSale
---@return integer time its `fulfilledAt`, or its `createdAt` while it has none
local function date_of(sale)
  return sale.paid or sale.time
end

---@param ledger paytx.sandbox.Ledger
---@param query table<string, string>
---@return paytx.sandbox.Selection? selection nil when a date is not one
local function selection_of(ledger, query)
  ---@type table<string, any>
  local selection = { date_of = date_of, among = query.entityId and paying_for(ledger, query.entityId) }
  -- HighLevel does not say whether endAt's own day counts. Here it does not, to catch a client that assumes so.
  for bound, name in pairs({ from = "startAt", to = "endAt" }) do
    if query[name] then
      selection[bound] = calendar.day(query[name])
      if not selection[bound] then
        return nil
      end
    end
  end
  function selection.where(sale)
    return not query.contactId or query.contactId == wire.contact_id(sale.customer)
  end
  return selection
end

---@param location paytx.sandbox.Location
---@param _ string
---@param query table<string, string>
---@return paytx.sandbox.Reply
function payments.list(location, _, query)
  local limit, offset = http.whole_number(query.limit, 10, 1, 100), http.whole_number(query.offset, 0, 0)
  local selection = selection_of(location.ledger, query)
  if not limit or not offset then
    return refusals.new(422, { "limit must be from 1 to 100, and offset 0 or more" })
  elseif not selection then
    return refusals.new(422, { "startAt and endAt must be YYYY-MM-DD" })
  end
  local rows, total = location.ledger:page(selection, offset, limit, function(sale)
    return wire.listed(sale, location.id, location.departures)
  end)
  return replies.page({ data = replies.ROWS, totalCount = total }, rows)
end

return payments
