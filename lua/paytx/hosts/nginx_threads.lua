-- Work that runs beside a request: in a timer, or in a light thread.
local core = require("paytx.core")
local semaphore = require("ngx.semaphore")

---@class paytx.hosts.nginx_threads
local threads = {}

---Work for a timer. With too many timers running, nginx accepts one and then drops it, so this sees whether it starts.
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
local function run_timer(_, timer)
  if not timer.started then
    timer.started = true
    timer.signal:post(math.max(-timer.signal:count(), 1))
    timer.work()
  end
end

---@param work fun()
---@return paytx.NginxTimer
function threads.timer(work)
  return setmetatable({ work = work, started = false, signal = semaphore.new(), ask_at = -math.huge }, Timer)
end

---Returns once the work has reached its first wait. However many requests call this, the work runs once.
---@return boolean? started
---@return string? failure
function Timer:start()
  for _ = 1, TRIES do
    if core.now() >= self.ask_at then
      local accepted, refusal = ngx.timer.at(0, run_timer, self)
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

-- nginx frees a light thread's memory only when its handler ends, so a handler that has used up its allowance gets the
-- later ones from a crew: a timer that ends, and so frees them, with the batch.
local ALLOWANCE = 64 -- Each stopped thread keeps about 256 bytes.
local TIDY_EVERY = 0.25

---@class paytx.nginx.Child
---@field thread? thread nil until its crew has started it
---@field work? fun()
---@field crew? paytx.nginx.Crew
---@field is_over? boolean it has ended, or was told to

---@class paytx.nginx.Crew
---@field owner thread the coroutine whose children it runs
---@field children paytx.nginx.Child[]
---@field signal table a semaphore, posted when there is a child to start or to stop
---@field awaited? { signal: table, was_unheeded: boolean? } the wait that the owner is in

local stopped = setmetatable({}, { __mode = "k" }) ---@type table<table, integer> by the handler's ngx.ctx
local crews = {} ---@type table<thread, paytx.nginx.Crew> by owner, while they have work

---@param crew paytx.nginx.Crew
---@return boolean
local function has_work(crew)
  for _, child in ipairs(crew.children) do
    if not child.is_over then
      return true
    end
  end
  return false
end

---@param crew paytx.nginx.Crew
local function dismiss(crew)
  if crews[crew.owner] == crew then
    crews[crew.owner] = nil
  end
end

---nginx gives no notice when it ends a request whose client has left. Its semaphore then has no waiter.
---A semaphore that was posted a moment ago has none either, so this must see that twice.
---@param crew paytx.nginx.Crew
---@return boolean
local function has_lost_owner(crew)
  local awaited = crew.awaited
  if not awaited or awaited.signal:count() < 0 then
    return false
  end
  local was_unheeded = awaited.was_unheeded
  awaited.was_unheeded = true
  return was_unheeded == true
end

---@param child paytx.nginx.Child
local function run_child(child)
  child.work()
  child.is_over = true
end

---@param crew paytx.nginx.Crew
local function run_crew(crew)
  repeat
    for _, child in ipairs(crew.children) do
      if not (child.thread or child.is_over) then
        child.thread = ngx.thread.spawn(run_child, child)
      end
    end
    local posted = crew.signal:wait(TIDY_EVERY)
  until not has_work(crew) or (not posted and has_lost_owner(crew))
  dismiss(crew)
  for _, child in ipairs(crew.children) do
    if child.thread then
      ngx.thread.kill(child.thread)
    end
  end
end

---@param owner thread
---@param child paytx.nginx.Child
---@return boolean started
local function start_crew(owner, child)
  local crew = { owner = owner, children = { child }, signal = semaphore.new() }
  child.crew, crews[owner] = crew, crew
  local timer = threads.timer(function()
    run_crew(crew)
  end)
  if timer:start() then
    return true
  end
  child.is_over = true -- nginx may yet run the timer.
  dismiss(crew)
  return false
end

---@param work fun()
---@return paytx.nginx.Child
function threads.spawn(work)
  local owner, handler = coroutine.running(), ngx.ctx
  local crew = crews[owner]
  local child = { work = work, crew = crew }
  if crew then
    table.insert(crew.children, child)
    crew.signal:post()
    return child
  elseif (stopped[handler] or 0) >= ALLOWANCE then
    if start_crew(owner, child) then
      return child
    end
    stopped[handler] = 0 -- nginx has no timer to spare, so the handler keeps a little more memory instead.
  end
  return { thread = assert(ngx.thread.spawn(work)) }
end

---A crew stops its children together, once each was told to stop or has ended.
---@param child paytx.nginx.Child
function threads.stop(child)
  local crew = child.crew
  if not crew then
    ngx.thread.kill(child.thread) -- This also frees one that has ended.
    stopped[ngx.ctx] = (stopped[ngx.ctx] or 0) + 1
    return
  end
  child.is_over = true
  if not has_work(crew) then
    dismiss(crew)
    crew.signal:post()
  end
end

---Tells the caller's crew, if it has one, what the caller waits on.
---@param signal table? nil once the wait is over
function threads.note_wait(signal)
  local crew = crews[coroutine.running()]
  if crew then
    crew.awaited = signal and { signal = signal }
  end
end

return threads
