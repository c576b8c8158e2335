-- Lays sums out for a person to read, in the first shape that fits the terminal, so that no figure is broken in two.
local money = require("paytx.money")
local text = require("paytx.text")
local totals = require("paytx.books.totals")

---@class paytx.books.grid
local grid = {}

---@class paytx.cli.Section
---@field label? string whose sums these are; every section of a grid has one, or none does
---@field totals paytx.cli.Totals
---@field is_whole? boolean it adds the others up

---@class paytx.cli.GridRow
---@field cells string[]
---@field is_bold? boolean
---@field is_title? boolean its one cell belongs to no column

---@param sections paytx.cli.Section[]
---@return string[] columns without `other`, unless it holds something
local function columns_of(sections)
  for _, section in ipairs(sections) do
    for _, sums in ipairs(section.totals:by_currency()) do
      if sums.other ~= 0 then
        return totals.COLUMNS
      end
    end
  end
  return { "payments", "refunds", "disputes", "net" }
end

---@param sums paytx.cli.Sums
---@param column string
---@return string
local function figure(sums, column)
  return sums[column] and money.format(sums[column], sums.currency) or "too large"
end

---@class paytx.cli.Shape
---@field currency? string that column's heading; without one there is no header
---@field labels_inline? boolean a label is a column, and not a title above its rows
---@field cells fun(sums: paytx.cli.Sums, columns: string[]): string[][] for each of one currency's lines

---@param sums paytx.cli.Sums
---@param columns string[]
---@return string[][]
local function side_by_side(sums, columns)
  local cells = { text.strip(sums.currency), tostring(sums.rows) }
  for _, column in ipairs(columns) do
    cells[#cells + 1] = figure(sums, column)
  end
  return { cells }
end

---@param sums paytx.cli.Sums
---@param columns string[]
---@return string[][]
local function stacked(sums, columns)
  local lines = { { text.strip(sums.currency) .. "  rows", tostring(sums.rows) } }
  for _, column in ipairs(columns) do
    lines[#lines + 1] = { (" "):rep(#"USD  ") .. column, figure(sums, column) }
  end
  return lines
end

---@type paytx.cli.Shape[] from the widest to the narrowest
local SHAPES = {
  { currency = "CURRENCY", labels_inline = true, cells = side_by_side },
  { currency = "CUR", cells = side_by_side },
  { cells = stacked },
}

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
  local list = section.totals:by_currency()
  if #list == 0 then
    add({ "-", "0" })
  end
  for _, sums in ipairs(list) do
    for _, cells in ipairs(shape.cells(sums, columns)) do
      add(cells)
    end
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
function grid.lines(sections, out)
  local lines, width
  for _, shape in ipairs(SHAPES) do
    lines, width = lay_out(sections, shape, out)
    if not out.columns or width <= out.columns then
      break
    end
  end
  return lines
end

return grid
