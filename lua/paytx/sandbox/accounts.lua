-- The shop's account at each provider. These credentials are public, and open nothing but a sandbox.
local ascii = require("paytx.text.ascii")

local accounts = {}

accounts.PROVIDERS = { "kartra", "kajabi", "highlevel", "hoopai", "jani" }

accounts.CREDENTIALS = {
  kartra = { app_id = "sandbox-kartra-app", api_key = "sandbox-kartra-key", api_password = "sandbox-kartra-password" },
  kajabi = { client_id = "sandbox-kajabi-client", client_secret = "sandbox-kajabi-secret" },
  highlevel = {
    location_id = "sandboxHighLevelShop",
    token = "pit-sandbox-highlevel",
    client_id = "sandbox-highlevel-client",
    client_secret = "sandbox-highlevel-secret",
    refresh_token = "sandbox-highlevel-refresh",
  },
  hoopai = {
    location_id = "sandboxHoopAiStudio1",
    token = "pit-sandbox-hoopai",
    client_id = "sandbox-hoopai-client",
    client_secret = "sandbox-hoopai-secret",
    refresh_token = "sandbox-hoopai-refresh",
  },
  jani = { token = "sandbox-jani-key" },
}

local USUAL = {
  kartra = { "app_id", "api_key", "api_password" },
  kajabi = { "client_id", "client_secret" },
  highlevel = { "location_id", "token" },
  hoopai = { "location_id", "token" },
  jani = { "token" },
}

local OAUTH = {
  kajabi = USUAL.kajabi,
  highlevel = { "location_id", "client_id", "client_secret", "refresh_token" },
  hoopai = { "location_id", "client_id", "client_secret", "refresh_token" },
}

---@param provider string
---@param credentials string[]
---@param url string
---@param limits? boolean
---@return { [1]: string, [2]: string|false }[]
local function ordered_settings(provider, credentials, url, limits)
  local list = { { "base_url", url .. "/" .. provider } }
  for _, name in ipairs(credentials) do
    list[#list + 1] = { name, accounts.CREDENTIALS[provider][name] }
  end
  if provider == "kartra" then
    list[#list + 1] = { "currency", "USD" }
  end
  if limits == false then
    list[#list + 1] = { "rate_limit", false }
  end
  return list
end

---@param list { [1]: string, [2]: string|false }[]
---@return table
local function by_name(list)
  local settings = {}
  for _, setting in ipairs(list) do
    settings[setting[1]] = setting[2]
  end
  return settings
end

---@param provider any
---@return string provider or raises
function accounts.known(provider)
  if not accounts.CREDENTIALS[provider] then
    local names = table.concat(accounts.PROVIDERS, ", ")
    error(("paytx.sandbox: unknown provider %q; it serves %s"):format(tostring(provider), names), 0)
  end
  return provider
end

---@param provider string
---@param url string the sandbox's
---@param limits? boolean false when the sandbox enforces none, so that the client need not pace itself
---@return table
function accounts.settings(provider, url, limits)
  return by_name(ordered_settings(provider, USUAL[accounts.known(provider)], url, limits))
end

---@param provider string
---@param url string
---@param limits? boolean
---@return table
function accounts.oauth_settings(provider, url, limits)
  local credentials = OAUTH[accounts.known(provider)] or error("paytx.sandbox: " .. provider .. " has no OAuth", 0)
  return by_name(ordered_settings(provider, credentials, url, limits))
end

---@param url string
---@param limits? boolean
---@return { name: string, value: string }[]
function accounts.environment(url, limits)
  local variables = {}
  for _, provider in ipairs(accounts.PROVIDERS) do
    for _, setting in ipairs(ordered_settings(provider, USUAL[provider], url, limits)) do
      local name = ascii.upper(("paytx_%s_%s"):format(provider, setting[1]))
      variables[#variables + 1] = { name = name, value = tostring(setting[2]) }
    end
  end
  return variables
end

return accounts
