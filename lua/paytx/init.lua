-- paytx: one exact record for a payment transaction, whichever provider holds it.
local account = require("paytx.client.account")
local arguments = require("paytx.client.arguments")
local check = require("paytx.check")
local core = require("paytx.core")
local host = require("paytx.hosts")
local lookup = require("paytx.client.lookup")
local new_client = require("paytx.client")
local registry = require("paytx.registry")
local reply = require("paytx.request.reply")
local rules_of = require("paytx.settings.rules")
local settings = require("paytx.settings")

local paytx = {
  version = require("paytx.version"),
  money = require("paytx.money"),
  null = require("paytx.json").null,
  register = registry.register,
  providers = registry.names,
}

---Makes a client, with no I/O. A setting that is left out is read from `PAYTX_<PROVIDER>_<SETTING>`.
---@param provider string
---@param given table?
---@return paytx.Client
function paytx.new(provider, given)
  local definition = registry.find("paytx.new", provider)
  return new_client(account.new(provider, definition, settings.for_client(provider, definition, given)))
end

---In Neovim or under luv, runs `work` in a coroutine in which every call yields instead of blocking.
---@param work fun()
---@return paytx.Task
function paytx.async(work)
  return host.async("paytx.async", check.value("paytx.async", "its argument", work, check.callback))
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
  local saved = { status = 200, headers = {}, body = body, purpose = "get", saved = true }
  local txn, asked, err
  if id ~= nil then
    asked, err = arguments.id(reader, check.value(caller, "the id", id, arguments.is_id))
  end
  err = err or reply.judge(reader, saved)
  if not err then
    txn, err = lookup.read(reader, saved, asked)
  end
  if err then
    return nil, err.message, err
  end
  return txn
end

---@class paytx.Description
---@field name string
---@field title string
---@field base_url? string
---@field credentials_help? string
---@field id_shape? string
---@field list_caveat? string
---@field rate_limit? paytx.RateLimit
---@field settings { name: string, variable: string, help: string?, required: boolean, secret: boolean }[]

---What a provider needs, for a program that helps someone to set it up.
---@param provider string
---@return paytx.Description
function paytx.describe(provider)
  local definition = registry.find("paytx.describe", provider)
  local rules, names = rules_of(definition)
  local own, limit = {}, definition.rate_limit
  for _, name in ipairs(names) do
    local rule = rules[name]
    if not rule.common and (name ~= "base_url" or rule.required) then
      own[#own + 1] = {
        name = name,
        variable = settings.variable(provider, name),
        help = rule.help,
        required = rule.required == true,
        secret = rule.secret == true,
      }
    end
  end
  return {
    name = provider,
    title = definition.title,
    base_url = definition.base_url,
    credentials_help = definition.credentials_help,
    id_shape = definition.id_shape,
    list_caveat = definition.list and definition.list.caveat,
    rate_limit = limit and { requests = limit.requests, seconds = limit.seconds } or nil,
    settings = own,
  }
end

---What the libcurl in this process can do.
---@return { curl: string, tls: string?, http2: boolean, async_dns: boolean }
function paytx.engine()
  return core.libcurl()
end

return paytx
