-- The rule of `client:verify`: whether a payment stands and meets the terms. It does no I/O and reads no clock.
local ascii = require("paytx.text.ascii")
local time = require("paytx.time")
local verdict_doubts = require("paytx.record.verdict_doubts")

---@class paytx.record.verdict
local verdict = {}

---The terms, once they are checked.
---@class paytx.Conditions
---@field email? string
---@field customer_id? string
---@field product? table<string, true>
---@field price? table<string, integer> by currency, in upper case
---@field within? number
---@field allow_test? boolean

---@alias paytx.Reason
---| "not_found"
---| "wrong_customer"
---| "not_paid"
---| "test"
---| "disputed"
---| "refunded"
---| "wrong_product"
---| "underpaid"
---| "too_old"

local UNPAID = { failed = true, pending = true, canceled = true }

-- A provider's clock may run this many seconds ahead of ours.
local CLOCK_SKEW = 300

---Only ASCII letters are folded. Unicode's rules would let another address, with a Kelvin sign, pass for one with a k.
---@param email string
---@return string email in lower case, without the space around it
local function fold(email)
  local first = email:find("[^ \t-\r]")
  if not first then
    return ""
  end
  return ascii.lower(email:match("^.*[^ \t-\r]", first))
end

---@param reason paytx.Reason
---@param cause string
---@return paytx.Problem
local function refused(reason, cause)
  return { kind = "refused", reason = reason, cause = cause }
end

---@param cause string
---@return paytx.Problem
local function undecided(cause)
  return { kind = "undecided", cause = "the payment cannot be verified: " .. cause }
end

---@param txn paytx.Transaction
---@param terms paytx.Conditions
---@return paytx.Problem?
local function email(txn, terms)
  local given = txn.customer.email
  if not terms.email or given == terms.email then
    return nil
  end
  local folded = fold(given or "")
  if folded == "" then
    return undecided("it has no email to compare")
  elseif folded ~= fold(terms.email) then
    return refused("wrong_customer", "the payment is another customer's")
  end
end

---@param txn paytx.Transaction
---@param terms paytx.Conditions
---@return paytx.Problem?
local function customer_id(txn, terms)
  if not terms.customer_id or txn.customer.id == terms.customer_id then
    return nil
  elseif not txn.customer.id then
    return undecided("it has no customer id to compare")
  end
  return refused("wrong_customer", "the payment is another customer's")
end

---@param txn paytx.Transaction
---@return paytx.Problem?
local function paid(txn)
  if txn.kind ~= "payment" and txn.kind ~= "unknown" then
    return refused("not_paid", ("the transaction is of the kind %s, not a payment"):format(txn.kind))
  elseif UNPAID[txn.status] then
    return refused("not_paid", "the payment's status is " .. txn.status)
  elseif txn.kind == "unknown" then
    return undecided("its kind is unknown")
  elseif txn.status == "unknown" then
    return undecided("its status is unknown")
  elseif txn.amount and txn.amount < 0 then
    return undecided("its amount is negative")
  end
end

---@param txn paytx.Transaction
---@param terms paytx.Conditions
---@return paytx.Problem?
local function live(txn, terms)
  if terms.allow_test then
    return nil
  elseif txn.test then
    return refused("test", "the payment is a test")
  end
  local doubt = verdict_doubts.test(txn)
  return doubt and undecided("its test flag is unreadable: " .. doubt)
end

---@param txn paytx.Transaction
---@return paytx.Problem?
local function undisputed(txn)
  if txn.disputed then
    return refused("disputed", "the payment is disputed")
  end
end

---@param txn paytx.Transaction
---@return paytx.Problem?
local function kept(txn)
  local refunded = txn.refunded or 0
  local covers_all = refunded > 0 and refunded >= (txn.amount or math.huge)
  if txn.status == "refunded" or covers_all then
    return refused("refunded", "the payment was refunded")
  elseif refunded < 0 then
    return undecided("its refunded amount is negative")
  elseif not txn.amount and (refunded > 0 or txn.status == "partially_refunded") then
    return undecided("it has no amount, so its refund may be a full one")
  end
  local doubt = verdict_doubts.refunds(txn)
  return doubt and undecided("its refunds are not known: " .. doubt)
