-- The report as CSV: a line for each account and currency, and then one for each currency's total.
local books = require("paytx.books")
local sheet = require("paytx.cli.sheet")
local totals = require("paytx.books.totals")
local wording = require("paytx.books.wording")

---@class paytx.cli.report.as_csv
local as_csv = {}

-- stylua: ignore
local HEADER = {
  "account", "provider", "currency", "rows", "payments", "refunds", "disputes", "other", "net",
  "complete", "error", "apart", "warnings", "period",
}
-- No account can have this name.
local TOTAL = "(total)"

---@class paytx.cli.ReportPart
---@field account string
---@field provider? string
---@field totals paytx.cli.Totals
---@field is_complete boolean
---@field error? string
---@field warnings string[]

---@param doubts paytx.cli.Doubts
---@return string[]
local function warnings_of(doubts)
  local list = {}
  for index, doubt in ipairs(doubts.list) do
    list[index] = wording.doubt(doubt)
  end
  return list
end

---A part with no sums still gets a line, for what is said about it.
---@param file paytx.cli.Sheet
---@param part paytx.cli.ReportPart
---@param period string
---@return string lines
local function lines_of(file, part, period)
  local list, lines = part.totals:by_currency(), {}
  list[1] = list[1] or { rows = 0 }
  for index, sums in ipairs(list) do
    local cells = { file:text(part.account), file:text(part.provider), file:text(sums.currency), file:text(sums.rows) }
    for _, column in ipairs(totals.COLUMNS) do
      cells[#cells + 1] = file:money(sums[column], sums.currency)
    end
    cells[#cells + 1] = file:text(part.is_complete)
    cells[#cells + 1] = file:text(part.error)
    cells[#cells + 1] = index == 1 and file:text(wording.apart(part.totals.apart)) or ""
    cells[#cells + 1] = index == 1 and file:text(table.concat(part.warnings, " | ")) or ""
    cells[#cells + 1] = file:text(period)
    lines[index] = file:line(cells)
  end
  return table.concat(lines)
end

---@param all paytx.cli.Books
---@param style { out: paytx.cli.Stream, bom: boolean?, decimal_comma: boolean? }
---@return string
function as_csv.render(all, style)
  local file, period = sheet.new(style), all.period:describe()
  local pieces = { file:header(HEADER) }
  for _, book in ipairs(all.list) do
    local part = {
      account = book.account.name,
      provider = book.account.provider,
      totals = book.totals,
      is_complete = books.is_complete(book),
      error = book.failure and book.failure.message,
      warnings = warnings_of(book.doubts),
    }
    pieces[#pieces + 1] = lines_of(file, part, period)
  end
  local whole = { account = TOTAL, totals = all.totals, is_complete = all:are_complete() }
  whole.warnings = warnings_of(all.doubts)
  whole.warnings[#whole.warnings + 1] = wording.matched(all.totals)
  return table.concat(pieces) .. lines_of(file, whole, period)
end

return as_csv
