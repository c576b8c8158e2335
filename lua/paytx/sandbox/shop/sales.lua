-- What the shop keeps, in no vendor's words, and what follows from it.
local notation = require("paytx.sandbox.notation")

---@class paytx.sandbox.sales
local sales = {}

---How long one payment of a subscription lasts.
sales.PERIOD = 30 * notation.DAY

---Whatever can be listed. Lists are newest first.
---@class paytx.sandbox.Row
---@field id string
---@field time integer Unix time

---@class paytx.sandbox.Customer: paytx.sandbox.Person, paytx.sandbox.Row
---@field kind "customer"
---@field sales paytx.sandbox.Sale[]
---@field subscriptions paytx.sandbox.Subscription[]
---@field last_act? integer the time of their newest row that was made while the sandbox ran

---@class paytx.sandbox.Subscription: paytx.sandbox.Row
---@field kind "subscription"
---@field status "active"|"past_due"|"paused"|"canceled"
---@field stopped? integer when it was paused or canceled
---@field customer paytx.sandbox.Customer
---@field product paytx.sandbox.Product
---@field first paytx.sandbox.Sale the payment that began it
---@field sales paytx.sandbox.Sale[]

---@alias paytx.sandbox.Kind
---| "payment"
---| "refund"
---| "dispute"
---| "recovery" the money of a dispute that was won
---| "credit" what a customer may spend later, so no money goes back
---| "change" of a subscription's plan or card
---| "cancellation"
---| "checkout" what the buyer filled in
---| "invoice"
---| "attempt" the request for a payment

---A payment, or a row that goes with one. A vendor lists only the kinds that it has.
---@class paytx.sandbox.Sale: paytx.sandbox.Row
---@field kind paytx.sandbox.Kind
---@field status? "draft"|"pending"|"held"|"overdue"|"failed"|"canceled"|"requested"|"won"|"lost" none if it took effect
---@field customer paytx.sandbox.Customer
---@field product paytx.sandbox.Product
---@field amount integer minor units, never negative
---@field currency string
---@field parent? paytx.sandbox.Sale the payment that it goes with
---@field children paytx.sandbox.Sale[] the rows that go with it
---@field subscription? paytx.sandbox.Subscription
---@field renews? boolean it pays for a later period than the subscription's first
---@field paid? integer when the money came; by default, at about `time`
---@field unsettled? boolean it is paid, and its fee is not yet known
---@field invoiced? boolean
---@field by_bank? boolean
---@field test? boolean
---@field tax? integer the part of `amount` that is sales tax
---@field shipping? integer
---@field discount? integer
---@field quantity? integer
---@field credit? integer what the customer's balance covered, beside `amount`
---@field hold? integer how much was held on the card, of which `amount` is taken
---@field bundled? paytx.sandbox.Product a second product in the same payment
---@field free_lines? integer how many lines of no cost come before the product's
---@field email? string the customer's address at the time, if it has changed since
---@field unlisted? boolean only a look-up finds it
---@field note? string a few words on what it shows; a row without one is no sample
---@field shows? "refunded"|"disputed" makes it the vendor's sample of such a sale

-- With these statuses, a refund or a dispute has taken no money.
local WITHOUT_EFFECT = { failed = true, requested = true, won = true }

---@param row paytx.sandbox.Row
---@param other paytx.sandbox.Row
---@return boolean
function sales.is_newer(row, other)
  if row.time == other.time then
    return row.id > other.id
  end
  return row.time > other.time
end

---@param rows paytx.sandbox.Row[]
---@param row paytx.sandbox.Row
function sales.insert(rows, row)
  local place = 1
  while rows[place] and sales.is_newer(rows[place], row) do
    place = place + 1
  end
  table.insert(rows, place, row)
end

---@param rows paytx.sandbox.Sale[]
---@param kind paytx.sandbox.Kind
---@return paytx.sandbox.Sale[]
function sales.of_kind(rows, kind)
  local found = {}
  for _, row in ipairs(rows) do
    if row.kind == kind then
      found[#found + 1] = row
    end
  end
  return found
end

---@param sale paytx.sandbox.Sale
---@return boolean
function sales.is_paid(sale)
  return sale.kind == "payment" and sale.status == nil
end

---@param sale paytx.sandbox.Sale
---@param kind "refund"|"dispute"|"credit"
---@return integer minor what its rows of that kind have taken from it
function sales.taken(sale, kind)
  local sum = 0
  for _, row in ipairs(sale.children) do
    if row.kind == kind and not WITHOUT_EFFECT[row.status] then
      sum = sum + row.amount
    end
  end
  return sum
end

---@param sale paytx.sandbox.Sale
---@return integer minor what can still go back
function sales.left(sale)
  if not sales.is_paid(sale) then
    return 0
  end
  return sale.amount - sales.taken(sale, "refund") - sales.taken(sale, "dispute")
end

---@param sale paytx.sandbox.Sale
---@return integer minor the price of its items
function sales.subtotal(sale)
  return sale.amount - (sale.tax or 0) - (sale.shipping or 0) + (sale.discount or 0)
end

---@param subscription paytx.sandbox.Subscription
---@return paytx.sandbox.Sale payment that opened its present period, whether or not it went through
function sales.last_billed(subscription)
  return sales.of_kind(subscription.sales, "payment")[1]
end

---@param subscription paytx.sandbox.Subscription
---@return paytx.sandbox.Sale payment the newest that went through, or else its first
function sales.last_paid(subscription)
  for _, sale in ipairs(subscription.sales) do
    if sales.is_paid(sale) then
      return sale
    end
  end
  return subscription.first
end

---@param sale paytx.sandbox.Sale
---@return boolean is_written_off it is a renewal that failed, and a later one has been paid
function sales.is_superseded(sale)
  local subscription = sale.subscription
  if not subscription or sale.status ~= "failed" then
    return false
  end
  return sales.last_paid(subscription).time > sale.time
end

return sales
