-- What the subcommands that ask a provider share: the accounts, and an event loop that a signal ends in good order.
local accounts = require("paytx.accounts")
local console = require("paytx.cli.console")
local exit = require("paytx.cli.exit")
local options = require("paytx.cli.options")
local paytx = require("paytx")
local period = require("paytx.cli.period")
local printer = require("paytx.cli.printer")
local progress = require("paytx.cli.progress")
local signals = require("paytx.cli.signals")
local user_code = require("paytx.accounts.user_code")
local uv = require("luv")

---@class paytx.cli.session
local session = {}

local TICK_MS = 100

---@class paytx.cli.Session
---@field console paytx.cli.Console
---@field config paytx.Config
---@field arguments table as argparse gives them
---@field days paytx.books.Period
---@field progress? paytx.cli.Progress
---@field private out? paytx.cli.Printer
---@field stopped? integer the exit status, once a signal has come
---@field package sandbox? paytx.Sandbox
---@field package tasks paytx.Task[]
---@field private has_signals? boolean
local Session = {}
Session.__index = Session

---The user's settings must not reach the sandbox, nor send a rehearsal to a real account.
---@param arguments { sandbox: boolean?, config: string? }
---@return paytx.Config
local function read_config(arguments)
  if not arguments.sandbox then
    local config, message = accounts.load(arguments.config)
    return config or exit.refuse("%s", message)
  end
  for name in pairs(uv.os_environ()) do
    if name:find("^PAYTX_") then
      uv.os_unsetenv(name)
    end
  end
  local given = {}
  for _, provider in ipairs(paytx.providers()) do
    given[provider] = {}
  end
  return assert(accounts.from({ accounts = given }))
end

---Runs a subcommand's `body`, and then the loop until nothing is left on it: a token refresh outlives a cancel.
---@param arguments { sandbox: boolean?, config: string?, overruled: string[]? }
---@param body fun(run: paytx.cli.Session, arguments: table): integer
---@return integer status
function session.with(arguments, body)
  local config = read_config(arguments)
  local run = setmetatable({ console = console.new(), config = config, arguments = arguments, tasks = {} }, Session)
  for _, warning in ipairs(arguments.overruled or {}) do
    run.console:warn(warning)
  end
  run.days = period.new(arguments, config)
  if arguments.sandbox then
    run.sandbox = assert(require("paytx.sandbox").start({}))
  end
  local returned, result = xpcall(body, exit.trace, run, arguments)
  run.console:set_status("")
  if run.sandbox then
    run.sandbox:close()
  end
  signals.dismiss_lookout()
  uv.run()
  if not returned then
    error(result, 0)
  end
  return result
end

---@class paytx.cli.Expected
---@field total? integer how many rows there will be, at most
---@field is_one_id? boolean
---@field has_accounts? boolean the rows come from several accounts

---Starts the results, and the progress that goes with them.
---@param layout paytx.cli.Layout
---@param expected paytx.cli.Expected
---@return paytx.cli.Printer
function Session:printer(layout, expected)
  local style = options.style(self.console, self.arguments, "jsonl")
  local wants_whole_rows = not style.columns and (style.raw or expected.is_one_id)
  if style.format == "table" and layout.card and wants_whole_rows then
    style.format = "card"
  end
  style.has_accounts = expected.has_accounts
  self.out, self.progress = printer.new(self.console, layout, style), progress.new(self.console, expected.total)
  return self.out
end

---@param name string an account's or a provider's; any other is refused
---@return paytx.AccountSpec
function Session:find(name)
  local spec, message = accounts.find(self.config, name)
  return spec or exit.refuse("%s", message)
end

---@private
---@param spec paytx.AccountSpec
---@param earlier paytx.AccountSpec[]
---@return boolean
function Session:repeats(spec, earlier)
  for _, other in ipairs(earlier) do
    if accounts.are_same(spec, other) then
      if other.name ~= spec.name then
        self.console:warn(("%s is the same account as %s, and is read once"):format(spec.name, other.name))
      end
      return true
    end
  end
  return false
end

---@private
---@param spec paytx.AccountSpec
---@return paytx.OpenAccount
function Session:connect(spec)
  local settings = {}
  if self.sandbox then
    settings = self.sandbox:settings(spec.provider)
    settings.store = require("paytx.stores.memory").new()
  end
  if self.console:has_status() then
    settings.on_event = function(event)
      if self.progress then
        self.progress:notice(event)
      end
    end
  end
  local account = { name = spec.name, provider = spec.provider }
  account.description = spec.provider and paytx.describe(spec.provider)
  account.client, account.problem = accounts.open(spec, settings)
  return account