end

---@param txn paytx.Transaction
---@param terms paytx.Conditions
---@return paytx.Problem?
local function product(txn, terms)
  if not terms.product then
    return nil
  end
  local items, all_named = txn.items, true
  for index = 1, #items do
    local id = items[index].id
    if not id then
      all_named = false
    elseif terms.product[id] then
      return nil
    end
  end
  if not items[1] then
    return undecided("it has no items to find the product in")
  elseif not all_named or verdict_doubts.items(txn) then
    return undecided("not all of its items are known by a product id")
  end
  return refused("wrong_product", "the payment is for another product")
end

---@param txn paytx.Transaction
---@param terms paytx.Conditions
---@return paytx.Problem?
local function price(txn, terms)
  if not terms.price then
    return nil
  end
  local doubt = verdict_doubts.currency(txn)
  if doubt or not txn.currency then
    return undecided("its currency is not known: " .. (doubt or "the provider gives none"))
  end
  local least = terms.price[txn.currency]
  if not least then
    return refused("underpaid", ("the payment is in %s, which has no price"):format(txn.currency))
  end
  doubt = verdict_doubts.scale(txn)
  if doubt or not txn.amount then
    return undecided("its amount is not known: " .. (doubt or "the provider gives none that can be read"))
  end
  local refunded = txn.refunded or 0
  if txn.amount - refunded < least then
    return refused("underpaid", "the payment, less its refunds, is below the price")
  elseif txn.status == "partially_refunded" and refunded == 0 then
    return undecided("it was partly refunded, by an amount that is not known")
  end
end

---@param txn paytx.Transaction
---@param terms paytx.Conditions
---@param now number
---@return paytx.Problem?
local function recent(txn, terms, now)
  if not terms.within then
    return nil
  end
  local doubt, made = verdict_doubts.paid_at(txn), txn.created_unix
  if txn.paid_at then
    made = time.parse(txn.paid_at)
  end
  if doubt or not made then
    return undecided("its date is not known: " .. (doubt or "the provider gives none that can be read"))
  elseif made > now + CLOCK_SKEW then
    return undecided("its date is in the future")
  elseif now - made > terms.within then
    return refused("too_old", "the payment is too old")
  end
end

---A refusal comes before any doubt, and otherwise the earlier problem stands.
---@param earlier paytx.Problem?
---@param later paytx.Problem?
---@return paytx.Problem?
local function graver(earlier, later)
  if not (earlier and later) then
    return earlier or later
  elseif earlier.kind == "undecided" and later.kind == "refused" then
    return later
  end
  return earlier
end

---Judges the steps that come before the product, so that items need not be fetched for a payment that is refused.
---@param txn paytx.Transaction with its refunds followed
---@param terms paytx.Conditions
---@return paytx.Problem? problem
function verdict.standing(txn, terms)
  -- The steps are written out, since LuaJIT compiles a loop over different functions badly.
  local problem = graver(email(txn, terms), customer_id(txn, terms))
  problem = graver(problem, paid(txn))
  problem = graver(problem, live(txn, terms))
  problem = graver(problem, undisputed(txn))
  return graver(problem, kept(txn))
end

---@param txn paytx.Transaction with its refunds followed
---@param terms paytx.Conditions
---@param now number Unix time
---@return paytx.Problem? problem `refused` or `undecided`; nil for a yes
function verdict.judge(txn, terms, now)
  local problem = graver(verdict.standing(txn, terms), product(txn, terms))
  problem = graver(problem, price(txn, terms))
  return graver(problem, recent(txn, terms, now))
end

return verdict
