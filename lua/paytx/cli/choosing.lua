-- Decides which accounts a command line means, before any of them is opened and may ask for a password.
local accounts = require("paytx.accounts")
local exit = require("paytx.cli.exit")
local paytx = require("paytx")
local uv = require("luv")

---@class paytx.cli.choosing
local choosing = {}

---The user's settings must not reach the sandbox, nor send a rehearsal to a real account.
---@return paytx.Config
local function sandbox_config()
  for name in pairs(uv.os_environ()) do
    if name:find("^PAYTX_") then
      uv.os_unsetenv(name)
    end
  end
  local given = {}
  for _, provider in ipairs(paytx.providers()) do
    given[provider] = {}
  end
  return assert(accounts.from({ accounts = given }))
end

---@param arguments { sandbox: boolean?, config: string? }
---@return paytx.Config
function choosing.config(arguments)
  if arguments.sandbox then
    return sandbox_config()
  end
  local config, message = accounts.load(arguments.config)
  if not config then
    return exit.refuse("%s", message)
  end
  return config
end

---@param config paytx.Config
---@param name string an account's or a provider's; any other is refused
---@return paytx.AccountSpec
function choosing.spec(config, name)
  local spec, message = accounts.find(config, name)
  if not spec then
    return exit.refuse("%s", message)
  end
  return spec
end

---@param config paytx.Config
---@param names string[] none for all the accounts
---@return paytx.AccountSpec[]
function choosing.specs(config, names)
  if #names == 0 then
    names = accounts.names(config)
  end
  if #names == 0 then
    exit.refuse("no account is set up; `paytx providers` names the variables, or try --sandbox")
  end
  local specs = {}
  for index, name in ipairs(names) do
    specs[index] = choosing.spec(config, name)
  end
  return specs
end

---@param a table
---@param b table
---@return boolean whether each of a's fields is in b too
local function is_within(a, b)
  for name, value in pairs(a) do
    if b[name] ~= value then
      return false
    end
  end
  return true
end

---@param specs paytx.AccountSpec[]
---@param spec paytx.AccountSpec
---@return paytx.AccountSpec? earlier one with the same provider and settings
local function find_same(specs, spec)
  for _, earlier in ipairs(specs) do
    local has_same_values = is_within(earlier.settings, spec.settings) and is_within(spec.settings, earlier.settings)
    local has_same_readers = is_within(earlier.readers, spec.readers) and is_within(spec.readers, earlier.readers)
    local has_same_origin = earlier.provider == spec.provider and earlier.problem == spec.problem
    if has_same_origin and has_same_values and has_same_readers then
      return earlier
    end
  end
  return nil
end

---@param specs paytx.AccountSpec[]
---@param console paytx.cli.Console
---@return paytx.AccountSpec[]
function choosing.without_repeats(specs, console)
  local kept = {}
  for _, spec in ipairs(specs) do
    local earlier = find_same(kept, spec)
    if not earlier then
      kept[#kept + 1] = spec
    elseif earlier.name ~= spec.name then
      console:warn(("%s is the same account as %s, and is read once"):format(spec.name, earlier.name))
    end
  end
  return kept
end

return choosing