end

---Opens each account once, in the order given. One that cannot be opened has a `problem`; if none can, that is refused.
---@param names string[] none for all the accounts
---@param how { keep_repeats: boolean? }?
---@return paytx.OpenAccount[]
function Session:open_all(names, how)
  if #names == 0 then
    names = accounts.names(self.config)
  end
  if #names == 0 then
    exit.refuse("no account is set up; `paytx providers` names the variables, or try --sandbox")
  end
  -- All the names are checked first, since opening an account may ask for a password.
  local specs = {}
  for _, name in ipairs(names) do
    local spec = self:find(name)
    if (how and how.keep_repeats) or not self:repeats(spec, specs) then
      specs[#specs + 1] = spec
    end
  end
  local opened, problems = {}, {}
  for index, spec in ipairs(specs) do
    opened[index] = self:connect(spec)
    problems[#problems + 1] = opened[index].problem
  end
  if #problems == #opened then
    exit.refuse("%s", table.concat(problems, "; "))
  end
  return opened
end

---@param name string
---@return paytx.OpenAccount account with a client
function Session:open(name)
  return self:open_all({ name })[1]
end

---Calls a method of the account's client. What the library raises about an argument is refused as wrong usage.
---@param account paytx.OpenAccount
---@param method string
---@param ... any
---@return any result
---@return any err the library's, or a `paytx.AccountFailure`
function session.ask(account, method, ...)
  if not account.client then
    return nil, { kind = "settings", message = account.problem }
  end
  local returned, result, _, err = pcall(account.client[method], account.client, ...)
  if returned then
    return result, err
  end
  local mistake = paytx.mistake(result)
  if not mistake then
    return nil, user_code.failure(account, result)
  elseif mistake.name and mistake.expected then
    return exit.refuse("%s must be %s", options.flag_for(mistake.name), mistake.expected)
  end
  return exit.refuse("%s", mistake.problem)
end

---@private
function Session:cancel()
  for _, task in ipairs(self.tasks) do
    task:cancel()
  end
end

---Gives up the work if its results have nowhere to go.
function Session:watch_output()
  if self.console.out.failure then
    self:cancel()
  end
end

---@private
---@return table timer luv's
function Session:start_watching()
  if not self.has_signals then
    self.has_signals = true
    signals.watch(self.console.out.terminal or self.console.err.terminal, function(status)
      self.stopped = self.stopped or status
      self:cancel()
    end)
  end
  local timer = assert(uv.new_timer())
  timer:start(0, TICK_MS, function()
    if self.out then
      self.out:tick()
    end
    if self.progress then
      self.progress:tick()
    end
  end)
  return timer
end

---Calls `work` with each item, side by side, and returns when all the calls have. After a signal, the calls to a
---client fail with `canceled`. What one `work` raises cancels the others, and is raised again here.
---@generic T
---@param items T[]
---@param work fun(item: T, index: integer)
function Session:each(items, work)
  local timer, running, problem = self:start_watching(), #items, nil
  self.tasks = {}
  for index, item in ipairs(items) do
    self.tasks[index] = paytx.async(function()
      local returned, raised = xpcall(work, exit.trace, item, index)
      running = running - 1
      if not returned then
        problem = problem or raised
        self:cancel()
      end
    end)
  end
  if self.stopped then
    self:cancel()
  end
  while running > 0 do
    uv.run("once")
    self.console:flush()
    self:watch_output()
  end
  timer:close()
  self.console:set_status("")
  if problem then
    error(problem, 0)
  end
end

---Works like `each`, for one piece of work.
---@param work fun()
function Session:perform(work)
  self:each({ true }, work)
end

---@param is_complete boolean whether the subcommand did all that it was asked to
---@return integer status which also tells of a signal, or of results that could not be written
function Session:status(is_complete)
  local unwritten = self.console:check_output()
  if unwritten then
    return unwritten
  elseif is_complete then
    return exit.OK
  end
  return self.stopped or signals.caught() or exit.FAILED
end

---Gives any answer of `verify` or `access` but a yes.
---@param err paytx.Error
---@param why string?
---@return integer status
function Session:say_no(err, why)
  if err.kind == "refused" then
    self.console:say(("refused (%s)"):format(err.reason) .. (why and ": " .. why or ""), "red")
    return exit.REFUSED
  end
  self.console:say(("not known (%s): %s"):format(err.kind, why), "yellow")
  return self:status(false)
end

return session
