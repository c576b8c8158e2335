-- Stripe's amounts in ISO 4217 minor units, and what a payment came to in the currency of the payout.
local currencies = require("paytx.money.currencies")
local decimal = require("paytx.money.decimal")

---@class paytx.providers.stripe.amounts
local amounts = {}

-- These are the currencies in which Stripe counts with other decimals than ISO 4217 has.
local DECIMALS = { ISK = 2, UGX = 2, MGA = 0 }

---@param read paytx.Reader
---@param key string|integer
---@param currency string? without it, the scale is unknown and so is the amount
---@return integer?
function amounts.read(read, key, currency)
  local count = currency and read:minor_units(key)
  if not count or not DECIMALS[currency] then
    return count
  end
  ---@cast currency string
  local scaled, loss = decimal.rescale(count, DECIMALS[currency], currencies.decimals_of(currency))
  if not scaled then
    return read:unreadable(key, "an amount below 2^53 minor units")
  elseif loss == "rounded" then
    read:warn("amount_rounded", ("is %d hundredths, and %s has no decimals"):format(count, currency), key)
  end
  return scaled
end

---@param a integer?
---@param b integer?
---@return integer? sum nil when a part is unknown, or the sum would not be exact
function amounts.add(a, b)
  if a and b and math.abs(a + b) < 2 ^ 53 then
    return a + b
  end
  return nil
end

---@param read paytx.Reader
---@param key string a list of objects that have an `amount`
---@param currency string?
---@return integer? total
function amounts.total(read, key, currency)
  local total = 0 ---@type integer?
  local listed = read:list(key, function(list, index)
    total = amounts.add(total, amounts.read(list:object(index), "amount", currency))
  end)
  return listed and total
end

---@param entry paytx.Reader over a balance transaction
---@return paytx.Settlement?
function amounts.settlement(entry)
  local currency = entry:has("currency") and entry:currency("currency")
  if not currency then
    return nil
  end
  return {
    currency = currency,
    amount = amounts.read(entry, "amount", currency),
    fee = amounts.read(entry, "fee", currency),
  }
end

---A record has one currency, so a fee in another is given only in the settlement.
---@param settlement paytx.Settlement?
---@param currency string? the record's
---@return integer?
function amounts.fee(settlement, currency)
  if settlement and settlement.currency == currency then
    return settlement.fee
  end
  return nil
end

return amounts
