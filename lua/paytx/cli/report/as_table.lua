-- The report as a table, followed by all that is known about why a figure could be wrong.
local text = require("paytx.text")
local wording = require("paytx.cli.books.wording")

---@class paytx.cli.report.as_table
local as_table = {}

local INDENT = "  "

---@param grid string[][] is added to
---@param label string
---@param totals paytx.cli.Totals
---@param columns string[]
local function add_sums(grid, label, totals, columns)
  local list = totals:by_currency()
  if #list == 0 then
    grid[#grid + 1] = { label, "-", "0" }
  end
  for _, sums in ipairs(list) do
    local cells = wording.cells(sums, columns)
    table.insert(cells, 1, label)
    grid[#grid + 1] = cells
  end
end

---@param all paytx.cli.Books
---@param out paytx.cli.Stream
---@return string[] lines
local function figures(all, out)
  local every = { all.totals }
  for index, book in ipairs(all.list) do
    every[index + 1] = book.totals
  end
  local columns = wording.columns(every)
  local grid = { wording.headings(columns) }
  table.insert(grid[1], 1, "ACCOUNT")
  for _, book in ipairs(all.list) do
    add_sums(grid, text.strip(book.account.name) .. (book.failure and " *" or ""), book.totals, columns)
  end
  grid[#grid + 1] = {}
  local first_total = #grid + 1
  add_sums(grid, all:are_complete() and "Total" or "Total *", all.totals, columns)
  local lines = wording.align(grid, 2)
  for index, line in ipairs(lines) do
    if index == 1 or index >= first_total then
      lines[index] = out:paint(line, "bold")
    end
  end
  return lines
end

---Breaks a note between its words, on a terminal.
---@param note string
---@param out paytx.cli.Stream
---@param style paytx.cli.Style?
---@return string
local function paragraph(note, out, style)
  local lines = {}
  for word in text.strip(note):gmatch("[^ ]+") do
    local longer = lines[1] and lines[#lines] .. " " .. word
    if not longer then
      lines[1] = word
    elseif out.columns and text.width(longer) >= out.columns then
      lines[#lines + 1] = INDENT .. word
    else
      lines[#lines] = longer
    end
  end
  return out:paint(table.concat(lines, "\n"), style)
end

---@param all paytx.cli.Books
---@param out paytx.cli.Stream
---@return string[] paragraphs
local function notes(all, out)
  local list = {}
  local function add(subject, note, style)
    if note then
      list[#list + 1] = paragraph(subject .. note, out, style)
    end
  end
  for _, book in ipairs(all.list) do
    add(("* %s is incomplete: "):format(book.account.name), book.failure and book.failure.message, "red")
  end
  add("", wording.matched(all.totals))
  for _, book in ipairs(all.list) do
    add(book.account.name .. ": counted apart: ", wording.apart(book.totals.apart))
    for _, doubt in ipairs(book.doubts.list) do
      add(book.account.name .. ": warning: ", wording.doubt(doubt), "yellow")
    end
  end
  for _, doubt in ipairs(all.doubts.list) do
    add("Total: warning: ", wording.doubt(doubt), "yellow")
  end
  return list
end

---@param all paytx.cli.Books
---@param style { out: paytx.cli.Stream }
---@return string
function as_table.render(all, style)
  local out = style.out
  local blocks = { paragraph("Takings for " .. all.period:describe(), out, "bold") }
  blocks[2] = table.concat(figures(all, out), "\n")
  local list = notes(all, out)
  if #list > 0 then
    blocks[3] = table.concat(list, "\n")
  end
  return table.concat(blocks, "\n\n") .. "\n"
end

return as_table
