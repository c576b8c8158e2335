-- Settles a client's settings: the caller's, then the environment's, then the defaults.
local ascii = require("paytx.text.ascii")
local check = require("paytx.check")
local host = require("paytx.hosts")
local rules_of = require("paytx.settings.rules")
local stores = require("paytx.stores")

local settings = {}

local CALLER = "paytx.new"

---@param provider string
---@param name string
---@return string
function settings.variable(provider, name)
  return (ascii.upper(("paytx_%s_%s"):format(provider, name)):gsub("%-", "_"))
end

---@param caller string
---@param given any
---@param rules table<string, paytx.Rule>
---@return table
local function check_given(caller, given, rules)
  local checks = {}
  for name, rule in pairs(rules) do
    checks[name] = rule.check
  end
  return check.fields(caller, "setting", given, checks)
end

---@param caller string
---@param values table
---@param rules table<string, paytx.Rule>
local function add_defaults(caller, values, rules)
  for name, rule in pairs(rules) do
    if values[name] == nil and rule.default ~= nil then
      values[name] = check.value(caller, name, rule.default, rule.check)
    end
  end
end

---@param values table
---@param rules table<string, paytx.Rule>
---@return table<string, true> families of the credentials in `values`
local function families_of(values, rules)
  local families = {}
  for name in pairs(values) do
    if rules[name].family then
      families[rules[name].family] = true
    end
  end
  return families
end

---@param provider string
---@param values table
---@param rules table<string, paytx.Rule>
local function add_environment(provider, values, rules)
  local given = families_of(values, rules)
  for name, rule in pairs(rules) do
    local is_other_kind = rule.family and next(given) and not given[rule.family]
    if values[name] == nil and rule.from_text and not is_other_kind then
      local variable = settings.variable(provider, name)
      local text = os.getenv(variable)
      if text and text ~= "" then
        values[name] = check.value(CALLER, ("%s (from %s)"):format(name, variable), rule.from_text(text), rule.check)
      end
    end
  end
end

---@param provider string
---@param names string[]
---@return string
local function with_variables(provider, names)
  local parts = {}
  for index, name in ipairs(names) do
    parts[index] = ("%s (%s)"):format(name, settings.variable(provider, name))
  end
  return (table.concat(parts, ", "):gsub(", ([^,]*)$", " and %1"))
end

---@param provider string
---@param definition paytx.Definition
---@param values table
local function require_credentials(provider, definition, values)
  local rules, names = rules_of(definition)
  local families, missing, oauth = families_of(values, rules), {}, {}
  for _, name in ipairs(names) do
    local rule = rules[name]
    if values[name] == nil and (rule.required or rule.family == "oauth" and families.oauth) then
      missing[#missing + 1] = name
    elseif rule.family == "oauth" and not next(families) then
      oauth[#oauth + 1] = name
    end
  end
  local needs = { missing[1] and with_variables(provider, missing) }
  if oauth[1] then
    needs[#needs + 1] = ("either %s, or %s"):format(
      with_variables(provider, { "token" }),
      with_variables(provider, oauth)
    )
  end
  if needs[1] then
    local parts = { ("%s: %s needs %s"):format(CALLER, provider, table.concat(needs, ", and ")) }
    parts[#parts + 1] = definition.credentials_help
    parts[#parts + 1] = host.settings_hint
    error(table.concat(parts, "; "), 0)
  end
end

---@param name string
---@return boolean
local function is_loopback(name)
  local octets = { name:match("^127%.(%d%d?%d?)%.(%d%d?%d?)%.(%d%d?%d?)$") }
  for _, octet in ipairs(octets) do
    if tonumber(octet) > 255 or octet:find("^0%d") then
      return false -- libcurl would look it up as a name
    end
  end
  return octets[1] ~= nil or ascii.lower(name) == "localhost" or name == "[::1]"
end

---@param values table
local function settle_address(values)
  local scheme, authority, path = values.base_url:match("^(%a+)://([^/]+)([!-~]*)$")
  local name, port = (authority or ""):match("^(.-):(%d+)$")
  name, scheme = name or authority, scheme and ascii.lower(scheme)
  local is_host = name and (name:find("^[A-Za-z0-9._-]+$") or name:find("^%[[%x:.]+%]$"))
  if scheme ~= "http" and scheme ~= "https" or not is_host or path:find("[?#]") or tonumber(port or 0) > 65535 then
    error(CALLER .. ": base_url must be like https://host:port/path, with no user, query or fragment", 0)
  elseif scheme == "http" and not is_loopback(name) and not values.allow_http then
    error(CALLER .. ": base_url would send credentials in the clear; use https://, or set allow_http = true", 0)
  end
  values.base_url = scheme .. "://" .. authority .. path:gsub("/+$", "")
  values.proxy = values.proxy or is_loopback(name) and "" or nil
end

---@param provider string
---@param definition paytx.Definition
---@param given any
---@return table
function settings.for_client(provider, definition, given)
  local rules = rules_of(definition)
  local values = check_given(CALLER, given, rules)
  add_environment(provider, values, rules)
  add_defaults(CALLER, values, rules)
  require_credentials(provider, definition, values)
  settle_address(values)
  values.store = values.store or stores.default()
  if rules.on_token and values.refresh_token and not values.on_token and not values.store.lasting then
    error(CALLER .. ": a refresh_token works once; set on_token to save the next, or a lasting store (file, Redis)", 0)
  end
  return values
end

---For reading a saved reply: no credential is needed, and the environment is not read.
---@param definition paytx.Definition
---@param given any
---@return table
function settings.for_reading(definition, given)
  local rules = rules_of(definition)
  local values = check_given("paytx.normalize", given, rules)
  add_defaults("paytx.normalize", values, rules)
  return values
end

return settings
