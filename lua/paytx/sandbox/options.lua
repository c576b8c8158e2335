-- Checks what a sandbox is told, whether it comes from Lua, the command or a control request. A mistake is raised.
local check = require("paytx.check")
local faults = require("paytx.sandbox.faults")
local members = require("paytx.sandbox.shop.members")
local providers = require("paytx.providers")
local terms = require("paytx.check.terms")
local text = require("paytx.text")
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

local CALLER = "paytx.sandbox"

---@param least integer
---@param most integer
---@return paytx.Check
local function whole_number(least, most)
  return function(value)
    if check.integer_from(least)(value) and value <= most then
      return value
    end
    return nil, ("a whole number from %d to %d"):format(least, most)
  end
end

---@param choices any[] one may repeat
---@return paytx.Check
local function one_of(choices)
  local allowed, words = {}, {}
  for _, choice in ipairs(choices) do
    if allowed[choice] == nil then
      allowed[choice], words[#words + 1] = choice, tostring(choice)
    end
  end
  return function(value)
    return allowed[value], "one of " .. table.concat(words, ", ")
  end
end

---@param name string
---@return paytx.Check
local function of_type(name)
  return function(value)
    return type(value) == name and value or nil, "a " .. name
  end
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

---@type paytx.Check
local function is_list(value)
  if type(value) == "table" and (value[1] ~= nil or next(value) == nil) then
    return value
  end
  return nil, "a list"
end

---What is not UTF-8 would spoil every list that holds it.
---@type paytx.Check
local function is_email(value)
  if type(value) == "string" and text.is_utf8(value) and value:find("^[^%c @]+@[^%c @]+$") then
    return value
  end
  return nil, "an email address"
end

---@type paytx.Check
local function is_url(value)
  return type(value) == "string" and value:match("^https?://[^%c ]+$") or nil, "an http or https URL"
end

local SECONDS = terms.seconds_up_to(3600)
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
  faults = is_list,
  departures = is_list,
}

local FAULT = {
  name = one_of(faults.NAMES),
  every = whole_number(1, 1000000),
  provider = PROVIDER,
  seconds = SECONDS,
  target = one_of({ "api", "token" }),
}

local DEPARTURE = { name = one_of(departure_names()), provider = PROVIDER }

local PURCHASE = { provider = PROVIDER, email = is_email, product = TEXT, webhook = is_url }

-- Any other act takes a provider, an id or an email, and a webhook.
local ACTS = {
  sell = PURCHASE,
  subscribe = PURCHASE,
  refund = { provider = PROVIDER, id = TEXT, email = is_email, minor = whole_number(1, 1000000000), webhook = is_url },
  delivery = { provider = PROVIDER, id = TEXT, sender = TEXT, webhook = is_url },
}

---Unlike `check.fields`, this shows a wrong value, as a sandbox is told no secret.
---@param given any
---@param rules table<string, paytx.Check>
---@param noun string what a key is called
---@return table copy
local function copy_checked(given, rules, noun)
  if type(given) ~= "table" then
    check.refuse(CALLER, ("expected a table of %ss, not a %s"):format(noun, type(given)))
  end
  local copy = {}
  for key, value in pairs(given) do
    if not rules[key] then
      check.refuse(CALLER, ("unknown %s %q"):format(noun, tostring(key)))
    end
    local checked, expected = rules[key](value)
    if checked == nil then
      local shown = type(value) == "table" and "this table" or ("%q"):format(tostring(value))
      check.expect(CALLER, ("the %s %q"):format(noun, key), ("%s, not %s"):format(expected, shown))
    end
    copy[key] = checked
  end
  return copy
end

---@param given any
---@param rules table<string, paytx.Check>
---@param what "fault"|"departure"
---@return table copy
local function copy_named(given, rules, what)
  local copy = copy_checked(given, rules, what .. " field")
  local name, expected = rules.name(copy.name)
  if not name then
    check.refuse(CALLER, ("a %s needs a name, %s"):format(what, expected))
  end
  return copy
end

---@param given string|table as text, "name" strikes once and "name:5" every fifth request
---@return paytx.sandbox.Fault
function options.check_fault(given)
  if type(given) == "string" then
    local name, every = given:match("^(.*):(.*)$")
    given = { name = name or given, every = tonumber(every or "") or every }
  end
  return copy_named(given, FAULT, "fault")
end

---@param given string|table as text, "name" or "name:provider"
---@return paytx.sandbox.Departure
function options.check_departure(given)
  if type(given) == "string" then
    local name, provider = given:match("^(.*):(.*)$")
    given = { name = name or given, provider = provider }
  end
  local departure = copy_named(given, DEPARTURE, "departure")
  if departure.provider then
    local playable, expected = one_of(vendors.find(departure.provider).departures)(departure.name)
    if not playable then
      local message = "%s cannot play the departure %s; choose %s"
      check.refuse(CALLER, message:format(departure.provider, departure.name, expected))
    end
  end
  return departure
end

---@param act string
---@param given table its fields
function options.check_act(act, given)
  local rules = ACTS[act] or { provider = PROVIDER, id = TEXT, email = is_email, webhook = is_url }
  local checked = copy_checked(given, rules, "field")
  if not checked.provider or (checked.id == nil) == (checked.email == nil) then
    local subjects = {}
    for _, name in ipairs({ "id", "email" }) do
      subjects[#subjects + 1] = rules[name] and name
    end
    check.refuse(CALLER, ("%s needs a provider and an %s"):format(act, table.concat(subjects, ", or else an ")))
  end
end

---@param given any
---@return paytx.sandbox.Options checked with every fault and departure as a table
function options.check(given)
  local checked = copy_checked(given, OPTIONS, "option")
  for name, check_entry in pairs({ faults = options.check_fault, departures = options.check_departure }) do
    checked[name] = {}
    for index, entry in ipairs(given[name] or {}) do
      checked[name][index] = check_entry(entry)
    end
  end
  return checked
end

return options
