-- A provider's way to make further requests. A failure unwinds the provider's function, so it cannot be overlooked.
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local ids = require("paytx.request.ids")
local request = require("paytx.request")

---@class paytx.request.Ask: paytx.Ask
---@field call paytx.Call
---@field purpose paytx.Purpose
---@field failure? paytx.Error
local Ask = {}
Ask.__index = Ask

local MOST_AT_ONCE = 16
local unpack = table.unpack or unpack

---@param call paytx.Call
---@param purpose paytx.Purpose?
---@return paytx.request.Ask
function Ask.new(call, purpose)
  return setmetatable({ call = call, settings = call.account.settings, purpose = purpose or "get" }, Ask)
end

---Raises, to unwind the provider's function. `Ask:run` then gives `err`.
---@param err paytx.Error
function Ask:stop(err)
  self.failure = self.failure or err
  error(self, 0)
end

---@param problem paytx.Problem
function Ask:fail(problem)
  self:stop(errors.from_provider(self.call.account, problem, "bad_reply"))
end

---@param value any
---@return string?
function Ask:id(value)
  return ids.text_of(value)
end

---Makes the call for one more request, unless one that runs beside it has failed.
---@return paytx.Call
function Ask:branch()
  if self.failure then
    self:stop(self.failure)
  end
  return self.call:branch()
end

---@param wanted paytx.Request
---@return any document
function Ask:send(wanted)
  local received, err = request.perform(self:branch(), wanted, self.purpose)
  if err and err.kind ~= "not_found" then
    self:stop(err)
  end
  return received and received.document
end

---Runs `work` on each value, side by side. The caller does its share, so a single value costs no thread.
---@param values any[]
---@param work fun(value: any, index: integer): any
---@param most integer? how many at once
---@return any[] results in the same places
function Ask:map(values, work, most)
  local results, taken, raised = {}, 0, nil
  local function take_share()
    while taken < #values and not raised do
      taken = taken + 1
      local index = taken
      local returned, result = pcall(work, values[index], index)
      if returned then
        results[index] = result
      else
        raised = raised or { value = result }
      end
    end
  end

  local helpers, finished = {}, host.signal()
  for index = 1, math.min(#values, most or MOST_AT_ONCE) - 1 do
    helpers[index] = host.spawn(function()
      take_share()
      host.post(finished)
    end)
  end
  take_share()
  local running = #helpers
  while running > 0 do
    local posted, why = host.wait(finished, math.huge)
    if posted then
      running = running - 1
    elseif why == "canceled" then
      self.failure, raised = errors.new(self.call.account, { kind = "canceled" }), { value = self }
      break
    end
  end
  for _, helper in ipairs(helpers) do
    host.stop(helper)
  end
  if raised then
    error(raised.value, 0)
  end
  return results
end

---@param ... fun(): any
---@return any ... the first result of each
function Ask:all(...)
  local results = self:map({ ... }, function(work)
    return work()
  end)
  return unpack(results, 1, select("#", ...))
end

---`ask.failure` is checked first, since the provider may have caught the error that `stop` raised.
---@param ask paytx.request.Ask
---@param returned boolean
---@param ... any
---@return true?, any ...
local function conclude(ask, returned, ...)
  if ask.failure then
    return nil, ask.failure
  elseif not returned then
    error((...), 0)
  end
  return true, ...
end

---@param work fun(ask: paytx.Ask): any
---@return true? succeeded
---@return any ... what `work` returned, or the error of the request that failed
function Ask:run(work)
  return conclude(self, pcall(work, self))
end

return Ask
