-- Checks the terms of `client:verify`. A term that is empty or of the wrong type raises, as it must not pass for
-- "no condition".
local check = require("paytx.check")
local currencies = require("paytx.money.currencies")
local digits = require("paytx.text.digits")
local verdict = require("paytx.record.verdict")

---@class paytx.client.verify.terms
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
local LOWER_A, LOWER_Z, AT, SPACE = ("az@ "):byte(1, 4)

---Spares most calls the pattern matching, which LuaJIT does not compile.
---@param text string
---@return boolean is_plain whether it is not empty, and has no space, control character or capital letter
local function is_plain(text)
  for index = 1, #text do
    local byte = text:byte(index)
    local is_letter = byte >= LOWER_A and byte <= LOWER_Z
    if not is_letter and (byte <= SPACE or byte > AT) then
      return false
    end
  end
  return text ~= ""
end

---@type paytx.Check
local function is_email(value)
  if type(value) ~= "string" then
    return check.string(value)
  elseif is_plain(value) then
    return value
  end
  local folded = verdict.fold(value)
  if folded == "" then
    return nil, "a string that is not empty"
  end
  return folded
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

---@type paytx.Check
local function is_price(value)
  local expected = "a table of whole minor units by currency, such as { USD = 9900 }"
  if type(value) ~= "table" then
    return nil, expected
  end
  local prices
  for name, least in pairs(value) do
    local currency = currencies.code(name)
    if not (currency and is_between_zero_and(least, digits.MAX)) or least % 1 ~= 0 then
      return nil, expected
    end
    prices = prices or {}
    if prices[currency] then
      return nil, ("a table that names %s once"):format(currency)
    end
    prices[currency] = least
  end
  return prices, expected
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

---@param given any
---@return paytx.CheckedTerms checked a copy, which the caller cannot change while the call waits
function terms.check(given)
  local checked = check.fields(CALLER, "term", given, RULES)
  -- A term that `given` inherits would go unseen by the check above, and so impose nothing.
  if getmetatable(given) then
    for name, rule in pairs(RULES) do
      if checked[name] == nil and given[name] ~= nil then
        checked[name] = check.value(CALLER, name, given[name], rule)
      end
    end
  end
  if not (checked.email or checked.customer_id or checked.anyone) then
    check.refuse(CALLER, "say whose payment it must be with email or customer_id, or else pass anyone = true")
  end
  checked.max_age, checked.stale = checked.max_age or DEFAULT_MAX_AGE, checked.stale or 0
  return checked
end

return terms
