-- Jani, which tells of a refund only in its later server's `payments` object, and sends no webhooks.
local api = require("paytx.sandbox.vendors.jani.api")
local sales = require("paytx.sandbox.vendors.jani.sales")
local wire = require("paytx.sandbox.vendors.jani.wire")

local PAID = { completed = true, paid = true }

---@param _ paytx.sandbox.Ledger
---@param sale paytx.sandbox.JaniSale
---@return integer
local function refundable(_, sale)
  if PAID[sale.status or "completed"] or sale.payment == "COMPLETED" then
    return sale.amount
  end
  return 0
end

---@type paytx.sandbox.Reversal
local function refund(ledger, sale, minor)
  if minor < sale.amount then
    return nil, "its API tells of no partial refunds"
  end
  ledger:change(sale, { status = "billed", payment = "REFUNDED" })
  return sale.id
end

---@class paytx.sandbox.jani: paytx.sandbox.Vendor
local jani = {
  accounts = { usual = { token = "sandbox-jani-key" } },
  id_prefix = "txn_900",
  sales = sales,
  product_id = wire.price_id,
  open = api.open,
  departures = { "new_status", "new_field", "row_disagrees", "outage", "later_server" },
  refundable = refundable,
  refund = refund,
  senders = {},
}

return jani
