-- nginx: a request waits on a semaphore. One timer in each worker, the pump, reads the engine's
-- doorbell through a cosocket and posts those semaphores.
local core = require("paytx.core")
local semaphore = require("ngx.semaphore")

local host = {
  settings_hint = "nginx hides a variable from its workers unless nginx.conf names it in an `env` directive",
}

local YIELDING_PHASES = {
  access = true,
  content = true,
  preread = true,
  rewrite = true,
  server_rewrite = true,
  ssl_cert = true,
  ssl_client_hello = true,
  ssl_session_fetch = true,
  timer = true,
}

local LINGER = 0.5 -- an idle pump ends after this, so that it never holds up a reload
local PUMP_START = 0.1 -- nginx drops a timer when too many run; after this, ask again
local GRACE = 1 -- the engine ends each transfer on time, so only a lost pump needs this
local LONGEST_WAIT = 2 ^ 21 -- nginx counts milliseconds in 31 bits

---@type table<integer, { signal: table, result: paytx.Result? }>
local waiting = {}
local pump = { running = false, asked_at = -math.huge, idle = false, work = nil }

---@param result paytx.Result
---@param id integer
local function deliver(id, result)
  local waiter = waiting[id]
  if waiter then
    waiting[id], waiter.result = nil, result
    waiter.signal:post()
  end
end

---@param cause string
local function fail_all(cause)
  for id in pairs(waiting) do
    core.cancel(id)
    deliver(id, { failure = "network", cause = "cannot wait for the HTTP thread: " .. cause })
  end
end

---@param socket table
---@return boolean?, string?
local function connect(socket)
  local path, message = core.listen()
  if not path then
    return nil, "no folder for its socket in $TMPDIR or /tmp: " .. message
  end
  -- A read that times out is logged. This one never does, since every transfer rings by its deadline.
  socket:settimeout(LONGEST_WAIT * 1000)
  local _, refusal = socket:connect("unix:" .. path)
  local accepted, failure = core.accept()
  return accepted, refusal or failure
end

---@param socket table
---@return string? failure
local function relay(socket)
  local heard, failure = connect(socket)
  while heard do
    for id, result in core.collect do
      deliver(id, result)
    end
    if core.pending() > 0 then
      heard, failure = socket:receiveany(64)
    else
      pump.idle = true
      heard = not ngx.worker.exiting() and pump.work:wait(LINGER) or core.pending() > 0
      pump.idle = false
    end
  end
  return failure
end

-- It runs even as a premature timer: requests in flight at a reload still need their replies.
local function run_pump()
  if pump.running then
    return
  end
  pump.running, pump.work = true, semaphore.new()
  local socket = ngx.socket.tcp()
  local _, failure = pcall(relay, socket)
  pump.running, pump.asked_at, pump.idle = false, -math.huge, false
  socket:close()
  if failure then
    fail_all(failure)
  end
end

local function start_pump()
  if core.now() - pump.asked_at < PUMP_START then
    return
  end
  pump.asked_at = core.now()
  local started, failure = core.start_thread()
  if started then
    started, failure = ngx.timer.at(0, run_pump)
  end
  if not started then
    pump.asked_at = -math.huge
    fail_all(failure)
  end
end

---@param seconds number
---@return number seconds in whole milliseconds; nginx would round down, and takes 0 as "do not wait"
local function whole_milliseconds(seconds)
  return (math.ceil(math.min(math.max(seconds, 0), LONGEST_WAIT) * 1000) + 0.5) / 1000
end

function host.check(caller)
  local phase = ngx.get_phase()
  if not YIELDING_PHASES[phase] then
    error(
      ("%s: nginx cannot yield in the %s phase; make the call in a timer: ngx.timer.at(0, ...)"):format(caller, phase),
      0
    )
  end
end

function host.send(transfer)
  local waiter = { signal = semaphore.new(), result = nil }
  local id, message = core.submit(transfer)
  if not id then
    return { failure = "network", cause = message }
  end
  waiting[id] = waiter
  if not pump.running then
    start_pump()
  elseif pump.idle then
    pump.idle = false
    pump.work:post()
  end
  waiter.signal:wait(whole_milliseconds(transfer.timeout + GRACE))
  if not waiter.result then
    waiting[id] = nil
    core.cancel(id)
  end
  return waiter.result or { failure = "timeout" }
end

function host.signal()
  return semaphore.new()
end

function host.post(signal)
  signal:post()
end

function host.wait(signal, seconds)
  ngx.update_time() -- a stale clock would end the wait early
  local posted, why = signal:wait(whole_milliseconds(seconds))
  if not posted and why ~= "timeout" then
    error("paytx: cannot wait: " .. why, 0)
  end
  return posted == true, why
end

function host.spawn(work)
  return assert(ngx.thread.spawn(work))
end

function host.stop(child)
  ngx.thread.kill(child) -- also frees one that has ended
end

function host.detach(work)
  return ngx.timer.at(0, work)
end

-- A worker that is told to quit waits for its timers already.
function host.protect() end

function host.async(caller)
  error(caller .. ": in nginx a plain call already yields; leave out the callback, or use ngx.thread.spawn", 0)
end

return host
