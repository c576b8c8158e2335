-- The pump: one timer in each nginx worker, which reads the engine's doorbell through a cosocket and
-- wakes the requests whose replies have come. It exists only while there is work.
local Timer = require("paytx.hosts.nginx_timer")
local core = require("paytx.core")

---@class paytx.hosts.nginx_pump
local pump = {}

local TIDY_EVERY = 0.25
-- nginx logs a read that times out, and counts milliseconds in 31 bits.
local NEVER = 2 ^ 31 - 2 ^ 24

---@class paytx.nginx.Sending: paytx.Sending
---@field signal? table while a request waits, the semaphore to post once `result` is set

---@class paytx.PumpRun
---@field timer paytx.NginxTimer
---@field busy boolean whether a transfer was submitted since the last tidying
---@field failure? string

local transfers = {} ---@type table<integer, paytx.nginx.Sending>
local current ---@type paytx.PumpRun?

---@param id integer
---@param result paytx.Result
local function deliver(id, result)
  local sending = transfers[id]
  if sending then
    transfers[id], sending.result = nil, result
    if sending.signal then
      sending.signal:post()
    end
  end
end

---Hands out the finished transfers.
function pump.collect()
  for id, result in core.collect do
    deliver(id, result)
  end
end

---@param id integer
function pump.cancel(id)
  transfers[id] = nil
  core.cancel(id)
end

---nginx gives no notice when it ends a request whose client has left. Its semaphore then has no waiter.
local function cancel_abandoned()
  for id, sending in pairs(transfers) do
    if sending.signal and sending.signal:count() == 0 then
      sending.result = { failure = "canceled" }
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
  local accepted, problem = core.accept() -- It runs after a refusal too, to remove the socket's folder.
  if not connected then
    return nil, refusal
  end
  return accepted, problem
end

---@param socket table
---@return string failure
local function relay(socket)
  local heard, failure = connect(socket)
  while heard do
    pump.collect()
    heard, failure = socket:receiveany(64)
  end
  return "cannot hear from the HTTP thread: " .. failure
end

---@param run paytx.PumpRun
---@param socket table
local function listen(run, socket)
  run.failure = tostring(select(2, pcall(relay, socket)))
  current = nil
  for id in pairs(transfers) do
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
---@param transfer paytx.Transfer
---@return paytx.nginx.Sending
function pump.submit(transfer)
  while not (current and current.timer.started) do
    local run = current or { timer = Timer.new(work), busy = true }
    current = run
    local started, failure = run.timer:start()
    if not started or run.failure then
      return { result = { failure = "network", cause = failure or run.failure } }
    end
  end
  local id, failure = core.submit(transfer)
  if not id then
    return { result = { failure = "network", cause = failure } }
  end
  local sending = { id = id, deadline = core.now() + transfer.timeout, signal = nil, result = nil }
  transfers[id], current.busy = sending, true
  return sending
end

return pump
