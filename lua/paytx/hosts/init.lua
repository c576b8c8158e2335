-- Picks the host, and adds the functions that are the same in every host. No other code needs to know whether it
-- runs in plain Lua, nginx or Neovim.
local core = require("paytx.core")

---A counting semaphore with one waiter.
---@class paytx.Signal

---What the engine takes.
---@class paytx.Transfer
---@field url string
---@field body? string
---@field headers string[] whole lines
---@field timeout number
---@field max_body number
---@field ca_file? string
---@field proxy? string
---@field http2 boolean
---@field fresh_connection? boolean

---What the engine gives back: a reply's status, headers and body, or a failure.
---@class paytx.Result
---@field status? integer
---@field headers? table<string, string>
---@field body? string
---@field packed_headers? string which `core.split_headers` makes into `headers`
---@field failure? paytx.ErrorKind
---@field cause? string
---@field closed_early? boolean a kept connection closed with no reply
---@field sent_at? number
---@field failed_at? number when a request that was sent ended, if it failed or was refused

---A transfer that was started. One that nobody finishes runs to its end and is then forgotten.
---@class paytx.Sending
---@field id? integer the engine's; nil if the transfer could not be submitted
---@field result? paytx.Result set once it has ended
---@field deadline? number when the engine ends it, on the clock of `core.now`

---What each host provides.
---@class paytx.Host
---@field settings_hint? string why an environment variable may not be seen
---@field check fun(caller: string) raises where a call cannot wait
---@field start fun(transfer: paytx.Transfer): paytx.Sending it is under way once the caller waits or its call returns
---@field await fun(sending: paytx.Sending, deadline: number) for `finish`: waits for the result, a cancel or the time
---@field withdraw fun(id: integer) for `abandon`: cancels a transfer in the engine
---@field signal fun(): paytx.Signal
---@field post fun(signal: paytx.Signal)
---@field wait fun(signal: paytx.Signal, seconds: number): boolean, ("timeout"|"canceled")?
---@field spawn fun(work: fun()): any runs `work`, which must not raise, beside the caller, who must `stop` it
---@field stop fun(child: any)
---@field detach fun(work: fun()): boolean?, string? runs `work`, which must not raise, even if the caller gives up
---@field protect fun() in detached work: the rest of it runs before the host lets a caller or the process go
---@field rest fun(seconds: number): boolean in protected work: a sleep that holds nobody up; false means "give up"
---@field finish_protected fun() where no loop would, runs protected work to its end or its rest
---@field settle fun() for `call`: does what cannot wait for the next call
---@field async fun(caller: string, work: fun()): paytx.Task

---@return string
local function host_name()
  if package.loaded.ngx then
    return "nginx"
  end
  local editor = rawget(_G, "vim")
  if type(editor) == "table" and editor.in_fast_event then
    return "neovim"
  end
  return "blocking"
end

---@class paytx.hosts: paytx.Host
local host = require("paytx.hosts." .. host_name())

-- The engine ends each transfer on time, unless a fork left it behind or a stuck name server holds its thread.
local GRACE = 1

---Cancels a transfer, if it has not ended.
---@param sending paytx.Sending
function host.abandon(sending)
  if not sending.result then
    sending.result = { failure = "canceled" }
    host.withdraw(sending.id)
  end
end

---@param sending paytx.Sending
---@param seconds number? how long to wait; by default, to the end
---@return paytx.Result? result nil if the transfer is still running after `seconds`
function host.finish(sending, seconds)
  if sending.result then
    return sending.result
  end
  local pause_at = seconds and core.now() + seconds
  if pause_at and pause_at < sending.deadline then
    host.await(sending, pause_at)
    return sending.result
  end
  host.await(sending, sending.deadline)
  if not sending.result then
    -- The grace starts now, so that a process which was stalled still reads a reply that came meanwhile.
    host.await(sending, core.now() + GRACE)
  end
  if not sending.result then
    sending.result = { failure = "timeout" }
    host.withdraw(sending.id)
  end
  return sending.result
end

---@param returned boolean
---@param ... any what the work returned or raised
---@return any ...
local function leave(returned, ...)
  host.settle()
  if not returned then
    error((...), 0)
  end
  return ...
end

---Runs a public call. However the call ends, a token refresh that was sent is not left behind.
---@param caller string
---@param work function
---@param ... any
---@return any ... what `work` returns
function host.call(caller, work, ...)
  host.check(caller)
  return leave(pcall(work, ...))
end

return host
