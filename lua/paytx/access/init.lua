-- `client:holdings` and `client:access`.
local Call = require("paytx.request.call")
local check = require("paytx.check")
local core = require("paytx.core")
local errors = require("paytx.errors")
local holdings = require("paytx.access.holdings")
local ids = require("paytx.request.ids")
local rule = require("paytx.access.rule")
local terms = require("paytx.check.terms")

---@class paytx.access
local access = {}

---Exactly one of the two names the customer.
---@class paytx.Who
---@field email? string an address that the site has confirmed
---@field customer_id? string|number

---@class paytx.HoldingsQuery: paytx.Who
---@field timeout? number

---@class paytx.AccessTerms: paytx.Who
---@field product string|number|(string|number)[] an id, or a list of which any will do
---@field grace? number for how many seconds an overdue subscription still stands; 0
---@field within? number for how many seconds a purchase stands
---@field allow_test? boolean
---@field max_age? number how many seconds old the facts behind a yes may be; 900
---@field recheck? number how many seconds old the facts behind any other answer may be; 10
---@field stale? number how many seconds old the facts behind a yes may be when the provider fails; 0
---@field timeout? number

---The terms, once they are checked.
---@class paytx.access.Terms: paytx.HoldingsQuery
---@field product table<string, true>
---@field grace number
---@field within? number
---@field allow_test? boolean
---@field max_age number
---@field recheck number
---@field stale number

local DAY = 86400
local DEFAULT_MAX_AGE, DEFAULT_RECHECK = 900, 10

local WHO = { email = terms.email, customer_id = terms.id }
local QUERY = { email = terms.email, customer_id = terms.id, timeout = check.positive }
local TERMS = {
  email = terms.email,
  customer_id = terms.id,
  product = terms.product,
  grace = terms.seconds_up_to(2 ^ 31 - 1),
  within = check.positive,
  allow_test = check.boolean,
  max_age = terms.seconds_up_to(DAY),
  recheck = terms.seconds_up_to(2 ^ 31 - 1),
  stale = terms.seconds_up_to(DAY),
  timeout = check.positive,
}

---@generic T: paytx.Who
---@param caller string
---@param who T
---@return T
local function name_one(caller, who)
  if (who.email == nil) == (who.customer_id == nil) then
    check.refuse(caller, "name the customer with either email or customer_id")
  end
  return who
end

---@param given any
---@return paytx.Who
function access.who(given)
  return name_one("client:forget", check.fields("client:forget", "field", given, WHO))
end

---@param given any
---@return paytx.HoldingsQuery
function access.query(given)
  return name_one("client:holdings", check.fields("client:holdings", "option", given, QUERY))
end

local term, refuse_others = terms.reader("client:access", TERMS)

---@param given any
---@return paytx.access.Terms checked a copy, which the caller cannot change while the call waits
function access.terms(given)
  if type(given) ~= "table" then
    given = check.fields("client:access", "term", given, TERMS)
  end
  local checked = {
    email = term(given, "email"),
    customer_id = term(given, "customer_id"),
    product = term(given, "product"),
    grace = term(given, "grace"),
    within = term(given, "within"),
    allow_test = term(given, "allow_test"),
    max_age = term(given, "max_age"),
    recheck = term(given, "recheck"),
    stale = term(given, "stale"),
    timeout = term(given, "timeout"),
  }
  refuse_others(given, checked)
  name_one("client:access", checked)
  checked.product = checked.product or check.value("client:access", "product", nil, terms.product)
  checked.grace, checked.stale = checked.grace or 0, checked.stale or 0
  checked.max_age = checked.max_age or DEFAULT_MAX_AGE
  checked.recheck = math.min(checked.recheck or DEFAULT_RECHECK, checked.max_age)
  return checked
end

---@param account paytx.Account
---@param query paytx.HoldingsQuery
---@return paytx.Holding[]? holdings
---@return paytx.Error? err
function access.holdings(account, query)
  if query.customer_id and not ids.text_of(query.customer_id) then
    local advice = "a customer's id is 1 to 128 letters, digits, _ and -"
    return nil, errors.new(account, { kind = "invalid_id", cause = "the customer's id is not valid", advice = advice })
  end
  local found, err = holdings.find(Call.new(account, query.timeout), query)
  return found and found.holdings, err
end

function access.decide(account, wanted)
  local list, err = access.holdings(account, wanted)
  if err and err.kind ~= "invalid_id" then
    return nil, err
  end
  local problem, holding = rule.judge(list or {}, wanted, core.unix_time())
  if not problem then
    return holding
  end
  err = errors.new(account, problem)
  err.holding = holding
  return nil, err
end

return access
