-- The providers, by name. The built-ins come in by the same door as anyone's.
local check = require("paytx.check")
local record = require("paytx.record")
local rules_of = require("paytx.settings.rules")

local registry = {}

local CALLER = "paytx.register"

---@type table<string, paytx.Definition|string> a built-in is its module's name until it is needed
local definitions = {}
for _, name in ipairs(require("paytx.providers")) do
  definitions[name] = "paytx.providers." .. name
end

---@param what string
---@param rules table<string, paytx.Check>
---@param required string[]
---@return paytx.Check
local function shaped(what, rules, required)
  return function(value)
    local checked = check.fields(CALLER, what .. " field", value, rules)
    for _, name in ipairs(required) do
      check.value(CALLER, ("%s.%s"):format(what, name), checked[name], rules[name])
    end
    return checked
  end
end

---@type paytx.Check
local function is_texts(value)
  local length = check.list_length(value)
  if not length then
    return nil, "a list of strings"
  end
  local copy = {}
  for index = 1, length do
    copy[index] = check.text(value[index])
    if not copy[index] then
      return nil, "a list of strings"
    end
  end
  return copy
end

---@type paytx.Check
local function is_patterns(value)
  if type(value) == "table" and value[1] then
    return is_texts(value)
  end
  return check.text(value)
end

---@type paytx.Check
local function is_options(value)
  local options = {}
  for name, rule in pairs(check.value(CALLER, "options", value, check.table)) do
    if type(rule) ~= "function" and not (type(rule) == "boolean" and (name == "include" or name == "fields")) then
      return nil, "a table of checks by name, or of true for include and fields"
    end
    options[name] = rule
  end
  return options
end

local setting_rule = shaped("setting", {
  help = check.text,
  required = check.boolean,
  credential = check.boolean,
  secret = check.boolean,
  default = check.text,
  parse = check.callback,
}, {})

local FIELDS = {
  extends = check.text,
  title = check.text,
  base_url = check.text,
  credentials_help = check.text,
  settings = function(value)
    local rules = {}
    for name, rule in pairs(check.value(CALLER, "settings", value, check.table)) do
      if type(name) ~= "string" or not name:find("^[a-z][a-z0-9_]*$") then
        return nil, "keyed by names in snake_case"
      end
      rules[name] = setting_rule(rule)
    end
    return rules
  end,
  auth = function(value)
    local auth = shaped("auth", {
      grant = check.text,
      token_path = check.text,
      token_url = check.text,
      basic = check.boolean,
      scope = check.text,
      agency = shaped("agency", { owner = check.callback, trade = check.callback }, { "owner", "trade" }),
    }, {})(value)
    local is_known = auth.grant == "client_credentials" or auth.grant == "refresh_token"
    local expected = 'empty, or have a token_path and the grant "client_credentials" or "refresh_token"'
    return (not next(auth) or is_known and (auth.token_path or auth.token_url)) and auth or nil, expected
  end,
  rate_limit = check.rate_limit,
  options = is_options,
  id_rule = shaped("id_rule", { pattern = is_patterns, description = check.text }, { "pattern", "description" }),
  id_shape = is_patterns,
  request = check.callback,
  failure = check.callback,
  extract = check.callback,
  normalize = check.callback,
  budget = check.callback,
  base_url_for = check.callback,
  limit_per = is_texts,
  refunds = check.callback,
  items = check.callback,
  links = check.callback,
  documented_fields = check.callback,
  webhook = shaped(
    "webhook",
    { signature = check.callback, secret = check.callback, read = check.callback },
    { "read" }
  ),
  list = shaped("list", {
    request = check.callback,
    page = check.callback,
    needs_details = check.callback,
    seek = check.callback,
    final_match = shaped("final_match", { email = check.boolean }, {}),
    refunds = check.boolean,
    caveat = check.text,
  }, { "request", "page" }),
}

---@param child table?
---@param parent table?
local function inherit(child, parent)
  for key, value in pairs(parent or {}) do
    if child and child[key] == nil then
      child[key] = value
    end
  end
end

---@param name string
---@param given paytx.Definition
---@return paytx.Definition
local function complete(name, given)
  local definition = check.fields(CALLER, "field", check.value(CALLER, "the definition", given, check.table), FIELDS)
  definition.title = definition.title or name
  if definition.extends then
    local parent = registry.find(CALLER, definition.extends)
    inherit(definition, parent)
    inherit(definition.settings, parent.settings)
  end
  check.value(CALLER, "request", definition.request, check.callback)
  check.value(CALLER, "normalize", definition.normalize, check.callback)
  rules_of(definition) -- raises if a setting's name is taken
  return definition
end

---A name may be registered again, as when a script is reloaded; clients made earlier keep the old definition.
---@param name string
---@param definition paytx.Definition
function registry.register(name, definition)
  if type(name) ~= "string" or not name:find("^[a-z][a-z0-9_-]*$") then
    error(CALLER .. ": a provider's name is a lower-case letter, then lower-case letters, digits, _ and -", 0)
  end
  definitions[name] = complete(name, definition)
end

---@param caller string
---@param name any
---@return paytx.Definition
function registry.find(caller, name)
  local found = definitions[check.value(caller, "the provider", name, check.string)]
  if not found then
    check.unknown(caller, "provider", name, definitions)
  elseif type(found) == "string" then
    registry.register(name, require(found))
    record.trust(definitions[name].normalize) -- a built-in provider takes every value through the reader
  end
  return definitions[name] --[[@as paytx.Definition]]
end

---@return string[]
function registry.names()
  return check.sorted_keys(definitions)
end

return registry
