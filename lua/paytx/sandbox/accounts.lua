-- The settings that point a client at the shop's accounts. The credentials are public, and open nothing but a sandbox.
local ascii = require("paytx.text.ascii")
local providers = require("paytx.providers")
local vendors = require("paytx.sandbox.vendors")

---@class paytx.sandbox.accounts
local accounts = {}

---@param map table<string, any>
---@return string[]
local function sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  return keys
end

---@param provider string
---@return string[]
function accounts.names(provider)
  return sorted_keys(vendors.find(provider).accounts)
end

---@param provider string
---@return string
function accounts.webhook_secret(provider)
  return ("sandbox-%s-webhook"):format(provider)
end

---@param provider string
---@param url string the sandbox's
---@param limits? boolean false when the sandbox enforces none, so that the client need not pace itself
---@param account? string by default "usual"
---@return table
function accounts.settings(provider, url, limits, account)
  local credentials = vendors.find(provider).accounts[account or "usual"]
  if not credentials and account == "oauth" then
    error(("paytx.sandbox: %s has no OAuth"):format(provider), 0)
  elseif not credentials then
    local names = table.concat(accounts.names(provider), ", ")
    error(("paytx.sandbox: %s has no account %q; it has %s"):format(provider, tostring(account), names), 0)
  end
  ---@type table<string, any>
  local settings = { base_url = url .. "/" .. provider, webhook_secret = accounts.webhook_secret(provider) }
  for name, value in pairs(credentials) do
    settings[name] = value
  end
  if limits == false then
    settings.rate_limit = false
  end
  return settings
end

---@param url string
---@param limits? boolean
---@return { name: string, value: string }[]
function accounts.environment(url, limits)
  local variables = {}
  for _, provider in ipairs(providers) do
    local settings = accounts.settings(provider, url, limits)
    for _, setting in ipairs(sorted_keys(settings)) do
      local name = ascii.upper(("paytx_%s_%s"):format(provider, setting))
      variables[#variables + 1] = { name = name, value = tostring(settings[setting]) }
    end
  end
  return variables
end

return accounts
