-- From a request and the time to a reply, with no I/O: routes to a provider, or to the controls under /_sandbox.
local accounts = require("paytx.sandbox.accounts")
local faults = require("paytx.sandbox.faults")
local generated = require("paytx.sandbox.generated")
local http = require("paytx.sandbox.http")
local json = require("paytx.sandbox.json")
local ledger = require("paytx.sandbox.ledger")
local options = require("paytx.sandbox.options")
local tokens = require("paytx.sandbox.tokens")

local service = {}

local WHITE_LABELS = { hoopai = "highlevel" }

---What a vendor's imitation is built on.
---@class paytx.sandbox.Account
---@field credentials table<string, string>
---@field ledger paytx.sandbox.Ledger
---@field tokens paytx.sandbox.Tokens
---@field limits boolean
---@field prefix string the path that it is served under

---@class paytx.sandbox.Vendor
---@field serve fun(request: paytx.sandbox.Request, now: number): paytx.sandbox.Reply the path is without its prefix
---@field too_many fun(seconds: number): paytx.sandbox.Reply its 429, asking for that wait
---@field expire fun(request: paytx.sandbox.Request): paytx.sandbox.Reply ends the request's token, and refuses it
---@field token_path? string

---@class paytx.sandbox.Stats
---@field requests integer token requests too
---@field rate_limited integer 429s served
---@field token_grants integer
---@field spent_refresh_tokens integer refusals of one that had been used

---@class paytx.sandbox.Service
---@field faults paytx.sandbox.Faults
---@field private latency number
---@field package providers table<string, table>
local Service = {}
Service.__index = Service

---@param provider string
---@return paytx.sandbox.Sale[]
function service.shop(provider)
  return (require("paytx.sandbox.vendors." .. provider .. ".sales"))
end

---@param name string
---@param settings paytx.sandbox.Options
---@return table
local function open_provider(name, settings)
  local credentials = accounts.CREDENTIALS[name]
  local issued = tokens.new(name, settings.token_lifetime, credentials.refresh_token)
  local vendor = require("paytx.sandbox.vendors." .. (WHITE_LABELS[name] or name) .. ".api")
  return {
    requests = 0,
    rate_limited = 0,
    tokens = issued,
    vendor = vendor.new({
      credentials = credentials,
      ledger = ledger.new(service.shop(name), settings.rows and generated.new(name, settings.rows)),
      tokens = issued,
      limits = settings.limits ~= false,
      prefix = "/" .. name,
    }),
  }
end

---@param settings paytx.sandbox.Options already checked
---@return paytx.sandbox.Service
function service.new(settings)
  local self = setmetatable({ faults = faults.new(), latency = settings.latency or 0, providers = {} }, Service)
  for _, name in ipairs(accounts.PROVIDERS) do
    self.providers[name] = open_provider(name, settings)
  end
  for _, fault in ipairs(settings.faults or {}) do
    self.faults:arm(fault --[[@as paytx.sandbox.Fault]])
  end
  return self
end

---@return table<string, paytx.sandbox.Stats>
function Service:stats()
  local stats = {}
  for name, provider in pairs(self.providers) do
    stats[name] = {
      requests = provider.requests,
      rate_limited = provider.rate_limited,
      token_grants = provider.tokens.grants,
      spent_refresh_tokens = provider.tokens.reuses,
    }
  end
  return stats
end

---@private
---@param form table<string, any>
---@return paytx.sandbox.Reply
function Service:arm_fault(form)
  form.every = tonumber(form.every or "") or form.every
  form.seconds = tonumber(form.seconds or "") or form.seconds
  local fault, mistake = options.check_fault(form)
  if not fault then
    return http.text(400, mistake --[[@as string]])
  end
  self.faults:arm(fault)
  return http.text(200, "armed")
end

---@private
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
function Service:control(request)
  local route = request.method .. " " .. request.path
  if route == "GET /_sandbox/stats" then
    return json.reply(200, self:stats())
  elseif route == "POST /_sandbox/faults" then
    return self:arm_fault(http.form(request))
  elseif route == "DELETE /_sandbox/faults" then
    self.faults:clear()
    return http.text(200, "cleared")
  elseif route == "POST /_sandbox/expire_tokens" then
    for _, provider in pairs(self.providers) do
      provider.tokens:expire_all()
    end
    return http.text(200, "expired")
  end
  return http.text(
    404,
    "the paytx sandbox serves /" .. table.concat(accounts.PROVIDERS, ", /") .. " and /_sandbox/stats"
  )
end

---@param request paytx.sandbox.Request
---@param now number seconds on any steady clock
---@return paytx.sandbox.Reply
function Service:answer(request, now)
  local name, path = request.path:match("^/([^/]*)(.*)$")
  local provider = self.providers[name]
  if not provider then
    return self:control(request)
  end
  request.path = path
  local vendor = provider.vendor
  local fault = self.faults:due(name, path == vendor.token_path and "token" or "api")
  local reply = fault and faults.strike(fault, vendor, request, now) or vendor.serve(request, now)
  provider.requests = provider.requests + 1
  provider.rate_limited = provider.rate_limited + (reply.status == 429 and 1 or 0)
  reply.delay = self.latency + (reply.delay or 0)
  return reply
end

return service
