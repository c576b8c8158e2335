-- `paytx report`: a period's totals, for accounts that are read side by side.
local books = require("paytx.books")
local exit = require("paytx.cli.exit")
local listing = require("paytx.cli.listing")
local options = require("paytx.cli.options")
local summary = require("paytx.cli.summary")
local text = require("paytx.text")
local totals = require("paytx.cli.totals")

---@class paytx.cli.report: paytx.cli.Subcommand
local report = {}

---@param command table argparse's
function report.declare(command)
  command:description("Add up a month's takings, by account and currency.")
  command:argument("account", options.ACCOUNT_HELP .. " The default is all."):argname("ACCOUNT"):args("*")
  options.add(command, "--all", "--month", "--from", "--to", "--timezone", "--by")
  options.add(command, "--email", "--customer-id", "--details")
  options.add_style(command, "json", { "table", "json", "csv" })
  options.add(command, "--config", "--sandbox")
end

---@param whole paytx.books.Summary
---@param out paytx.cli.Stream
---@return string[] lines
local function figures(whole, out)
  local sections = {}
  for index, page in ipairs(whole.accounts) do
    sections[index] = { label = text.strip(page.account) .. (page.error and " *" or ""), page = page }
  end
  sections[#sections + 1] = { label = whole.complete and "Total" or "Total *", page = whole, is_whole = true }
  return totals.grid(sections, out)
end

---@type paytx.cli.SummaryForm
local FORM = {
  title = "Takings",
  layout = books.LAYOUT,
  remarks = { "complete", "error", "apart", "warnings", "period", "blind_to" },
  figures = figures,
}

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
function report.run(run, arguments)
  if not run.days:is_bounded() then
    exit.refuse("report needs a period: --month 2026-03, --month last, or --from and --to")
  end
  local style, accounts = summary.style(run.console, arguments, FORM), run:open_all(arguments.account)
  local all = books.new(accounts, run.days)
  listing.open(accounts, "list", listing.filter(run.days, arguments))
  listing.read_all(run, all.list, function(book, record)
    all:enter_or_hold(book, record)
  end)
  run:each(all.list, function(book)
    all:release(book)
    if run.stopped and book.raised.unmatched then
      book.failure = book.failure or listing.INTERRUPTED
    end
  end)
  all:close(arguments.details)
  return run:status(summary.print(run.console, all, FORM, style))
end

return report
