-- Checks what a programmer passes in, and raises a message that names the mistake.
local excerpt = require("paytx.text.excerpt")

local check = {}

---Gives the value to use, or nil and what was expected. It never quotes the value, which may be a secret.
---@alias paytx.Check fun(value: any): any, string?

local LARGEST = 2 ^ 53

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
      row[j] = math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (a:byte(i) == b:byte(j) and 0 or 1))
      if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
        row[j] = math.min(row[j], edits[i - 2][j - 2] + 1)
      end
    end
    edits[i] = row
  end
  return edits[#a][#b]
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

---Raises about a name that is not among `known`'s keys.
---@param caller string
---@param what string
---@param name any
---@param known table<string, any>
function check.unknown(caller, what, name, known)
  local shown, names = excerpt.of(tostring(name), 40), check.sorted_keys(known)
  local nearest, fewest = nil, math.max(2, #shown / 2.5) + 0.5
  for _, candidate in ipairs(names) do
    local edits = distance(shown:lower(), candidate)
    if edits < fewest then
      nearest, fewest = candidate, edits
    end
  end
  local hint = nearest and ('did you mean "%s"?'):format(nearest) or "the choices are " .. table.concat(names, ", ")
  error(('%s: unknown %s "%s"; %s'):format(caller, what, shown, hint), 0)
end

---@param caller string
---@param name string
---@param value any
---@param rule paytx.Check
---@return any
function check.value(caller, name, value, rule)
  local checked, expected = rule(value)
  if checked == nil then
    error(("%s: %s must be %s"):format(caller, name, expected), 0)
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
    error(("%s: the %ss must be a table, not a %s"):format(caller, what, type(given)), 0)
  end
  local checked = {}
  for name, value in pairs(given or checked) do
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
  end
  return value:find("[^ ]") and value or nil, "a string that is not empty"
end

---@type paytx.Check
function check.positive(value)
  return type(value) == "number" and value > 0 and value < 2 ^ 31 and value or nil, "a number of seconds above 0"
end

---@param least integer
---@return paytx.Check
function check.integer_from(least)
  return function(value)
    local fits = type(value) == "number" and value >= least and value < LARGEST and value % 1 == 0
    return fits and math.floor(value) or nil, ("a whole number, %d or more"):format(least)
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
      return nil, "like " .. expected .. (type(key) == "string" and ", with no " .. excerpt.of(key, 40) or "")
    end
  end
  local limit = { requests = check.integer_from(1)(value.requests), seconds = check.positive(value.seconds) }
  return limit.requests and limit.seconds and limit or nil, "like " .. expected
end

return check
