-- Named accounts, from the one file that the command and the Neovim plugin share.
local check = require("paytx.check")
local file = require("paytx.accounts.file")
local paytx = require("paytx")
local spec = require("paytx.accounts.spec")
local text = require("paytx.text")
local time = require("paytx.time")

---@class paytx.accounts
local accounts =
  { default_path = file.default_path, open = spec.open, problem = spec.problem, are_same = spec.are_same }

---@class paytx.Config
---@field accounts table<string, paytx.AccountSpec> by name, with the broken ones
---@field timezone? string
---@field path? string the file that was read

local CALLER = "paytx.accounts"

---@type paytx.Check
local function is_zone(value)
  if type(value) == "string" and time.zone(value) then
    return value
  end
  return nil, 'a zone that this system knows, such as "America/Chicago", "UTC" or "+02:00"'
end

local KEYS = { accounts = check.table, timezone = is_zone }

---@return table<string, paytx.AccountSpec> found an account for each provider that has one of its own variables set
local function from_environment()
  local found = {}
  for _, provider in ipairs(paytx.providers()) do
    for _, setting in ipairs(paytx.describe(provider).settings) do
      if (os.getenv(setting.variable) or "") ~= "" then
        found[provider] = spec.bare(provider)
      end
    end
  end
  return found
end

---Checks a table of the shape that the file returns. A mistake inside one account becomes that account's `problem`.
---@param given table
---@param path string? where the table came from
---@return paytx.Config? config
---@return string? message
function accounts.from(given, path)
  local is_valid, checked = pcall(check.fields, CALLER, "key", given, KEYS)
  if not is_valid then
    return nil, spec.cause_of(checked)
  end
  local config = { accounts = {}, timezone = checked.timezone, path = path }
  if not checked.accounts then
    config.accounts = from_environment()
    return config
  end
  for name, settings in pairs(checked.accounts) do
    if type(name) ~= "string" then
      return nil, 'accounts are keyed by name, as in { shop = { provider = "kajabi" } }'
    end
    config.accounts[name] = spec.new(name, settings, path)
  end
  return config
end

---@param path string
---@return paytx.Config? config
---@return string? problem a predicate about the file
local function from_file(path)
  local source, unread = file.read(path)
  if not source then
    return nil, unread
  end
  local given, failure = file.run(source)
  if not given then
    return nil, failure
  end
  local config, mistake = accounts.from(given, path)
  if not config then
    return nil, "has a mistake: " .. mistake
  end
  return config
end

---@return string? path the file that PAYTX_CONFIG names, or else the default one if it is there
function accounts.locate()
  local named, default = os.getenv("PAYTX_CONFIG"), file.default_path()
  if named and named ~= "" then
    return named
  elseif default and not file.is_absent(default) then
    return default
  end
  return nil
end

---Reads the file at `path`, or else the one that `locate` finds. With no file, the accounts are the environment's.
---@param path string?
---@return paytx.Config? config
---@return string? message
function accounts.load(path)
  if path == "" then
    return nil, "the name of the accounts file is empty"
  end
  path = path or accounts.locate()
  if not path then
    return accounts.from({})
  end
  local config, problem = from_file(path)
  if not config then
    return nil, text.visible(("the accounts file %s %s"):format(path, problem))
  end
  return config
end

---@param config paytx.Config
---@return string[] names sorted
function accounts.names(config)
  return check.sorted_keys(config.accounts)
end

---Finds an account, or else makes one for a provider's name, whose settings all come from the environment.
---@param config paytx.Config
---@param name string
---@return paytx.AccountSpec? account it may have a `problem`, which `open` then gives
---@return string? message
function accounts.find(config, name)
  if config.accounts[name] then
    return config.accounts[name]
  elseif spec.is_provider(name) then
    return spec.bare(name)
  end
  local known = {}
  for _, names in ipairs({ paytx.providers(), accounts.names(config) }) do
    for _, choice in ipairs(names) do
      known[choice] = true
    end
  end
  local _, raised = pcall(check.unknown, CALLER, config.path and "account or provider" or "provider", name, known)
  return nil, spec.cause_of(raised)
end

---@param account paytx.AccountSpec
---@return string[] patterns none when its provider declares no shape, or is not known
local function shapes_of(account)
  if not account.provider then
    return {}
  end
  return paytx.describe(account.provider).id_shapes
end

---@param account paytx.AccountSpec
---@param id string
---@return boolean fits whether the id has a shape that the account's provider declares
function accounts.fits(account, id)
  for _, shape in ipairs(shapes_of(account)) do
    if id:find(shape) then
      return true
    end
  end
  return false
end

---@param account paytx.AccountSpec
---@return boolean whether its provider declares no shape for its ids
function accounts.takes_any_id(account)
  return account.provider ~= nil and #shapes_of(account) == 0
end

---An account whose provider is not known counts too, so that a search says that it could not look there.
---@param account paytx.AccountSpec
---@param id string
---@return boolean
function accounts.may_hold(account, id)
  return #shapes_of(account) == 0 or accounts.fits(account, id)
end

---The accounts that may hold an id.
---@param config paytx.Config
---@param id string
---@return string[] names sorted
function accounts.matching(config, id)
  local names = {}
  for _, name in ipairs(accounts.names(config)) do
    if accounts.may_hold(config.accounts[name], id) then
      names[#names + 1] = name
    end
  end
  return names
end

return accounts
