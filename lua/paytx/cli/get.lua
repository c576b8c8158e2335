-- `paytx get`: transactions by id, printed in the order given.
local accounts = require("paytx.accounts")
local books = require("paytx.books")
local exit = require("paytx.cli.exit")
local fetching = require("paytx.cli.fetching")
local options = require("paytx.cli.options")
local picked = require("paytx.books.picked")
local records = require("paytx.cli.formats.records")
local totals = require("paytx.cli.totals")

---@class paytx.cli.get: paytx.cli.Subcommand
local get = {}

local MOST_LINES_NAMED = 20

---@param command table argparse's
function get.declare(command)
  command:description("Fetch transactions by id, and print them in that order.")
  command:argument("account", options.ACCOUNT_HELP):argname("ACCOUNT")
  command:argument("id", "A transaction's id."):argname("ID"):args("*")
  command:option("--ids", "Read ids from a list or a CSV file; - is standard input."):argname("FILE"):count("*")
  command:option("--column", 'The heading of the ids, if not "transaction id" or "id".'):argname("NAME")
  options.add(command, "--refunds", "--timezone", "--by")
  options.add_style(command, "jsonl")
  options.add(command, "--raw", "--config", "--sandbox")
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
  local is_one_card = #ids == 1 and job.printer.style.format == "card"
  if is_one_card and not job.follows_refunds and not ids[1].problem then
    return deliver(ids[1], fetching.for_card(job.account, ids[1].id))
  end
  fetching.in_order(job.account, ids, { refunds = job.follows_refunds, progress = run.progress }, deliver)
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
  if shows_totals or job.printer.style.format == "csv" then
    totals.warn(console, job.books)
  end
end

---@param console paytx.cli.Console
---@param name string the file's
---@param lines integer[] those that hold no id
local function warn_of_lines(console, name, lines)
  local named = table.concat(lines, ", ", 1, math.min(#lines, MOST_LINES_NAMED))
  if #lines > MOST_LINES_NAMED then
    named = ("%s and %d more"):format(named, #lines - MOST_LINES_NAMED)
  end
  console:warn(("%s has no id on line %s"):format(name, named))
end

---@param console paytx.cli.Console
---@param path string
---@param column string?
---@param spec paytx.AccountSpec
---@return string name
---@return paytx.cli.IdFile
local function read_file(console, path, column, spec)
  local name = path == "-" and "standard input" or path
  if path == "-" and require("luv").guess_handle(0) == "tty" then
    console:say("type or paste the ids, then press Ctrl-D")
  end
  local found, problem = require("paytx.cli.ids").read(path, column, function(id)
    return accounts.fits(spec, id)
  end)
  return name, found or exit.refuse("%s %s", name, problem)
end

---@param run paytx.cli.Session
---@param arguments table
---@return paytx.cli.Wanted[] wanted
---@return table<string, string> sources by file, a note that names its column, unless that has been said
local function gather(run, arguments)
  local console, spec, wanted, sources = run.console, run:find(arguments.account), {}, {}
  if #arguments.id + #arguments.ids == 0 then
    if not arguments.sandbox then
      exit.refuse("get needs an id, or --ids FILE; to see some samples, add --sandbox")
    end
    console:say("no id was given, so these are all the sandbox's samples")
    return require("paytx.sandbox").samples(spec.provider), sources
  end
  for index, id in ipairs(arguments.id) do
    wanted[index] = { id = id }
  end
  for _, path in ipairs(arguments.ids) do
    local name, found = read_file(console, path, arguments.column, spec)
    local note = found.heading and ("%s: the ids are from the column %s"):format(name, found.heading)
    if found.passed_over[1] then
      console:say(("%s, not %s; --column picks another"):format(note, table.concat(found.passed_over, " or ")))
    elseif note then
      sources[name] = note .. "; --column picks another"
    end
    if found.empty_lines[1] then
      warn_of_lines(console, name, found.empty_lines)
    end
    for _, each in ipairs(found.wanted) do
      each.file, wanted[#wanted + 1] = name, each
    end
  end
  return wanted, sources
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
function get.run(run, arguments)
  if arguments.column and #arguments.ids == 0 then
    exit.refuse("--column names a column of the file given with --ids")
  end
  local wanted, sources = gather(run, arguments)
  local account, total = run:open(arguments.account), #wanted
  local job = {
    account = account,
    books = books.new({ account }, run.days),
    printer = run:printer(records.layout(run.days), { total = total, is_one_id = total == 1 }),
    missing = fetching.missing(run.console, sources),
    follows_refunds = arguments.refunds,
    repeats = 0,
    printed = {},
  }
  job.picked = picked.new(job.books, arguments.refunds)
  run:perform(function()
    fetch(run, job, wanted)
  end)
  job.printer:close()
  if not run.console.out.failure then
    conclude(run.console, job, total)
  end
  return run:status(job.missing.count == 0)
end

return get
