-- Coroutines, timers and transfers for hosts that have none of their own. It never blocks:
-- a host waits for the engine or for `idle_time`, and then calls `dispatch`.
local core = require("paytx.core")

---@class paytx.scheduler
---@field on_change? fun() set by an event loop; called when there may be something new to wait for
local scheduler = {}

---@class paytx.Task
---@field coroutine thread
---@field canceled? boolean
---@field is_protected? boolean it is in work that must not be abandoned
---@field awaited paytx.scheduler.Signal|false
local Task = {}
Task.__index = Task

---A signal's fields exist from the start, so that setting one cannot run out of memory halfway through a wake-up.
---@class paytx.scheduler.Signal: paytx.Signal
---@field count integer
---@field task paytx.Task|false the one suspended on it

---@class paytx.scheduler.Sending: paytx.Sending, paytx.scheduler.Signal

-- This table is weak, so that it drops a task that nothing can resume, as when memory ran out while it was queued.
local tasks = setmetatable({}, { __mode = "kv" }) ---@type table<thread, paytx.Task>
local due = {} ---@type table<paytx.Task, number> when each suspended task's wait ends
local resting = {} ---@type table<paytx.Task, number> the same, for tasks that nobody waits for
local transfers = {} ---@type table<integer, paytx.scheduler.Sending>
local ready, first, last = {}, 1, 0
local is_closing = false

local function changed()
  if scheduler.on_change then
    scheduler.on_change()
  end
end

---@param task paytx.Task
local function wake(task)
  due[task] = due[task] and 0 -- If the queue has no memory to grow, the next dispatch tries again.
  ready[last + 1] = task
  last = last + 1
  if task.awaited then
    task.awaited.task, task.awaited = false, false
  end
  due[task], resting[task] = nil, nil
end

---Makes the call in progress, and every later one in this task, fail as `canceled`.
function Task:cancel()
  self.canceled = true
  if self.awaited then
    wake(self)
    changed()
  end
end

---@param work fun() must not raise
---@return paytx.Task
function scheduler.spawn(work)
  local task = setmetatable({ awaited = false }, Task)
  task.coroutine = coroutine.create(function()
    work()
    tasks[task.coroutine] = nil
  end)
  tasks[task.coroutine] = task
  wake(task)
  changed()
  return task
end

---@return paytx.Task? task the caller's, if it runs in one that can yield
function scheduler.current()
  local task = tasks[coroutine.running() or false]
  if task and coroutine.isyieldable() then
    return task
  end
end

---Suspends the running task without keeping a caller or an event loop waiting.
---@param seconds number
---@return boolean goes_on false once the process is ending
local function rest(seconds)
  if is_closing then
    return false
  end
  resting[assert(scheduler.current())] = core.now() + seconds
  coroutine.yield()
  return true
end

---@param signal paytx.scheduler.Signal
local function post(signal)
  signal.count = signal.count + 1
  if signal.task then
    wake(signal.task)
  end
end

---@param transfer paytx.Transfer
---@return paytx.Sending
local function submit(transfer)
  local task = scheduler.current()
  if task and task.canceled then
    return { result = { failure = "canceled" } }
  end
  local id, message = core.submit(transfer)
  if not id then
    return { result = { failure = "network", cause = message } }
  end
  local sending = { id = id, deadline = core.now() + transfer.timeout, count = 0, task = false, result = nil }
  transfers[id] = sending
  return sending
end

---@param id integer
local function withdraw(id)
  transfers[id] = nil
  core.cancel(id)
end

---Hands out the finished transfers. It runs no task, so it is safe in any callback.
function scheduler.collect()
  for id, result in core.collect do
    local sending = transfers[id]
    if sending then
      transfers[id], sending.result = nil, result
      post(sending)
    end
  end
end

---@param times table<paytx.Task, number>
---@param now number
local function wake_due(times, now)
  for task, time in pairs(times) do
    if time <= now then
      wake(task)
    end
  end
end

local function run_ready()
  while first <= last do
    changed() -- The task may run the host's loop itself, as `vim.wait` does, and the others must go on.
    local task = ready[first]
    ready[first], first = nil, first + 1
    -- An interrupt can strike between any two statements, and leave a gap in the queue.
    if task and (task.is_protected or not is_closing) then
      local resumed, message = coroutine.resume(task.coroutine)
      if not resumed then
        tasks[task.coroutine] = nil
        error(message, 0)
      end
    end
  end
