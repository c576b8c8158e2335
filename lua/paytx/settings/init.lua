-- Settles a client's settings: the caller's, then the environment's, then the defaults.
local ascii = require("paytx.text.ascii")
local check = require("paytx.check")
local hosts = require("paytx.hosts")
local rules = require("paytx.settings.rules")

---@class paytx.settings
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
---@param known table<string, paytx.Rule>
---@return table
local function check_given(caller, given, known)
  local checks = {}
  for name, rule in pairs(known) do
    checks[name] = rule.check
  end
  return check.fields(caller, "setting", given, checks)
end

---@param caller string
---@param values table
---@param known table<string, paytx.Rule>
local function add_defaults(caller, values, known)
  for name, rule in pairs(known) do
    if values[name] == nil and rule.default ~= nil then
      values[name] = check.value(caller, name, rule.default, rule.check)
    end
  end
end

---@param values table
---@param known table<string, paytx.Rule>
---@return table<string, true> families of the credentials in `values`
local function families_of(values, known)
  local families = {}
  for name in pairs(values) do
    if known[name].family then
      families[known[name].family] = true
    end
  end
  return families
end

---@param provider string
---@param values table
---@param known table<string, paytx.Rule>
local function add_environment(provider, values, known)
  local given = families_of(values, known)
  for name, rule in pairs(known) do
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
---@return string[] needs each in words
local function missing_credentials(provider, definition, values)
  local known, names = rules.of(definition)
  local families, missing, oauth = families_of(values, known), {}, {}
  for _, name in ipairs(names) do
    local is_oauth = known[name].family == "oauth"
    local is_needed = known[name].required or (is_oauth and families.oauth)
    if values[name] == nil and is_needed then
      missing[#missing + 1] = name
    elseif is_oauth and not next(families) then
      oauth[#oauth + 1] = name
    end
  end
  local needs = { missing[1] and with_variables(provider, missing) }
  if oauth[1] then
    local token = with_variables(provider, { "token" })
    needs[#needs + 1] = ("either %s, or %s"):format(token, with_variables(provider, oauth))
  end
  return needs
end

---@param provider string
---@param definition paytx.Definition
---@param values table
local function require_credentials(provider, definition, values)
  local needs = missing_credentials(provider, definition, values)
  if needs[1] then
    local parts = { ("%s needs %s"):format(provider, table.concat(needs, ", and ")) }
    parts[#parts + 1] = definition.credentials_help
    parts[#parts + 1] = hosts.settings_hint
    check.refuse(CALLER, table.concat(parts, "; "))
  end
end

---@param definition paytx.Definition
---@param values table
local function add_base_url(definition, values)
  if not values.base_url and definition.base_url_for then
    values.base_url = definition.base_url_for(values)
  end
  values.base_url = values.base_url or definition.base_url
end

---@param host string
---@return boolean
local function is_loopback(host)
  local octets = { host:match("^127%.(%d%d?%d?)%.(%d%d?%d?)%.(%d%d?%d?)$") }
  for _, octet in ipairs(octets) do
    if tonumber(octet) > 255 or octet:find("^0%d") then
      return false -- libcurl would look it up as a name.
    end
  end
  return octets[1] ~= nil or ascii.lower(host) == "localhost" or host == "[::1]"
end

---@param authority string
---@return string? host nil unless the authority is a host, perhaps with a port
local function host_in(authority)
  local host, port = authority:match("^(.-):(%d+)$")
  if port and tonumber(port) > 65535 then
    return nil
  end
  host = host or authority
  return host:match("^[A-Za-z0-9._-]+$") or host:match("^%[[%x:.]+%]$")
end

---Checks a URL to which credentials are sent.
---@param name string the setting's
---@param url string
---@param allow_http boolean?
---@return string url with its scheme in lower case
---@return boolean is_loopback
local function check_address(name, url, allow_http)
  local scheme, authority, path = url:match("^([Hh][Tt][Tt][Pp][Ss]?)://([^/]+)([!-~]*)$")
  local host = authority and host_in(authority)
  if not host or path:find("[?#]") then
    check.expect(CALLER, name, "like https://host:port/path, with no user, query or fragment")
  end
  ---@cast host string
  scheme = ascii.lower(scheme)
  if scheme == "http" and not is_loopback(host) and not allow_http then
    local problem = name .. " would send credentials in the clear; use https://, or set allow_http = true"
    check.refuse(CALLER, problem, { name = name })
  end
  return scheme .. "://" .. authority .. path, is_loopback(host)
end

---@param definition paytx.Definition
---@param values table
local function settle_addresses(definition, values)
  local base_url, is_local = check_address("base_url", values.base_url, values.allow_http)
  values.base_url = base_url:gsub("/+$", "")
  if definition.auth and definition.auth.token_url then
    values.token_url = check_address("token_url", values.token_url, values.allow_http)
  end
  if is_local and not values.proxy then
    values.proxy = ""
  end
end

local shared_store ---@type paytx.Store?

---@return paytx.Store store the one that all clients in this Lua state share
local function default_store()
  local nginx = package.loaded.ngx
  if shared_store then
    return shared_store
  elseif nginx and nginx.shared.paytx then
    shared_store = require("paytx.stores.shared_dict").new(nginx.shared.paytx)
  else
    shared_store = require("paytx.stores.memory").new()
  end
  return shared_store
end

---@param provider string
---@param definition paytx.Definition
---@param given any
---@return table
function settings.for_client(provider, definition, given)
  local known = rules.of(definition)
  local values = check_given(CALLER, given, known)
  add_environment(provider, values, known)
  add_defaults(CALLER, values, known)
  add_base_url(definition, values)
  require_credentials(provider, definition, values)
  settle_addresses(definition, values)
  values.store = values.store or default_store()
  local can_save_token = values.on_token or values.store.lasting
  if known.on_token and values.refresh_token and not can_save_token then
    check.refuse(CALLER, "a refresh_token works once; set on_token to save the next, or a lasting store (file, Redis)")
  end
  return values
end

---For reading a saved reply: no credential is needed, and the environment is not read.
---@param definition paytx.Definition
---@param given any
---@return table
function settings.for_reading(definition, given)
  local known = rules.of(definition)
  local values = check_given("paytx.normalize", given, known)
  add_defaults("paytx.normalize", values, known)
  add_base_url(definition, values)
  return values
end

return settings
