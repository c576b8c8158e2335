-- A provider's way to make further requests. A failure unwinds the provider's function, so it cannot be overlooked.
local errors = require("paytx.errors")
local ids = require("paytx.request.ids")
local request = require("paytx.request")

---@class paytx.request.Ask: paytx.Ask
---@field call paytx.Call
---@field purpose paytx.Purpose
---@field failure? paytx.Error
local Ask = {}
Ask.__index = Ask

---@param call paytx.Call
---@param purpose paytx.Purpose?
---@return paytx.request.Ask
function Ask.new(call, purpose)
  return setmetatable({ call = call, purpose = purpose or "get" }, Ask)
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

---@param wanted paytx.Request
---@return any document
function Ask:send(wanted)
  local received, err = request.perform(self.call:branch(), wanted, self.purpose)
  if err and err.kind ~= "not_found" then
    self:stop(err)
  end
  return received and received.document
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
