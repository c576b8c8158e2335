-- All that a client knows: its provider, its settings, and its keys in the store.
local Secrets = require("paytx.errors.secrets")
local core = require("paytx.core")
local rules = require("paytx.settings.rules")
local secrets = require("paytx.settings.secrets")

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
---@field allowance? { left: integer } how many more requests may be sent

---Enough to read a reply and word an error.
---@param name string
---@param definition paytx.Definition
---@param settings table
---@return paytx.Account
function account.for_reading(name, definition, settings)
  local hidden = Secrets.new(secrets.of(definition, settings))
  return { name = name, definition = definition, settings = settings, secrets = hidden }
end

---Stored tokens are found by this key, so its recipe must never change. With OAuth it leaves out the
---secrets, which are replaced while the account stays the same.
---@param definition paytx.Definition
---@param settings table
---@return string
local function key_of(definition, settings)
  local known, names = rules.of(definition)
  local lines = { settings.base_url }
  for _, name in ipairs(names) do
    local rule = known[name]
    local is_replaceable = rule.family and rule.secret and settings.client_id
    if rule.credential and settings[name] ~= nil and not is_replaceable then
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
    self.oauth = require("paytx.oauth").new(name, settings, self.key)
  end
  return self
end

return account
