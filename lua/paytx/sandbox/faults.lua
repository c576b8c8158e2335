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
---@field package seen? integer the requests that it has counted since it was armed or last struck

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

---Counts a request. When several faults are due, the one armed first strikes and the others wait for the next request.
---@param armed paytx.sandbox.Fault[] loses one that strikes only once
---@param provider string
---@param target "api"|"token"
---@return paytx.sandbox.Fault?
function faults.due(armed, provider, target)
  local first
  for index, fault in ipairs(armed) do
    local aimed_at_provider = fault.provider == nil or fault.provider == provider
    if aimed_at_provider and (fault.target or "api") == target then
      fault.seen = (fault.seen or 0) + 1
      if not first and fault.seen >= (fault.every or 1) then
        first = index
      end
    end
  end
  local fault = armed[first]
  if fault and fault.every then
    fault.seen = 0
  elseif fault then
    table.remove(armed, first)
  end
  return fault
end

---The first five faults strike before the provider has acted on the request.
---@param fault paytx.sandbox.Fault
---@param served paytx.sandbox.Served
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
function faults.strike(fault, served, request, now)
  local name = fault.name
  if name == "rate_limited" then
    return served.api.too_many(fault.seconds or 1)
  elseif name == "server_error" then
    return http.html(503, "503 Service Temporarily Unavailable")
  elseif name == "hang_up" then
    return { status = 500, headers = {}, body = "", sent = "nothing" }
  elseif name == "not_json" then
    return http.html(200, "Down for maintenance")
  elseif name == "expired_token" then
    return served.api.expire(request)
  elseif name == "sale_arrives" then
    served.shop:add_generated()
  elseif name == "row_leaves" then
    served.shop:unlist_newest()
  end
  local reply = served.api.serve(request, now)
  if name == "slow" then
    reply.delay = fault.seconds or 2
  elseif name == "cut_short" then
    reply.sent = "half"
  end
  return reply
end

return faults