end

---Hands out finished transfers, ends the waits that are due, and runs the tasks that this wakes.
function scheduler.dispatch()
  scheduler.collect()
  if next(due) or next(resting) then
    local now = core.now()
    wake_due(due, now)
    wake_due(resting, now)
  end
  run_ready()
  changed()
end

---Gives each resting task its last turn.
function scheduler.end_rests()
  wake_due(resting, math.huge)
end

---From now on only protected tasks run, since the Lua state is closing.
function scheduler.close()
  is_closing, scheduler.on_change = true, nil
  scheduler.end_rests()
end

---@param times table<paytx.Task, number>
---@param soonest number
---@return number
local function earliest(times, soonest)
  for _, time in pairs(times) do
    soonest = math.min(time, soonest)
  end
  return soonest
end

---@return number seconds until a task wants to run; infinite when none does
function scheduler.idle_time()
  if first <= last then
    return 0
  elseif not (next(due) or next(resting)) then
    return math.huge
  end
  return math.max(0, earliest(resting, earliest(due, math.huge)) - core.now())
end

---@return boolean waiting whether a task is ready to run, or suspended and not resting
function scheduler.has_waiting_tasks()
  return first <= last or next(due) ~= nil
end

---@return boolean
function scheduler.has_resting_tasks()
  return next(resting) ~= nil
end

---@return boolean idle whether there is no transfer, and no task to resume
function scheduler.is_idle()
  if next(transfers) or next(resting) then
    return false
  end
  return first > last and not next(due)
end

---@return boolean unfinished whether any task has yet to end, even one that runs or waits for something else
function scheduler.has_tasks()
  return next(tasks) ~= nil
end

---@return boolean protecting whether a suspended task must not be abandoned
function scheduler.is_protecting()
  for thread, task in pairs(tasks) do
    if task.is_protected and not resting[task] and coroutine.status(thread) == "suspended" then
      return true
    end
  end
  return false
end

---Gives what the hosts that use the scheduler have in common. They differ in how a caller outside a task waits.
---@param block fun(signal: paytx.scheduler.Signal, deadline: number): boolean? true when the user gave up
---@return paytx.Host host which still lacks `check`, `settle`, `finish_protected` and `async`
function scheduler.host(block)
  local host = { post = post, rest = rest, spawn = scheduler.spawn, start = submit, withdraw = withdraw }
  host.stop = Task.cancel

  ---@param signal paytx.scheduler.Signal
  ---@param deadline number
  ---@return boolean? canceled
  local function wait_until(signal, deadline)
    local task = scheduler.current()
    if not task then
      return signal.count == 0 and block(signal, deadline)
    end
    if signal.count == 0 and not task.canceled then
      due[task] = deadline
      signal.task, task.awaited = task, signal
      changed()
      coroutine.yield()
    end
    return task.canceled
  end

  function host.signal()
    return { count = 0, task = false }
  end

  function host.wait(signal, seconds)
    if wait_until(signal, core.now() + seconds) then
      return false, "canceled"
    elseif signal.count == 0 then
      return false, "timeout"
    end
    signal.count = signal.count - 1
    return true
  end

  function host.await(sending, deadline)
    local returned, outcome = pcall(wait_until, sending, deadline)
    if returned and not outcome then
      if not sending.result then
        scheduler.collect()
      end
      return
    end
    withdraw(sending.id)
    sending.result = { failure = "canceled" }
    if not returned then
      error(outcome, 0) -- This is how the interpreter reports Ctrl-C.
    end
  end

  function host.detach(work)
    scheduler.spawn(work)
    return true
  end

  function host.protect()
    assert(scheduler.current()).is_protected = true
  end

  return host --[[@as paytx.Host]]
end

-- These run in a finalizer as Lua closes, where the LuaJIT of 2022 can loop for ever in a compiled `pairs`.
if jit then
  jit.off(wake_due)
  jit.off(earliest)
  jit.off(scheduler.is_protecting)
end

return scheduler
