-- One request's time allowance and count of attempts, and what it tells `on_event`.
local core = require("paytx.core")
local errors = require("paytx.errors")
local host = require("paytx.hosts")

---@class paytx.Call
---@field account paytx.Account
---@field timeout number
---@field deadline number on the monotonic clock
---@field attempts integer requests sent, as `exchange.start` counts them
---@field is_patient? boolean its wait for a rate slot does not count against its time
---@field group? paytx.Group
---@field parent? paytx.Call the call for which this one is a further request
---@field at_hand? table<string, table> rows by id, which its further look-ups need not fetch
---@field demand? paytx.Demand its kind, for when there are more calls than the rate limit allows
---@field progress? paytx.Progress
---@field retries? integer in place of the setting, for its further requests too
---@field on_reply? fun() called after each good reply to it or to a further request
---@field is_saving? boolean it is saving a new pair of tokens, which no deadline may stop
---@field hook_failure? any what `on_event` raised
local Call = {}
Call.__index = Call

---The calls of a batch, which can be stopped together.
---@class paytx.Group
---@field stopped_by? paytx.Error once set, nothing more is sent
---@field sleepers table<paytx.Signal, true> posting one ends that call's sleep

---@class paytx.Event
---@field type "request"|"reply"|"retry"|"wait"|"refresh"
---@field provider? string
---@field purpose? paytx.Purpose
---@field attempt? integer
---@field status? integer
---@field kind? paytx.ErrorKind
---@field reason? "pacing"|"pause"
---@field seconds? number

---@param account paytx.Account
---@param timeout number?
---@param group paytx.Group? a member of a group is patient
---@return paytx.Call
function Call.new(account, timeout, group)
  timeout = timeout or account.settings.timeout
  local call = { account = account, timeout = timeout, deadline = core.now() + timeout, attempts = 0 }
  if group then
    call.group, call.is_patient = group, true
  end
  return setmetatable(call, Call)
end

---@param account paytx.Account
---@param timeout number?
---@return paytx.Call
function Call.patient(account, timeout)
  local call = Call.new(account, timeout)
  call.is_patient = true
  return call
end

---Makes the call for a further request. It shares this deadline, except in a batch or a listing, where it gets its own.
---@return paytx.Call
function Call:branch()
  local branch = Call.new(self.account, self.timeout, self.group)
  branch.parent, branch.is_patient = self.parent or self, self.is_patient
  if not self.is_patient then
    branch.deadline = self.deadline
  end
  return branch
end

---@return number seconds
function Call:time_left()
  return self.deadline - core.now()
end

---@return paytx.Error? timeout once the deadline has passed
function Call:overdue()
  if core.now() >= self.deadline and not self.is_saving then
    return errors.new(self.account, { kind = "timeout", cause = "the timeout passed before a request was sent" })
  end
end

---Takes a step in the account's store, unless the deadline has passed.
---@param method string any that gives a value whenever it succeeds
---@param ... any
---@return any value
---@return paytx.Error? err
function Call:store(method, ...)
  local err = self:overdue()
  if err then
    return nil, err
  end
  local store = self.account.store
  local value, failure = store[method](store, ...)
  if value == nil then
    return nil, self:store_error(failure)
  end
  return value
end

---A broken log must not cost a payment or a token, so its error is kept for a warning.
---@param event paytx.Event
function Call:emit(event)
  local on_event = self.account.settings.on_event
  if on_event then
    event.provider = self.account.name
    local returned, message = pcall(on_event, event)
    if not returned then
      local first = self.parent or self
      first.hook_failure = message
    end
  end
end

---@param seconds number
---@return paytx.Error? canceled
function Call:sleep(seconds)
  local signal = host.signal()
  local sleepers = self.group and self.group.sleepers or {}
  sleepers[signal] = true
  local _, why = host.wait(signal, seconds)
  sleepers[signal] = nil
  if why == "canceled" then
    return errors.new(self.account, { kind = "canceled" })
  end
end

---Copies the error with which this call ends, and adds its count of attempts.
---@param err paytx.Error perhaps shared with other calls
---@return paytx.Error
function Call:fail(err)
  return errors.copy(err, self.attempts)
end

---@param message any what a store's method gave with nil
---@return paytx.Error
function Call:store_error(message)
  return errors.new(self.account, { kind = "store", cause = "the store failed: " .. tostring(message) })
end

return Call
