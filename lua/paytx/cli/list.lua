-- `paytx list`: the transactions that match a filter, printed as their pages arrive.
local exit = require("paytx.cli.exit")
local options = require("paytx.cli.options")
local session = require("paytx.cli.session")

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
  command:description("List transactions. A DATE is YYYY-MM-DD, a whole UTC day, or an RFC 3339 time.")
  options.declare_provider(command)
  command:option("--from", "The first day or moment, inclusive."):argname("DATE")
  command:option("--to", "The last day or moment, inclusive."):argname("DATE")
  command:option("--email", "Only this customer's, in any letter case."):argname("E")
  command:option("--customer-id", "Only those of the customer with this id."):argname("ID")
  command:option("--limit", "Stop after this many."):argname("N"):convert(parse_limit)
  command:flag("--details", "Fetch each one by id, since a listed row holds less.")
  options.declare_output(command)
end

---@param run paytx.cli.Session
---@param report paytx.cli.Report
---@param cursor paytx.Cursor
---@return paytx.Transaction? last the last row printed
---@return paytx.Error? err
local function print_rows(run, report, cursor)
  local last
  while not run.console.out.failure do
    local record, _, err = cursor:next()
    if not record then
      return last, err
    end
    last, report.done = record, report.done + 1
    report:row(record)
  end
end

---@param count integer
---@param last paytx.Transaction?
---@return string
local function what_is_missing(count, last)
  if not last then
    return "nothing was listed"
  end
  local date = last.created_at and " of " .. last.created_at or ""
  return ("the listing is incomplete: all that follows row %d (%s%s) is missing"):format(count, last.id, date)
end

---Refuses with a message of the library's, in which a filter or a method becomes the command's word for it.
---@param message string
---@return any never
local function refuse(message)
  message = message:gsub("^client:list: ", ""):gsub("^from is later than to$", "--from is later than --to")
  message = message:gsub("^(%l+) must", "--%1 must"):gsub("email or customer_id", "--email or --customer-id")
  return exit.refuse("%s", (message:gsub("^customer_id", "--customer-id"):gsub("get_many", "`paytx get`")))
end

---@param client paytx.Client
---@param arguments table
---@return paytx.Cursor
local function open_cursor(client, arguments)
  local opened, cursor = pcall(client.list, client, {
    from = arguments.from,
    to = arguments.to,
    email = arguments.email,
    customer_id = arguments.customer_id,
    limit = arguments.limit,
    details = arguments.details,
  })
  return opened and cursor or refuse(tostring(cursor))
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
local function print_listing(run, arguments)
  local account = run:open(arguments.provider)
  local cursor = open_cursor(account.client, arguments)
  local console, last, err = run.console, nil, nil
  local report = require("paytx.cli.printer").new(console, arguments, arguments.limit)
  run.watcher = report
  run:perform(function()
    last, err = print_rows(run, report, cursor)
    if err and err.kind == "unsupported" then
      refuse(err.message)
    end
  end)
  report:close()
  local unwritten = console:check_output()
  if unwritten then
    return unwritten
  elseif err then
    console:say(err.kind == "canceled" and "interrupted" or err.message, "red")
    console:say(what_is_missing(report.rows, last), "red")
  elseif not last and console.err.terminal then
    console:say("no transaction matches")
  end
  report:summarize(not err)
  local caveat = account.description.list_caveat
  if last and console.err.terminal and caveat and not arguments.details then
    console:say(("warning: %s; add --details to tell"):format(caveat), "yellow")
  end
  return not err and exit.OK or run.stopped or exit.FAILED
end

---@param arguments table as argparse gives them
---@return integer status
function list.run(arguments)
  return session.with(arguments, function(run)
    return print_listing(run, arguments)
  end)
end

return list
