-- What `get` and `list` share: a client, and an event loop on which a signal ends the work in good order.
local exit = require("paytx.cli.exit")
local paytx = require("paytx")
local uv = require("luv")

local session = {}

local TICK_MS = 100

---@class paytx.cli.Session
---@field console paytx.cli.Console
---@field client paytx.Client
---@field stopped? integer the exit status, once a signal has come
---@field package sandbox? paytx.Sandbox
---@field package report? paytx.cli.Report
---@field package task? paytx.Task
local Session = {}
Session.__index = Session

---Calls a function of the library that raises only for a wrong argument, which here is the user's.
---@param action function
---@param ... any
---@return any
local function attempt(action, ...)
  local ok, result = pcall(action, ...)
  if not ok and tostring(result):find("interrupted!$") then
    error(result, 0)
  end
  return ok and result or exit.refuse("%s", (tostring(result):gsub("^paytx%.%w+: ", "")))
end

---@param name string
---@return table description as from `paytx.describe`
function session.describe(name)
  return attempt(paytx.describe, name)
end

---The user's settings must not reach the sandbox, nor send a rehearsal to a real account.
local function forget_environment()
  for name in pairs(uv.os_environ()) do
    if name:find("^PAYTX_") then
      uv.os_unsetenv(name)
    end
  end
end

---@param arguments { provider: string, sandbox: boolean? }
---@return paytx.cli.Session
function session.open(arguments)
  local self = setmetatable({ console = require("paytx.cli.console").new() }, Session)
  local settings
  if arguments.sandbox then
    session.describe(arguments.provider)
    forget_environment()
    self.sandbox = assert(require("paytx.sandbox").start({}))
    settings = self.sandbox:settings(arguments.provider)
  else
    settings = { store = require("paytx.stores.file").new() }
  end
  settings.on_event = self.console.err.terminal and function(event)
    self.report:notice(event)
  end or nil
  self.client = attempt(paytx.new, arguments.provider, settings)
  return self
end

---Gives up the work if its results have nowhere to go.
function Session:watch_output()
  if self.console.out.failure then
    self.task:cancel()
  end
end

---The handles stay to the end of the process, so that no signal cuts the last lines short.
---@private
function Session:watch_signals()
  ---@param status integer
  ---@return function
  local function stop_with(status)
    return function()
      self.stopped = self.stopped or status
      self.task:cancel()
    end
  end
  local interrupt = uv.new_signal()
  -- A second Ctrl-C finds no handler, and ends the process at once.
  uv.signal_start_oneshot(interrupt, "sigint", stop_with(exit.INTERRUPTED))
  interrupt:unref()
  for signal, handler in pairs({
    sigterm = stop_with(exit.TERMINATED),
    -- A handler would undo nohup, which leaves neither stream on the terminal.
    sighup = (self.console.out.terminal or self.console.err.terminal) and stop_with(exit.HUNG_UP) or nil,
    -- Dying of SIGPIPE could lose a refresh token; the failed write says enough.
    sigpipe = function() end,
  }) do
    local watcher = uv.new_signal()
    watcher:start(signal, handler)
    watcher:unref()
  end
end

---Runs `work` until it returns, and the loop until nothing is left on it: a token refresh outlives a cancel.
---@param report paytx.cli.Report
---@param work fun()
function Session:run(report, work)
  local timer, problem = uv.new_timer(), nil
  self.report = report
  self.task = paytx.async(function()
    problem = select(2, xpcall(work, exit.trace))
    timer:close()
    if self.sandbox then
      self.sandbox:close()
    end
  end)
  self:watch_signals()
  timer:start(0, TICK_MS, function()
    report:tick()
    self:watch_output()
  end)
  uv.run()
  -- A mistake in the arguments comes before any row, and leaves the output empty.
  if type(problem) ~= "table" then
    report:close()
  end
  self.console:set_status("")
  if problem then
    error(problem, 0)
  end
end

return session
