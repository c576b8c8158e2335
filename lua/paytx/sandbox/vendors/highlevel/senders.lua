-- HighLevel's webhooks: a workflow's, which name the transaction, and an app's, which name its order or invoice.
local decimal = require("paytx.sandbox.decimal")
local deliveries = require("paytx.sandbox.deliveries")
local wire = require("paytx.sandbox.vendors.highlevel.wire")

---@param name string
---@param key string the member that holds the transaction's id
---@return paytx.sandbox.Sender
local function workflow(name, key)
  local function write(sale, shop)
    return deliveries.json({
      contact_id = wire.contact_id(sale.customer),
      email = sale.customer.email,
      location = { id = shop.accounts.usual.location_id, name = "Kiln & Wheel" },
      [key] = { transaction_id = sale.id },
    }, shop)
  end
  return { name = name, write = write }
end

---@param event string
---@param entity "order"|"invoice"
---@param location_key string
---@return paytx.sandbox.Sender
local function app(event, entity, location_key)
  local function write(sale, shop)
    if (sale.entity or "order") ~= entity then
      return nil, ("%s is about an %s, and %s does not pay for one"):format(event, entity, sale.id)
    end
    return deliveries.json({
      type = event,
      _id = wire.entity_id(sale),
      [location_key] = shop.accounts.usual.location_id,
      currency = sale.currency,
      amount = decimal.number(sale.amount, sale.currency),
    }, shop)
  end
  return { name = event, write = write }
end

---@class paytx.sandbox.highlevel.senders
---@field [integer] paytx.sandbox.Sender
local senders = {
  workflow("payment_received", "payment"),
  workflow("refund", "customData"),
  app("OrderCreate", "order", "locationId"),
  app("OrderStatusUpdate", "order", "locationId"),
  app("InvoicePaid", "invoice", "altId"),
  app("InvoicePartiallyPaid", "invoice", "altId"),
}

return senders
