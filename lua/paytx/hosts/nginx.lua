-- nginx: a request waits on a semaphore, which the pump posts when the reply has come.
local Timer = require("paytx.hosts.nginx_timer")
local pump = require("paytx.hosts.nginx_pump")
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

local GRACE = 1 -- the engine ends each transfer on time, unless a stuck name server holds its thread
local LONGEST_WAIT = 2 ^ 21 -- nginx counts milliseconds in 31 bits

local spare_signals = {} -- a new semaphore for each request would cost a finalizer

---@param seconds number
---@return number seconds in whole milliseconds; nginx would round down, and takes 0 as "do not wait"
local function whole_milliseconds(seconds)
  return (math.ceil(math.min(math.max(seconds, 0), LONGEST_WAIT) * 1000) + 0.5) / 1000
end

---@param caller string
function host.check(caller)
  local phase = ngx.get_phase()
  if not YIELDING_PHASES[phase] then
    error(
      ("%s: nginx cannot yield in the %s phase; make the call in a timer: ngx.timer.at(0, ...)"):format(caller, phase),
      0
    )
  end
end

---@param transfer paytx.Transfer
---@return paytx.Result
function host.send(transfer)
  local waiter = { signal = table.remove(spare_signals) or semaphore.new(), result = nil }
  local id, failure = pump.submit(transfer, waiter)
  if not id then
    return { failure = "network", cause = failure }
  end
  if host.wait(waiter.signal, transfer.timeout + GRACE) then
    spare_signals[#spare_signals + 1] = waiter.signal
  else
    pump.cancel(id)
  end
  return waiter.result or { failure = "timeout" }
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
  ngx.update_time() -- a stale clock would end the wait early
  local posted, why = signal:wait(whole_milliseconds(seconds))
  if not posted and why ~= "timeout" then
    error("paytx: cannot wait: " .. why, 0)
  end
  return posted == true, why
end

---@param work fun()
---@return any
function host.spawn(work)
  return assert(ngx.thread.spawn(work))
end

---@param child any
function host.stop(child)
  ngx.thread.kill(child) -- also frees one that has ended
end

---@param work fun()
---@return boolean?, string?
function host.detach(work)
  return Timer.new(work):start()
end

-- A worker that is told to quit waits for its timers already.
function host.protect() end

---@param caller string
function host.async(caller)
  error(caller .. ": in nginx a plain call already yields; leave out the callback, or use ngx.thread.spawn", 0)
end

return host
