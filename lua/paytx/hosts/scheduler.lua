-- Coroutines, timers and transfers for hosts that have none of their own. It never waits:
-- a host waits for the engine or for `idle_time`, and then calls `dispatch`.
local core = require("paytx.core")

local scheduler = {}

---@class paytx.Task
---@field package coroutine thread
---@field package canceled? boolean
---@field package protected? boolean in work that must not be abandoned
---@field package awaited paytx.scheduler.Signal|false
local Task = {}
Task.__index = Task

---Its fields exist from the start, so that setting one cannot run out of memory halfway through a wake-up.
---@class paytx.scheduler.Signal: paytx.Signal
---@field count integer
---@field task paytx.Task|false the one suspended on it
---@field result? paytx.Result|false

-- Weak, so that a task which nothing can resume, as when memory ran out on its way to the queue, is dropped.
local tasks = setmetatable({}, { __mode = "kv" }) ---@type table<thread, paytx.Task>
local due = {} ---@type table<paytx.Task, number> when each suspended task's wait ends
local transfers = {} ---@type table<integer, paytx.scheduler.Signal>
local ready, first, last = {}, 1, 0

-- The engine ends each transfer on time. This is for one that a fork left behind.
local GRACE = 1

---Set by an event loop that drives the scheduler; called when there may be something new to wait for.
---@type fun()?
scheduler.on_change = nil

local function changed()
  if scheduler.on_change then
    scheduler.on_change()
  end
end

---@param task paytx.Task
local function wake(task)
  due[task] = due[task] and 0 -- if the queue has no memory to grow, the next dispatch tries again
  ready[last + 1] = task
  last = last + 1
  if task.awaited then
    task.awaited.task, task.awaited = false, false
  end
  due[task] = nil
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

---@return paytx.Task? task the caller's, if it runs in one
function scheduler.current()
  local task = tasks[coroutine.running() or false]
  return task and coroutine.isyieldable() and task or nil
end

---@param signal paytx.scheduler.Signal
local function post(signal)
  signal.count = signal.count + 1
  if signal.task then
    wake(signal.task)
  end
end

local function run_ready()
  while first <= last do
    changed() -- the task may run the host's loop itself, as `vim.wait` does, and the others must go on
    local task = ready[first]
    ready[first], first = nil, first + 1
    if task then -- an interrupt can strike between any two statements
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
  for id, result in core.collect do
    local signal = transfers[id]
    if signal then
      transfers[id], signal.result = nil, result
      post(signal)
    end
  end
  if next(due) then
    local now = core.now()
    for task, time in pairs(due) do
      if time <= now then
        wake(task)
      end
    end
  end
  run_ready()
  changed()
end

---@return number seconds until a task wants to run; infinite when none does
function scheduler.idle_time()
  if first <= last then
    return 0
  end
  local soonest = math.huge
  for _, time in pairs(due) do
    soonest = time < soonest and time or soonest
  end
  return soonest == math.huge and soonest or math.max(0, soonest - core.now())
end

---@return boolean
function scheduler.is_idle()
  return first > last and not next(due) and not next(transfers)
end

---@return boolean unfinished whether any task has yet to end, even one that runs or waits for something else
function scheduler.has_tasks()
  return next(tasks) ~= nil
end

---@return boolean protecting whether a suspended task must not be abandoned
function scheduler.is_protecting()
  for thread, task in pairs(tasks) do
    if task.protected and coroutine.status(thread) == "suspended" then
      return true
    end
  end
  return false
end

---The part of a host that follows from its way to wait outside a task.
---@param block fun(signal: paytx.scheduler.Signal, deadline: number): boolean? true when the user gave up
---@return paytx.Host
function scheduler.host(block)
  local host = { post = post, spawn = scheduler.spawn, stop = Task.cancel }

  function host.signal()
    return { count = 0, task = false }
  end

  function host.wait(signal, seconds)
    local task, deadline = scheduler.current(), core.now() + seconds
    local canceled
    if task then
      if signal.count == 0 and not task.canceled then
        due[task] = deadline
        signal.task, task.awaited = task, signal
        changed()
        coroutine.yield()
      end
      canceled = task.canceled
    elseif signal.count == 0 then
      canceled = block(signal, deadline)
    end
    if canceled or signal.count == 0 then
      return false, canceled and "canceled" or "timeout"
    end
    signal.count = signal.count - 1
    return true
  end

  function host.send(transfer)
    local task = scheduler.current()
    if task and task.canceled then
      return { failure = "canceled" }
    end
    local id, message = core.submit(transfer)
    if not id then
      return { failure = "network", cause = message }
    end
    local signal = { count = 0, task = false, result = false }
    transfers[id] = signal
    local returned, posted, why = pcall(host.wait, signal, transfer.timeout + GRACE)
    if returned and posted then
      return signal.result --[[@as paytx.Result]]
    end
    transfers[id] = nil
    core.cancel(id)
    if not returned then
      error(posted, 0) -- Ctrl-C, as the interpreter reports it
    end
    return { failure = why }
  end

  function host.detach(work)
    scheduler.spawn(work)
    return true
  end

  function host.protect()
    assert(scheduler.current()).protected = true
  end

  return host
end

return scheduler
