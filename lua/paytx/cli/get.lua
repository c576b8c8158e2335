-- `paytx get`: transactions by id, printed in the order given.
local books = require("paytx.cli.books")
local exit = require("paytx.cli.exit")
local fetching = require("paytx.cli.fetching")
local footer = require("paytx.cli.books.footer")
local missing = require("paytx.cli.missing")
local options = require("paytx.cli.options")
local period = require("paytx.cli.period")
local printer = require("paytx.cli.printer")
local session = require("paytx.cli.session")
local wanted = require("paytx.cli.wanted")

---@class paytx.cli.get: paytx.cli.Subcommand
local get = {}

local GOES_BACK = { refund = true, dispute = true }
local UNFOLLOWED = "the total may lack a refund or dispute that is not among the rows; add --refunds to follow them"
local UNPLACED = "no id shows whether another row is the same payment, so the total may count it twice; add --refunds"
local OVERLAP = "a sale and a refund of it are both among the rows, so the total takes that refund off twice"

---@param command table argparse's
function get.declare(command)
  command:description("Fetch transactions by id, and print them in that order.")
  command:argument("account", options.ACCOUNT_HELP):argname("ACCOUNT")
  command:argument("id", "A transaction's id."):argname("ID"):args("*")
  command:option("--ids", "Read ids from a list or a CSV file; - is standard input."):argname("FILE"):count("*")
  command:option("--column", 'The heading of the ids, if not "transaction id" or "id".'):argname("NAME")
  command:flag("--refunds", "Give each sale as it stands today, after its refunds.")
  period.declare_dates(command)
  options.declare_output(command)
end

---@class paytx.cli.GetRun
---@field account paytx.cli.Account
---@field books paytx.cli.Books
---@field printer paytx.cli.Printer
---@field missing paytx.cli.Missing
---@field follows_refunds? boolean
---@field repeats integer
---@field printed table<string, true> the transactions so far
---@field reduced table<string, true> the sales among them that have `refunded`
---@field parents table<string, true> the sales that the refunds among them belong to

---A processor knows one payment under several ids, and `processor_id` is the same for them all.
---@param job paytx.cli.GetRun
---@param record paytx.Transaction
---@return string
local function identity_of(job, record)
  if job.account.description.processor and record.kind == "payment" then
    return record.payment.processor_id or record.id
  end
  return record.id
end

---A refund must not count both as a row and in its sale's `refunded`.
---@param job paytx.cli.GetRun
---@param record paytx.Transaction
---@param identity string
---@return integer? net
local function count(job, record, identity)
  local book = job.books.list[1]
  if GOES_BACK[record.kind] then
    if job.follows_refunds or job.reduced[record.parent_id] then
      job.books:set_apart(book, "in_sale")
      return nil
    elseif record.parent_id then
      job.parents[record.parent_id] = true
    end
  elseif (record.refunded or 0) > 0 then
    job.reduced[identity] = true
    if job.parents[identity] then
      book.doubts:add_row(record, "refund_twice", OVERLAP)
    end
  end
  return (job.books:enter(book, record))
end

---@param job paytx.cli.GetRun
---@param record paytx.Transaction
local function print_row(job, record)
  local entry, identity = { record = record, account = job.account.name }, identity_of(job, record)
  if job.printed[identity] then
    job.repeats = job.repeats + 1
    return job.printer:row_without_warnings(entry)
  end
  job.printed[identity], entry.net = true, count(job, record, identity)
  -- A subscription's checkout, for one, names its charge only once it has been followed.
  local is_unplaced = job.account.description.processor and not record.payment.processor_id
  local adds_to_total = (entry.net or 0) > 0
  if is_unplaced and adds_to_total and not job.follows_refunds then
    job.books.list[1].doubts:add_row(record, "may_count_twice", UNPLACED)
  end
  job.printer:row(entry)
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
  fetching.in_order(
    job.account.client,
    ids,
    { refunds = job.follows_refunds, progress = job.printer.progress },
    deliver
  )
end

---@param console paytx.cli.Console
---@param job paytx.cli.GetRun
---@param total integer how many ids were wanted
local function conclude(console, job, total)
  job.missing:conclude(total)
  if job.repeats > 0 then
    console:warn(("an earlier transaction comes again in %d of the rows; count each once"):format(job.repeats))
  end
  if total == 1 then
    return
  end
  job.books:close(true)
  if job.account.description.can.refunds and not job.follows_refunds and job.books.totals:by_currency()[1] then
    job.books.list[1].doubts:add("needs_refunds", UNFOLLOWED)
  end
  footer.totals(console, job.books, job.missing.count == 0)
  -- Off a terminal no total is printed, and only CSV has `net`, so the other formats need no warning about sums.
  if console.err.terminal or job.printer.format_name == "csv" then
    footer.doubts(console, job.books)
  end
end

---@param run paytx.cli.Session
---@param arguments table
---@return paytx.cli.Gathered
local function gather(run, arguments)
  local spec = run:find(arguments.account)
  if #arguments.id + #arguments.ids > 0 then
    return wanted.gather(run.console, arguments)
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
      printer = printer.new(run.console, arguments, { period = days, total = total, is_one_id = total == 1 }),
      missing = missing.new(run.console, gathered.sources),
      follows_refunds = arguments.refunds,
      repeats = 0,
      printed = {},
      reduced = {},
      parents = {},
    }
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
