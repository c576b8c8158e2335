-- One named account: checks what was written for it, and makes its client.
local file = require("paytx.accounts.file")
local paytx = require("paytx")
local quote = require("paytx.text.quote")
local text = require("paytx.text")

---@class paytx.accounts.spec
local spec = {}

---@class paytx.AccountSpec
---@field name string
---@field provider? string nil only when there is a `problem`
---@field settings table<string, any> those that were given as values
---@field readers table<string, fun(): string> those that were given as functions, to call when the account is opened
---@field path? string the file that it came from
---@field is_bare? boolean nobody named it: it is a provider with the environment's settings
---@field problem? string why it cannot be opened; a whole message

local LONGEST_NAME = 40

-- This passes for a secret and for an address. No request is sent with it.
local STAND_IN = "https://unread.invalid"

---@param raised any
---@return string cause without the name of the function that raised it
function spec.cause_of(raised)
  local mistake = paytx.mistake(raised)
  if mistake then
    return mistake.problem
  end
  return file.cause_of(raised)
end

---@param account paytx.AccountSpec
---@return string words that name it and its file; a long name may be a misplaced secret, and is not shown
local function subject_of(account)
  local name = #account.name <= LONGEST_NAME and '"' .. account.name .. '"' or quote.value(account.name)
  return text.visible("account " .. name .. (account.path and " in " .. account.path or ""))
end

---@param account paytx.AccountSpec
---@param cause string
---@return string
local function message_about(account, cause)
  return subject_of(account) .. ": " .. text.visible(cause)
end

---@param provider string
---@return table<string, true> names of the settings that may hold a secret, and so may be given as functions
local function readable_settings(provider)
  local readable = { proxy = true, webhook_secret = true }
  for _, setting in ipairs(paytx.describe(provider).settings) do
    readable[setting.name] = true
  end
  return readable
end

---@param name string
---@return boolean
function spec.is_provider(name)
  for _, provider in ipairs(paytx.providers()) do
    if provider == name then
      return true
    end
  end
  return false
end

---Raises for a mistake in the provider or in a setting.
---@param account paytx.AccountSpec
---@param given table
local function fill(account, given)
  local provider = given.provider
  if provider == nil then
    provider = account.name
  end
  local readable = readable_settings(provider)
  account.provider = provider
  if given.timezone ~= nil and not readable.timezone then
    error(("%s has no timezone setting; put timezone beside accounts, for them all"):format(provider), 0)
  end
  for name, value in pairs(given) do
    if readable[name] and type(value) == "function" then
      account.readers[name] = value
    elseif name ~= "provider" then
      account.settings[name] = value
    end
  end
  -- Unlike `new`, this checks each setting without wanting the credentials.
  paytx.normalize(provider, "{}", account.settings)
end

---A mistake does not raise: it becomes the account's `problem`.
---@param name string
---@param given any
---@param path string?
---@return paytx.AccountSpec
function spec.new(name, given, path)
  local account = { name = name, settings = {}, readers = {}, path = path }
  local subject = subject_of(account)
  if not name:find("^[A-Za-z][A-Za-z0-9_-]*$") then
    account.problem = subject .. ": a name is a letter, then letters, digits, _ and -"
  elseif type(given) ~= "table" then
    account.problem = ("%s must be a table, not a %s"):format(subject, type(given))
  elseif given.provider == nil and not spec.is_provider(name) then
    account.problem = ("%s needs a provider: one of %s"):format(subject, table.concat(paytx.providers(), ", "))
  else
    local filled, raised = pcall(fill, account, given)
    if not filled then
      account.problem = message_about(account, spec.cause_of(raised))
    end
  end
  return account
end

---@param provider string
---@return paytx.AccountSpec account one whose settings all come from the environment
function spec.bare(provider)
  return { name = provider, provider = provider, settings = {}, readers = {}, is_bare = true }
end

---@param a table
---@param b table
---@return boolean whether they have the same fields
local function are_alike(a, b)
  for _, either in ipairs({ a, b }) do
    for name in pairs(either) do
      if a[name] ~= b[name] then
        return false
      end
    end
  end
  return true
end

---@param a paytx.AccountSpec
---@param b paytx.AccountSpec
---@return boolean whether they have the same provider and settings
function spec.are_same(a, b)
  local has_same_origin = a.provider == b.provider and a.problem == b.problem
  return has_same_origin and are_alike(a.settings, b.settings) and are_alike(a.readers, b.readers)
end

---@param name string
---@param reader fun(): any
---@return string
local function call_reader(name, reader)
  local value = reader()
  if type(value) ~= "string" then
    error(("the function for %s must return a string, not %s"):format(name, type(value)), 0)
  end
  -- A password manager ends its output with a line break.
  value = value:match("^[ \t\r\n]*(.-)[ \t\r\n]*$")
  if value == "" then
    error(("the function for %s returned an empty string"):format(name), 0)
  end
  return value
end

---@param account paytx.AccountSpec
---@param extra table<string, any>
---@param read fun(name: string, reader: function): string
---@return paytx.Client
local function new_client(account, extra, read)
  local settings = {}
  for name, value in pairs(account.settings) do
    settings[name] = value
  end
  for name, reader in pairs(account.readers) do
    if extra[name] == nil then
      settings[name] = read(name, reader)
    end
  end
  for name, value in pairs(extra) do
    settings[name] = value
  end
  local own_listener, extra_listener = account.settings.on_event, extra.on_event
  if own_listener and extra_listener then
    settings.on_event = function(event)
      extra_listener(event)
      own_listener(event)
    end
  end
  -- The command and every editor share one token file, so that they spend a refresh token once between them.
  settings.store = settings.store or require("paytx.stores.file").new()
  return paytx.new(account.provider, settings)
end

---@param account paytx.AccountSpec
---@param extra table<string, any>? settings that replace the account's own; both `on_event` functions are called
---@return paytx.Client? client
---@return string? message
function spec.open(account, extra)
  if account.problem then
    return nil, account.problem
  end
  local made, result = pcall(new_client, account, extra or {}, call_reader)
  if made then
    return result
  elseif account.is_bare then
    return nil, text.visible(spec.cause_of(result))
  end
  return nil, message_about(account, spec.cause_of(result))
end

---Calls none of the account's functions, which may prompt for a password.
---@param account paytx.AccountSpec
---@return string? message why it could not be opened
function spec.problem(account)
  if account.problem then
    return account.problem
  end
  local made, raised = pcall(new_client, account, {}, function()
    return STAND_IN
  end)
  local mistake = paytx.mistake(raised)
  if made then
    return nil
  elseif mistake and mistake.expected and account.readers[mistake.name] then
    return nil -- Only the stand-in was refused.
  end
  return message_about(account, spec.cause_of(raised))
end

return spec
