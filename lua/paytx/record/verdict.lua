-- The rule of `client:verify`: whether a payment stands and meets the terms. It does no I/O and reads no clock.
local email = require("paytx.text.email")
local items = require("paytx.record.items")
local takings = require("paytx.record.takings")
local time = require("paytx.time")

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

---What a warning puts in doubt, unless its `affects` says otherwise.
---@type table<string, paytx.Fact>
local FACTS_BY_CODE = {
  unreadable_field = "everything",
  refunds_unknown = "refunds",
  items_incomplete = "more_items",
  currency_assumed = "currency",
  unknown_currency = "scale",
  scale_assumed = "scale",
}

local MAY_HIDE_A_REFUND = { everything = true, payment = true, refunds = true }

local NONE = {}

-- A provider's clock may run this many seconds ahead of ours.
local CLOCK_SKEW = 300

---@param txn paytx.Transaction
---@param fact paytx.Fact
---@return string? message of the first warning that puts just this fact in doubt
function verdict.doubt(txn, fact)
  local warnings = txn.warnings
  for index = 1, #warnings do
    local warning = warnings[index]
    if (warning.affects or FACTS_BY_CODE[warning.code]) == fact then
      return warning.message
    end
  end
  return nil
end

---@param txn paytx.Transaction
---@return number most that may have gone back of it, which is infinite when nothing bounds it
---@return string? doubt why that may be more than `refunded`
function verdict.most_refunded(txn)
  local most, doubt, warnings = txn.refunded or 0, nil, txn.warnings
  if most == 0 and txn.status == "partially_refunded" and txn.amount then
    most, doubt = math.max(txn.amount - 1, 0), "it was partly refunded, by an amount that is not known"
  end
  for index = 1, #warnings do
    local warning = warnings[index]
    local bound = warning.at_most or math.huge
    if MAY_HIDE_A_REFUND[warning.affects or FACTS_BY_CODE[warning.code]] and bound > most then
      most, doubt = bound, warning.message
    end
  end
  return most, doubt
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
local function address(txn, terms)
  local wanted, own = terms.email, txn.customer.email
  if not wanted or own == wanted or email.same(own, wanted) then
    return nil
  end
  for _, other in ipairs(txn.customer.other_emails or NONE) do
    if email.same(other, wanted) then
      return nil
    end
  end
  local doubt = verdict.doubt(txn, "email")
  if doubt then
    return undecided("one of its addresses is unreadable: " .. doubt)
  elseif email.fold(own or "") == "" then
    return undecided("it has no email to compare")
  end
  return refused("wrong_customer", "the payment is another customer's")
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
  elseif txn.status ~= "unknown" and not takings.is_settled(txn.status) then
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
  local doubt = verdict.doubt(txn, "test")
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
  if txn.status == "refunded" or takings.status_after("succeeded", txn.amount, refunded) == "refunded" then
    return refused("refunded", "the payment was refunded")
  elseif refunded < 0 then
    return undecided("its refunded amount is negative")
  elseif not txn.amount and (refunded > 0 or txn.status == "partially_refunded") then
    return undecided("it has no amount, so its refund may be a full one")
  end
  local most, doubt = verdict.most_refunded(txn)
  if doubt and most > 0 and most >= (txn.amount or 0) then
    local is_refund = doubt == verdict.doubt(txn, "refunds")
    return undecided((is_refund and "its refunds are not known: " or "it cannot be read in full: ") .. doubt)
  end
end

---@param txn paytx.Transaction
---@param terms paytx.Conditions
---@return paytx.Problem?
local function product(txn, terms)
  if not terms.product then
    return nil
  end
  local doubt = verdict.doubt(txn, "items") or verdict.doubt(txn, "everything")
  if doubt then
    return undecided("its items are not known: " .. doubt)
  end
  local is_whole = not verdict.doubt(txn, "more_items")
  local standing = items.standing(txn, terms.product, (verdict.most_refunded(txn)), is_whole)
  if standing == "stands" then
    return nil
  elseif standing == "refunded" then
    return refused("refunded", "the item of that product was refunded or credited")
  elseif standing == "absent" then
    return refused("wrong_product", "the payment is for another product")
  elseif standing == "uncertain" then
    return undecided("the item of that product may have gone back, or may not be one that it pays for")
  elseif not txn.items[1] then
    return undecided("it has no items to find the product in")
  end
  return undecided("not all of its items are known by a product id")
end

---@param txn paytx.Transaction
---@param terms paytx.Conditions
---@return paytx.Problem?
local function price(txn, terms)
  if not terms.price then
    return nil
  end
  local doubt = verdict.doubt(txn, "currency")
  if doubt or not txn.currency then
    return undecided("its currency is not known: " .. (doubt or "the provider gives none"))
  end
  local least = terms.price[txn.currency]
  if not least then
    return refused("underpaid", ("the payment is in %s, which has no price"):format(txn.currency))
  end
  doubt = verdict.doubt(txn, "scale")
  if doubt or not txn.amount then
    return undecided("its amount is not known: " .. (doubt or "the provider gives none that can be read"))
  end
  local most, why = verdict.most_refunded(txn)
  if txn.amount - (txn.refunded or 0) < least then
    return refused("underpaid", "the payment, less its refunds, is below the price")
  elseif txn.amount - most < least then
    return undecided("its refunds may leave less than the price: " .. tostring(why))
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
  local made, doubt = txn.created_unix, nil
  if txn.paid_at then
    made = time.parse(txn.paid_at)
  else
    doubt = verdict.doubt(txn, "date")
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
  local problem = graver(address(txn, terms), customer_id(txn, terms))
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
