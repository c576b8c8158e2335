-- `paytx list`: the transactions of one or more accounts that match a filter, printed as their pages arrive.
local books = require("paytx.books")
local exit = require("paytx.cli.exit")
local listing = require("paytx.cli.listing")
local options = require("paytx.cli.options")
local records = require("paytx.cli.formats.records")
local takings = require("paytx.record.takings")
local totals = require("paytx.cli.totals")

---@class paytx.cli.list: paytx.cli.Subcommand
local list = {}

---@param word string
---@return integer? limit
---@return string? mistake
local function parse_limit(word)
  if not word:find("^%d+$") or #word > 15 then
    return nil, ("--limit takes a whole number, not '%s'"):format(word)
  end
  return tonumber(word)
end

---@param command table argparse's
function list.declare(command)
  command:description("List transactions. A DATE is YYYY-MM-DD, a whole day, or an RFC 3339 time.")
  command:argument("account", options.ACCOUNT_HELP):argname("ACCOUNT"):args("*")
  options.add(command, "--all", "--month", "--from", "--to", "--timezone", "--by")
  options.add(command, "--email", "--customer-id", "--details")
  command:option("--limit", "Stop after this many rows in all."):argname("N"):convert(parse_limit)
  options.add_style(command, "jsonl")
  options.add(command, "--raw", "--config", "--sandbox")
end

---@class paytx.cli.ListRun
---@field run paytx.cli.Session
---@field books paytx.books.Books
---@field printer paytx.cli.Printer
---@field limit? integer
---@field last table<paytx.books.Book, paytx.Transaction> each account's last row so far
---@field reversals? paytx.cli.Reversals those of the account that is being read, if the format is the table

---Some providers list a refund or a dispute as a row of its own, and leave its sale as `succeeded`.
---@class paytx.cli.Reversals
---@field note fun(record: paytx.Transaction)
---@field mark fun(record: paytx.Transaction): string? for a sale, what was noted of it

---@param record paytx.Transaction
---@return string[] ids which link a sale and its refunds where no `parent_id` does
local function purchases_of(record)
  local ids = record.extra.purchase_ids
  return type(ids) == "table" and ids or {}
end

---@return paytx.cli.Reversals
local function new_reversals()
  local by_sale, by_purchase = {}, {}
  local function note(record)
    local is_reversal = record.kind == "refund" or record.kind == "dispute"
    if not is_reversal or not (takings.is_settled(record.status) or record.status == "pending") then
      return
    end
    local reversal = { mark = "see " .. record.kind, time = record.created_unix or math.huge }
    if record.parent_id then
      by_sale[record.parent_id] = reversal
    end
    for _, purchase in ipairs(purchases_of(record)) do
      if not by_purchase[purchase] or by_purchase[purchase].time < reversal.time then
        by_purchase[purchase] = reversal
      end
    end
  end
  -- A refund of a purchase may be for any of its earlier instalments, so the mark claims no more than "see".
  local function mark(record)
    if not takings.was_paid(record) or record.status ~= "succeeded" or record.disputed then
      return nil
    end
    for _, purchase in ipairs(purchases_of(record)) do
      if by_purchase[purchase] and by_purchase[purchase].time >= (record.created_unix or 0) then
        return by_purchase[purchase].mark
      end
    end
    return by_sale[record.id] and by_sale[record.id].mark
  end
  return { note = note, mark = mark }
end

---@return string
local function mark_twin()
  return "counted elsewhere"
end

---@param job paytx.cli.ListRun
---@return boolean
local function wants_rows(job)
  return not job.run.console.out.failure and job.printer.rows ~= job.limit
end

---@param job paytx.cli.ListRun
---@param book paytx.books.Takings
---@param record paytx.Transaction
local function print_row(job, book, record)
  local net, holder = job.books:enter(book, record)
  ---@cast record paytx.cli.Record
  record.account, record.net = book.account.name, net
  if job.reversals then
    job.reversals.note(record)
    record.mark = holder and mark_twin or job.reversals.mark
  end
  job.last[book], job.run.progress.done = record, job.printer.rows + 1
  if not holder then
    return job.printer:row(record)
  end
  local message = "this payment is counted in the account " .. holder.name
  -- This code is the command's own. The library never gives it.
  table.insert(record.warnings, { code = "counted_elsewhere", message = message })
  job.printer:row_without_warnings(record)
end

---@param job paytx.cli.ListRun
---@param book paytx.books.Book one that failed
local function say_what_is_missing(job, book)
  local console, last = job.run.console, job.last[book]
  local subject = #job.books.list > 1 and book.account.name .. ": " or ""
  listing.say_failure(console, book.account, book.failure)
  if not last then
    return console:say(subject .. "nothing was listed", "red")
  end
  local date = last.created_at and " of " .. last.created_at or ""
  local message = "%sthe listing is incomplete: all that follows row %d (%s%s) is missing"
  console:say(message:format(subject, book.rows, last.id, date), "red")
end

---@param job paytx.cli.ListRun
---@param are_fetched boolean
---@return boolean is_complete
local function conclude(job, are_fetched)
  local console, is_complete = job.run.console, true
  for _, book in ipairs(job.books.list) do
    if book.failure then
      is_complete = false
      say_what_is_missing(job, book)
    end
  end
  if is_complete and job.printer.rows == 0 and console.err.terminal then
    console:say("no transaction matches")
  end
  job.books:close(are_fetched)
  totals.show(console, job.books, is_complete and job.printer.rows ~= job.limit)
  totals.warn(console, job.books)
  return is_complete
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
function list.run(run, arguments)
  if not arguments.all and #arguments.account == 0 then
    exit.refuse("list needs an account or a provider, or --all")
  end
  local accounts = run:open_all(arguments.account)
  listing.open(accounts, "list", listing.filter(run.days, arguments))
  local job = { run = run, books = books.new(accounts, run.days), limit = arguments.limit, last = {} }
  job.printer = run:printer(records.layout(run.days), { total = arguments.limit, has_accounts = #accounts > 1 })
  run:perform(function()
    for _, book in ipairs(job.books:in_counting_order()) do
      if wants_rows(job) then
        job.reversals = job.printer.style.format == "table" and new_reversals() or nil
        listing.read(book, function(record)
          print_row(job, book, record)
          return wants_rows(job)
        end)
      end
    end
  end)
  local failure = job.books.list[1].failure or {}
  if failure.kind == "unsupported" and #arguments.account == 1 then
    exit.refuse("%s", failure.message)
  end
  job.printer:close()
  if run.console.out.failure then
    return run:status(false)
  end
  return run:status(conclude(job, arguments.details))
end

return list
