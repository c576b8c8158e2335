-- `client:holdings` and `client:access`. What a customer holds is remembered; the terms and the clock apply afresh.
local Call = require("paytx.request.call")
local cache = require("paytx.cache")
local check = require("paytx.check")
local core = require("paytx.core")
local errors = require("paytx.errors")
local holdings = require("paytx.access.holdings")
local ids = require("paytx.request.ids")
local json = require("paytx.json")
local lookup = require("paytx.client.lookup")
local rule = require("paytx.access.rule")
local terms = require("paytx.check.terms")
local time = require("paytx.time")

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

-- A member whose facts have merely aged comes before an address that may be nobody's.
local NEW_DEMAND, MEMBER_DEMAND = { requests = 3 }, { requests = 3, priority = "high" }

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

---@param caller string
---@param who table
---@return table who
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
  local call = Call.new(account, query.timeout)
  call.demand = NEW_DEMAND
  local found, err = holdings.find(call, query)
  if not found then
    return nil, err
  end
  for _, holding in ipairs(found.holdings) do
    lookup.finish(account, holding, call.hook_failure)
  end
  return json.list(found.holdings)
end

---@param who paytx.Who
---@return string name under which the cache knows the customer
local function name_of(who)
  return cache.add_customer({}, who.customer_id, who.email)[1]
end

---What is remembered of a customer.
---@class paytx.access.Body
---@field holdings paytx.Holding[]
---@field changes_at? integer the first renewal or end that lay ahead, in Unix time

---@class paytx.access.Question: paytx.Question
---@field terms paytx.access.Terms

---@param list paytx.Holding[]
---@param asked_at number Unix time
---@return integer?
local function next_change(list, asked_at)
  local soonest
  for _, holding in ipairs(list) do
    for _, text in pairs({ holding.renews_at, holding.ends_at }) do
      local moment = time.parse(text) --[[@as integer]]
      if moment > asked_at then
        soonest = math.min(soonest or moment, moment)
      end
    end
  end
  return soonest
end

---@param list paytx.Holding[]
---@return string? setback
local function setback_of(list)
  local lost = {}
  for _, holding in ipairs(list) do
    if holding.status == "refunded" or holding.status == "disputed" then
      lost[#lost + 1] = ("%s %s"):format(holding.id or "", holding.status)
    end
  end
  return lost[1] and core.sha256(table.concat(lost, " ")):sub(1, 16)
end

---@param question paytx.access.Question
---@param facts paytx.Facts
---@return boolean
local function gives_yes(question, facts)
  return not rule.judge(cache.body(facts).holdings, question.terms, core.unix_time())
end

---@param question paytx.access.Question
---@param earlier paytx.Facts?
---@return paytx.Demand
local function demand(question, earlier)
  if earlier and gives_yes(question, earlier) then
    return MEMBER_DEMAND
  end
  return NEW_DEMAND
end

---@param question paytx.access.Question
---@return paytx.Answer?, paytx.Error?
local function fetch(question)
  local asked_at = core.unix_time()
  local found, err = holdings.find(question.call, question.terms)
  if not found then
    return nil, err
  end
  -- To forget a customer says nothing of their payments, of which there may be hundreds.
  local aliases = { question.subject }
  for _, customer in ipairs(found.customers) do
    cache.add_customer(aliases, customer.id, customer.email)
  end
  local names = cache.add_ids(cache.add_ids({}, aliases), found.links)
  local body = { holdings = found.holdings, changes_at = next_change(found.holdings, asked_at) }
  return { body = body, names = names, aliases = aliases, life = DAY, setback = setback_of(found.holdings) }
end

---@type paytx.Topic
local CUSTOMER = {
  name = cache.CUSTOMER,
  fetch = fetch,
  longest_life = DAY,
  is_long = true,
  demand = demand,
  may_be_stale = gives_yes,
}

---@param question paytx.access.Question
---@param name string the customer's
---@param max_age number
---@param stale number
---@return paytx.Holding? holding
---@return paytx.Error? err
local function decide(question, name, max_age, stale)
  local wanted = question.terms
  local facts, err = cache.obtain(question, CUSTOMER, name, max_age, stale)
  if not facts then
    return nil, err
  end
  local holds, failure = cache.still_holds(question, facts)
  if holds == false then
    return decide(question, name, max_age, stale)
  elseif failure then
    return nil, failure
  end

  local body = cache.body(facts) --[[@as paytx.access.Body]]
  local now = core.unix_time()
  local problem, holding = rule.judge(body.holdings, wanted, now)
  local age, oldest = question.began - facts.asked_at, problem and wanted.recheck or wanted.max_age
  if body.changes_at and now >= body.changes_at then
    -- Younger facts are judged by their own next change, so it is enough to turn these down.
    oldest = math.min(oldest, age / 2)
  end
  if age > 0 and age > oldest and (problem or not question.outage) then
    question.outage = nil
    return decide(question, name, oldest, problem and 0 or stale)
  elseif problem then
    err = errors.new(question.account, problem)
    err.holding = holding
    return nil, err
  end
  ---@cast holding paytx.Holding
  cache.warn_if_stale(question, facts, holding.warnings)
  if question.call and question.call.hook_failure ~= nil then
    lookup.finish(question.account, holding, question.call.hook_failure)
  end
  return holding
end

---@param account paytx.Account
---@param wanted paytx.access.Terms
---@return paytx.Holding? holding
---@return paytx.Error? err
function access.decide(account, wanted)
  local question = cache.question(account, wanted) --[[@as paytx.access.Question]]
  local holding, err
  if not account.definition.holdings then
    err = errors.new(account, holdings.UNSUPPORTED)
  elseif wanted.customer_id and not ids.text_of(wanted.customer_id) then
    err = errors.new(account, rule.NOT_FOUND)
  else
    holding, err = decide(question, name_of(wanted), wanted.max_age, wanted.stale)
  end
  cache.tell_verdict(question, "access", err)
  return holding, err
end

---@param account paytx.Account
---@param who paytx.Who
---@return true? forgotten
---@return paytx.Error? err
function access.forget(account, who)
  local err = cache.forget(account, { name_of(who) })
  return not err or nil, err
end

return access
