-- Callers who need the same new token share one flight. It belongs to none of them, and so goes on when they give up.
local Call = require("paytx.request.call")
local Lock = require("paytx.oauth.lock")
local core = require("paytx.core")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local saving = require("paytx.oauth.saving")

---@class paytx.oauth.flight
local flight = {}

---@alias paytx.FlightWork fun(call: paytx.Call): paytx.Entry?, paytx.Error?, paytx.Wait?

---@class paytx.Flight
---@field call paytx.Call
---@field signals paytx.Signal[]
---@field lost_at number when to give it up, since a host that is out of timers may never run it
---@field outcome? { returned: boolean, value: any, err: paytx.Error?, wait: paytx.Wait? }

local flying = {} ---@type table<string, paytx.Flight>

---@param key string
---@param call paytx.Call
---@param work paytx.FlightWork
---@return paytx.Flight
local function start(key, call, work)
  local own_call = Call.new(call.account, call:time_left())
  own_call.is_patient = call.is_patient
  local shared = { call = own_call, signals = {}, lost_at = call.deadline + Lock.lifetime(call.account) }
  local function land(returned, value, err, wait)
    shared.outcome = { returned = returned, value = value, err = err, wait = wait }
    if flying[key] == shared then
      flying[key] = nil
    end
    for _, signal in ipairs(shared.signals) do
      host.post(signal)
    end
  end
  flying[key] = shared -- This comes first, since `detach` may wait, and others may join meanwhile.
  local started, failure = host.detach(function()
    land(pcall(work, shared.call))
    pcall(saving.persist, shared.call) -- If memory runs out here, the next call tries the save.
  end)
  if not started then
    land(true, nil, errors.new(call.account, { kind = "network", cause = "cannot start a token refresh: " .. failure }))
  end
  return shared
end

---@param call paytx.Call
---@param shared paytx.Flight
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
local function await(call, shared)
  local signal = host.signal()
  shared.signals[#shared.signals + 1] = signal
  local _, why = host.wait(signal, shared.outcome and 0 or call:time_left())
  local outcome = shared.outcome
  if why == "canceled" then
    return nil, errors.new(call.account, { kind = "canceled" })
  elseif not outcome then
    local cause = "the timeout passed while a token was being fetched"
    return nil, errors.new(call.account, { kind = "timeout", cause = cause })
  elseif not outcome.returned then
    error(outcome.value, 0)
  end
  local first = call.parent or call
  first.hook_failure = first.hook_failure or shared.call.hook_failure
  if outcome.err then
    return nil, errors.copy(outcome.err, shared.call.attempts), outcome.wait
  end
  return outcome.value
end

---Another caller's flight may have settled for the very token that was just refused, or have had less time.
---@param shared paytx.Flight
---@param refused string?
---@return boolean
local function fell_short(shared, refused)
  local outcome = shared.outcome
  if not outcome then
    return false
  elseif outcome.err then
    return outcome.err.kind == "timeout" and shared.call.attempts == 0
  end
  return refused ~= nil and outcome.value.access_token == refused
end

---Joins the flight that is under way for a key, or starts one.
---@param key string
---@param call paytx.Call
---@param refused string? an access token that the provider turned down
---@param work paytx.FlightWork
---@return paytx.Entry? entry
---@return paytx.Error? err
---@return paytx.Wait?
function flight.share(key, call, refused, work)
  while flying[key] and core.now() < flying[key].lost_at do
    local shared = flying[key]
    local entry, err, wait = await(call, shared)
    if not fell_short(shared, refused) then
      return entry, err, wait
    end
  end
  local returned, entry, err, wait = pcall(function()
    return await(call, start(key, call, work))
  end)
  if not returned then
    flying[key] = nil -- The flight may never end. If it is still running, the store's lock holds the next one back.
    error(entry, 0)
  end
  return entry, err, wait
end

return flight
