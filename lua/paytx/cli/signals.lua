-- Takes over the signals that would end the command in the middle of a line or of a token refresh.
local exit = require("paytx.cli.exit")
local uv = require("luv")

---@class paytx.cli.signals
local signals = {}

---@type { thread: any, pipe: integer, dismissal: integer, status: integer? }?
local lookout

---This runs in a thread with a Lua state of its own, so it has no upvalues. It writes each signal's status to the pipe.
---@param pipe integer
---@param dismissal integer a pipe, on which a byte ends the thread
---@param watches_hang_up boolean
local function look_out(pipe, dismissal, watches_hang_up)
  local luv = require("luv")
  local function on(name, start)
    start(luv.new_signal(), name, function()
      luv.fs_write(pipe, string.char(128 + luv.constants[name:upper()]), -1)
    end)
  end
  on("sigint", luv.signal_start_oneshot)
  on("sigterm", luv.signal_start)
  if watches_hang_up then
    on("sighup", luv.signal_start)
  end
  luv.new_poll(dismissal):start("r", luv.stop)
  luv.run()
end

---While a write waits for its reader, the loop stands still and calls no handler. So a thread hears signals too.
---@return integer? status the exit status, once a signal has come
function signals.caught()
  if lookout and not lookout.status then
    lookout.status = (uv.fs_read(lookout.pipe, 1, -1) or ""):byte()
  end
  return lookout and lookout.status
end

---The watchers stay to the end of the process, so that no signal cuts the last lines short.
---@param has_terminal boolean
---@param stop fun(status: integer)
function signals.watch(has_terminal, stop)
  ---@param name string
  ---@param start function luv's way to start the watcher
  ---@param status integer? nil to ignore the signal
  local function on(name, start, status)
    local watcher = assert(uv.new_signal())
    start(watcher, name, function()
      if status then
        stop(status)
      end
    end)
    watcher:unref()
  end
  -- A second Ctrl-C finds no handler, and ends the process at once.
  on("sigint", uv.signal_start_oneshot, exit.INTERRUPTED)
  on("sigterm", uv.signal_start, exit.TERMINATED)
  -- A handler would undo nohup. Under nohup neither stream is a terminal.
  if has_terminal then
    on("sighup", uv.signal_start, exit.HUNG_UP)
  end
  -- Dying of SIGPIPE could lose a refresh token, and the failed write says enough.
  on("sigpipe", uv.signal_start)
  local ends = assert(uv.pipe({ nonblock = true }, { nonblock = true }))
  local dismissal = assert(uv.pipe())
  local thread = assert(uv.new_thread(look_out, ends.write, dismissal.read, has_terminal))
  lookout = { thread = thread, pipe = ends.read, dismissal = dismissal.write }
end

---Ends the thread. Since luv 1.45, a loop does not finish while a thread that it started is running.
function signals.dismiss_lookout()
  if lookout and lookout.thread then
    assert(uv.fs_write(lookout.dismissal, ".", -1))
    lookout.thread:join()
    lookout.thread = nil
  end
end

return signals
