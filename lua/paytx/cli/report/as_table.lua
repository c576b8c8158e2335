-- The report as a table, followed by all that is known about why a figure could be wrong.
local grid = require("paytx.books.grid")
local text = require("paytx.text")
local wording = require("paytx.books.wording")

---@class paytx.cli.report.as_table
local as_table = {}

---@param all paytx.cli.Books
---@param out paytx.cli.Stream
---@return string[] lines
local function figures(all, out)
  local sections = {}
  for index, book in ipairs(all.list) do
    sections[index] = { label = text.strip(book.account.name) .. (book.failure and " *" or ""), totals = book.totals }
  end
  sections[#sections + 1] =
    { label = all:are_complete() and "Total" or "Total *", totals = all.totals, is_whole = true }
  return grid.lines(sections, out)
end

---@param note string
---@param out paytx.cli.Stream
---@param style paytx.cli.Style?
---@return string
local function paragraph(note, out, style)
  return out:paint(out:fold(text.strip(note), 0, 2), style)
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
