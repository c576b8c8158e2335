-- Kajabi, where a refund or a dispute is a row of its own that shares only a purchase with its sale.
local api = require("paytx.sandbox.vendors.kajabi.api")
local sales = require("paytx.sandbox.vendors.kajabi.sales")
local senders = require("paytx.sandbox.vendors.kajabi.senders")
local wire = require("paytx.sandbox.vendors.kajabi.wire")

local KEY = { client_id = "sandbox-kajabi-client", client_secret = "sandbox-kajabi-secret" }
local SECOND_KEY = { client_id = "sandbox-kajabi-second-client", client_secret = "sandbox-kajabi-second-secret" }
local CHARGES = { charge = true, subscribe = true, subscription_charge = true, test = true }

---@param ledger paytx.sandbox.Ledger
---@param sale paytx.sandbox.KajabiSale
---@return integer
local function refundable(ledger, sale)
  local succeeded = (sale.state or "succeeded") == "succeeded"
  if succeeded and CHARGES[sale.action or "charge"] then
    return sale.amount - ledger:paid_back(sale)
  end
  return 0
end

---@param action "refund"|"dispute"
---@return paytx.sandbox.Reversal
local function reversal(action)
  return function(ledger, sale, minor)
    local row = { action = action, amount = -minor, parent = sale.id, purchase = sale.purchase, bundled = sale.bundled }
    return ledger:add(sale, row)
  end
end

---@class paytx.sandbox.kajabi: paytx.sandbox.Vendor
local kajabi = {
  accounts = { usual = KEY, oauth = KEY, second = SECOND_KEY },
  id_prefix = "240",
  sales = sales,
  product_id = wire.offer_id,
  open = api.open,
  departures = {
    "new_status",
    "new_field",
    "ignored_dates",
    "row_disagrees",
    "no_offer",
    "no_totals",
    "no_sites",
    "no_listed_purchases",
  },
  refundable = refundable,
  refund = reversal("refund"),
  dispute = reversal("dispute"),
  senders = senders,
}

return kajabi
