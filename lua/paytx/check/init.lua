-- Checks what a programmer passes in, and raises a message that names the mistake.
local quote = require("paytx.text.quote")

---@class paytx.check
local check = {}

---Gives the value to use, or nil and what was expected. It never quotes the value, which may be a secret.
---@alias paytx.Check fun(value: any): any, string?

local LARGEST = 2 ^ 53

---The parts of a programmer's mistake, for a program that words it in its own way.
---@class paytx.Mistake
---@field caller string such as "paytx.new"
---@field problem string the message without the caller
---@field name? string the setting, option or filter at fault
---@field expected? string what its value must be

-- A mistake is raised as a string, which has no fields. So the latest one's are kept here.
local latest ---@type paytx.Mistake?

---Raises "caller: problem".
---@param caller string
---@param problem string
---@param fields { name: string?, expected: string? }?
function check.refuse(caller, problem, fields)
  fields = fields or {}
  latest = { caller = caller, problem = problem, name = fields.name, expected = fields.expected }
  error(caller .. ": " .. problem, 0)
end

---Raises "caller: name must be expected".
---@param caller string
---@param name string
---@param expected string?
function check.expect(caller, name, expected)
  check.refuse(caller, ("%s must be %s"):format(name, expected), { name = name, expected = expected })
end

---@param raised any what `pcall` has just caught
---@return paytx.Mistake? mistake nil for any other error
function check.mistake(raised)
  if latest and raised == latest.caller .. ": " .. latest.problem then
    return latest
  end
end

---@param value any
---@return string type such as "a number"
function check.type_of(value)
  return value == nil and "nil" or "a " .. type(value)
end

---@param set table<string, any>
---@return string[]
function check.sorted_keys(set)
  local keys = {}
  for key in pairs(set) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  return keys
end

---@param a string
---@param b string
---@return integer edits insertions, deletions, replacements and swaps of neighbours that make one the other
local function distance(a, b)
  local edits = { [0] = {} }
  for j = 0, #b do
    edits[0][j] = j
  end
  for i = 1, #a do
    local row, above = { [0] = i }, edits[i - 1]
    for j = 1, #b do
      local replacement = a:byte(i) == b:byte(j) and 0 or 1
      row[j] = math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + replacement)
      if i > 1 and j > 1 and a:sub(i - 1, i) == b:sub(j - 1, j):reverse() then
        row[j] = math.min(row[j], edits[i - 2][j - 2] + 1)
      end
    end
    edits[i] = row
  end
  return edits[#a][#b]
end

---@param name string
---@param names string[]
---@return string hint the nearest name, or all of them if none is near
local function hint_for(name, names)
  local best, fewest = nil, math.max(2, #name / 2.5) + 0.5
  for _, candidate in ipairs(names) do
    local edits = distance(name:lower(), candidate)
    if edits < fewest then
      best, fewest = candidate, edits
    end
  end
  if best then
    return ('did you mean "%s"?'):format(best)
  end
  return "the choices are " .. table.concat(names, ", ")
end

---Raises about a name that is not among `known`'s keys.
---@param caller string
---@param what string
---@param name any
---@param known table<string, any>
function check.unknown(caller, what, name, known)
  local shown = quote.excerpt(tostring(name), 40)
  local hint = hint_for(shown, check.sorted_keys(known))
  check.refuse(caller, ('unknown %s "%s"; %s'):format(what, shown, hint), { name = shown })
end

---@param caller string
---@param name string
---@param value any
---@param rule paytx.Check
---@return any
function check.value(caller, name, value, rule)
  local checked, expected = rule(value)
  if checked == nil then
    check.expect(caller, name, expected)
  end
  return checked
end

---@param caller string
---@param what string "option", "setting"
---@param given any
---@param rules table<string, paytx.Check>
---@return table checked a copy
function check.fields(caller, what, given, rules)
  if given ~= nil and type(given) ~= "table" then
    check.expect(caller, ("the %ss"):format(what), "a table, not a " .. type(given))
  end
  local checked = {}
  for name, value in pairs(given or {}) do
    if not rules[name] then
      check.unknown(caller, what, name, rules)
    end
    checked[name] = check.value(caller, name, value, rules[name])
  end
  return checked
end

---@param name string a Lua type
---@param expected string
---@return paytx.Check
local function of_type(name, expected)
  return function(value)
    if type(value) == name then
      return value
    end
    return nil, ("%s, not %s"):format(expected, check.type_of(value))
  end
end

check.boolean = of_type("boolean", "true or false")
check.callback = of_type("function", "a function")
check.table = of_type("table", "a table")
check.string = of_type("string", "a string")

---@type paytx.Check
function check.text(value)
  if type(value) ~= "string" then
    return check.string(value)
  elseif value:find("[^ -~\128-\255]") then
    return nil, "free of control characters, such as a line break"
  elseif not value:find("[^ ]") then
    return nil, "a string that is not empty"
  end
  return value
end

---@type paytx.Check
function check.positive(value)
  if type(value) == "number" and value > 0 and value < 2 ^ 31 then
    return value
  end
  return nil, "a number of seconds above 0"
end

---@param least integer
---@return paytx.Check
function check.integer_from(least)
  return function(value)
    if type(value) == "number" and value >= least and value < LARGEST and value % 1 == 0 then
      return math.floor(value)
    end
    return nil, ("a whole number, %d or more"):format(least)
  end
end

---@param value any
---@return integer? length when its keys are 1 to n and nothing else
function check.list_length(value)
  if type(value) ~= "table" then
    return nil
  end
  local count = 0
  for _ in pairs(value) do
    count = count + 1
  end
  for index = 1, count do
    if value[index] == nil then
      return nil
    end
  end
  return count
end

---@param rule paytx.Check
---@param expected string
---@return paytx.Check check which gives a copy of a list whose members all pass `rule`
function check.list_of(rule, expected)
  return function(value)
    local length, copy = check.list_length(value), {}
    if not length then
      return nil, expected
    end
    for index = 1, length do
      copy[index] = rule(value[index])
      if copy[index] == nil then
        return nil, expected
      end
    end
    return copy
  end
end

---@type paytx.Check
function check.rate_limit(value)
  if value == false then
    return false
  end
  local expected = "{ requests = 100, seconds = 10 } or false (in the environment, 100/10)"
  if type(value) ~= "table" then
    return nil, expected
  end
  for key in pairs(value) do
    if key ~= "requests" and key ~= "seconds" then
      return nil,
        ("like %s, with no %s"):format(expected, type(key) == "string" and quote.excerpt(key, 40) or "other key")
    end
  end
  local limit = { requests = check.integer_from(1)(value.requests), seconds = check.positive(value.seconds) }
  if limit.requests and limit.seconds then
    return limit
  end
  return nil, "like " .. expected
end

return check
