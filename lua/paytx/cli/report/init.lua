-- `paytx report`: a period's totals, for accounts that are read side by side.
local books = require("paytx.books")
local exit = require("paytx.cli.exit")
local held = require("paytx.books.held")
local listing = require("paytx.cli.listing")
local options = require("paytx.cli.options")
local period = require("paytx.cli.period")
local progress = require("paytx.cli.progress")
local session = require("paytx.cli.session")

---@class paytx.cli.report: paytx.cli.Subcommand
local report = {}

---@param command table argparse's
function report.declare(command)
  command:description("Add up a month's takings, by account and currency.")
  command:argument("account", options.ACCOUNT_HELP .. " The default is all."):argname("ACCOUNT"):args("*")
  listing.declare(command)
  options.declare_format(command, { "table", "json", "csv" }, "json")
  options.declare_session(command)
end

---@param run paytx.cli.Session
---@param all paytx.cli.Books
---@param cursors table<paytx.cli.Account, paytx.Cursor>
local function read_accounts(run, all, cursors)
  local status, waiting = progress.new(run.console), {}
  run.watcher = status
  run:each(all.list, function(book)
    waiting[book] = held.new()
    book.failure = listing.read(book, cursors[book.account], function(record)
      status.done = status.done + 1
      if all:must_wait(book, record) then
        waiting[book]:add(record)
      else
        all:enter(book, record)
      end
      return true
    end)
  end)
  run:each(all.list, function(book)
    local problem = waiting[book]:release(function(record)
      all:enter(book, record)
    end)
    if problem then
      book.failure = book.failure or { kind = "store", message = problem }
    elseif run.stopped and book.doubts:has("unmatched") then
      book.failure = book.failure or listing.INTERRUPTED
    end
  end)
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
local function print_report(run, arguments)
  local console, days = run.console, period.new(arguments, run.config)
  if not days:is_bounded() then
    exit.refuse("report needs a period: --month 2026-03, --month last, or --from and --to")
  end
  local accounts = run:open_all(arguments.account)
  local format, all = options.format(console, arguments, "json"), books.new(accounts, days)
  read_accounts(run, all, listing.open(accounts, arguments, days))
  all:close(arguments.details)
  local style = { out = console.out, bom = arguments.bom, decimal_comma = arguments.decimal_comma }
  console:print(require("paytx.cli.report.as_" .. format).render(all, style))
  -- Whoever sent the report to a file or a program has not seen what it says.
  if not console.out.terminal then
    for _, book in ipairs(all.list) do
      if book.failure then
        console:say(listing.explain(book.account, book.failure), "red")
      end
    end
    if not all:are_complete() then
      console:say("the totals are incomplete", "red")
    end
  end
  return run:status(all:are_complete())
end

---@param arguments table as argparse gives them
---@return integer status
function report.run(arguments)
  listing.check_names(arguments)
  return session.with(arguments, function(run)
    return print_report(run, arguments)
  end)
end

return report
