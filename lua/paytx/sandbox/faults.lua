-- The failures that can be rehearsed, and which request each one strikes.
local http = require("paytx.sandbox.http")

local faults = {}

---@class paytx.sandbox.Fault
---@field name string
---@field every? integer strikes every Nth request; without it, the next one only
---@field provider? string by default, any
---@field seconds? number how long `slow` takes, and how long `rate_limited` asks the client to wait
---@field target? "api"|"token" which endpoints; by default the API's

faults.NAMES = { "rate_limited", "server_error", "slow", "cut_short", "hang_up", "not_json", "expired_token" }

-- Those that do not call `serve` strike before the provider has acted on the request.
---@type table<string, fun(fault: table, vendor: paytx.sandbox.Vendor, request: table, now: number): table>
local EFFECTS = {
  rate_limited = function(fault, vendor)
    return vendor.too_many(fault.seconds or 1)
  end,
  server_error = function()
    return http.html(503, "503 Service Temporarily Unavailable")
  end,
  slow = function(fault, vendor, request, now)
    local reply = vendor.serve(request, now)
    reply.delay = fault.seconds or 2
    return reply
  end,
  cut_short = function(_, vendor, request, now)
    local reply = vendor.serve(request, now)
    reply.sent = "half"
    return reply
  end,
  hang_up = function()
    return { status = 500, headers = {}, body = "", sent = "nothing" }
  end,
  not_json = function()
    return http.html(200, "Down for maintenance")
  end,
  expired_token = function(_, vendor, request)
    return vendor.expire(request)
  end,
}

---@class paytx.sandbox.Faults
---@field private armed { fault: paytx.sandbox.Fault, seen: integer }[]
local Faults = {}
Faults.__index = Faults

---@return paytx.sandbox.Faults
function faults.new()
  return setmetatable({ armed = {} }, Faults)
end

---@param fault paytx.sandbox.Fault
function Faults:arm(fault)
  self.armed[#self.armed + 1] = { fault = fault, seen = 0 }
end

function Faults:clear()
  self.armed = {}
end

---Counts a request. When several faults are due, the one armed first strikes and the others wait for the next request.
---@param provider string
---@param target "api"|"token"
---@return paytx.sandbox.Fault?
function Faults:due(provider, target)
  local first
  for index, entry in ipairs(self.armed) do
    local fault = entry.fault
    if (fault.provider or provider) == provider and (fault.target or "api") == target then
      entry.seen = entry.seen + 1
      if not first and entry.seen >= (fault.every or 1) then
        first = index
      end
    end
  end
  local entry = self.armed[first]
  if not entry then
    return nil
  end
  entry.seen = 0
  if not entry.fault.every then
    table.remove(self.armed, first)
  end
  return entry.fault
end

---@param fault paytx.sandbox.Fault
---@param vendor paytx.sandbox.Vendor
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
function faults.strike(fault, vendor, request, now)
  return EFFECTS[fault.name](fault, vendor, request, now)
end

return faults
