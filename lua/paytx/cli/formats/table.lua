-- A row a record. The first rows are held back to size the columns, and the rest stream.
local STATUS_STYLES = require("paytx.cli.formats.status_styles")
local facts = require("paytx.display.facts")
local text = require("paytx.text")

local HELD_ROWS = 200
local GAP = "  "
local CREATED, KIND, STATUS, AMOUNT, CUSTOMER, EMAIL = 2, 3, 4, 5, 6, 7
local HEADINGS = { "ID", "CREATED (UTC)", "KIND", "STATUS", "AMOUNT", "CUSTOMER", "EMAIL" }

-- Room for rows that are yet to come.
local RESERVED = { [CREATED] = 16, [KIND] = 12, [STATUS] = 18, [AMOUNT] = 12, [CUSTOMER] = 20, [EMAIL] = 24 }
local WIDEST_NAME, NARROWEST_NAME, DATE_WIDTH = 32, 12, 10
local SHORT_STATUS = "part refunded"

---@param record paytx.Transaction
---@return string[]
local function cells_of(record)
  local customer = record.customer
  return {
    text.strip(record.id),
    record.created_at and record.created_at:sub(1, 10) .. " " .. record.created_at:sub(12, 16) or "",
    facts.kind(record),
    record.status,
    text.strip(facts.money(record.amount, record.currency) or ""),
    text.strip(customer.name or customer.company or customer.id or ""),
    text.strip(customer.email or ""),
  }
end

---@param widths integer[]
---@param last integer
---@return integer cells that the columns up to `last` take, each with the gap after it
local function span(widths, last)
  local total = 0
  for column = 1, last do
    total = total + widths[column] + #GAP
  end
  return total
end

---A narrow terminal loses the email, then the time of day and the longest status, then the name.
---An id or an amount is never cut.
---@param widths integer[]
---@param screen integer
local function fit(widths, screen)
  local least_name = math.min(widths[CUSTOMER], NARROWEST_NAME)
  if screen - span(widths, AMOUNT) < least_name then
    widths[CREATED], widths[STATUS] = DATE_WIDTH, math.min(widths[STATUS], #SHORT_STATUS)
  end
  local for_name, for_email = screen - span(widths, AMOUNT), screen - span(widths, CUSTOMER)
  widths[EMAIL] = for_email >= math.min(widths[EMAIL], NARROWEST_NAME) and for_email or nil
  widths[CUSTOMER] = for_name >= #HEADINGS[CUSTOMER] and math.min(widths[CUSTOMER], for_name) or nil
end

---@class paytx.cli.Table
---@field out paytx.cli.Stream
---@field held string[][]
---@field needs integer[] the width that each column would like
---@field widths? integer[] what it gets; nil until a header is written
local Table = {}
Table.__index = Table

---@param cells string[]
---@return boolean outgrown whether a cell that may not be cut is wider than its column was
function Table:measure(cells)
  local outgrown = false
  for column, cell in ipairs(cells) do
    local width = text.width(cell)
    if width > self.needs[column] then
      self.needs[column], outgrown = width, outgrown or column <= AMOUNT
    end
  end
  return outgrown
end

---@param cells string[]
---@return string
function Table:line(cells)
  local parts, last = {}, #self.widths
  while cells[last] == "" do
    last = last - 1
  end
  for column = 1, last do
    local width, cell = self.widths[column], cells[column]
    if column == CREATED and width == DATE_WIDTH then
      cell = cells == HEADINGS and "DATE (UTC)" or cell:sub(1, DATE_WIDTH)
    elseif column == STATUS and #cell > width then
      cell = SHORT_STATUS
    elseif column == CUSTOMER or (column == EMAIL and self.out.terminal) then
      cell = text.truncate(cell, width)
    end
    cell = (column < last or column == AMOUNT) and text.pad(cell, width, column == AMOUNT and "right" or "left") or cell
    parts[column] = column == STATUS and self.out:paint(cell, STATUS_STYLES[cells[STATUS]]) or cell
  end
  return table.concat(parts, GAP)
end

---@return string
function Table:header()
  self.widths = {}
  for column, width in ipairs(self.needs) do
    self.widths[column] = column == CUSTOMER and math.min(width, WIDEST_NAME) or width
  end
  if self.out.columns then
    fit(self.widths, self.out.columns)
  end
  return self.out:paint(self:line(HEADINGS), "bold") .. "\n"
end

---@param more_to_come boolean
---@return string
function Table:release(more_to_come)
  if #self.held == 0 then
    return ""
  end
  for column, width in pairs(more_to_come and RESERVED or {}) do
    self.needs[column] = math.max(self.needs[column], width)
  end
  local lines = { self:header() }
  for index, cells in ipairs(self.held) do
    lines[index + 1] = self:line(cells) .. "\n"
  end
  self.held = {}
  return table.concat(lines)
end

---@param record paytx.Transaction
---@return string
function Table:row(record)
  local cells = cells_of(record)
  local outgrown = self:measure(cells)
  if self.widths then
    return (outgrown and "\n" .. self:header() or "") .. self:line(cells) .. "\n"
  end
  self.held[#self.held + 1] = cells
  return #self.held == HELD_ROWS and self:release(true) or ""
end

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
return function(options)
  local self = setmetatable({ out = options.out, held = {}, needs = { 0, 0, 0, 0, 0, 0, 0 } }, Table)
  self:measure(HEADINGS)
  return {
    row = function(record)
      return self:row(record)
    end,
    release = function()
      return self:release(true)
    end,
    finish = function()
      return self:release(false)
    end,
  }
end
