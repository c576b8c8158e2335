-- One running sandbox's state, with no I/O: it turns a request and the time into a reply.
local controls = require("paytx.sandbox.controls")
local faults = require("paytx.sandbox.faults")
local providers = require("paytx.providers")
local vendors = require("paytx.sandbox.vendors")

---@class paytx.sandbox.service
local service = {}

---@class paytx.sandbox.Stats
---@field requests integer token requests too
---@field rate_limited integer 429s served
---@field token_grants integer
---@field spent_refresh_tokens integer refusals of one that had been used

---@class paytx.sandbox.Served
---@field shop paytx.sandbox.Shop
---@field api paytx.sandbox.Api
---@field requests integer
---@field rate_limited integer

---@class paytx.sandbox.Service
---@field faults paytx.sandbox.Faults
---@field private latency number
---@field package served table<string, paytx.sandbox.Served> by provider
local Service = {}
Service.__index = Service

---@param settings paytx.sandbox.Options already checked
---@return paytx.sandbox.Service
function service.new(settings)
  local self = setmetatable({ faults = faults.new(), latency = settings.latency or 0, served = {} }, Service)
  for _, provider in ipairs(providers) do
    local shop = vendors.shop(provider, settings)
    local api = vendors.find(provider).open(shop, settings)
    self.served[provider] = { shop = shop, api = api, requests = 0, rate_limited = 0 }
  end
  for _, fault in ipairs(settings.faults or {}) do
    self.faults:arm(fault --[[@as paytx.sandbox.Fault]])
  end
  for _, departure in ipairs(settings.departures or {}) do
    self:depart(departure --[[@as paytx.sandbox.Departure]])
  end
  return self
end

---@param provider string
---@return paytx.sandbox.Shop
function Service:shop(provider)
  return self.served[provider].shop
end

---@return table<string, paytx.sandbox.Stats>
function Service:stats()
  local stats = {}
  for provider, served in pairs(self.served) do
    local tokens = served.api.tokens
    stats[provider] = {
      requests = served.requests,
      rate_limited = served.rate_limited,
      token_grants = tokens and tokens.grants or 0,
      spent_refresh_tokens = tokens and tokens.reuses or 0,
    }
  end
  return stats
end

---@param departure paytx.sandbox.Departure
function Service:depart(departure)
  for _, provider in ipairs(departure.provider and { departure.provider } or providers) do
    for _, name in ipairs(vendors.find(provider).departures) do
      if name == departure.name then
        self:shop(provider).departures[name] = true
      end
    end
  end
end

function Service:clear_departures()
  for _, served in pairs(self.served) do
    for name in pairs(served.shop.departures) do
      served.shop.departures[name] = nil
    end
  end
end

function Service:expire_tokens()
  for _, served in pairs(self.served) do
    if served.api.tokens then
      served.api.tokens:expire_all()
    end
  end
end

---@param path string
---@return string provider or whatever else the path begins with
---@return string path without that prefix
local function split(path)
  for _, provider in ipairs(providers) do
    local root = vendors.find(provider).root
    if root and path:sub(1, #root) == root then
      return provider, path
    end
  end
  return path:match("^/([^/]*)(.*)$")
end

---@param request paytx.sandbox.Request
---@param now number seconds on any steady clock
---@return paytx.sandbox.Reply
function Service:answer(request, now)
  local provider, path = split(request.path)
  local served = self.served[provider]
  if not served then
    return controls.answer(self, request)
  end
  request.path = path
  local api = served.api
  local issues_tokens = api.token_paths and api.token_paths[path]
  local fault = self.faults:due(provider, issues_tokens and "token" or "api")
  local reply
  if fault then
    reply = faults.strike({ fault = fault, api = api, shop = served.shop, request = request, now = now })
  else
    reply = api.serve(request, now)
  end
  served.requests = served.requests + 1
  if reply.status == 429 then
    served.rate_limited = served.rate_limited + 1
  end
  reply.delay = self.latency + (reply.delay or 0)
  return reply
end

return service
