-- `paytx statement`: what moved each balance in a period, or what makes up one payout.
local Statement = require("paytx.books.statement")
local accounts = require("paytx.accounts")
local check = require("paytx.check")
local display = require("paytx.display")
local encoder = require("paytx.json.encoder")
local exit = require("paytx.cli.exit")
local formats = require("paytx.cli.formats")
local json = require("paytx.json")
local listing = require("paytx.cli.listing")
local options = require("paytx.cli.options")
local paytx = require("paytx")
local summary = require("paytx.cli.summary")
local text = require("paytx.text")

---@class paytx.cli.statement: paytx.cli.Subcommand
local statement = {}

---@param command table argparse's
function statement.declare(command)
  command:description("Show what moved each balance in a period: sales, refunds, disputes, fees, tax and payouts.")
  command
    :argument("account", options.ACCOUNT_HELP .. " The default is all that have a ledger.")
    :argname("ACCOUNT")
    :args("*")
  command:flag("--all", "Every account that has a ledger, in place of names.")
  options.add(command, "--month", "--from", "--to", "--timezone")
  command:option("--payout", "In place of a period: what makes up this payout."):argname("ID"):action(options.keep_last)
  command:flag("--entries", "Give each entry, in place of the totals. The default off a terminal is then jsonl.")
  options.add_style(command, "json")
  command:flag("--raw", "Add the provider's own reply to each entry.")
  options.add(command, "--config", "--sandbox")
end

---One line of the table. A detail is a part of the figure above it, and so stands further left.
---@class paytx.cli.StatementLine
---@field label string
---@field figure? string without one, it is a heading
---@field is_detail? boolean
---@field is_sum? boolean
---@field style? paytx.cli.Style

---@param payout paytx.Payout
---@return string
local function payout_label(payout)
  local day = payout.arrives_at and "due " .. display.day(payout.arrives_at) or "no date"
  return ("%s  %s%s"):format(day, payout.id, payout.amount < 0 and ", from the bank" or "")
end

