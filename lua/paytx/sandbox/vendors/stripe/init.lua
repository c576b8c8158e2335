-- Stripe, where a refund or a dispute is an object of its own that also shows on its charge.
local api = require("paytx.sandbox.vendors.stripe.api")
local books = require("paytx.sandbox.vendors.stripe.books")
local sales = require("paytx.sandbox.vendors.stripe.sales")
local senders = require("paytx.sandbox.vendors.stripe.senders")
local wire = require("paytx.sandbox.vendors.stripe.wire")

---@param ledger paytx.sandbox.Ledger
---@param sale paytx.sandbox.StripeSale
---@return integer
local function refundable(ledger, sale)
  local charge = books.charge_of(ledger, sale)
  if not charge or not books.is_paid(charge) then
    return 0
  end
  for _, dispute in ipairs(books.reversals(ledger, charge, "dispute")) do
    if dispute.status ~= "won" then
      return 0
    end
  end
  return charge.amount - books.refunded(books.reversals(ledger, charge, "refund"))
end

---@param object "refund"|"dispute"
---@param id_prefix string
---@return paytx.sandbox.Reversal
local function reversal(object, id_prefix)
  return function(ledger, sale, minor)
    local charge = assert(books.charge_of(ledger, sale))
    return ledger:add(charge, { id_prefix = id_prefix, object = object, parent = charge.id, amount = minor })
  end
end

---@class paytx.sandbox.stripe: paytx.sandbox.Vendor
local stripe = {
  accounts = {
    usual = { token = "sandbox-stripe-key" },
    connected = { token = "sandbox-stripe-key", account = "acct_kilnbranch02" },
    test = { token = "sandbox-stripe-test-key" },
  },
  id_prefix = "ch_kiln",
  sales = sales,
  product_id = wire.product_id,
  open = api.open,
  departures = { "new_status", "new_field", "ignored_dates", "missing_scope", "row_disagrees" },
  refundable = refundable,
  refund = reversal("refund", "re_kiln"),
  dispute = reversal("dispute", "du_kiln"),
  senders = senders,
}

return stripe
