-- Checks the terms of `client:verify`. A term that is empty or of the wrong type raises, as it must not pass for
-- "no condition".
local check = require("paytx.check")
local currencies = require("paytx.money.currencies")
local digits = require("paytx.text.digits")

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
local SPACE = (" "):byte()

---@param given table
---@return integer
local function count_in_lua(given)
  local count = 0
  for _ in pairs(given) do
    count = count + 1
  end
  return count
end

-- OpenResty's LuaJIT counts a table's keys in one step.
local has_count, count_keys = pcall(require, "table.nkeys")
if not has_count then
  count_keys = count_in_lua
end

---@type paytx.Check
local function is_email(value)
  if type(value) ~= "string" then
    return check.string(value)
  end
  local starts_visibly = value ~= "" and value:byte(1) > SPACE -- This spares most calls the pattern.
  if starts_visibly or value:find("[^ \t-\r]") then
    return value
  end
  return nil, "a string that is not empty"
end

---@type paytx.Check
local function is_id(value)
  local expected = "a string that is not empty, or a whole number"
  if type(value) == "number" and value >= 0 then
    return digits.of(math.abs(value)), expected
  elseif type(value) ~= "string" then
    return nil, expected
  end
  return value:match("^.*[^ \t-\r]", value:find("[^ \t-\r]") or 1), expected
end

---@type paytx.Check
local function is_product(value)
  local expected = 'an id or a list of ids, such as "12" or { 12, 13 }'
  if type(value) ~= "table" then
    local id = is_id(value)
    return id and { [id] = true }, expected
  end
  local ids = {}
  for index = 1, check.list_length(value) or 0 do
    local id = is_id(value[index])
    if not id then
      return nil, expected
    end
    ids[id] = true
  end
  return next(ids) and ids, expected
end

---@param value any
---@param most number
---@return boolean
local function is_between_zero_and(value, most)
  return type(value) == "number" and value >= 0 and value <= most
end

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
  if not (currency and is_between_zero_and(least, digits.MAX)) or least % 1 ~= 0 then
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

---@type paytx.Check
local function is_age(value)
  if is_between_zero_and(value, terms.LONGEST_AGE) then
    return value
  end
  return nil, ("a number of seconds from 0 to %d"):format(terms.LONGEST_AGE)
end

local RULES = {
  email = is_email,
  customer_id = is_id,
  anyone = check.boolean,
  product = is_product,
  price = is_price,
  within = check.positive,
  allow_test = check.boolean,
  max_age = is_age,
  stale = is_age,
  timeout = check.positive,
}

---@param given table
---@param name string
---@return any
local function term(given, name)
  local value = given[name]
  if value == nil then
    return nil
  end
  return check.value(CALLER, name, value, RULES[name])
end

---The terms are read one by one, since LuaJIT compiles a loop over different functions badly. That also reads a term
---which `given` inherits.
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
  if getmetatable(given) or count_keys(given) ~= count_keys(checked) then
    check.fields(CALLER, "term", given, RULES) -- This raises if a term is unknown.
  end
  if not (checked.email or checked.customer_id or checked.anyone) then
    check.refuse(CALLER, "say whose payment it must be with email or customer_id, or else pass anyone = true")
  end
  checked.max_age, checked.stale = checked.max_age or DEFAULT_MAX_AGE, checked.stale or 0
  return checked
end

return terms
