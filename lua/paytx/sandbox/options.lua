-- Checks what a sandbox is told, whether it comes from Lua, the command or a control request.
local encoder = require("paytx.json.encoder")
local faults = require("paytx.sandbox.faults")
local json = require("paytx.json")
local members = require("paytx.sandbox.shop.members")
local providers = require("paytx.providers")
local vendors = require("paytx.sandbox.vendors")

---@class paytx.sandbox.options
local options = {}

---@class paytx.sandbox.Options
---@field port? integer by default, any free one
---@field latency? number seconds before each reply
---@field rows? integer list this many generated sales in place of the shop's
---@field members? integer how many active members to generate
---@field clock? fun(): number gives the Unix time of acts and deliveries; by default, `os.time`
---@field limits? boolean false turns the rate limits off
---@field token_lifetime? integer seconds; by default, each provider's own
---@field faults? (string|paytx.sandbox.Fault)[]
---@field departures? (string|paytx.sandbox.Departure)[]

---A lasting way in which a vendor differs from what paytx assumes.
---@class paytx.sandbox.Departure
---@field name string
---@field provider? string by default, each one that can play it

---@class paytx.sandbox.Mistake
---@field message string
---@field noun? "option"|"fault field"|"departure field"|"field" what has a wrong value, if that is the mistake
---@field name? string which one
---@field complaint? string the end of the message: "must be ..., not ..."

---@class paytx.sandbox.Rule
---@field expected string
---@field allows fun(value: any): boolean

---@param least integer
---@param most integer
---@return paytx.sandbox.Rule
local function whole_number(least, most)
  return {
    expected = ("a whole number from %d to %d"):format(least, most),
    allows = function(value)
      if type(value) ~= "number" or value % 1 ~= 0 then
        return false
      end
      return value >= least and value <= most
    end,
  }
end

