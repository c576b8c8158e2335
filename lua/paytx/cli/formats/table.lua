-- The table format: one line per row. The first rows are held back to size the columns, and the rest stream.
local ascii = require("paytx.text.ascii")
local text = require("paytx.text")

---A column is never cut, unless it is elastic or has a short form. One named `account` is shown only when there are
---several accounts.
---@class paytx.cli.TableColumn: paytx.cli.Column
---@field heading? string by default, the name in capitals
---@field reserved? integer the width that leaves room for rows which are yet to come
---@field is_elastic? boolean a narrow terminal cuts it, or leaves it out; the first such column is served first
---@field is_spare? boolean it is left out, from the last, where the row would not fit the terminal
---@field widest? integer of an elastic column, on any screen
---@field short? { width: integer, heading: string?, cell: fun(cell: string): string } for a narrow terminal
---@field styles? table<string, paytx.cli.Style> by the cell's text

local HELD_ROWS, NARROWEST, GAP = 200, 12, "  "

---@class paytx.cli.Table
---@field out paytx.cli.Stream
---@field columns paytx.cli.TableColumn[]
---@field cells_of fun(row: table): table
---@field headings string[]
---@field is_picked boolean the user named the columns, so all are shown in full
---@field account? integer the accounts' column
---@field has_accounts? boolean
---@field has_titles? boolean each account's name stands above its rows, in place of a column
---@field title? string the last such name
---@field is_folded? boolean each row takes several lines
---@field arrangement integer[][] the columns on each line of a row
---@field held table[] rows
---@field needs integer[] the width that each column would like
---@field widths? table<integer, integer> what each that is shown gets; nil until a header is written
local Table = {}
Table.__index = Table

---@param row table
---@return string[] cells harmless
---@return boolean outgrown whether a cell that may not be cut is wider than its column was
function Table:measure(row)
  local values, cells, outgrown = self.cells_of(row), {}, false
  for index, column in ipairs(self.columns) do
    cells[index] = values[index] == nil and "" or text.strip(tostring(values[index]))
    local width = text.width(cells[index])
    if width > self.needs[index] then
      self.needs[index], outgrown = width, outgrown or not column.is_elastic
    end
  end
  return cells, outgrown
end

---@return integer room what the screen leaves after the columns that are not elastic, each with a gap after it
function Table:room()
  local room = assert(self.out.columns)
  for index, width in pairs(self.widths) do
    if not self.columns[index].is_elastic then
      room = room - width - #GAP
    end
  end
  return room
end

