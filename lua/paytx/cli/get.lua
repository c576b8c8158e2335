-- `paytx get`: transactions by id, printed in the order given.
local books = require("paytx.books")
local exit = require("paytx.cli.exit")
local fetching = require("paytx.cli.fetching")
local missing = require("paytx.cli.missing")
local options = require("paytx.cli.options")
local period = require("paytx.cli.period")
local picked = require("paytx.books.picked")
local printer = require("paytx.cli.printer")
local records = require("paytx.cli.formats.records")
local session = require("paytx.cli.session")
local totals = require("paytx.cli.totals")
local wanted = require("paytx.cli.wanted")

---@class paytx.cli.get: paytx.cli.Subcommand
local get = {}

---@param command table argparse's
function get.declare(command)
  command:description("Fetch transactions by id, and print them in that order.")
  command:argument("account", options.ACCOUNT_HELP):argname("ACCOUNT")
  command:argument("id", "A transaction's id."):argname("ID"):args("*")
  command:option("--ids", "Read ids from a list or a CSV file; - is standard input."):argname("FILE"):count("*")
  command:option("--column", 'The heading of the ids, if not "transaction id" or "id".'):argname("NAME")
  options.declare_refunds(command)
  period.declare_dates(command)
  options.declare_output(command)
end

---@class paytx.cli.GetRun
---@field account paytx.OpenAccount
---@field books paytx.books.Books
---@field printer paytx.cli.Printer
---@field missing paytx.cli.Missing
---@field follows_refunds? boolean
---@field repeats integer
---@field printed table<string, true> the ids so far
---@field picked paytx.books.Picked

---@param job paytx.cli.GetRun
---@param record paytx.Transaction
local function print_row(job, record)
  ---@cast record paytx.cli.Record
  record.account = job.account.name
  if job.picked:has(record) then
    job.repeats = job.repeats + 1
  else
    record.net = job.picked:enter(record)
  end
  -- Under another of its ids, a payment may have other warnings.
  if job.printed[record.id] then
    return job.printer:row_without_warnings(record)
  end
  job.printed[record.id] = true
  job.printer:row(record)
end

---@param run paytx.cli.Session
---@param job paytx.cli.GetRun
---@param ids paytx.cli.Wanted[]
local function fetch(run, job, ids)
  local function deliver(each, record, err)
    if run.console.out.failure then
      return
    elseif record then
      print_row(job, record)
    else
      job.missing:add(each, err)
    end
    run:watch_output()
  end
  local is_one_card = #ids == 1 and job.printer.format_name == "card"
  if is_one_card and not job.follows_refunds and not ids[1].problem then
    return deliver(ids[1], fetching.for_card(job.account, ids[1].id))
  end
  fetching.in_order(job.account, ids, { refunds = job.follows_refunds, progress = job.printer.progress }, deliver)
end

---@param console paytx.cli.Console
---@param job paytx.cli.GetRun
---@param total integer how many ids were wanted
local function conclude(console, job, total)
  job.missing:conclude(total)
  if job.repeats > 0 then
    console:warn(("an earlier transaction comes again in %d of the rows; count each once"):format(job.repeats))
  end
  job.books:close(true)
  job.picked:close()
  local shows_totals = total > 1 and console.err.terminal
  if shows_totals then
    totals.show(console, job.books, job.missing.count == 0)
  end
  -- Only CSV has `net`, so the other formats need no warning about sums that are not shown.
  if shows_totals or job.printer.format_name == "csv" then
    totals.warn(console, job.books)
  end
end

---@param run paytx.cli.Session
---@param arguments table
---@return paytx.cli.Gathered
local function gather(run, arguments)
  local spec = run:find(arguments.account)
  if #arguments.id + #arguments.ids > 0 then
    return wanted.gather(run.console, arguments, spec)
  elseif not arguments.sandbox then
    exit.refuse("get needs an id, or --ids FILE; to see some samples, add --sandbox")
  end
  run.console:say("no id was given, so these are all the sandbox's samples")
  return { ids = require("paytx.sandbox").samples(spec.provider), sources = {} }
end

---@param arguments table as argparse gives them
---@return integer status
function get.run(arguments)
  if arguments.column and #arguments.ids == 0 then
    exit.refuse("--column names a column of the file given with --ids")
  end
  return session.with(arguments, function(run)
    local days, gathered = period.new(arguments, run.config), gather(run, arguments)
    local account, total = run:open(arguments.account), #gathered.ids
    local job = {
      account = account,
      books = books.new({ account }, days),
      printer = printer.new(run.console, arguments, records.layout(days), { total = total, is_one_id = total == 1 }),
      missing = missing.new(run.console, gathered.sources),
      follows_refunds = arguments.refunds,
      repeats = 0,
      printed = {},
    }
    job.picked = picked.new(job.books, arguments.refunds)
    run.watcher = job.printer
    run:perform(function()
      fetch(run, job, gathered.ids)
    end)
    job.printer:close()
    if not run.console.out.failure then
      conclude(run.console, job, total)
    end
    return run:status(job.missing.count == 0)
  end)
end

return get
