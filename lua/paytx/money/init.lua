-- Between minor units and decimal text, exactly.
local currencies = require("paytx.money.currencies")
local decimal = require("paytx.money.decimal")
local digits = require("paytx.text.digits")
local quote = require("paytx.text.quote")

---@class paytx.money
local money = {}

---@param caller string
---@param wanted string
---@param value any
local function refuse(caller, wanted, value)
  error(("paytx.money.%s: %s, not %s"):format(caller, wanted, quote.value(value)), 3)
end

---Plain decimal text: "19.99", "-0.05", "500" for JPY. A code that is not in ISO 4217 gets two decimals.
---@param minor integer
---@param currency string
---@return string
function money.format(minor, currency)
  local code = currencies.code(currency)
  if type(minor) ~= "number" or not digits.of(minor) then
    refuse("format", "the amount must be a whole number of minor units", minor)
  elseif not code then
    refuse("format", 'the currency must be a code such as "USD"', currency)
  end
  ---@cast code string
  return decimal.format(minor, currencies.decimals_of(code))
end

---Takes `1,234.56`; refuses `1.234,56` and a fraction of a minor unit.
---@param amount string|number in major units
---@param currency string
---@return integer? minor
---@return string? message
function money.parse(amount, currency)
  if type(amount) ~= "string" and type(amount) ~= "number" then
    refuse("parse", "the amount must be a string or a number", amount)
  elseif type(currency) ~= "string" then
    refuse("parse", 'the currency must be a code such as "USD"', currency)
  end
  local code = currencies.code(currency)
  if not code then
    return nil, quote.value(currency) .. ' is not a currency code such as "USD"'
  end
  local decimals = currencies.decimals_of(code)
  local minor, loss = decimal.count(amount, decimals)
  if not minor then
    return nil, quote.value(amount) .. " is not an amount such as 1,234.56, or is too large to be exact"
  end
  -- Only a number can carry a float's noise. Each digit of a text was written on purpose.
  local is_noise = loss == "noise" and type(amount) == "number"
  if loss and not is_noise then
    return nil, ("%s has more than the %d decimals of %s"):format(quote.value(amount), decimals, code)
  end
  return minor
end

return money
