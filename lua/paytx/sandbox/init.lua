-- All five providers on one loopback port, for trying paytx and testing what is built on it.
local accounts = require("paytx.sandbox.accounts")
local generated = require("paytx.sandbox.generated")
local options = require("paytx.sandbox.options")
local server = require("paytx.sandbox.server")
local service = require("paytx.sandbox.service")

local sandbox = {}

---@class paytx.Sandbox
---@field url string
---@field port integer
---@field private options paytx.sandbox.Options
---@field private service paytx.sandbox.Service
---@field private server paytx.sandbox.Server
local Sandbox = {}
Sandbox.__index = Sandbox

---Listens on the current luv loop, which must run for requests to be answered.
---@param given? paytx.sandbox.Options
---@return paytx.Sandbox? sandbox
---@return string? message why the port could not be had
function sandbox.start(given)
  local checked, mistake = options.check(given or {})
  if not checked then
    error("paytx.sandbox: " .. mistake, 0)
  end
  local providers = service.new(checked)
  local listening, message = server.listen(checked.port or 0, function(request, now)
    return providers:answer(request, now)
  end)
  if not listening then
    return nil, message
  end
  local running = setmetatable({
    url = ("http://127.0.0.1:%d"):format(listening.port),
    port = listening.port,
    options = checked,
    service = providers,
    server = listening,
  }, Sandbox)
  return running
end

---The shop's transactions at one provider. The first is an ordinary paid sale.
---@param provider string
---@return { id: string, note: string }[]
function sandbox.samples(provider)
  local samples = {}
  for index, sale in ipairs(service.shop(accounts.known(provider))) do
    samples[index] = { id = sale.id, note = sale.note }
  end
  return samples
end

---What a sandbox started with `rows` lists at `index`.
---@param provider string
---@param index integer
---@return { id: string, amount: integer, currency: string, email: string }
function sandbox.row(provider, index)
  local sale = generated.sale(accounts.known(provider), index, index)
  return { id = sale.id, amount = sale.amount, currency = sale.currency, email = sale.customer.email }
end

---@param provider string
---@return table settings for `paytx.new`
function Sandbox:settings(provider)
  return accounts.settings(provider, self.url, self.options.limits)
end

---The caller adds a `store` or `on_token` for HighLevel and HoopAI, whose first refresh token works once.
---@param provider string
---@return table settings for `paytx.new`
function Sandbox:oauth_settings(provider)
  return accounts.oauth_settings(provider, self.url, self.options.limits)
end

---@return { name: string, value: string }[] variables that point paytx here
function Sandbox:environment()
  return accounts.environment(self.url, self.options.limits)
end

---@param fault string|paytx.sandbox.Fault
function Sandbox:fault(fault)
  local checked, mistake = options.check_fault(fault)
  if not checked then
    error("paytx.sandbox: " .. mistake, 0)
  end
  self.service.faults:arm(checked)
end

---@return table<string, paytx.sandbox.Stats> by provider
function Sandbox:stats()
  return self.service:stats()
end

---Drops every connection. The handles are gone after the loop's next turn.
function Sandbox:close()
  self.server:close()
end

return sandbox
