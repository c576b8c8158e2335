-- The endpoints under /_sandbox, which steer a sandbox from another process.
local acts = require("paytx.sandbox.acts")
local http = require("paytx.sandbox.http")
local options = require("paytx.sandbox.options")
local providers = require("paytx.providers")

---@class paytx.sandbox.controls
local controls = {}

local NUMBERS = { "every", "seconds", "minor" }

---@alias paytx.sandbox.Control fun(service: paytx.sandbox.Service, fields: table<string, any>): paytx.sandbox.Reply

---@type table<string, paytx.sandbox.Control>
local ROUTES = {
  ["GET /_sandbox/stats"] = function(service)
    return http.json(200, service:stats())
  end,
  ["POST /_sandbox/faults"] = function(service, fields)
    local fault, mistake = options.check_fault(fields)
    if mistake then
      return http.text(400, mistake.message)
    end
    service.faults:arm(fault --[[@as paytx.sandbox.Fault]])
    return http.text(200, "armed")
  end,
  ["DELETE /_sandbox/faults"] = function(service)
    service.faults:clear()
    return http.text(200, "cleared")
  end,
  ["POST /_sandbox/departures"] = function(service, fields)
    local departure, mistake = options.check_departure(fields)
    if mistake then
      return http.text(400, mistake.message)
    end
    service:depart(departure --[[@as paytx.sandbox.Departure]])
    return http.text(200, "departed")
  end,
  ["DELETE /_sandbox/departures"] = function(service)
    service:clear_departures()
    return http.text(200, "cleared")
  end,
  ["POST /_sandbox/expire_tokens"] = function(service)
    service:expire_tokens()
    return http.text(200, "expired")
  end,
}

for name in pairs(acts.PLAYS) do
  local method = name == "delivery" and "GET" or "POST"
  ROUTES[method .. " /_sandbox/" .. name] = function(service, fields)
    local result, refusal = acts.play(service, name, fields)
    if not result then
      return http.text(400, refusal --[[@as string]])
    end
    return http.json(200, result)
  end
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
  for _, name in ipairs(NUMBERS) do
    fields[name] = tonumber(fields[name] or "") or fields[name]
  end
  return fields
end

---@return string
local function directory()
  local routes = {}
  for route in pairs(ROUTES) do
    routes[#routes + 1] = route
  end
  table.sort(routes)
  local text = "the paytx sandbox serves /%s and these controls:\n%s"
  return text:format(table.concat(providers, ", /"), table.concat(routes, "\n"))
end

---@param service paytx.sandbox.Service
---@param request paytx.sandbox.Request
---@return paytx.sandbox.Reply
function controls.answer(service, request)
  local control = ROUTES[request.method .. " " .. request.path]
  if not control then
    return http.text(404, directory())
  end
  return control(service, fields_of(request))
end

return controls
