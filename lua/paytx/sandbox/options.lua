-- Checks a sandbox's options and faults, whether they come from Lua, the command or a control request.
local accounts = require("paytx.sandbox.accounts")
local faults = require("paytx.sandbox.faults")
local generated = require("paytx.sandbox.generated")

local options = {}

---@class paytx.sandbox.Options
---@field port? integer by default, any free one
---@field latency? number seconds before each reply
---@field rows? integer list this many generated sales in place of the shop's
---@field limits? boolean false turns the rate limits off
---@field token_lifetime? integer seconds; by default, each provider's own
---@field faults? (string|paytx.sandbox.Fault)[]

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
      return type(value) == "number" and value % 1 == 0 and value >= least and value <= most
    end,
  }
end

---@param choices any[]
---@return paytx.sandbox.Rule
local function one_of(choices)
  local allowed, words = {}, {}
  for index, choice in ipairs(choices) do
    allowed[choice], words[index] = true, tostring(choice)
  end
  return {
    expected = "one of " .. table.concat(words, ", "),
    allows = function(value)
      return allowed[value] == true
    end,
  }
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

local OPTIONS = {
  port = whole_number(0, 65535),
  latency = SECONDS,
  rows = whole_number(0, generated.MOST),
  limits = one_of({ true, false }),
  token_lifetime = whole_number(1, 365 * 86400),
  faults = LIST,
}

local FAULT = {
  name = one_of(faults.NAMES),
  every = whole_number(1, 1000000),
  provider = one_of(accounts.PROVIDERS),
  seconds = SECONDS,
  target = one_of({ "api", "token" }),
}

---@param given any
---@param rules table<string, paytx.sandbox.Rule>
---@param noun string what a key is called
---@return table? copy
---@return string? mistake
local function copy_checked(given, rules, noun)
  if type(given) ~= "table" then
    return nil, ("expected a table of %ss, not a %s"):format(noun, type(given))
  end
  local copy = {}
  for key, value in pairs(given) do
    local rule = rules[key]
    if not rule then
      return nil, ("unknown %s %q"):format(noun, tostring(key))
    elseif not rule.allows(value) then
      local shown = type(value) == "table" and "this table" or ("%q"):format(tostring(value))
      return nil, ("the %s %q must be %s, not %s"):format(noun, key, rule.expected, shown)
    end
    copy[key] = value
  end
  return copy
end

---@param given string|table as text, "name" strikes once and "name:5" every fifth request
---@return paytx.sandbox.Fault? fault
---@return string? mistake
function options.check_fault(given)
  if type(given) == "string" then
    local name, every = given:match("^(.*):(.*)$")
    given = { name = name or given, every = every and (tonumber(every) or every) }
  end
  local fault, mistake = copy_checked(given, FAULT, "fault field")
  if fault and not fault.name then
    return nil, "a fault needs a name, " .. FAULT.name.expected
  end
  return fault, mistake
end

---@param given any
---@return paytx.sandbox.Options? checked with every fault as a table
---@return string? mistake
function options.check(given)
  local checked, mistake = copy_checked(given, OPTIONS, "option")
  if not checked then
    return nil, mistake
  end
  checked.faults = {}
  for index, fault in ipairs(given.faults or {}) do
    checked.faults[index], mistake = options.check_fault(fault)
    if mistake then
      return nil, mistake
    end
  end
  return checked
end

return options
