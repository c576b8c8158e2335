-- One running sandbox's state, with no I/O: it turns a request and the time into a reply, and has the controls that
-- steer it, from Lua or under /_sandbox.
local acts = require("paytx.sandbox.acts")
local check = require("paytx.check")
local deliveries = require("paytx.sandbox.deliveries")
local faults = require("paytx.sandbox.faults")
local http = require("paytx.sandbox.http")
local options = require("paytx.sandbox.options")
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
---@field package faults paytx.sandbox.Fault[] those that are armed
---@field private latency number
---@field package served table<string, paytx.sandbox.Served> by provider
local Service = {}
Service.__index = Service

---Gives a document or a word, or raises what is wrong with its fields.
---@alias paytx.sandbox.Control fun(self: paytx.sandbox.Service, fields: any): any

---@type table<string, paytx.sandbox.Control> by the method and the name under /_sandbox
local CONTROLS = {}

CONTROLS["GET stats"] = function(self)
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

CONTROLS["POST faults"] = function(self, fields)
  table.insert(self.faults, options.check_fault(fields))
  return "armed"
end

CONTROLS["DELETE faults"] = function(self)
  self.faults = {}
  return "cleared"
end

CONTROLS["POST departures"] = function(self, fields)
  local departure = options.check_departure(fields)
  for _, provider in ipairs(departure.provider and { departure.provider } or providers) do
    for _, name in ipairs(vendors.find(provider).departures) do
      if name == departure.name then
        self.served[provider].shop.departures[name] = true
      end
    end
  end
  return "departed"
end

CONTROLS["DELETE departures"] = function(self)
  for _, served in pairs(self.served) do
    for name in pairs(served.shop.departures) do
      served.shop.departures[name] = nil
    end
  end
  return "cleared"
end

CONTROLS["POST expire_tokens"] = function(self)
  for _, served in pairs(self.served) do
    if served.api.tokens then
      served.api.tokens:expire_all()
    end
  end
  return "expired"
end

---With `webhook`, a receiver's URL, an act gives its delivery as a config for curl, in place of its own result.
---@param name string
---@return paytx.sandbox.Control
local function act(name)
  return function(self, fields)
    options.check_act(name, fields)
    local shop = self.served[fields.provider].shop
    local result, refusal = acts.play(shop, name, fields)
    if not result then
      return check.refuse("paytx.sandbox", assert(refusal))
    elseif not fields.webhook then
      return result
    elseif name ~= "delivery" then
      result, refusal = acts.play(shop, "delivery", { provider = fields.provider, id = result.id })
    end
    return result and deliveries.for_curl(result, fields.webhook) or ("# Done, with no webhook. " .. refusal)
  end
end

for name in pairs(acts.PLAYS) do
  CONTROLS[(name == "delivery" and "GET " or "POST ") .. name] = act(name)
end

---@param settings paytx.sandbox.Options already checked
---@return paytx.sandbox.Service
function service.new(settings)
  local self = setmetatable({ faults = {}, latency = settings.latency or 0, served = {} }, Service)
  for _, provider in ipairs(providers) do
    local shop = vendors.shop(provider, settings)
    local api = vendors.find(provider).open(shop, settings)
    self.served[provider] = { shop = shop, api = api, requests = 0, rate_limited = 0 }
  end
  for _, list in ipairs({ "faults", "departures" }) do
    for _, entry in ipairs(settings[list] or {}) do
      self:control("POST " .. list, entry)
    end
  end
  return self
end

---Raises what a request would get as a 400.
---@param name string as in "POST refund"
---@param fields any
---@return any result
function Service:control(name, fields)
  return CONTROLS[name](self, fields)
end

---A field is read from the query as well as the form, so that none is ignored for standing in the wrong place.
---@param request paytx.sandbox.Request
---@return table<string, any>
local function fields_of(request)
  ---@type table<string, any>
  local fields = http.form(request)
  for name, value in pairs(request.query) do
    fields[name] = fields[name] or value
  end
  for _, name in ipairs({ "every", "seconds", "minor" }) do
    fields[name] = tonumber(fields[name] or "") or fields[name]
  end
  return fields
end

---@return string
local function directory()
  local routes = {}
  for name in pairs(CONTROLS) do
    routes[#routes + 1] = name:gsub(" ", " /_sandbox/")
  end
  table.sort(routes)
  local text = "the paytx sandbox serves /%s and these controls:\n%s"
  return text:format(table.concat(providers, ", /"), table.concat(routes, "\n"))
end

---@param self paytx.sandbox.Service
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
local function answer_control(self, request)
  local control = CONTROLS[request.method .. " " .. (request.path:match("^/_sandbox/(.*)$") or "")]
  if not control then
    return http.text(404, directory())
  end
  local is_done, result = pcall(control, self, fields_of(request))
  if not is_done then
    return http.text(400, assert(check.mistake(result), result).problem)
  elseif type(result) == "table" then
    return http.json(200, result)
  end
  return http.text(200, result)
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
    return answer_control(self, request)
  end
  request.path = path
  local api = served.api
  local issues_tokens = api.token_paths and api.token_paths[path]
  local fault = faults.due(self.faults, provider, issues_tokens and "token" or "api")
  local reply = fault and faults.strike(fault, served, request, now) or api.serve(request, now)
  served.requests = served.requests + 1
  if reply.status == 429 then
    served.rate_limited = served.rate_limited + 1
  end
  reply.delay = self.latency + (reply.delay or 0)
  return reply
end

return service
