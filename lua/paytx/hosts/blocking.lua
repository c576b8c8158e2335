-- Plain Lua: the caller drives libcurl itself, with no thread, until `paytx.async` brings in luv.
local core = require("paytx.core")
local scheduler = require("paytx.hosts.scheduler")

-- The interpreter notices Ctrl-C only while Lua runs, and a signal just before a wait does not end it.
local LONGEST_WAIT = 0.1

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

if jit then
  jit.off(step_until) -- compiled code would not notice Ctrl-C
end

local host = scheduler.host(function(signal, deadline)
  local returned, message = pcall(step_until, signal, deadline)
  -- Nothing runs once the caller has left, so a caller who gives up finishes protected work first.
  if signal.count == 0 or not returned then
    while scheduler.is_protecting() do
      step(LONGEST_WAIT)
    end
  end
  if not returned then
    error(message, 0)
  end
end)

---@param caller string
function host.check(caller)
  if not coroutine.isyieldable then
    error(caller .. ": Lua 5.1 cannot yield across pcall; use LuaJIT or Lua 5.4", 0)
  end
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
  loop = loop or require("paytx.hosts.luv")(uv, function(callback)
    callback()
  end)
  return loop.async(work)
end

return host
