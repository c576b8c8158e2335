-- All that a client knows: its provider, its settings, and its keys in the store.
local core = require("paytx.core")
local errors = require("paytx.errors")
local rules = require("paytx.settings.rules")

---@class paytx.client.account
local account = {}

---@class paytx.Account
---@field name string the provider's, as the caller gave it
---@field definition paytx.Definition
---@field settings table
---@field secrets paytx.Secrets
---@field store paytx.Store
---@field key string
---@field oauth? paytx.OAuth
---@field pacing? paytx.Pacing
---@field last_headers? paytx.HeaderLines
---@field allowance? { left: integer } how many more requests may be sent

-- libcurl takes a proxy from these when the settings name none.
local PROXY_VARIABLES = { "https_proxy", "HTTPS_PROXY", "http_proxy", "all_proxy", "ALL_PROXY" }

---A password that is not escaped makes libcurl split the URL in the wrong place, and quote a part of the password
---as the proxy's host. So each part is a secret too.
---@param found string[]
---@param proxy string?
local function add_proxy_password(found, proxy)
  local password = proxy and proxy:gsub("^%a[%w+.-]*://", ""):match("^[^:]*:(.+)@")
  if password then
    found[#found + 1] = password
    for part in password:gmatch("[^@:/?#]+") do
      found[#found + 1] = part
    end
  end
end

---Gives the texts in the settings that no message may repeat.
---@param definition paytx.Definition
---@param values table
---@return string[]
local function secrets_of(definition, values)
  local found = {}
  for name, rule in pairs((rules.of(definition))) do
    if rule.secret then
      found[#found + 1] = values[name]
    end
  end
  if definition.auth and definition.auth.basic and values.client_id and values.client_secret then
    found[#found + 1] = require("paytx.oauth.grant").basic_credentials(values)
  end
  add_proxy_password(found, values.proxy)
  if not values.proxy then
    for _, variable in ipairs(PROXY_VARIABLES) do
      add_proxy_password(found, os.getenv(variable))
    end
  end
  return found
end

---Makes an account that can read a reply and word an error, but cannot send.
---@param name string
---@param definition paytx.Definition
---@param settings table
---@return paytx.Account
function account.for_reading(name, definition, settings)
  local secrets = errors.secrets(secrets_of(definition, settings))
  return { name = name, definition = definition, settings = settings, secrets = secrets }
end

---OAuth's secrets get replaced while the account stays the same, so they do not identify it.
---@param rule table
---@param settings table
---@return boolean?
local function names_account(rule, settings)
  if settings.client_id and rule.family and rule.secret then
    return false
  end
  return rule.credential
end

---Stored tokens are found by this key, so its recipe must never change.
---@param definition paytx.Definition
---@param settings table
---@return string
local function key_of(definition, settings)
  local known, names = rules.of(definition)
  local lines = { settings.base_url }
  for _, name in ipairs(names) do
    if settings[name] ~= nil and names_account(known[name], settings) then
      lines[#lines + 1] = name .. "=" .. tostring(settings[name])
    end
  end
  return "paytx:1:" .. core.sha256(table.concat(lines, "\n")):sub(1, 32)
end

---@param name string
---@param definition paytx.Definition
---@param settings table
---@return paytx.Account
function account.new(name, definition, settings)
  local self = account.for_reading(name, definition, settings)
  self.store = settings.store
  self.key = key_of(definition, settings)
  if definition.auth and definition.auth.grant and settings.client_id then
    self.oauth = require("paytx.oauth").new(definition.auth, settings, self.key)
  end
  return self
end

return account
