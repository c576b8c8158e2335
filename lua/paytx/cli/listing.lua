-- What `list`, `report` and `statement` share: the flags, each account's cursor, and the words for one that failed.
local exit = require("paytx.cli.exit")
local options = require("paytx.cli.options")
local paytx = require("paytx")
local period = require("paytx.cli.period")
local progress = require("paytx.cli.progress")
local user_code = require("paytx.accounts.user_code")

---@class paytx.cli.listing
local listing = {}

---@type paytx.AccountFailure
listing.INTERRUPTED = { kind = "canceled", message = "interrupted" }

local SHORT_OF_COUNT = "the total may lack rows: the provider counted %d more than it gave; run this again"

---@param command table argparse's
function listing.declare(command)
  command:flag("--all", "Every account, in place of names.")
  period.declare_span(command)
  period.declare_by(command)
  options.single(command, "--email", "Only this customer's, in any letter case."):argname("E")
  options.single(command, "--customer-id", "Only those of the customer with this id."):argname("ID")
  command:flag("--details", "Fetch each row by id, since a listed row holds less.")
end

---@param arguments table as argparse gives them
function listing.check_names(arguments)
  if arguments.all and #arguments.account > 0 then
    exit.refuse("--all stands in place of the accounts' names; give one or the other")
  end
end

---Opens every cursor before any is read, so that a wrong flag is refused with nothing printed.
---@param accounts paytx.OpenAccount[]
---@param method "list"|"ledger"
---@param filter table
---@return table<paytx.OpenAccount, any> cursors
function listing.cursors(accounts, method, filter)
  local cursors = {}
  for _, account in ipairs(accounts) do
    if account.client then
      local opened, result = pcall(account.client[method], account.client, filter)
      if opened then
        cursors[account] = result
      elseif paytx.mistake(result) then
        options.refuse_mistake(result)
      else
        account.problem = user_code.failure(account, result).message
      end
    end
  end
  return cursors
end

---@param accounts paytx.OpenAccount[]
---@param arguments table as argparse gives them
---@param days paytx.books.Period
---@return table<paytx.OpenAccount, paytx.Cursor>
function listing.open(accounts, arguments, days)
  return listing.cursors(accounts, "list", {
    month = days.month,
    from = days.from,
    to = days.to,
    timezone = days.timezone,
    by = days.by,
    email = arguments.email,
    customer_id = arguments.customer_id,
    limit = arguments.limit,
    details = arguments.details,
  })
end

---@param err paytx.Error
---@return paytx.AccountFailure
function listing.failure_of(err)
  if err.kind == "canceled" then
    return listing.INTERRUPTED
  elseif not err.needs then
    return { kind = err.kind, message = err.message }
  end
  local flags = {}
  for index, name in ipairs(err.needs) do
    flags[index] = options.flag_for(name)
  end
  local message = "%s cannot list a whole account; filter by %s"
  return { kind = err.kind, message = message:format(err.provider, table.concat(flags, " or ")) }
end

---Gives each row to `take`, until the rows end or `take` returns false.
---@param book paytx.books.Book
---@param cursor paytx.Cursor|paytx.LedgerCursor|nil nil when the account could not be opened
---@param take fun(row: any): boolean whether it wants another
---@return paytx.AccountFailure?
function listing.read(book, cursor, take)
  if not cursor then
    return { kind = "settings", message = book.account.problem }
  end
  -- `take` is guarded too, since it asks a processor's provider for the links of each row.
  local _, _, err = user_code.call(book.account, function()
    repeat
      local row, message, failure = cursor:next()
      if failure then
        return nil, message, failure
      end
    until not row or not take(row)
  end)
  if not err and (cursor.shortfall or 0) > 0 then
    book:warn("short_of_count", SHORT_OF_COUNT:format(cursor.shortfall))
  end
  return err and listing.failure_of(err)
end

---Reads the accounts side by side, and shows the progress.
---@param run paytx.cli.Session
---@param list paytx.books.Book[]
---@param cursors table<paytx.OpenAccount, any>
---@param enter fun(book: any, row: any) takes one of `list`
function listing.read_all(run, list, cursors, enter)
  local status = progress.new(run.console)
  run.watcher = status
  run:each(list, function(book)
    book.failure = listing.read(book, cursors[book.account], function(row)
      status.done = status.done + 1
      enter(book, row)
      return true
    end)
  end)
end

---@param account paytx.OpenAccount
---@param failure paytx.AccountFailure
---@return string message which names the account, where the provider's name alone would not
function listing.explain(account, failure)
  local is_named = failure.kind == "settings" or account.name == account.provider
  if is_named and failure.kind ~= "canceled" then
    return failure.message
  end
  return account.name .. ": " .. failure.message
end

---@param console paytx.cli.Console
---@param list paytx.books.Book[]
function listing.say_failures(console, list)
  for _, book in ipairs(list) do
    if book.failure then
      console:say(listing.explain(book.account, book.failure), "red")
    end
  end
end

return listing
