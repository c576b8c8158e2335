-- The accounts that `setup` named. Each one's client is made when it is first needed.
local accounts = {}

---@class paytx.nvim.Account
---@field name string
---@field provider paytx.Description
---@field settings table for `paytx.new`
---@field readers table<string, fun(): string> the secrets that were given as functions
---@field client? paytx.Client

local STAND_IN = "not read yet"

local configured = {} ---@type table<string, paytx.nvim.Account>

---Calls the library, and raises its complaint under `prefix` in place of the function's name.
---@param prefix string
---@param action function
---@param ... any
---@return any
local function attempt(prefix, action, ...)
  local returned, result = pcall(action, ...)
  if not returned then
    error(("%s: %s"):format(prefix, (tostring(result):gsub("^paytx%.[a-z]+: ", ""))), 0)
  end
  return result
end

---@param account paytx.nvim.Account
---@param secret fun(setting: string): string stands for each function
---@return table
local function settings_of(account, secret)
  local settings = vim.tbl_extend("keep", account.settings, {})
  for _, setting in ipairs(account.provider.settings) do
    if account.readers[setting.name] then
      settings[setting.name] = secret(setting.name)
    end
  end
  return settings
end

---@return string
local function stand_in()
  return STAND_IN
end

---@param caller string
---@param name any
---@param given any
---@return paytx.nvim.Account
local function checked(caller, name, given)
  if type(name) ~= "string" then
    error(caller .. ': accounts are keyed by name, as in { shop = { provider = "kajabi" } }', 0)
  end
  local prefix = ("%s: account %s"):format(caller, vim.inspect(name))
  if not name:find("^[A-Za-z][A-Za-z0-9_-]*$") then
    error(prefix .. ": a name is a letter, then letters, digits, _ and -", 0)
  elseif type(given) ~= "table" then
    error(("%s must be a table, not a %s"):format(prefix, type(given)), 0)
  end
  local paytx = require("paytx")
  if given.provider == nil and not vim.tbl_contains(paytx.providers(), name) then
    error(("%s needs a provider: one of %s"):format(prefix, table.concat(paytx.providers(), ", ")), 0)
  end

  local provider = attempt(prefix, paytx.describe, given.provider == nil and name or given.provider)
  local account = { name = name, provider = provider, settings = {}, readers = {} }
  for setting, value in pairs(given) do
    if setting ~= "provider" then
      account.settings[setting] = value
    end
  end
  for _, setting in ipairs(provider.settings) do
    if setting.secret and type(given[setting.name]) == "function" then
      account.readers[setting.name] = given[setting.name]
    end
  end
  -- Unlike `new`, this checks each setting without wanting the credentials.
  attempt(prefix, paytx.normalize, provider.name, "{}", settings_of(account, stand_in))
  -- The command's token file, so that a refresh token outlives the editor and both spend it once.
  account.settings.store = account.settings.store or require("paytx.stores.file").new()
  return account
end

---@return table<string, table> given an account for each provider that has a variable set
local function from_environment()
  local paytx, given = require("paytx"), {}
  for _, provider in ipairs(paytx.providers()) do
    for _, setting in ipairs(paytx.describe(provider).settings) do
      if (os.getenv(setting.variable) or "") ~= "" then
        given[provider] = {}
      end
    end
  end
  return given
end

---Replaces the accounts, unless it raises.
---@param caller string
---@param given any
function accounts.configure(caller, given)
  if given ~= nil and type(given) ~= "table" then
    error(("%s: accounts must be a table, not a %s"):format(caller, type(given)), 0)
  end
  local replacement = {}
  for name, settings in pairs(given or from_environment()) do
    replacement[name] = checked(caller, name, settings)
  end
  configured = replacement
end

---@return paytx.nvim.Account[] sorted by name
function accounts.all()
  local all = vim.tbl_values(configured)
  table.sort(all, function(a, b)
    return a.name < b.name
  end)
  return all
end

---@param name string?
---@return paytx.nvim.Account?
function accounts.find(name)
  return configured[name]
end

---The accounts whose ids look like this one; failing that, all.
---@param id string
---@return paytx.nvim.Account[]
function accounts.candidates(id)
  local fitting, shapeless = {}, {}
  for _, account in ipairs(accounts.all()) do
    local shape = account.provider.id_shape
    if not shape then
      shapeless[#shapeless + 1] = account
    elseif id:find(shape) then
      fitting[#fitting + 1] = account
    end
  end
  -- A provider that declares no shape may own any id.
  return fitting[1] and vim.list_extend(fitting, shapeless) or accounts.all()
end

---@param account paytx.nvim.Account
---@param secret fun(setting: string): string
---@return paytx.Client
local function new_client(account, secret)
  local prefix = ('paytx: account "%s"'):format(account.name)
  return attempt(prefix, require("paytx").new, account.provider.name, attempt(prefix, settings_of, account, secret))
end

---Calls none of the account's functions, which may prompt for a password.
---@param account paytx.nvim.Account
---@return string? problem why it can have no client
function accounts.problem(account)
  local made, message = pcall(new_client, account, stand_in)
  return not made and tostring(message) or nil
end

---@param name string
---@return paytx.Client
function accounts.client(name)
  local account = configured[name]
  if not account then
    local names = vim.tbl_map(function(known)
      return known.name
    end, accounts.all())
    local choices = names[1] and "the accounts are " .. table.concat(names, ", ") or "none is set up"
    error(("paytx: unknown account %s; %s"):format(vim.inspect(name), choices), 0)
  end
  account.client = account.client
    or new_client(account, function(setting)
      local secret = account.readers[setting]()
      if type(secret) ~= "string" then
        error(("the function for %s must return a string, not %s"):format(setting, type(secret)), 0)
      end
      return vim.trim(secret) -- a password manager ends its output with a line break
    end)
  return account.client
end

return accounts
