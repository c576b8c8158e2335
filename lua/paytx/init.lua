-- paytx: one exact record for a payment transaction, whichever provider holds it.
local account = require("paytx.client.account")
local arguments = require("paytx.client.arguments")
local check = require("paytx.check")
local client = require("paytx.client")
local core = require("paytx.core")
local host = require("paytx.hosts")
local lookup = require("paytx.client.lookup")
local registry = require("paytx.registry")
local reply = require("paytx.request.reply")
local settings = require("paytx.settings")

---@class paytx
local paytx = {
  version = require("paytx.version"),
  money = require("paytx.money"),
  null = require("paytx.json").null,
  register = registry.register,
  providers = registry.names,
  mistake = check.mistake,
}

---Makes a client, with no I/O. A setting that is left out is read from `PAYTX_<PROVIDER>_<SETTING>`.
---@param provider string
---@param given table?
---@return paytx.Client
function paytx.new(provider, given)
  local definition = registry.find("paytx.new", provider)
  return client.new(account.new(provider, definition, settings.for_client(provider, definition, given)))
end

---In Neovim or under luv, runs `work` in a coroutine in which every call yields instead of blocking.
---@param work fun()
---@return paytx.Task
function paytx.async(work)
  return host.async("paytx.async", check.value("paytx.async", "its argument", work, check.callback))
end

---@param reader paytx.Account
---@param body string
---@param id string|number|nil
---@return paytx.Transaction? txn
---@return paytx.Error? err
local function read_saved(reader, body, id)
  local saved = { status = 200, headers = {}, body = body, purpose = "get", saved = true }
  local asked, err
  if id ~= nil then
    asked, err = arguments.id(reader, id)
  end
  err = err or reply.judge(reader, saved)
  if err then
    return nil, err
  end
  return lookup.read(reader, saved, asked)
end

---The record for a saved reply.
---@param provider string
---@param body string JSON text
---@param given table? settings; no credential is needed
---@param id string|number|nil the id that was asked for, to check the reply against, or for a reply that has none
---@return paytx.Transaction? txn
---@return string? message
---@return paytx.Error? err
function paytx.normalize(provider, body, given, id)
  local caller = "paytx.normalize"
  local definition = registry.find(caller, provider)
  local reader = account.for_reading(provider, definition, settings.for_reading(definition, given))
  check.value(caller, "the body", body, check.string)
  if id ~= nil then
    check.value(caller, "the id", id, arguments.is_id)
  end
  local txn, err = read_saved(reader, body, id)
  if err then
    return nil, err.message, err
  end
  return lookup.finish(reader, txn --[[@as paytx.Transaction]])
end

---What a provider needs and can do, for a program that helps someone to set it up.
---@param provider string
---@return paytx.Description
function paytx.describe(provider)
  return require("paytx.registry.description").of(provider, registry.find("paytx.describe", provider))
end

---What the libcurl in this process can do.
---@return { curl: string, tls: string?, http2: boolean, async_dns: boolean }
function paytx.engine()
  return core.libcurl()
end

return paytx
