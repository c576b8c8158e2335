-- Takings for a person to read: a report's table, and what follows the rows of `get` and `list` on standard error.
-- They get the first shape that fits the terminal, so that no figure is broken in two.
local books = require("paytx.books")
local summary = require("paytx.cli.summary")
local text = require("paytx.text")

---@class paytx.cli.totals
local totals = {}

---@class paytx.cli.Section
---@field label? string whose sums these are; every section of a grid has one, or none does
---@field page paytx.books.Page
---@field is_whole? boolean it adds the others up

---@class paytx.cli.GridRow
---@field cells string[]
---@field is_bold? boolean
---@field is_title? boolean its one cell belongs to no column

---@param sections paytx.cli.Section[]
---@return string[] columns without `other`, unless it holds something
local function columns_of(sections)
  for _, section in ipairs(sections) do
    for _, sums in ipairs(section.page.totals) do
      if sums.other then
        return books.LAYOUT.columns
      end
    end
  end
  return { "payments", "refunds", "disputes", "net" }
end

---@class paytx.cli.Shape
---@field currency? string that column's heading; without one there is no header
---@field labels_inline? boolean a label is a column, and not a title above its rows
---@field cells fun(sums: table, columns: string[]): string[][] for each of one currency's lines

---@param sums table
---@param columns string[]
---@return string[][]
local function side_by_side(sums, columns)
  local cells = { text.strip(sums.currency), tostring(sums.rows) }
  for _, column in ipairs(columns) do
    cells[#cells + 1] = summary.figure(sums[column] or 0, sums.currency)
  end
  return { cells }
end

---@param sums table
---@param columns string[]
---@return string[][]
local function stacked(sums, columns)
  local lines = { { text.strip(sums.currency) .. "  rows", tostring(sums.rows) } }
  for _, column in ipairs(columns) do
    lines[#lines + 1] = { (" "):rep(#"USD  ") .. column, summary.figure(sums[column] or 0, sums.currency) }
  end
  return lines
end

---@type paytx.cli.Shape[] from the widest to the narrowest
local SHAPES = {
  { currency = "CURRENCY", labels_inline = true, cells = side_by_side },
  { currency = "CUR", cells = side_by_side },
  { cells = stacked },
}

---@param page paytx.books.Page
---@return integer count of its rows that do not count
local function count_apart(page)
  local count = 0
  for _, rows in pairs(page.apart or {}) do
    count = count + rows
  end
  return count
end

---@param rows paytx.cli.GridRow[] is added to
---@param section paytx.cli.Section
---@param shape paytx.cli.Shape
---@param columns string[]
local function add_section(rows, section, shape, columns)
  local function add(cells)
    if section.label and shape.labels_inline then
      table.insert(cells, 1, section.label)
    end
    rows[#rows + 1] = { cells = cells, is_bold = section.is_whole }
  end
  if section.is_whole then
    rows[#rows + 1] = { cells = {} }
  end
  if section.label and not shape.labels_inline then
    rows[#rows + 1] = { cells = { section.label .. ":" }, is_bold = true, is_title = true }
  end
  local lines = section.page.totals[1] and {} or { { "-", "0" } }
  for _, sums in ipairs(section.page.totals) do
    for _, cells in ipairs(shape.cells(sums, columns)) do
      lines[#lines + 1] = cells
    end
  end
  -- Rows that are apart have no currency of their own, so an account's are on its first line.
  local apart = section.label and count_apart(section.page) or 0
  if apart > 0 and shape.currency then
    for column = #lines[1] + 1, #columns + 2 do
      lines[1][column] = ""
    end
    table.insert(lines[1], tostring(apart))
  elseif apart > 0 then
    lines[#lines + 1] = { "apart", tostring(apart) }
  end
  for _, cells in ipairs(lines) do
    add(cells)
  end
end

---@param rows paytx.cli.GridRow[]
---@param words integer how many of the first columns are words, which go to the left
---@return string[] lines
---@return integer width of the widest that is no title
local function align(rows, words)
  local widths, lines, widest = {}, {}, 0
  for _, row in ipairs(rows) do
    for column, cell in ipairs(row.is_title and {} or row.cells) do
      widths[column] = math.max(widths[column] or 0, text.width(cell))
    end
  end
  for index, row in ipairs(rows) do
    local padded = {}
    for column, cell in ipairs(row.cells) do
      padded[column] = text.pad(cell, widths[column], column > words and "right" or "left")
    end
    lines[index] = table.concat(padded, "  "):gsub(" +$", "")
    widest = math.max(widest, row.is_title and 0 or text.width(lines[index]))
  end
  return lines, widest
end

---@param sections paytx.cli.Section[]
---@param shape paytx.cli.Shape
---@param out paytx.cli.Stream
---@return string[] lines
---@return integer width
local function lay_out(sections, shape, out)
  local columns, rows = columns_of(sections), {}
  local has_label_column = shape.labels_inline and sections[1].label ~= nil
  if shape.currency then
    local headings = has_label_column and { "ACCOUNT", shape.currency, "ROWS" } or { shape.currency, "ROWS" }
    for _, column in ipairs(columns) do
      headings[#headings + 1] = column:upper()
    end
    local whole = sections[#sections]
    headings[#headings + 1] = whole.is_whole and whole.page.apart and "APART" or nil
    rows[1] = { cells = headings, is_bold = sections[1].label ~= nil }
  end
  for _, section in ipairs(sections) do
    add_section(rows, section, shape, columns)
  end
  local lines, width = align(rows, has_label_column and 2 or 1)
  for index, row in ipairs(rows) do
    lines[index] = out:paint(lines[index], row.is_bold and "bold" or nil)
  end
  return lines, width
end

---@param sections paytx.cli.Section[]
---@param out paytx.cli.Stream
---@return string[] lines
function totals.grid(sections, out)
  local lines, width
  for _, shape in ipairs(SHAPES) do
    lines, width = lay_out(sections, shape, out)
    if not out.columns or width <= out.columns then
      break
    end
  end
  return lines
end

---@param page paytx.books.Page
---@param out paytx.cli.Stream
---@return string[] lines none when there were no rows
function totals.lines(page, out)
  local lines = page.totals[1] and totals.grid({ { page = page } }, out) or {}
  if page.apart then
    lines[#lines + 1] = out:fold("Counted apart: " .. summary.apart(page.apart), 0, 2)
  end
  return lines
end

---Shows the sums of the rows that were printed, on a terminal.
---@param console paytx.cli.Console
---@param all paytx.books.Books
---@param is_complete boolean
function totals.show(console, all, is_complete)
  local err = console.err
  local lines = totals.lines(all.whole:page(), err)
  if err.terminal and #lines > 0 then
    local title = is_complete and "Totals" or "Totals of what was fetched"
    err:write("\n" .. err:paint(title, "bold") .. "\n" .. table.concat(lines, "\n") .. "\n")
  end
end

---Says what could make a sum of the rows wrong. The rows' own warnings were printed with them.
---@param console paytx.cli.Console
---@param all paytx.books.Books
function totals.warn(console, all)
  summary.warn(console, all.list)
  local matched = summary.matched(all:summary())
  if matched then
    console:say(matched)
  end
end

return totals
