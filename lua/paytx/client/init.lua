-- `client:get`, and the options that it shares with `get_many`.
local Call = require("paytx.request.call")
local check = require("paytx.check")
local ids = require("paytx.request.ids")
local lookup = require("paytx.client.lookup")
local reply = require("paytx.request.reply")

---@class paytx.client
local client = {}

---@class paytx.Options
---@field timeout? number
---@field refunds? boolean give the sale as it stands today
---@field include? string[]
---@field fields? table<string, string[]>

---@class paytx.BatchOptions: paytx.Options
---@field concurrency? integer
---@field on_result? fun(entry: paytx.BatchEntry, index: integer)

---@type paytx.Check
function client.is_id(value)
  local kind = type(value)
  if kind == "string" or kind == "number" then
    return value
  end
  return nil, "a string or a number, not " .. check.type_of(value)
end

---@param caller string
---@param given any
---@return (string|number)[] copy
function client.ids(caller, given)
  local length, copy = check.list_length(check.value(caller, "the ids", given, check.table)), {}
  if not length then
    check.expect(caller, "the ids", "a list with no gaps")
  end
  for index = 1, length do
    copy[index] = client.is_id(given[index]) or check.value(caller, "id " .. index, given[index], client.is_id)
  end
  return copy
end

local is_names = check.list_of(check.text, 'a list of names, such as { "customer" }')

---@type paytx.Check
local function is_fields(value)
  local expected, copy = 'a table of lists, such as { transactions = { "state" } }', {}
  if type(value) ~= "table" then
    return nil, expected
  end
  for resource, names in pairs(value) do
    copy[resource] = check.text(resource) and is_names(names)
    if not copy[resource] then
      return nil, expected
    end
  end
  return copy
end

---@type paytx.Check
local function is_items(value)
  local names = is_names(value)
  if names and #names == 0 then
    return names
  elseif names and #names == 1 and names[1] == "items" then
    return names
  end
  return nil, '{ "items" }'
end

-- A provider accepts one of these options by setting it to `true` in its `options`.
local STANDARD = { include = is_names, fields = is_fields }

---@param definition paytx.Definition
---@param is_batch boolean
---@return table<string, paytx.Check>
local function rules_for(definition, is_batch)
  local rules = { include = definition.items and is_items }
  for name, rule in pairs(definition.options or {}) do
    if rule == true then
      rules[name] = STANDARD[name]
    elseif type(rule) == "function" then
      rules[name] = rule
    end
  end
  rules.timeout, rules.refunds = check.positive, check.boolean
  if is_batch then
    rules.concurrency, rules.on_result = check.integer_from(1), check.callback
  end
  return rules
end

---@param caller "client:get"|"client:get_many"
---@param account paytx.Account
---@param given any
---@return paytx.BatchOptions
function client.options(caller, account, given)
  if given == nil then
    return {}
  end
  local rules = rules_for(account.definition, caller == "client:get_many")
  for name in pairs(STANDARD) do
    if type(given) == "table" and given[name] ~= nil and not rules[name] then
      check.value(caller, name, given[name], STANDARD[name])
      check.refuse(caller, ('%s has no option "%s"'):format(account.name, name), { name = name })
    end
  end
  return check.fields(caller, "option", given, rules)
end

---@param account paytx.Account
---@param given string|number the id
---@param options paytx.Options
---@param group paytx.Group? the batch that it belongs to
---@return paytx.Transaction? txn
---@return paytx.Error? err
function client.get(account, given, options, group)
  local id, err = ids.check(account, given)
  if not id then
    return nil, err
  end
  local call = Call.new(account, options.timeout, group)
  if options.refunds or options.include then
    return require("paytx.client.further").look_up(call, id, options)
  end
  return lookup.run(call, id, options)
end

---@param reader paytx.Account
---@param body string a saved reply
---@param id string|number|nil
---@return paytx.Transaction? txn
---@return paytx.Error? err
function client.read_saved(reader, body, id)
  local saved = { status = 200, headers = {}, body = body, purpose = "get", saved = true }
  local asked, txn, err
  if id ~= nil then
    asked, err = ids.check(reader, id)
  end
  err = err or reply.judge(reader, saved)
  if not err then
    txn, err = lookup.read(reader, saved, asked)
  end
  return txn and lookup.finish(reader, txn), err
end

return client
