-- Prints a report or a statement. They differ in their sums and their tables, and share all else.
local encoder = require("paytx.json.encoder")
local formats = require("paytx.cli.formats")
local json = require("paytx.json")
local listing = require("paytx.cli.listing")
local money = require("paytx.money")
local options = require("paytx.cli.options")
local text = require("paytx.text")

---@class paytx.cli.summary
local summary = {}

---What a subcommand adds.
---@class paytx.cli.SummaryForm
---@field title string
---@field layout paytx.books.Layout
---@field remarks string[] the columns of its CSV that follow the sums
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

-- stylua: ignore
local KEYS = {
  "period", "accounts", "account", "provider", "test", "complete", "error", "error_kind", "totals", "payouts", "payout",
  "apart", "matched", "blind_to", "warnings",
}
local PAYOUT = encoder.order({ "id", "currency", "amount", "arrives_at", "difference" })

---@param whole paytx.books.Summary
---@param layout paytx.books.Layout
---@return string
local function as_json(whole, layout)
  local names = { "currency", layout.count }
  for _, column in ipairs(layout.columns) do
    names[#names + 1] = column
  end
  local members = {
    period = encoder.order({ "from", "to", "timezone" }),
    totals = encoder.order(names),
    payouts = PAYOUT,
    payout = PAYOUT,
    warnings = encoder.order({ "code", "message", "rows", "first_id" }),
  }
  members.accounts = encoder.order(KEYS, members)
  return encoder.encode(whole, members.accounts, "") .. "\n"
end

---@param form paytx.cli.SummaryForm
---@return paytx.cli.Layout
local function sheet_layout(form)
  local columns = { { name = "account" }, { name = "provider" }, { name = "currency" }, { name = form.layout.count } }
  for _, name in ipairs(form.layout.columns) do
    columns[#columns + 1] = { name = name, is_money = true }
  end
  for _, name in ipairs(form.remarks) do
    columns[#columns + 1] = { name = name }
  end
  return { columns = columns }
end

---A page has a row for each currency. One with no sums still gets a row, for what is said about it.
---@param rows table[] is added to
---@param page table an account's, or the whole's
---@param layout paytx.books.Layout
---@param period string
local function add_rows(rows, page, layout, period)
  local warnings = {}
  for index, warning in ipairs(page.warnings or {}) do
    warnings[index] = words_of(warning)
  end
  warnings[#warnings + 1] = summary.matched(page)
  for index, sums in ipairs(page.totals[1] and page.totals or { { [layout.count] = 0 } }) do
    ---@type table<string, any>
    local row = { account = page.account or TOTAL, provider = page.provider, currency = sums.currency, period = period }
    row.complete, row.error, row.test, row[layout.count] = page.complete, page.error, page.test, sums[layout.count]
    for _, column in ipairs(layout.columns) do
      if sums[column] ~= json.null then
        row[column] = sums[column] or 0
      end
    end
    if index == 1 then
      row.apart, row.warnings = summary.apart(page.apart or {}), table.concat(warnings, " | ")
      row.blind_to = table.concat(page.blind_to or {}, " | ")
    end
    rows[#rows + 1] = row
  end
end

---@param whole paytx.books.Summary
---@param form paytx.cli.SummaryForm
---@param style paytx.cli.FormatOptions
---@param period string
---@return string
local function as_sheet(whole, form, style, period)
  local rows = {}
  for _, page in ipairs(whole.accounts) do
    add_rows(rows, page, form.layout, period)
  end
  if whole.totals then
    add_rows(rows, whole, form.layout, period)
  end
  local format, lines = formats.new(sheet_layout(form), style), {}
  for index, row in ipairs(rows) do
    lines[index] = format.row(row)
  end
  return table.concat(lines) .. format.finish()
end

---A warning that several accounts share becomes one.
---@param whole paytx.books.Summary
---@return { accounts: string[], code: string, message: string, rows: integer?, first_id: string? }[]
local function shared_warnings(whole)
  local list, by_message = {}, {}
  local function add(name, warning)
    local shared = by_message[warning.message]
    if not shared then
      shared = { accounts = {}, code = warning.code, message = warning.message }
      list[#list + 1], by_message[warning.message] = shared, shared
    end
    table.insert(shared.accounts, name)
    if warning.rows then
      shared.rows, shared.first_id = (shared.rows or 0) + warning.rows, shared.first_id or warning.first_id
    end
  end
  for _, page in ipairs(whole.accounts) do
    for _, warning in ipairs(page.warnings or {}) do
      add(page.account, warning)
    end
  end
  for _, warning in ipairs(whole.warnings or {}) do
    add("Total", warning)
  end
  return list
end

---@param page paytx.books.Page
---@return boolean
local function was_read(page)
  return not page.error or page.totals[1] ~= nil or page.warnings ~= nil
end

---@param whole paytx.books.Summary
---@return string? words nil when every provider shows everything
local function blind_spots(whole)
  local spots, accounts_by_spot = {}, {}
  for _, page in ipairs(whole.accounts) do
    for _, spot in ipairs(was_read(page) and page.blind_to or {}) do
      if accounts_by_spot[spot] then
        accounts_by_spot[spot] = accounts_by_spot[spot] .. ", " .. page.account
      else
        spots[#spots + 1], accounts_by_spot[spot] = spot, page.account
      end
    end
  end
  for index, spot in ipairs(spots) do
    spots[index] = ("%s at %s"):format(spot, accounts_by_spot[spot])
  end
  return spots[1] and ("Not shown, so check by hand: %s"):format(table.concat(spots, "; "))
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
  local list, unseen, read = {}, blind_spots(whole), 0
  for _, page in ipairs(whole.accounts) do
    ---@cast page paytx.books.StatementPage
    if page.error then
      -- A message starts with its provider's name, which is often the account's too.
      local name, rest = page.error:match("^([%w_]+):? (.*)$")
      local cause = name == page.account and rest or page.error
      list[#list + 1] = paragraph(("* %s is incomplete: %s"):format(page.account, cause), out, "red")
    end
    if page.test then
      list[#list + 1] = paragraph(page.account .. " is in test mode, so no money moved", out, "yellow")
    end
    read = read + (was_read(page) and 1 or 0)
  end
  list[#list + 1] = whole.apart and paragraph("Counted apart: " .. summary.apart(whole.apart), out)
  list[#list + 1] = unseen and paragraph(unseen, out)
  for _, warning in ipairs(shared_warnings(whole)) do
    local is_everywhere = #warning.accounts > 2 and #warning.accounts == read
    local subject = is_everywhere and "every account read" or table.concat(warning.accounts, ", ")
    list[#list + 1] = paragraph(subject .. ": " .. words_of(warning), out, "yellow")
  end
  return list
end

---@param whole paytx.books.Summary
---@param form paytx.cli.SummaryForm
---@param style paytx.cli.FormatOptions
---@param period string
---@return string
local function as_table(whole, form, style, period)
  local out = style.out
  local blocks = { paragraph(form.title .. " for " .. period, out, "bold") }
  local figures = style.columns and { (as_sheet(whole, form, style, period):gsub("\n$", "")) }
    or form.figures(whole, out)
  for _, lines in ipairs({ figures, notes(whole, out) }) do
    blocks[#blocks + 1] = lines[1] and table.concat(lines, "\n")
  end
  return table.concat(blocks, "\n\n") .. "\n"
end

---Reads the flags of the output, and refuses a wrong column before any account is read.
---@param console paytx.cli.Console
---@param arguments table as argparse gives them
---@param form paytx.cli.SummaryForm
---@return paytx.cli.FormatOptions
function summary.style(console, arguments, form)
  local style = options.style(console, arguments, "json")
  formats.new(sheet_layout(form), { format = "csv", out = style.out, columns = style.columns })
  return style
end

---@param console paytx.cli.Console
---@param all paytx.books.Books|paytx.books.Statement
---@param form paytx.cli.SummaryForm
---@param style paytx.cli.FormatOptions
---@return boolean is_complete
function summary.print(console, all, form, style)
  local whole, period = all:summary(), all.period:describe()
  local may_lack_remarks = style.format == "csv" and style.columns
  if style.format == "json" then
    console:print(as_json(whole, form.layout))
  elseif style.format == "csv" then
    console:print(as_sheet(whole, form, style, period))
  else
    console:print(as_table(whole, form, style, period))
  end
  if may_lack_remarks then
    for _, note in ipairs(notes(whole, console.err)) do
      console.err:write(note .. "\n")
    end
  elseif not console.out.terminal and not whole.complete then
    -- Whoever sent it to a file or a program has not seen what it says.
    listing.say_failures(console, all.list)
    console:say("the totals are incomplete", "red")
  end
  return whole.complete
end

return summary
