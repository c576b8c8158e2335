-- How the shop's objects hang together, and what each one moved. The account is paid out in US dollars.

---@class paytx.sandbox.stripe.books
local books = {}

-- This is how many US cents one minor unit is worth.
local RATES = { USD = 1, EUR = 1.08, GBP = 1.27, JPY = 0.67, KWD = 0.325, UGX = 0.027 }

local UNDONE = { failed = true, canceled = true }

---One account's objects.
---@class paytx.sandbox.StripeAccount
---@field ledger paytx.sandbox.Ledger
---@field live boolean
---@field departures table<string, true>

---@param sale paytx.sandbox.StripeSale
---@param minor integer? by default, the sale's amount
---@return integer amount as Stripe counts it
function books.sent(sale, minor)
  return (minor or sale.amount) * (sale.currency == "UGX" and 100 or 1)
end

---@param sale paytx.sandbox.StripeSale
---@return integer cents
function books.in_dollars(sale)
  return math.floor(sale.amount * RATES[sale.currency] + 0.5)
end

---@param charge paytx.sandbox.StripeSale
---@return boolean
function books.is_paid(charge)
  return charge.status == nil and charge.captured ~= false
end

---@param ledger paytx.sandbox.Ledger
---@param charge paytx.sandbox.StripeSale
---@param object "refund"|"dispute"
---@return paytx.sandbox.StripeSale[] newest first
function books.reversals(ledger, charge, object)
  return ledger:matching(function(sale)
    return sale.parent == charge.id and sale.object == object
  end)
end

---A pending refund counts, and stops counting if it fails.
---@param refunds paytx.sandbox.StripeSale[]
---@return integer minor
function books.refunded(refunds)
  local sum = 0
  for _, refund in ipairs(refunds) do
    sum = sum + (UNDONE[refund.status] and 0 or refund.amount)
  end
  return sum
end

---@param ledger paytx.sandbox.Ledger
---@param sale paytx.sandbox.StripeSale
---@return paytx.sandbox.StripeSale? charge the sale itself, or the one that pays for it
function books.charge_of(ledger, sale)
  if not sale.object then
    return sale
  end
  local owner = sale.charge or sale.invoice
  return owner and books.charge_of(ledger, ledger:find(owner))
end

---@param charge paytx.sandbox.StripeSale
---@return string
function books.intent_id(charge)
  return "pi_kiln" .. charge.id:sub(-7)
end

---Every charge has an intent, though few of those are rows of the ledger.
---@param ledger paytx.sandbox.Ledger
---@param charge paytx.sandbox.StripeSale
---@return paytx.sandbox.StripeSale
function books.intent_of(ledger, charge)
  return ledger:find(books.intent_id(charge))
    or {
      id = books.intent_id(charge),
      object = "payment_intent",
      charge = charge.id,
      time = charge.time - 1,
      customer = charge.customer,
      product = charge.product,
      amount = charge.amount,
      currency = charge.currency,
    }
end

---@param ledger paytx.sandbox.Ledger
---@param id string
---@return paytx.sandbox.StripeSale?
function books.find(ledger, id)
  if not id:find("^pi_") then
    return ledger:find(id)
  end
  local charge = ledger:matching(function(sale)
    return not sale.object and books.intent_id(sale) == id
  end, id:sub(-7))[1]
  return charge and books.intent_of(ledger, charge)
end

return books
