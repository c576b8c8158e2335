-- Prints a report or a statement. They differ in their sums and their tables, and share all else.
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local money = require("paytx.money")
local sheet = require("paytx.cli.sheet")
local text = require("paytx.text")

---@class paytx.cli.summary
local summary = {}

---What a subcommand adds.
---@class paytx.cli.SummaryForm
---@field title string
---@field layout paytx.books.Layout
---@field figures fun(whole: paytx.books.Summary, out: paytx.cli.Stream): string[] the lines of its table

-- No account can have this name.
local TOTAL = "(total)"

local APART = {
  { "test", "test" },
  { "failed", "failed" },
  { "pending", "pending" },
  { "canceled", "canceled" },
  { "unknown_status", "of unknown status" },
  { "no_amount", "with no amount" },
  { "unknown_refund", "refunded by an unknown amount" },
  { "in_sale", "counted only as part of a sale" },
  { "matched", "matched at the processor" },
  { "other_period", "matched at the processor in another period" },
}

---@param amount integer|lightuserdata a sum, which is null when it is too large to be exact
---@param currency string
---@return string
function summary.figure(amount, currency)
  if amount == json.null then
    return "too large"
  end
  return money.format(amount --[[@as integer]], currency)
end

---@param apart table<string, integer>
---@return string words such as "2 test, 1 failed"
function summary.apart(apart)
  local counts = {}
  for _, reason in ipairs(APART) do
    local count = apart[reason[1]]
    if count then
      counts[#counts + 1] = ("%d %s"):format(count, reason[2])
    end
  end
  return table.concat(counts, ", ")
end

---@param whole paytx.books.Summary
---@return string? words nil when no payment was in two accounts
function summary.matched(whole)
  if not whole.matched then
    return nil
  end
  local subject = whole.matched == 1 and "1 payment was" or whole.matched .. " payments were"
  local words = subject .. " matched in two accounts, and counted only at the processor"
  if whole.apart.other_period then
    return ("%s; it has %d in another period"):format(words, whole.apart.other_period)
  end
  return words
end

---@param warning paytx.books.Warning
---@return string
local function words_of(warning)
  if not warning.rows then
    return warning.message
  elseif warning.rows == 1 then
    return ("%s: %s (%s)"):format(warning.first_id, warning.message, warning.code)
  end
  return ("%s and %d more: %s (%s)"):format(warning.first_id, warning.rows - 1, warning.message, warning.code)
end

---Gives the warnings on standard error, after rows that were printed with their own.
---@param console paytx.cli.Console
---@param list paytx.books.Book[]
function summary.warn(console, list)
  for _, book in ipairs(list) do
    local subject = #list > 1 and book.account.name .. ": " or ""
    for _, warning in ipairs(book.warnings) do
      if not book.is_from_rows[warning.code] then
        console:warn(subject .. words_of(warning))
      end
    end
  end
end

---@param whole paytx.books.Summary
---@param layout paytx.books.Layout
---@return string
local function as_json(whole, layout)
  local names = { "currency", layout.count }
  for _, column in ipairs(layout.columns) do
    names[#names + 1] = column
  end
  local inner = { totals = encoder.order(names), warnings = encoder.order({ "code", "message", "rows", "first_id" }) }
  local account = { "account", "provider", "complete", "error", "error_kind", "totals", "apart", "warnings" }
  inner.accounts = encoder.order(account, inner)
  local order = encoder.order({ "accounts", "complete", "totals", "apart", "matched", "warnings" }, inner)
  return encoder.encode(whole, order, "") .. "\n"
end

---A page has a line for each currency. One with no sums still gets a line, for what is said about it.
---@param file paytx.cli.Sheet
---@param page paytx.books.Page|paytx.books.Summary
---@param layout paytx.books.Layout
---@param period string
---@return string lines
local function csv_lines(file, page, layout, period)
  local warnings, lines = {}, {}
  for index, warning in ipairs(page.warnings or {}) do
    warnings[index] = words_of(warning)
  end
  warnings[#warnings + 1] = summary.matched(page --[[@as paytx.books.Summary]])
  for index, sums in ipairs(page.totals[1] and page.totals or { { [layout.count] = 0 } }) do
    local cells = { file:text(page.account or TOTAL), file:text(page.provider), file:text(sums.currency) }
    cells[#cells + 1] = file:text(sums[layout.count])
    for _, column in ipairs(layout.columns) do
      cells[#cells + 1] = sums[column] == json.null and "" or file:money(sums[column] or 0, sums.currency)
    end
    cells[#cells + 1] = file:text(page.complete)
    cells[#cells + 1] = file:text(page.error)
    cells[#cells + 1] = index == 1 and file:text(summary.apart(page.apart or {})) or ""
    cells[#cells + 1] = index == 1 and file:text(table.concat(warnings, " | ")) or ""
    cells[#cells + 1] = file:text(period)
    lines[index] = file:line(cells)
  end
  return table.concat(lines)
end

---@param whole paytx.books.Summary
---@param layout paytx.books.Layout
---@param file paytx.cli.Sheet
---@param period string
---@return string
local function as_csv(whole, layout, file, period)
  local header = { "account", "provider", "currency", layout.count }
  for _, names in ipairs({ layout.columns, { "complete", "error", "apart", "warnings", "period" } }) do
    for _, name in ipairs(names) do
      header[#header + 1] = name
    end
  end
  local pieces = { file:header(header) }
  for _, page in ipairs(whole.accounts) do
    pieces[#pieces + 1] = csv_lines(file, page, layout, period)
  end
  pieces[#pieces + 1] = csv_lines(file, whole, layout, period)
  return table.concat(pieces)
end

---@param note string
---@param out paytx.cli.Stream
---@param style paytx.cli.Style?
---@return string
local function paragraph(note, out, style)
  return out:paint(out:fold(text.strip(note), 0, 2), style)
end

---@param whole paytx.books.Summary
---@param out paytx.cli.Stream
---@return string[] paragraphs
local function notes(whole, out)
  local list = {}
  for _, page in ipairs(whole.accounts) do
    if page.error then
      list[#list + 1] = paragraph(("* %s is incomplete: %s"):format(page.account, page.error), out, "red")
    end
  end
  list[#list + 1] = whole.matched and paragraph(assert(summary.matched(whole)), out)
  for _, page in ipairs(whole.accounts) do
    list[#list + 1] = page.apart and paragraph(page.account .. ": counted apart: " .. summary.apart(page.apart), out)
    for _, warning in ipairs(page.warnings or {}) do
      list[#list + 1] = paragraph(page.account .. ": warning: " .. words_of(warning), out, "yellow")
    end
  end
  for _, warning in ipairs(whole.warnings or {}) do
    list[#list + 1] = paragraph("Total: warning: " .. words_of(warning), out, "yellow")
  end
  return list
end

---@param whole paytx.books.Summary
---@param form paytx.cli.SummaryForm
---@param out paytx.cli.Stream
---@param period string
---@return string
local function as_table(whole, form, out, period)
  local blocks = { paragraph(form.title .. " for " .. period, out, "bold") }
  for _, lines in ipairs({ form.figures(whole, out), notes(whole, out) }) do
    blocks[#blocks + 1] = lines[1] and table.concat(lines, "\n")
  end
  return table.concat(blocks, "\n\n") .. "\n"
end

---@param console paytx.cli.Console
---@param all paytx.books.Books
---@param form paytx.cli.SummaryForm
---@param style { format: string, bom: boolean?, decimal_comma: boolean? }
---@return boolean is_complete
function summary.print(console, all, form, style)
  local whole, out, period = all:summary(), console.out, all.period:describe()
  if style.format == "json" then
    console:print(as_json(whole, form.layout))
  elseif style.format == "csv" then
    local file = sheet.new({ out = out, bom = style.bom, decimal_comma = style.decimal_comma })
    console:print(as_csv(whole, form.layout, file, period))
  else
    console:print(as_table(whole, form, out, period))
  end
  -- Whoever sent it to a file or a program has not seen what it says.
  if not out.terminal and not whole.complete then
    for _, book in ipairs(all.list) do
      if book.failure then
        console:say(require("paytx.cli.listing").explain(book.account, book.failure), "red")
      end
    end
    console:say("the totals are incomplete", "red")
  end
  return whole.complete
end

return summary
