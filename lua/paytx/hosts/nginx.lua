-- nginx: a request waits on a semaphore, which the pump posts when the reply has come.
local core = require("paytx.core")
local semaphore = require("ngx.semaphore")
local threads = require("paytx.hosts.nginx_threads")

---@class paytx.hosts.nginx: paytx.Host
local host = {
  settings_hint = "nginx hides a variable from its workers unless nginx.conf names it in an `env` directive",
  spawn = threads.spawn,
  stop = threads.stop,
}

-- New releases of nginx add phases that can yield, so this lists those that cannot.
local UNYIELDING_PHASES = {
  balancer = true,
  body_filter = true,
  exit_worker = true,
  header_filter = true,
  init = true,
  init_worker = true,
  log = true,
  set = true,
  ssl_session_store = true,
}

local LONGEST_WAIT = 2 ^ 21 -- nginx counts milliseconds in 31 bits.
local LONGEST_EXIT = 60 -- Resting work may keep a worker this long after it was told to quit.

local spare_signals = {} -- A new semaphore for each request would cost a finalizer.
local exiting_since ---@type number?

---@param seconds number
---@return number seconds in whole milliseconds; nginx would round down, and takes 0 as "do not wait"
local function whole_milliseconds(seconds)
  return (math.ceil(math.min(math.max(seconds, 0), LONGEST_WAIT) * 1000) + 0.5) / 1000
end

---@param signal table a semaphore
---@param seconds number
---@return boolean, string?
local function wait(signal, seconds)
  ngx.update_time() -- A stale clock would end the wait early.
  local posted, why = signal:wait(whole_milliseconds(seconds))
  if not posted and why ~= "timeout" then
    error("paytx: cannot wait: " .. why, 0)
  end
  return posted == true, why
end

---@param caller string
function host.check(caller)
  local phase = ngx.get_phase()
  if UNYIELDING_PHASES[phase] then
    error(
      ("%s: nginx cannot yield in the %s phase; make the call in a timer: ngx.timer.at(0, ...)"):format(caller, phase),
      0
    )
  end
end

-- The pump is one timer in each worker, which reads the engine's doorbell through a cosocket and wakes the requests
-- whose replies have come. It exists only while there is work.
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
local function collect()
  for id, result in core.collect do
    deliver(id, result)
  end
end

---@param id integer
function host.withdraw(id)
  transfers[id] = nil
  core.cancel(id)
end

---nginx gives no notice when it ends a request whose client has left. Its semaphore then has no waiter.
local function cancel_abandoned()
  for id, sending in pairs(transfers) do
    if sending.signal and sending.signal:count() == 0 then
      sending.result = { failure = "canceled" }
      host.withdraw(id)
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
    collect()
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
local function pump()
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
function host.start(transfer)
  while not (current and current.timer.started) do
    local run = current or { timer = threads.timer(pump), busy = true }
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

---@param sending paytx.nginx.Sending
---@param deadline number
function host.await(sending, deadline)
  local signal = table.remove(spare_signals) or semaphore.new()
  sending.signal = signal
  local posted = wait(signal, deadline - core.now())
  sending.signal = nil
  if posted then
    spare_signals[#spare_signals + 1] = signal
  else
    collect() -- After a stall, nginx may end this wait before it lets the pump read.
  end
end

function host.signal()
  return semaphore.new()
end

---@param signal table a semaphore
function host.post(signal)
  signal:post()
end

---@param signal table a semaphore
---@param seconds number
---@return boolean, string?
function host.wait(signal, seconds)
  threads.note_wait(signal)
  local posted, why = wait(signal, seconds)
  threads.note_wait(nil)
  return posted, why
end

---@param work fun()
---@return boolean?, string?
function host.detach(work)
  return threads.timer(work):start()
end

---Detached work runs in a timer, which outlives its request and which a worker waits for before it quits.
function host.protect() end

function host.finish_protected() end

function host.settle() end

---@param seconds number
---@return boolean goes_on
function host.rest(seconds)
  if ngx.worker.exiting() then
    exiting_since = exiting_since or core.now()
    if core.now() - exiting_since >= LONGEST_EXIT then
      return false
    end
  end
  ngx.sleep(seconds)
  return true
end

---@param caller string
function host.async(caller)
  error(caller .. ": in nginx a plain call already yields; leave out the callback, or use ngx.thread.spawn", 0)
end

return host
