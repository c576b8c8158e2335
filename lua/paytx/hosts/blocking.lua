-- Plain Lua: the caller drives libcurl itself, with no thread, until `paytx.async` brings in luv.
local core = require("paytx.core")
local scheduler = require("paytx.hosts.scheduler")

-- The interpreter notices Ctrl-C only while Lua runs, and a signal just before a wait does not end it.
local LONGEST_WAIT = 0.1
-- The engine starts only so many transfers each time that it is driven.
local STARTS_PER_STEP = 16

---@param seconds number
local function step(seconds)
  core.wait(math.min(seconds, scheduler.idle_time(), LONGEST_WAIT))
  scheduler.dispatch()
end

---@param signal paytx.scheduler.Signal
---@param deadline number
local function step_until(signal, deadline)
  repeat
    local left = deadline - core.now()
    step(left)
  until signal.count > 0 or left <= 0
end

local function step_while_protecting()
  while scheduler.is_protecting() do
    step(LONGEST_WAIT)
  end
end

local function catch_up()
  for _ = 0, core.pending(), STARTS_PER_STEP do
    step(0)
  end
  step_while_protecting()
end

if jit then
  jit.off(step_until) -- Compiled code would not notice Ctrl-C.
  jit.off(step_while_protecting)
end

---@class paytx.hosts.blocking: paytx.Host
local host = scheduler.host(step_until)

---@param caller string
function host.check(caller)
  if not coroutine.isyieldable then
    error(caller .. ": Lua 5.1 cannot yield across pcall; use LuaJIT or Lua 5.4", 0)
  end
end

---Nothing runs once the caller has left. So this sends the transfers that were started ahead, and finishes
---protected work, even if Ctrl-C comes meanwhile. In a task, whatever runs the task goes on to do both.
function host.settle()
  if scheduler.is_idle() or scheduler.current() then
    return
  end
  local returned, interruption = pcall(catch_up)
  if not returned then
    step_while_protecting()
    error(interruption, 0)
  end
end

function host.finish_protected()
  if not scheduler.current() then
    step_while_protecting()
  end
end

---A script may end with protected work left: its event loop was stopped, or a save is still failing.
local function finish_at_close()
  if not (scheduler.is_protecting() or scheduler.has_resting_tasks()) then
    return
  end
  scheduler.close()
  scheduler.dispatch()
  while scheduler.is_protecting() and core.pending() > 0 do
    step(LONGEST_WAIT)
  end
end

---@param finalizer fun()
---@return any object whose collection calls `finalizer`
local function finalized_by(finalizer)
  local newproxy = rawget(_G, "newproxy") -- LuaJIT finalizes no table.
  if not newproxy then
    return setmetatable({}, { __gc = finalizer })
  end
  local proxy = newproxy(true)
  getmetatable(proxy).__gc = finalizer
  return proxy
end

local protect = host.protect
local closer ---@type any Lua finalizes it before the engine, since the engine was made first.

function host.protect()
  protect()
  closer = closer or finalized_by(finish_at_close)
end

local loop ---@type paytx.Loop?

---@param caller string
---@param work fun()
---@return paytx.Task
function host.async(caller, work)
  host.check(caller)
  local uv = package.loaded.luv
  if not uv then
    error(caller .. ': there is no event loop; require("luv") first and run its loop, or leave out the callback', 0)
  end
  loop = loop or require("paytx.hosts.luv").new(uv)
  return loop.async(work)
end

return host
