-- The failures that can be rehearsed, and which request each one strikes.
local http = require("paytx.sandbox.http")

---@class paytx.sandbox.faults
local faults = {}

---@class paytx.sandbox.Fault
---@field name string
---@field every? integer strikes every Nth request; without it, the next one only
---@field provider? string by default, any
---@field seconds? number how long `slow` takes, and how long `rate_limited` asks the client to wait
---@field target? "api"|"token" which endpoints; by default the API's

---@class paytx.sandbox.Strike
---@field fault paytx.sandbox.Fault
---@field api paytx.sandbox.Api
---@field shop paytx.sandbox.Shop
---@field request paytx.sandbox.Request
---@field now number

faults.NAMES = {
  "rate_limited",
  "server_error",
  "slow",
  "cut_short",
  "hang_up",
  "not_json",
  "expired_token",
  "sale_arrives",
  "row_leaves",
}

---@param strike paytx.sandbox.Strike
---@return paytx.sandbox.Reply
local function serve(strike)
  return strike.api.serve(strike.request, strike.now)
end

-- An effect that does not call `serve` strikes before the provider has acted on the request.
---@type table<string, fun(strike: paytx.sandbox.Strike): paytx.sandbox.Reply>
local EFFECTS = {
  rate_limited = function(strike)
    return strike.api.too_many(strike.fault.seconds or 1)
  end,
  server_error = function()
    return http.html(503, "503 Service Temporarily Unavailable")
  end,
  slow = function(strike)
    local reply = serve(strike)
    reply.delay = strike.fault.seconds or 2
    return reply
  end,
  cut_short = function(strike)
    local reply = serve(strike)
    reply.sent = "half"
    return reply
  end,
  hang_up = function()
    return { status = 500, headers = {}, body = "", sent = "nothing" }
  end,
  not_json = function()
    return http.html(200, "Down for maintenance")
  end,
  expired_token = function(strike)
    return strike.api.expire(strike.request)
  end,
  sale_arrives = function(strike)
    strike.shop:add_generated()
    return serve(strike)
  end,
  row_leaves = function(strike)
    strike.shop:unlist_newest()
    return serve(strike)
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

---Counts a request. When several faults are due, the one armed first strikes and the others wait for the next request.
---@param provider string
---@param target "api"|"token"
---@return paytx.sandbox.Fault?
function Faults:due(provider, target)
  local first
  for index, entry in ipairs(self.armed) do
    local fault = entry.fault
    local aimed_at_provider = fault.provider == nil or fault.provider == provider
    if aimed_at_provider and (fault.target or "api") == target then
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

---@param strike paytx.sandbox.Strike
---@return paytx.sandbox.Reply
function faults.strike(strike)
  return EFFECTS[strike.fault.name](strike)
end

return faults
