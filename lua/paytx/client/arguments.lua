-- Checks the ids, options and filters that a client's methods take.
local check = require("paytx.check")
local errors = require("paytx.errors")
local time = require("paytx.time")

local arguments = {}

local LONGEST_ID = 128
local SPACE = "[ \t-\r]"

---@class paytx.Options
---@field timeout? number
---@field include? string[]
---@field fields? table<string, string[]>

---@class paytx.BatchOptions: paytx.Options
---@field concurrency? integer
---@field on_result? fun(entry: paytx.BatchEntry, index: integer)

---@param text string
---@return string
local function trim(text)
  local first = text:find("[^ \t-\r]")
  return first and text:sub(first, #text - #text:reverse():match("^" .. SPACE .. "*")) or ""
end

---@param value number
---@return string? digits when it is a whole number that was held exactly
local function digits_of(value)
  if math.type and math.type(value) == "integer" then
    return value >= 0 and ("%d"):format(value) or nil
  end
  return value >= 0 and value < 2 ^ 53 and value % 1 == 0 and ("%.0f"):format(math.abs(value)) or nil
end

---@param account paytx.Account
---@param given string|number
---@return string? id
---@return paytx.Error? err
function arguments.id(account, given)
  local rule = account.definition.id_rule
  local id ---@type string?
  if type(given) == "number" then
    id = digits_of(given)
  else
    id = given:match("^[A-Za-z0-9_-]+$") or trim(given):match("^[A-Za-z0-9_-]+$")
  end
  if id and #id <= LONGEST_ID and (not rule or id:find(rule.pattern)) then
    return id
  end
  local expected = ("an id is 1 to %d %s"):format(LONGEST_ID, rule and rule.description or "letters, digits, _ and -")
  local advice = id == nil and type(given) == "number" and "as a number, an id is whole and below 2^53" or expected
  return nil, errors.new(account, { kind = "invalid_id", detail = tostring(given), advice = advice })
end

---@type paytx.Check
function arguments.is_id(value)
  local kind = type(value)
  if kind == "string" or kind == "number" then
    return value
  end
  return nil, "a string or a number, not " .. check.type_of(value)
end

---@type paytx.Check
local function is_names(value)
  local expected, copy = 'a list of names, such as { "customer" }', {}
  local length = check.list_length(value)
  for index = 1, length or 0 do
    copy[index] = check.text(value[index])
    if not copy[index] then
      return nil, expected
    end
  end
  return length and copy, expected
end

---@type paytx.Check
local function is_fields(value)
  local expected, copy = 'a table of lists, such as { transactions = { "state" } }', {}
  for resource, names in pairs(type(value) == "table" and value or { value }) do
    copy[resource] = check.text(resource) and is_names(names)
    if not copy[resource] then
      return nil, expected
    end
  end
  return copy
end

local GET = { timeout = check.positive, include = is_names, fields = is_fields }
local GET_MANY = { concurrency = check.integer_from(1), on_result = check.callback }
for name, rule in pairs(GET) do
  GET_MANY[name] = rule
end

---@param caller "client:get"|"client:get_many"
---@param account paytx.Account
---@param given any
---@return paytx.BatchOptions
function arguments.options(caller, account, given)
  if given == nil then
    return {}
  end
  local options = check.fields(caller, "option", given, caller == "client:get" and GET or GET_MANY)
  for _, name in ipairs({ "include", "fields" }) do
    if options[name] and not (account.definition.options or {})[name] then
      error(('%s: %s has no option "%s"'):format(caller, account.name, name), 0)
    end
  end
  return options
end

---@param seconds_into_day integer where a bare date stands
---@return paytx.Check
local function is_instant(seconds_into_day)
  return function(value)
    local text = type(value) == "string" and trim(value) or ""
    local midnight = time.parse_date(text)
    local expected = "a date, such as 2026-03-31, or a time with its offset, such as 2026-03-31T09:00:00Z"
    return midnight and midnight + seconds_into_day or time.parse(text), expected
  end
end

---@type paytx.Check
local function is_trimmed_text(value)
  return check.text(type(value) == "string" and trim(value) or value)
end

local FILTER = {
  from = is_instant(0),
  to = is_instant(86400 - 1),
  email = is_trimmed_text,
  customer_id = function(value)
    return is_trimmed_text(type(value) == "number" and digits_of(value) or value)
  end,
  limit = check.integer_from(0),
  details = check.boolean,
  timeout = check.positive,
}

---@param given any
---@return paytx.Filter
function arguments.filter(given)
  local filter = check.fields("client:list", "filter", given, FILTER)
  if filter.from and filter.to and filter.from > filter.to then
    error("client:list: from is later than to", 0)
  end
  return filter
end

return arguments