---@param choices any[] one may repeat
---@return paytx.sandbox.Rule
local function one_of(choices)
  local allowed, words = {}, {}
  for _, choice in ipairs(choices) do
    if not allowed[choice] then
      allowed[choice], words[#words + 1] = true, tostring(choice)
    end
  end
  return {
    expected = "one of " .. table.concat(words, ", "),
    allows = function(value)
      return allowed[value] == true
    end,
  }
end

---@param name string
---@return paytx.sandbox.Rule
local function of_type(name)
  return {
    expected = "a " .. name,
    allows = function(value)
      return type(value) == name
    end,
  }
end

---@return string[]
local function departure_names()
  local names = {}
  for _, provider in ipairs(providers) do
    for _, name in ipairs(vendors.find(provider).departures) do
      names[#names + 1] = name
    end
  end
  table.sort(names)
  return names
end

local SECONDS = {
  expected = "a number of seconds from 0 to 3600",
  allows = function(value)
    return type(value) == "number" and value >= 0 and value <= 3600
  end,
}

local LIST = {
  expected = "a list",
  allows = function(value)
    return type(value) == "table" and (value[1] ~= nil or next(value) == nil)
  end,
}

local ADDRESS = {
  expected = "an email address",
  allows = function(value)
    if type(value) ~= "string" or not value:find("^[^%c @]+@[^%c @]+$") then
      return false
    end
    return json.decode(encoder.encode(value)) == value -- What is not UTF-8 would spoil every list that holds it.
  end,
}

local URL = {
  expected = "an http or https URL",
  allows = function(value)
    return type(value) == "string" and value:find("^https?://[^%c ]+$") ~= nil
  end,
}

local TEXT = of_type("string")
local PROVIDER = one_of(providers)

local OPTIONS = {
  port = whole_number(0, 65535),
  latency = SECONDS,
  rows = whole_number(0, 1000000),
  members = whole_number(0, members.MOST),
  clock = of_type("function"),
  limits = one_of({ true, false }),
  token_lifetime = whole_number(1, 365 * 86400),
  faults = LIST,
  departures = LIST,
}

local FAULT = {
  name = one_of(faults.NAMES),
  every = whole_number(1, 1000000),
  provider = PROVIDER,
  seconds = SECONDS,
  target = one_of({ "api", "token" }),
}

local DEPARTURE = { name = one_of(departure_names()), provider = PROVIDER }

local PURCHASE = { provider = PROVIDER, email = ADDRESS, product = TEXT, webhook = URL }

-- Any other act takes a provider, an id or an email, and a webhook.
local ACTS = {
  sell = PURCHASE,
  subscribe = PURCHASE,
  refund = { provider = PROVIDER, id = TEXT, email = ADDRESS, minor = whole_number(1, 1000000000), webhook = URL },
  delivery = { provider = PROVIDER, id = TEXT, sender = TEXT, webhook = URL },
}

---@param given any
---@param rules table<string, paytx.sandbox.Rule>
---@param noun string what a key is called
---@return table? copy
---@return paytx.sandbox.Mistake?
local function copy_checked(given, rules, noun)
  if type(given) ~= "table" then
    return nil, { message = ("expected a table of %ss, not a %s"):format(noun, type(given)) }
  end
  local copy = {}
  for key, value in pairs(given) do
    local rule = rules[key]
    if not rule then
      return nil, { message = ("unknown %s %q"):format(noun, tostring(key)) }
    elseif not rule.allows(value) then
      local shown = type(value) == "table" and "this table" or ("%q"):format(tostring(value))
      local complaint = ("must be %s, not %s"):format(rule.expected, shown)
      local message = ("the %s %q %s"):format(noun, key, complaint)
      return nil, { message = message, noun = noun, name = key, complaint = complaint }
    end
    copy[key] = value
  end
  return copy
end

---@param given string|table as text, "name" strikes once and "name:5" every fifth request
---@return paytx.sandbox.Fault?
---@return paytx.sandbox.Mistake?
function options.check_fault(given)
  if type(given) == "string" then
    local name, every = given:match("^(.*):(.*)$")
    given = { name = name or given, every = tonumber(every or "") or every }
  end
  local fault, mistake = copy_checked(given, FAULT, "fault field")
  if fault and not fault.name then
    return nil, { message = "a fault needs a name, " .. FAULT.name.expected }
  end
  return fault, mistake
end

---@param given string|table as text, "name" or "name:provider"
---@return paytx.sandbox.Departure?
---@return paytx.sandbox.Mistake?
function options.check_departure(given)
  if type(given) == "string" then
    local name, provider = given:match("^(.*):(.*)$")
    given = { name = name or given, provider = provider }
  end
  local departure, mistake = copy_checked(given, DEPARTURE, "departure field")
  if not departure then
    return nil, mistake
  elseif not departure.name then
    return nil, { message = "a departure needs a name, " .. DEPARTURE.name.expected }
  elseif departure.provider then
    local playable = one_of(vendors.find(departure.provider).departures)
    if not playable.allows(departure.name) then
      local message = "%s cannot play the departure %s; choose %s"
      return nil, { message = message:format(departure.provider, departure.name, playable.expected) }
    end
  end
  return departure
end

---@param act string
---@param given table its fields
---@return paytx.sandbox.Mistake?
function options.mistake_in(act, given)
  local rules = ACTS[act] or { provider = PROVIDER, id = TEXT, email = ADDRESS, webhook = URL }
  local checked, mistake = copy_checked(given, rules, "field")
  if checked and (not checked.provider or (checked.id == nil) == (checked.email == nil)) then
    local subjects = {}
    for _, name in ipairs({ "id", "email" }) do
      subjects[#subjects + 1] = rules[name] and name
    end
    return { message = ("%s needs a provider and an %s"):format(act, table.concat(subjects, ", or else an ")) }
  end
  return mistake
end

---@param given any
---@return paytx.sandbox.Options? checked with every fault and departure as a table
---@return paytx.sandbox.Mistake?
function options.check(given)
  local checked, mistake = copy_checked(given, OPTIONS, "option")
  if not checked then
    return nil, mistake
  end
  for name, check in pairs({ faults = options.check_fault, departures = options.check_departure }) do
    checked[name] = {}
    for index, entry in ipairs(given[name] or {}) do
      checked[name][index], mistake = check(entry)
      if mistake then
        return nil, mistake
      end
    end
  end
  return checked
end

return options
