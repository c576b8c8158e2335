-- nginx: a request waits on a semaphore, which the pump posts when the reply has come.
local Timer = require("paytx.hosts.nginx_timer")
local core = require("paytx.core")
local pump = require("paytx.hosts.nginx_pump")
local semaphore = require("ngx.semaphore")
local threads = require("paytx.hosts.nginx_threads")

---@class paytx.hosts.nginx: paytx.Host
local host = {
  settings_hint = "nginx hides a variable from its workers unless nginx.conf names it in an `env` directive",
  start = pump.submit,
  withdraw = pump.cancel,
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
    pump.collect() -- After a stall, nginx may end this wait before it lets the pump read.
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
  return Timer.new(work):start()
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
