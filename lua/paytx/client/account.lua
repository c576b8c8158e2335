-- All that a client knows: its provider, its settings, and its keys in the store.
local Secrets = require("paytx.errors.secrets")
local core = require("paytx.core")
local rules = require("paytx.settings.rules")
local secrets = require("paytx.settings.secrets")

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

---Makes an account that can read a reply and word an error, but cannot send.
---@param name string
---@param definition paytx.Definition
---@param settings table
---@return paytx.Account
function account.for_reading(name, definition, settings)
  local hidden, auth = secrets.of(definition, settings), definition.auth or {}
  if auth.basic and settings.client_id and settings.client_secret then
    hidden[#hidden + 1] = require("paytx.oauth.basic").credentials(settings)
  end
  return { name = name, definition = definition, settings = settings, secrets = Secrets.new(hidden) }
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
