-- What `list`, `report` and `statement` share: each account's cursor, and the words for one that failed.
local options = require("paytx.cli.options")
local progress = require("paytx.cli.progress")
local session = require("paytx.cli.session")
local user_code = require("paytx.accounts.user_code")

---@class paytx.cli.listing
local listing = {}

---@type paytx.AccountFailure
listing.INTERRUPTED = { kind = "canceled", message = "interrupted" }

local SHORT_OF_COUNT = "the total may lack rows: the provider counted %d more than it gave; run this again"

---Opens every cursor before any is read, so that a wrong flag is refused with nothing printed.
---@param accounts paytx.OpenAccount[] each gets its `cursor`, or a `problem`
---@param method "list"|"ledger"
---@param filter table
function listing.open(accounts, method, filter)
  for _, account in ipairs(accounts) do
    local cursor, failure = session.ask(account, method, filter)
    account.cursor, account.problem = cursor, failure and failure.message
  end
end

---@param days paytx.books.Period
---@param arguments table as argparse gives them
---@return table filter for `client:list`
function listing.filter(days, arguments)
  return {
    month = days.month,
    from = days.from,
    to = days.to,
    timezone = days.timezone,
    by = days.by,
    email = arguments.email,
    customer_id = arguments.customer_id,
    limit = arguments.limit,
    details = arguments.details,
  }
end

---@param err paytx.Error|paytx.AccountFailure
---@return paytx.AccountFailure
local function failure_of(err)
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

---Gives each row to `take`, until the rows end or `take` returns false. The book gets any `failure`.
---@param book paytx.books.Book
---@param take fun(row: any): boolean whether it wants another
function listing.read(book, take)
  local cursor = book.account.cursor
  if not cursor then
    book.failure = { kind = "settings", message = book.account.problem }
    return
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
  book.failure = err and failure_of(err)
end

---Reads the accounts side by side, and shows the progress.
---@param run paytx.cli.Session
---@param list paytx.books.Book[]
---@param enter fun(book: any, row: any) takes one of `list`
function listing.read_all(run, list, enter)
  run.progress = progress.new(run.console)
  run:each(list, function(book)
    listing.read(book, function(row)
      run.progress.done = run.progress.done + 1
      enter(book, row)
      return true
    end)
  end)
end

---Names the account too, where the provider's name alone would not.
---@param console paytx.cli.Console
---@param account paytx.OpenAccount
---@param err paytx.Error|paytx.AccountFailure
function listing.say_failure(console, account, err)
  local failure = failure_of(err)
  local is_named = failure.kind == "settings" or account.name == account.provider
  if is_named and failure.kind ~= "canceled" then
    return console:say(failure.message, "red")
  end
  console:say(account.name .. ": " .. failure.message, "red")
end

---@param console paytx.cli.Console
---@param list paytx.books.Book[]
function listing.say_failures(console, list)
  for _, book in ipairs(list) do
    if book.failure then
      listing.say_failure(console, book.account, book.failure)
    end
  end
end

return listing
