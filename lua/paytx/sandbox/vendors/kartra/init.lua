-- Kartra, where a refund or a chargeback is a row of its own that names its sale.
local api = require("paytx.sandbox.vendors.kartra.api")
local deliveries = require("paytx.sandbox.deliveries")
local sales = require("paytx.sandbox.vendors.kartra.sales")
local wire = require("paytx.sandbox.vendors.kartra.wire")

local APP_ID = "sandbox-kartra-app"
local PAID = { sale = true, rebill = true }

local OUTBOUND_ACTIONS = {
  sale = "buy_product",
  refund = "refund_product",
  partial_refund = "refund_product",
}

---@param ledger paytx.sandbox.Ledger
---@param sale paytx.sandbox.KartraSale
---@return integer
local function refundable(ledger, sale)
  if not PAID[sale.type or "sale"] then
    return 0
  end
  return sale.amount - ledger:paid_back(sale)
end

---@type paytx.sandbox.Reversal
local function refund(ledger, sale, minor)
  local kind = minor == sale.amount and "refund" or "partial_refund"
  return ledger:add(sale, { type = kind, parent = sale.id, amount = minor })
end

---@type paytx.sandbox.Reversal
local function dispute(ledger, sale, minor)
  return ledger:add(sale, { type = "chargeback", parent = sale.id, amount = minor })
end

---@param sale paytx.sandbox.KartraSale
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery
local function ipn(sale, shop)
  local fields = wire.details(sale, shop.departures)
  fields.secret_key = shop.webhook_secret
  return deliveries.form(fields, shop)
end

---@param sale paytx.sandbox.KartraSale
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery?
---@return string? refusal
local function outbound(sale, shop)
  local action = OUTBOUND_ACTIONS[sale.type or "sale"]
  if not action then
    return nil, ("the sender outbound has no action for a row of the type %s; use ipn"):format(sale.type)
  end
  return deliveries.json({
    action = action,
    lead = { id = wire.lead_id(sale.customer), email = sale.customer.email },
    action_details = { transaction_details = wire.details(sale, shop.departures) },
  }, shop)
end

---@class paytx.sandbox.kartra: paytx.sandbox.Vendor
local kartra = {
  accounts = {
    usual = {
      app_id = APP_ID,
      api_key = "sandbox-kartra-key",
      api_password = "sandbox-kartra-password",
      currency = "USD",
    },
    second = {
      app_id = APP_ID,
      api_key = "sandbox-kartra-second-key",
      api_password = "sandbox-kartra-second-password",
      currency = "USD",
    },
  },
  id_prefix = "5",
  sales = sales,
  product_id = wire.product_id,
  open = api.open,
  departures = { "new_status", "new_field", "missing_scope" },
  refundable = refundable,
  refund = refund,
  dispute = dispute,
  senders = { { name = "ipn", write = ipn }, { name = "outbound", write = outbound } },
  lists_by_customer = true,
}

return kartra
