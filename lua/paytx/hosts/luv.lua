-- Drives the scheduler from a libuv loop, while the engine's thread drives libcurl.
local core = require("paytx.core")
local scheduler = require("paytx.hosts.scheduler")

local LONGEST_TIMER_MS = 3600 * 1000

---@class paytx.Loop
---@field watch fun() has the loop call the scheduler from now on
---@field async fun(work: fun()): paytx.Task

---@param uv table
---@param defer fun(work: fun()) runs `work` where the host lets users' code run
---@return paytx.Loop
return function(uv, defer)
  local bell, timer

  local function on_event()
    core.wait(0) -- silences the doorbell
    defer(scheduler.dispatch)
  end

  local function open()
    local descriptor, message = core.start_thread()
    if not descriptor then
      error("paytx: cannot start the HTTP thread: " .. message, 0)
    end
    bell, timer = assert(uv.new_poll(descriptor)), uv.new_timer()
    bell:start("r", on_event)
  end

  -- The handles exist only while there is something to wait for, so that the loop can end.
  local function rearm()
    local is_open = bell and not bell:is_closing()
    if not scheduler.is_idle() then
      if not is_open then
        open()
      end
      uv.update_time()
      timer:start(math.ceil(math.min(scheduler.idle_time() * 1000, LONGEST_TIMER_MS)), 0, on_event)
    elseif is_open then
      bell:close()
      timer:close()
      bell, timer = nil, nil
    end
  end

  ---Raises from a callback of its own, as the host expects of asynchronous code, and so spares other tasks.
  ---@param message any
  local function report(message)
    local once = uv.new_timer()
    once:start(0, 0, function()
      once:close()
      defer(function()
        error(message, 0)
      end)
    end)
  end

  local loop = {}

  function loop.watch()
    scheduler.on_change = rearm
    rearm()
  end

  function loop.async(work)
    scheduler.on_change = rearm
    return scheduler.spawn(function()
      local finished, message = xpcall(work, debug.traceback)
      if not finished then
        report(message)
      end
    end)
  end

  return loop
end
