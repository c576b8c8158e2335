-- Takes over the signals that would end the command in the middle of a line or of a token refresh.
local exit = require("paytx.cli.exit")
local uv = require("luv")

---@class paytx.cli.signals
local signals = {}

---@param name string
---@param handler fun()
---@param start function luv's way to start the watcher
local function on(name, handler, start)
  local watcher = assert(uv.new_signal())
  start(watcher, name, handler)
  watcher:unref()
end

---The watchers stay to the end of the process, so that no signal cuts the last lines short.
---@param console paytx.cli.Console
---@param stop fun(status: integer)
function signals.watch(console, stop)
  ---@param status integer
  ---@return fun()
  local function stop_with(status)
    return function()
      stop(status)
    end
  end
  -- A second Ctrl-C finds no handler, and ends the process at once.
  on("sigint", stop_with(exit.INTERRUPTED), uv.signal_start_oneshot)
  on("sigterm", stop_with(exit.TERMINATED), uv.signal_start)
  -- A handler would undo nohup. Under nohup neither stream is a terminal.
  if console.out.terminal or console.err.terminal then
    on("sighup", stop_with(exit.HUNG_UP), uv.signal_start)
  end
  -- Dying of SIGPIPE could lose a refresh token, and the failed write says enough.
  on("sigpipe", function() end, uv.signal_start)
end

return signals
