-- Checks the terms of `client:verify`.
local check = require("paytx.check")
local currencies = require("paytx.money.currencies")
local digits = require("paytx.text.digits")
local shared = require("paytx.check.terms")

---@class paytx.verify.terms
local terms = {}

---@class paytx.Terms
---@field email? string
---@field customer_id? string|number
---@field anyone? boolean needed when neither `email` nor `customer_id` is given
---@field product? string|number|(string|number)[] the payment has an item with one of these ids
---@field price? table<string, integer> the least that is kept after refunds, in minor units by currency
---@field within? number the payment is at most this many seconds old
---@field allow_test? boolean
---@field max_age? number how many seconds old remembered facts may be; 60
---@field stale? number how many seconds old they may be when the provider fails; 0
---@field timeout? number

---@class paytx.CheckedTerms: paytx.Conditions
---@field anyone? boolean
---@field max_age number
---@field stale number
---@field timeout? number

terms.LONGEST_AGE = 3600

local CALLER = "client:verify"
local DEFAULT_MAX_AGE = 60
local PRICE_TABLE = "a table of whole minor units by currency, such as { USD = 9900 }"

---Adds the prices that follow the key `after`. A loop would keep LuaJIT from compiling its callers as one piece.
---@param prices table<string, integer>
---@param given table
---@param after any
---@return table<string, integer>? prices
---@return string? expected
local function add_prices(prices, given, after)
  local name, least = next(given, after)
  if name == nil then
    return prices
  end
  local currency = currencies.code(name)
  local is_amount = type(least) == "number" and least >= 0 and least <= digits.MAX and least % 1 == 0
  if not (currency and is_amount) then
    return nil, PRICE_TABLE
  elseif prices[currency] then
    return nil, ("a table that names %s once"):format(currency)
  end
  prices[currency] = least
  return add_prices(prices, given, name)
end

---@type paytx.Check
local function is_price(value)
  if type(value) ~= "table" or next(value) == nil then
    return nil, PRICE_TABLE
  end
  return add_prices({}, value, nil)
end

local RULES = {
  email = shared.email,
  customer_id = shared.id,
  anyone = check.boolean,
  product = shared.product,
  price = is_price,
  within = check.positive,
  allow_test = check.boolean,
  max_age = shared.seconds_up_to(terms.LONGEST_AGE),
  stale = shared.seconds_up_to(terms.LONGEST_AGE),
  timeout = check.positive,
}

local term, refuse_others = shared.reader(CALLER, RULES)

---@param given any
---@return paytx.CheckedTerms checked a copy, which the caller cannot change while the call waits
function terms.check(given)
  if type(given) ~= "table" then
    given = check.fields(CALLER, "term", given, RULES)
  end
  local checked = {
    email = term(given, "email"),
    customer_id = term(given, "customer_id"),
    anyone = term(given, "anyone"),
    product = term(given, "product"),
    price = term(given, "price"),
    within = term(given, "within"),
    allow_test = term(given, "allow_test"),
    max_age = term(given, "max_age"),
    stale = term(given, "stale"),
    timeout = term(given, "timeout"),
  }
  refuse_others(given, checked)
  if not (checked.email or checked.customer_id or checked.anyone) then
    check.refuse(CALLER, "say whose payment it must be with email or customer_id, or else pass anyone = true")
  end
  checked.max_age, checked.stale = checked.max_age or DEFAULT_MAX_AGE, checked.stale or 0
  return checked
end

return terms
