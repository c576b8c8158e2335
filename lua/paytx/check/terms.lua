-- The checks that the terms of `verify` and `access` share. A term that is empty or of the wrong type raises, as it
-- must not pass for "no condition".
local ascii = require("paytx.text.ascii")
local check = require("paytx.check")
local digits = require("paytx.text.digits")

---@class paytx.check.terms
local terms = {}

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

---@param text string
---@return string? trimmed nil if nothing is left
local function trimmed(text)
  text = ascii.trim(text)
  return text ~= "" and text or nil
end

---@type paytx.Check
function terms.email(value)
  if type(value) ~= "string" then
    return check.string(value)
  end
  return trimmed(value), "a string that is not empty"
end

---@type paytx.Check
function terms.id(value)
  local expected = "a string that is not empty, or a whole number"
  if type(value) == "number" and value >= 0 then
    return digits.of(math.abs(value)), expected
  elseif type(value) ~= "string" then
    return nil, expected
  end
  return trimmed(value), expected
end

---Gives a set of ids.
---@type paytx.Check
function terms.product(value)
  local expected = 'an id or a list of ids, such as "12" or { 12, 13 }'
  if type(value) ~= "table" then
    local id = terms.id(value)
    return id and { [id] = true }, expected
  end
  local ids = {}
  for index = 1, check.list_length(value) or 0 do
    local id = terms.id(value[index])
    if not id then
      return nil, expected
    end
    ids[id] = true
  end
  return next(ids) and ids, expected
end

---@param most integer
---@return paytx.Check
function terms.seconds_up_to(most)
  local expected = ("a number of seconds from 0 to %d"):format(most)
  return function(value)
    if type(value) == "number" and value >= 0 and value <= most then
      return value
    end
    return nil, expected
  end
end

---Makes the two steps of a check that names each term in turn, since LuaJIT compiles a loop over different functions
---badly. That also reads a term which the caller's table inherits.
---@param caller string
---@param rules table<string, paytx.Check>
---@return fun(given: table, name: string): any term gives the value to use, or nil if the term is absent
---@return fun(given: table, checked: table) refuse_others raises if `given` has a term that was not read
function terms.reader(caller, rules)
  local function term(given, name)
    local value = given[name]
    if value == nil then
      return nil
    end
    return check.value(caller, name, value, rules[name])
  end
  local function refuse_others(given, checked)
    if getmetatable(given) or count_keys(given) ~= count_keys(checked) then
      check.fields(caller, "term", given, rules)
    end
  end
  return term, refuse_others
end

return terms
