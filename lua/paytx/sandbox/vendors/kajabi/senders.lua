-- Kajabi's webhooks. None is signed, none reports a refund, and the top-level id is never the transaction's.
local deliveries = require("paytx.sandbox.deliveries")
local wire = require("paytx.sandbox.vendors.kajabi.wire")

local DELIVERY_ID = "5a4db0c5-0000-4000-8000-000000000001"

---@param sale paytx.sandbox.KajabiSale
---@return table
local function member(sale)
  return { id = tonumber(wire.customer_id(sale.customer)), email = sale.customer.email, name = sale.customer.name }
end

---@param sale paytx.sandbox.KajabiSale
---@param shop paytx.sandbox.Shop
---@return table
local function resources(sale, shop)
  local customer = { id = wire.customer_id(sale.customer), type = "customers" }
  return { payload = { customer, wire.transaction(sale, shop.departures) } }
end

---@param event string
---@param fields_of fun(sale: paytx.sandbox.KajabiSale, shop: paytx.sandbox.Shop): table
---@return paytx.sandbox.Sender
local function sender(event, fields_of)
  local function write(sale, shop)
    if sale.parent then
      return nil, "no webhook reports a refund or a dispute; ask for a delivery about its sale, " .. sale.parent
    end
    local document = fields_of(sale, shop)
    document.id, document.event = DELIVERY_ID, event
    return deliveries.json(document, shop)
  end
  return { name = event, write = write }
end

---@param name string
---@param event string
---@param fields_of fun(sale: paytx.sandbox.KajabiSale): table
---@return paytx.sandbox.Sender
local function without_transaction(name, event, fields_of)
  return { name = name, write = sender(event, fields_of).write, names_no_transaction = true }
end

---@class paytx.sandbox.kajabi.senders
---@field [integer] paytx.sandbox.Sender
local senders = {
  sender("payment_succeeded", resources),
  sender("order_created", resources),
  sender("payment.succeeded", function(sale)
    local payment = { id = tonumber(sale.id), amount_paid = sale.amount, currency = sale.currency }
    return { member = member(sale), payment_transaction = payment }
  end),
  sender("purchase.created", function(sale)
    local buyer = member(sale)
    return { payload = { transaction_id = tonumber(sale.id), member_id = buyer.id, member_email = buyer.email } }
  end),
  without_transaction("purchase", "purchase", function(sale)
    return { payload = wire.purchase_links(sale) }
  end),
  without_transaction("order.created", "order.created", function(sale)
    return { member = member(sale), order = { total_price = sale.amount, currency = sale.currency } }
  end),
  without_transaction("test", "payment_succeeded", function()
    return { payload = { { id = "0", type = "transactions" } } }
  end),
}

return senders
