-- Paddle, where a refund or a chargeback is an adjustment that leaves its transaction's status as it was.
local api = require("paytx.sandbox.vendors.paddle.api")
local deliveries = require("paytx.sandbox.deliveries")
local sales = require("paytx.sandbox.vendors.paddle.sales")
local wire = require("paytx.sandbox.vendors.paddle.wire")

local SIGNATURE = { header = "Paddle-Signature", layout = "ts=%d;h1=%s", joint = ":" }

---@param ledger paytx.sandbox.Ledger
---@param sale paytx.sandbox.PaddleSale
---@return integer
local function refundable(ledger, sale)
  if not wire.is_paid(sale) then
    return 0
  end
  local adjustments = wire.adjustments_of(ledger, sale)
  return sale.amount - wire.approved(adjustments, "refund") - wire.approved(adjustments, "chargeback")
end

---@param action string
---@return paytx.sandbox.Reversal
local function reversal(action)
  return function(ledger, sale, minor)
    return ledger:add(
      sale,
      { id_prefix = "adj_01kiln0000000000000", action = action, parent = sale.id, amount = minor }
    )
  end
end

---@param sale paytx.sandbox.PaddleSale
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery
local function notification(sale, shop)
  local event = { event_id = "evt_01kiln00000000000000000001" }
  if sale.action then
    event.event_type, event.data = "adjustment.created", wire.adjustment(sale, shop.departures)
  else
    event.data = wire.transaction(shop.ledger, sale, {}, shop.departures)
    event.event_type = "transaction." .. (sale.status == "draft" and "created" or sale.status or "completed")
  end
  return deliveries.signed(event, shop, SIGNATURE)
end

---@class paytx.sandbox.paddle: paytx.sandbox.Vendor
local paddle = {
  accounts = {
    usual = { token = "sandbox-paddle-key" },
    test = { token = "sandbox-paddle-test-key", environment = "sandbox" },
  },
  id_prefix = "txn_01kiln0000000000000",
  sales = sales,
  product_id = wire.product_id,
  open = api.open,
  departures = { "new_status", "new_field", "ignored_dates", "row_disagrees", "dropped_includes" },
  refundable = refundable,
  refund = reversal("refund"),
  dispute = reversal("chargeback"),
  senders = { { name = "notification", write = notification } },
}

return paddle
