-- Starts work in an nginx timer, and finds out whether it did start: with too many timers running,
-- nginx accepts one and then drops it.
local core = require("paytx.core")
local semaphore = require("ngx.semaphore")

---@class paytx.NginxTimer
---@field work fun()
---@field started boolean
---@field signal table
---@field ask_at number until then, nginx may still run the timer that was last asked for
local Timer = {}
Timer.__index = Timer

local PATIENCE = 0.1
local TRIES = 5

---The work runs even in a premature timer, since the requests in flight at a reload still need it.
---@param _ boolean
---@param timer paytx.NginxTimer
local function run(_, timer)
  if not timer.started then
    timer.started = true
    timer.signal:post(math.max(-timer.signal:count(), 1))
    timer.work()
  end
end

---@param work fun()
---@return paytx.NginxTimer
function Timer.new(work)
  return setmetatable({ work = work, started = false, signal = semaphore.new(), ask_at = -math.huge }, Timer)
end

---Returns once the work has reached its first wait. However many requests call this, the work runs once.
---@return boolean? started
---@return string? failure
function Timer:start()
  for _ = 1, TRIES do
    if core.now() >= self.ask_at then
      local accepted, refusal = ngx.timer.at(0, run, self)
      if not accepted then
        return nil, ("nginx refused a timer (%s); raise lua_max_pending_timers"):format(refusal)
      end
      self.ask_at = core.now() + PATIENCE / 2
    end
    self.signal:wait(PATIENCE)
    if self.started then
      return true
    end
  end
  return nil, "nginx did not run a timer; raise lua_max_running_timers or worker_connections"
end

return Timer
