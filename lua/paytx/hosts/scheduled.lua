-- What the hosts that use the scheduler have in common. They differ in how a caller outside a task waits.
local core = require("paytx.core")
local scheduler = require("paytx.hosts.scheduler")

---@class paytx.hosts.scheduled
local scheduled = {}

---@param block fun(signal: paytx.scheduler.Signal, deadline: number): boolean? true when the user gave up
---@return paytx.Host host which still lacks `check`, `settle`, `finish_protected` and `async`
function scheduled.host(block)
  local host = {
    post = scheduler.post,
    rest = scheduler.rest,
    spawn = scheduler.spawn,
    withdraw = scheduler.withdraw,
  }

  ---@param signal paytx.scheduler.Signal
  ---@param deadline number
  ---@return boolean? canceled
  local function wait_until(signal, deadline)
    local task = scheduler.current()
    if not task then
      return signal.count == 0 and block(signal, deadline)
    end
    if signal.count == 0 and not task.canceled then
      scheduler.suspend(task, signal, deadline)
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

  function host.start(transfer)
    local task = scheduler.current()
    if task and task.canceled then
      return { result = { failure = "canceled" } }
    end
    return scheduler.submit(transfer)
  end

  function host.await(sending, deadline)
    local returned, outcome = pcall(wait_until, sending, deadline)
    if returned and not outcome then
      if not sending.result then
        scheduler.collect()
      end
      return
    end
    scheduler.withdraw(sending.id)
    sending.result = { failure = "canceled" }
    if not returned then
      error(outcome, 0) -- This is how the interpreter reports Ctrl-C.
    end
  end

  function host.stop(task)
    task:cancel()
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

return scheduled
