-- Stripe's signed events: one that holds the object, and a thin one that only names it.
local books = require("paytx.sandbox.vendors.stripe.books")
local deliveries = require("paytx.sandbox.deliveries")
local objects = require("paytx.sandbox.vendors.stripe.objects")

local TYPES = {
  payment_intent = "payment_intent.succeeded",
  ["checkout.session"] = "checkout.session.completed",
  invoice = "invoice.paid",
  refund = "refund.created",
  dispute = "charge.dispute.created",
}

---@param sale paytx.sandbox.StripeSale
---@param shop paytx.sandbox.Shop
---@return string
local function type_of(sale, shop)
  if sale.object then
    return TYPES[sale.object]
  elseif books.reversals(shop.ledger, sale, "refund")[1] then
    return "charge.refunded"
  end
  return "charge." .. (sale.status or "succeeded")
end

---@param event table
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery
local function signed(event, shop)
  return deliveries.signed(event, shop, { header = "Stripe-Signature", layout = "t=%d,v1=%s", joint = "." })
end

---@param sale paytx.sandbox.StripeSale
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery
local function snapshot(sale, shop)
  local account = { ledger = shop.ledger, live = true, departures = shop.departures }
  local data = { object = objects[sale.object or "charge"].write(account, sale, {}) }
  return signed({ id = "evt_kiln1", object = "event", type = type_of(sale, shop), livemode = true, data = data }, shop)
end

---@param sale paytx.sandbox.StripeSale
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery
local function thin(sale, shop)
  local object = sale.object or "charge"
  local related = { id = sale.id, type = object, url = objects[object].path .. "/" .. sale.id }
  local event_type = "v1." .. type_of(sale, shop)
  return signed({ id = "evt_kiln2", object = "v2.core.event", type = event_type, related_object = related }, shop)
end

---@class paytx.sandbox.stripe.senders
---@field [integer] paytx.sandbox.Sender
local senders = { { name = "snapshot", write = snapshot }, { name = "thin", write = thin } }

return senders
