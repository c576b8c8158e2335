-- One request's time allowance, and what it tells `on_event`.
local core = require("paytx.core")
local errors = require("paytx.errors")
local host = require("paytx.hosts")

---@class paytx.Call
---@field account paytx.Account
---@field deadline number on the monotonic clock
---@field group? paytx.Group
---@field attempts integer
---@field hook_failure? any what `on_event` raised
local Call = {}
Call.__index = Call

---Shared by the calls of a batch or a listing, which wait for their turn without spending their time.
---@class paytx.Group
---@field stopped_by? paytx.Error once set, nothing more is sent
---@field sleepers? table<paytx.Signal, true> posting one ends that call's sleep

---@class paytx.Event
---@field type "request"|"reply"|"retry"|"wait"|"refresh"
---@field provider? string
---@field purpose? "get"|"list"|"token"
---@field attempt? integer
---@field status? integer
---@field kind? paytx.ErrorKind
---@field reason? "pacing"|"pause"
---@field seconds? number

---@param account paytx.Account
---@param timeout number?
---@param group paytx.Group?
---@return paytx.Call
function Call.new(account, timeout, group)
  local deadline = core.now() + (timeout or account.settings.timeout)
  return setmetatable({ account = account, deadline = deadline, group = group, attempts = 0 }, Call)
end

---@return number seconds
function Call:time_left()
  return self.deadline - core.now()
end

---A broken log must not cost a payment or a token, so its error is kept for a warning.
---@param event paytx.Event
function Call:emit(event)
  local on_event = self.account.settings.on_event
  if on_event then
    event.provider = self.account.name
    local returned, message = pcall(on_event, event)
    if not returned then
      self.hook_failure = message
    end
  end
end

---@param seconds number
---@return paytx.Error? canceled
function Call:sleep(seconds)
  local signal, sleepers = host.signal(), self.group and self.group.sleepers or {}
  sleepers[signal] = true
  local _, why = host.wait(signal, seconds)
  sleepers[signal] = nil
  return why == "canceled" and errors.new(self.account, { kind = "canceled" }) or nil
end

---@param message any what a store's method gave with nil
---@return paytx.Error
function Call:store_error(message)
  return errors.new(self.account, { kind = "store", cause = "the store failed: " .. tostring(message) })
end

return Call