---@param lines paytx.cli.StatementLine[] is added to
---@param page paytx.books.StatementPage
---@param sums table one currency's
local function add_figures(lines, page, sums)
  local function add(label, amount, line)
    line = line or {}
    line.label, line.figure = label, summary.figure(amount, sums.currency)
    lines[#lines + 1] = line
  end
  add("Sales", sums.payments)
  add("Refunds", sums.refunds)
  add("Disputes", sums.disputes)
  add("Fees", sums.fees)
  add("Tax", sums.tax)
  if sums.fee_tax then
    add("of which on fees", sums.fee_tax, { is_detail = true })
  end
  if sums.other_by then
    add("Other", sums.other)
    for _, kind in ipairs(check.sorted_keys(sums.other_by)) do
      add(kind, sums.other_by[kind], { is_detail = true })
    end
  end
  add("Net", sums.net, { is_sum = true })

  local is_paid_out = page.payout and page.payout.currency == sums.currency
  if page.payouts[1] or not (is_paid_out or page.blind_to) then
    add("Payouts", sums.payouts)
    for _, payout in ipairs(page.payouts) do
      if payout.currency == sums.currency then
        add(payout_label(payout), 0 - payout.amount, { is_detail = true })
      end
    end
    add(is_paid_out and "Sum of the entries" or "Change in balance", sums.change, { is_sum = true })
  end
  if is_paid_out and page.payout.difference then
    add("Payout " .. payout_label(page.payout), page.payout.amount)
    add("Difference", page.payout.difference, { is_sum = true, style = page.payout.difference ~= 0 and "red" or nil })
  end
end

---@param lines paytx.cli.StatementLine[] is added to
---@param page paytx.books.StatementPage
local function add_account(lines, page)
  if page.error and not page.totals[1] and not page.test then
    return -- A note names it, and "0 entries" would pass for a figure.
  end
  local name = page.account .. (page.complete and "" or " *")
  for _, sums in ipairs(page.totals[1] and page.totals or { { entries = 0 } }) do
    local words = { name }
    words[#words + 1] = sums.currency
    words[#words + 1] = sums.entries == 1 and "1 entry" or sums.entries .. " entries"
    words[#words + 1] = page.test and "TEST MODE"
    lines[#lines + 1] = lines[1] and { label = "" }
    lines[#lines + 1] = { label = table.concat(words, ", "), style = "bold" }
    if sums.currency then
      add_figures(lines, page, sums)
    end
  end
end

---@param whole paytx.books.Summary
---@param out paytx.cli.Stream
---@return string[] lines
local function figures(whole, out)
  local lines, labels, digits, has_details = {}, 0, 0, false ---@type paytx.cli.StatementLine[]
  for _, page in ipairs(whole.accounts) do
    add_account(lines, page --[[@as paytx.books.StatementPage]])
  end
  for _, line in ipairs(lines) do
    line.label = text.strip(line.label)
    if line.figure then
      line.label = (line.is_detail and "    " or "  ") .. line.label
      labels, digits = math.max(labels, text.width(line.label)), math.max(digits, #line.figure)
      has_details = has_details or line.is_detail == true
    end
  end
  -- A narrow terminal only indents the details' figures, and puts a figure under a label that leaves it no room.
  local width, inset = labels + 2 + digits, 3
  if has_details and width + 2 + digits <= (out.columns or math.huge) then
    width, inset = width + 2 + digits, 2 + digits
  end
  width = math.min(width, out.columns or width)

  local shown = {}
  for _, line in ipairs(lines) do
    local words = line.label
    if line.figure then
      local edge = line.is_detail and width - inset or width
      local room = edge - text.width(words)
      if room < #line.figure + 2 then
        words, room = out:fold(words:match("%S.*"), 4, 4) .. "\n", edge
        words = line.label:match("^ *") .. words
      end
      words = words .. text.pad(line.figure, room, "right")
    else
      words = out:fold(words, 0, 2)
    end
    shown[#shown + 1] = line.is_sum and text.pad(("-"):rep(digits), width, "right") or nil
    shown[#shown + 1] = out:paint(words, line.style or (line.is_sum and "bold") or (line.is_detail and "dim") or nil)
  end
  return shown
end

---@type paytx.cli.SummaryForm
local FORM = {
  title = "Statement",
  layout = Statement.LAYOUT,
  remarks = { "complete", "error", "test", "warnings", "period", "blind_to" },
  figures = figures,
}

-- stylua: ignore
local KEYS = {
  "provider", "id", "kind", "provider_kind", "booked_at", "booked_unix", "currency", "gross", "fee", "tax", "fee_tax",
  "net", "original", "transaction_id", "payout_id", "arrives_at", "description", "test", "warnings", "account", "date",
  "raw",
}

---A table has one column for the currency, as an entry has four figures in it.
---@param name string
---@return paytx.cli.TableColumn
local function figure_column(name)
  local function value(entry)
    return entry[name] and summary.figure(entry[name], entry.currency)
  end
  return { name = name, is_money = true, reserved = 8, value = value }
end

---@param entry paytx.LedgerEntry
---@return string id by which a bookkeeper would look it up
local function reference(entry)
  return entry.transaction_id or entry.payout_id or entry.id
end

---@type paytx.cli.Layout
local ENTRIES = {
  columns = {
    { name = "account" },
    { name = "date" },
    { name = "provider" },
    { name = "id" },
    { name = "kind" },
    { name = "provider_kind" },
    { name = "booked_at" },
    { name = "currency" },
    { name = "gross", is_money = true },
    { name = "fee", is_money = true },
    { name = "tax", is_money = true },
    { name = "fee_tax", is_money = true },
    { name = "net", is_money = true },
    { name = "original_currency", part = "original", field = "currency" },
    { name = "original_amount", part = "original", field = "amount", is_money = true },
    { name = "transaction_id" },
    { name = "payout_id" },
    { name = "arrives_at" },
    { name = "description" },
    { name = "test" },
    formats.joined("warnings", "code"),
  },
  table = {
    "account",
    "date",
    { name = "kind", reserved = 7, value = display.kind },
    { name = "currency", heading = "CUR" },
    figure_column("gross"),
    figure_column("fee"),
    figure_column("tax"),
    figure_column("net"),
    { name = "reference", value = reference },
    { name = "description", is_elastic = true },
  },
  order = encoder.order(KEYS, { original = encoder.order({ "currency", "amount" }) }),
}

---The library's words for an account with no ledger name a method, so the command gives its own.
---@param all paytx.books.Statement
---@param book paytx.books.Balance
local function close(all, book)
  local cursor = book.account.cursor
  if cursor and book.failure and not book.account.description.can.ledger then
    local message = "%s: it has no ledger; `paytx report` and `paytx list` show what was sold"
    book.failure.message = message:format(book.account.provider)
  end
  all:close(book, cursor)
end

---Prints one account's entries after another's, as their pages arrive.
---@param run paytx.cli.Session
---@param all paytx.books.Statement
---@return boolean is_complete
local function print_entries(run, all)
  local console, out = run.console, run:printer(ENTRIES, { has_accounts = #all.list > 1 })
  run:perform(function()
    for _, book in ipairs(all.list) do
      listing.read(book, function(entry)
        all:enter(book, entry)
        entry.account, entry.date, entry.warnings =
          book.account.name, all.period:date_of(entry), json.list(entry.warnings)
        run.progress.done = out.rows + 1
        out:row(entry)
        return not console.out.failure
      end)
      close(all, book)
    end
  end)
  out:close()
  if console.out.failure then
    return false
  end
  local whole = all:summary()
  for _, page in ipairs(whole.accounts) do
    ---@cast page paytx.books.StatementPage
    if page.test then
      console:warn(page.account .. " is in test mode, so no money moved")
    end
  end
  if whole.complete and out.rows == 0 and console.err.terminal then
    console:say("there is no entry")
  end
  summary.warn(console, all.list)
  listing.say_failures(console, all.list)
  return whole.complete
end

---An account that has no ledger is not opened, since that may ask for a password.
---@param run paytx.cli.Session
---@param names string[] none for all the accounts that have a ledger
---@return paytx.OpenAccount[] opened
---@return string[] passed_over
local function open_accounts(run, names)
  if names[1] or not next(run.config.accounts) then
    return run:open_all(names), {}
  end
  local wanted, passed_over = {}, {}
  for _, name in ipairs(accounts.names(run.config)) do
    local provider = run:find(name).provider
    local lacks_ledger = provider and not paytx.describe(provider).can.ledger
    table.insert(lacks_ledger and passed_over or wanted, name)
  end
  return wanted[1] and run:open_all(wanted) or {}, passed_over
end

---@param arguments table
local function check_usage(arguments)
  if arguments.payout and (arguments.month or arguments.from or arguments.to) then
    exit.refuse("--payout stands in place of a period; give one or the other")
  elseif arguments.payout and #arguments.account ~= 1 then
    exit.refuse("--payout needs the name of the one account that paid it out")
  elseif not (arguments.payout or arguments.month or arguments.from) then
    exit.refuse("statement needs a period (--month 2026-03, --month last, or --from), or ACCOUNT --payout ID")
  elseif not arguments.entries and (arguments.raw or arguments.format == "jsonl") then
    exit.refuse("--raw and --format jsonl are for entries; add --entries")
  end
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
function statement.run(run, arguments)
  check_usage(arguments)
  local console, days = run.console, run.days
  days.by, days.payout = "booked", arguments.payout
  local style = not arguments.entries and summary.style(console, arguments, FORM)
  local opened, passed_over = open_accounts(run, arguments.account)
  local filter = { month = days.month, from = days.from, to = days.to, timezone = days.timezone, payout = days.payout }
  listing.open(opened, "ledger", filter)
  local all = Statement.new(opened, days)
  local is_complete
  if style then
    listing.read_all(run, all.list, function(book, entry)
      all:enter(book, entry)
    end)
    for _, book in ipairs(all.list) do
      close(all, book)
    end
    is_complete = summary.print(console, all, FORM, style)
  else
    is_complete = print_entries(run, all)
  end
  if passed_over[1] then
    console:say(("no ledger at %s; `paytx report` shows what was sold there"):format(table.concat(passed_over, ", ")))
  end
  return run:status(is_complete)
end

return statement