---A narrow terminal loses the spare and the later elastic columns, then the accounts' column, then the long forms,
---and then the first elastic column. If that is not enough, a row takes several lines.
function Table:fit()
  local widths, elastic = assert(self.widths), {}
  for index, column in ipairs(self.columns) do
    elastic[#elastic + 1] = column.is_elastic and index or nil
  end
  for index = #self.columns, 1, -1 do
    if self.columns[index].is_spare and self:room() + #GAP < 0 then
      widths[index] = nil
    end
  end
  local least = elastic[1] and math.min(widths[elastic[1]], NARROWEST) or -#GAP
  if widths[self.account] and self:room() < least then
    widths[self.account], self.has_titles = nil, true
  end
  if self:room() < least then
    for index, column in ipairs(self.columns) do
      widths[index] = column.short and math.min(widths[index], column.short.width) or widths[index]
    end
  end
  local room = self:room()
  self.is_folded = room + #GAP < 0
  for place, index in ipairs(elastic) do
    local wanted = widths[index]
    if room < (place == 1 and #self.headings[index] or math.min(wanted, NARROWEST)) then
      widths[index] = nil
    elseif index == #self.columns then
      widths[index] = room
    else
      widths[index] = math.min(wanted, room)
    end
    room = room - wanted - #GAP
  end
end

---@param cells string[]
---@param index integer
---@param is_last boolean? nothing follows it on its line
---@return string cell as wide as its column
function Table:cell(cells, index, is_last)
  local column, width, cell = self.columns[index], self.widths[index], cells[index]
  if column.short and #cell > width then
    cell = cells == self.headings and column.short.heading or column.short.cell(cell)
  elseif column.is_elastic and (column.widest or self.out.terminal) then
    cell = text.truncate(cell, width)
  end
  if column.is_money then
    cell = text.pad(cell, width, "right")
  elseif not is_last then
    cell = text.pad(cell, width)
  end
  return self.out:paint(cell, column.styles and column.styles[cells[index]])
end

---@return integer[][] lines the columns on each line of a row. A folded row starts with its first column and its sums.
function Table:arrange()
  local shown, sums, others = {}, {}, {}
  for index, column in ipairs(self.columns) do
    if self.widths[index] then
      table.insert(shown, index)
      local is_sum_or_first = column.is_money or #shown == 1
      table.insert(is_sum_or_first and sums or others, index)
    end
  end
  if not self.is_folded then
    return { shown }
  end
  local lines = {}
  for _, group in ipairs({ sums, others }) do
    local room = 0
    for _, index in ipairs(group) do
      local taken = self.widths[index] + (lines[1] and #GAP or 0)
      if taken > room then
        lines[#lines + 1], room = {}, self.out.columns
      end
      table.insert(lines[#lines], index)
      room = room - taken
    end
  end
  return lines
end

---@param cells string[]
---@return string
function Table:line(cells)
  local lines = {}
  for _, indexes in ipairs(self.arrangement) do
    local parts, last = {}, #indexes
    while cells[indexes[last]] == "" do
      last = last - 1
    end
    for place = 1, last do
      parts[place] = self:cell(cells, indexes[place], place == last)
    end
    if last > 0 then
      lines[#lines + 1] = table.concat(parts, GAP)
    end
  end
  return table.concat(lines, "\n" .. GAP)
end

---@param cells string[] a row's
---@return string lines
function Table:titled_line(cells)
  local line = self:line(cells) .. "\n"
  if not self.has_titles or cells[self.account] == self.title then
    return line
  end
  self.title = cells[self.account]
  return self.out:paint(self.title .. ":", "bold") .. "\n" .. line
end

---@return string
function Table:header()
  self.widths = {}
  for index, column in ipairs(self.columns) do
    self.widths[index] = math.min(self.needs[index], column.widest or self.needs[index])
  end
  if self.account and (self.has_titles or not self.has_accounts) then
    self.widths[self.account] = nil
  end
  if self.out.columns and not self.is_picked then
    self:fit()
  end
  self.arrangement = self:arrange()
  return self.out:paint(self:line(self.headings), "bold") .. "\n"
end

---A row's cells are read only now, since a later row may have changed what is said of it.
---@param more_to_come boolean
---@return string
function Table:release(more_to_come)
  if #self.held == 0 then
    return ""
  end
  local rows = {}
  for index, row in ipairs(self.held) do
    rows[index] = self:measure(row)
  end
  for index, column in ipairs(self.columns) do
    self.needs[index] = math.max(self.needs[index], more_to_come and column.reserved or 0)
  end
  local lines = { self:header() }
  for index, cells in ipairs(rows) do
    lines[index + 1] = self:titled_line(cells)
  end
  self.held = {}
  return table.concat(lines)
end

---@param row table
---@return string
function Table:row(row)
  if not self.widths then
    self.held[#self.held + 1] = row
    return #self.held == HELD_ROWS and self:release(true) or ""
  end
  local cells, outgrown = self:measure(row)
  if outgrown then
    return "\n" .. self:header() .. self:titled_line(cells)
  end
  return self:titled_line(cells)
end

---@param columns paytx.cli.TableColumn[]
---@param cells_of fun(row: table): table
---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
function Table.new(columns, cells_of, options)
  local self = setmetatable({ out = options.out, columns = columns, cells_of = cells_of, held = {} }, Table)
  self.is_picked, self.has_accounts, self.headings, self.needs = options.columns ~= nil, options.has_accounts, {}, {}
  for index, column in ipairs(columns) do
    self.headings[index] = column.heading or ascii.upper(column.name):gsub("_", " ")
    self.needs[index] = #self.headings[index]
    if column.name == "account" and not self.is_picked then
      self.account = index
    end
  end
  return {
    row = function(row)
      return self:row(row)
    end,
    release = function()
      return self:release(true)
    end,
    finish = function()
      return self:release(false)
    end,
  }
end

return Table
