-- The pump: one timer in each nginx worker, which reads the engine's doorbell through a cosocket and
-- wakes the requests whose replies have come. It exists only while there is work.
local Timer = require("paytx.hosts.nginx_timer")
local core = require("paytx.core")

local pump = {}

local TIDY_EVERY = 0.25
-- nginx logs a read that times out, and counts milliseconds in 31 bits.
local NEVER = 2 ^ 31 - 2 ^ 24

---@class paytx.Waiter
---@field signal table a semaphore, posted once `result` is set
---@field result? paytx.Result

---@class paytx.PumpRun
---@field timer paytx.NginxTimer
---@field busy boolean whether a transfer was submitted since the last tidying
---@field failure? string

local waiters = {} ---@type table<integer, paytx.Waiter> by transfer
local current ---@type paytx.PumpRun?

---@param id integer
---@param result paytx.Result
local function deliver(id, result)
  local waiter = waiters[id]
  if waiter then
    waiters[id], waiter.result = nil, result
    waiter.signal:post()
  end
end

---@param id integer
function pump.cancel(id)
  waiters[id] = nil
  core.cancel(id)
end

---A request whose client has left is ended with no notice, but its semaphore shows that nobody waits.
local function cancel_abandoned()
  for id, waiter in pairs(waiters) do
    if waiter.signal:count() == 0 then
      pump.cancel(id)
    end
  end
end

---@param socket table
---@return boolean? connected
---@return string? failure
local function connect(socket)
  local started, failure = core.start_thread()
  if not started then
    return nil, failure
  end
  local path, cause = core.listen()
  if not path then
    return nil, "cannot make a socket in $TMPDIR or /tmp: " .. cause
  end
  socket:settimeout(NEVER)
  local connected, refusal = socket:connect("unix:" .. path)
  local accepted, problem = core.accept() -- also after a refusal, since it removes the socket's folder
  return connected and accepted, refusal or problem
end

---@param socket table
---@return string failure
local function relay(socket)
  local heard, failure = connect(socket)
  while heard do
    for id, result in core.collect do
      deliver(id, result)
    end
    heard, failure = socket:receiveany(64)
  end
  return "cannot hear from the HTTP thread: " .. failure
end

---@param run paytx.PumpRun
---@param socket table
local function listen(run, socket)
  run.failure = tostring(select(2, pcall(relay, socket)))
  current = nil
  for id in pairs(waiters) do
    core.cancel(id)
    deliver(id, { failure = "network", cause = run.failure })
  end
end

---No reply waits for this loop. It ends an idle pump, which would keep an old worker alive after a reload.
local function work()
  local run, socket = assert(current), ngx.socket.tcp()
  local listener = ngx.thread.spawn(listen, run, socket)
  while not run.failure and (run.busy or core.pending() > 0) do
    run.busy = false
    ngx.sleep(TIDY_EVERY)
    cancel_abandoned()
  end
  if current == run then
    current = nil
  end
  ngx.thread.kill(listener)
  socket:close()
end

---Nothing is sent before the pump listens: the reply to a token refresh must never go unheard.
---The caller must wait on `waiter.signal` before it yields in any other way.
---@param transfer paytx.Transfer
---@param waiter paytx.Waiter
---@return integer? id
---@return string? failure
function pump.submit(transfer, waiter)
  while not (current and current.timer.started) do
    local run = current or { timer = Timer.new(work), busy = true }
    current = run
    local started, failure = run.timer:start()
    if not started or run.failure then
      return nil, failure or run.failure
    end
  end
  local id, failure = core.submit(transfer)
  if id then
    waiters[id], current.busy = waiter, true
  end
  return id, failure
end

return pump
