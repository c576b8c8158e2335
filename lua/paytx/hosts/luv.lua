-- Drives the scheduler from a libuv loop, while the engine's thread drives libcurl.
local core = require("paytx.core")
local scheduler = require("paytx.hosts.scheduler")

---@class paytx.hosts.luv
local luv = {}

local LONGEST_TIMER_MS = 3600 * 1000
local PATIENCE_MS, PATIENCE_STEP_MS = 30 * 1000, 10

---@class paytx.Loop
---@field watch fun() has the loop call the scheduler until nothing is left to wait for
---@field async fun(work: fun()): paytx.Task

---The program that runs the loop.
---@class paytx.LoopOwner
---@field defer fun(work: fun()) runs `work` where users' code may run
---@field report fun(message: any) makes a task's error known; it must not raise
---@field is_idle fun(): boolean whether nothing should keep the loop running

---luv ends the process when a callback raises. So a task's error is held until the other tasks end. It waits
---for `PATIENCE_MS` at most, unless one of them holds a single-use token.
---@param uv table
---@return fun(message: any) report
local function raise_after_other_tasks(uv)
  local messages = {}
  return function(message)
    messages[#messages + 1] = tostring(message)
    if #messages > 1 then
      return
    end
    local timer, deadline = uv.new_timer(), uv.now() + PATIENCE_MS
    timer:start(0, PATIENCE_STEP_MS, function()
      local is_overdue = uv.now() >= deadline and not scheduler.is_protecting()
      if is_overdue or not scheduler.has_waiting_tasks() then
        local all = table.concat(messages, "\n")
        messages = {}
        timer:close()
        error(all, 0)
      end
    end)
  end
end

---@param uv table
---@return paytx.LoopOwner
local function plain_owner(uv)
  return {
    defer = function(work)
      work()
    end,
    report = raise_after_other_tasks(uv),
    -- Neither a transfer that nobody awaits nor a resting task keeps the program running.
    is_idle = function()
      return not scheduler.has_waiting_tasks()
    end,
  }
end

---@param uv table
---@param owner paytx.LoopOwner? by default, a Lua script that runs the loop itself
---@return paytx.Loop
function luv.new(uv, owner)
  owner = owner or plain_owner(uv)
  local loop = {}
  local bell, timer, closer ---@type any, any, any luv's handles, while they are open

  ---@return boolean
  local function is_done()
    return owner.is_idle() and not scheduler.has_resting_tasks()
  end

  -- luv crashes if Lua ends while a handle is closing. An idle handle runs early in the loop's turn, so what
  -- it closes is gone before `uv.run` returns.
  local function close_if_idle()
    if not is_done() then
      return closer:stop()
    end
    bell:close()
    timer:close()
    closer:close()
    bell, timer, closer = nil, nil, nil
    if not scheduler.has_tasks() then
      scheduler.on_change = nil -- A later blocking call needs no handle.
    end
  end

  -- The handles exist only while there is something to wait for, so that the loop can end.
  local function on_event()
    core.wait(0) -- This silences the doorbell, so every result must be taken now, also a canceled transfer's.
    scheduler.collect()
    if is_done() then
      closer:start(close_if_idle)
    else
      owner.defer(scheduler.dispatch)
    end
  end

  local function open()
    if bell and not bell:is_closing() then -- A program that shuts down may close every handle.
      return
    end
    local descriptor, message = core.start_thread()
    if not descriptor then
      error("paytx: cannot start the HTTP thread: " .. message, 0)
    end
    bell, timer, closer = assert(uv.new_poll(descriptor)), uv.new_timer(), uv.new_idle()
    bell:start("r", on_event)
  end

  local function rearm()
    open()
    if owner.is_idle() and scheduler.has_resting_tasks() then
      -- A resting task gets its turns only while something else keeps the loop running.
      bell:unref()
      timer:unref()
    else
      bell:ref()
      timer:ref()
    end
    local seconds = is_done() and 0 or scheduler.idle_time()
    uv.update_time()
    timer:start(math.ceil(math.min(seconds * 1000, LONGEST_TIMER_MS)), 0, on_event)
  end

  function loop.watch()
    rearm()
    scheduler.on_change = rearm
  end

  function loop.async(work)
    loop.watch() -- This comes first, so that a failure to start leaves no task behind.
    return scheduler.spawn(function()
      local finished, message = xpcall(work, debug.traceback)
      if not finished then
        owner.report(message)
      end
    end)
  end

  return loop
end

return luv
