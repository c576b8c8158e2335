-- The table format: one line per record. The first rows are held back to size the columns, and the rest stream.
local facts = require("paytx.display.facts")
local status_styles = require("paytx.cli.formats.status_styles")
local text = require("paytx.text")

---@class paytx.cli.formats.columns
local columns = {}

local HELD_ROWS = 200
local GAP = "  "
local ACCOUNT, ID, CREATED, KIND, STATUS, AMOUNT, CUSTOMER, EMAIL = 1, 2, 3, 4, 5, 6, 7, 8
local HEADINGS = { "ACCOUNT", "ID", "CREATED (UTC)", "KIND", "STATUS", "AMOUNT", "CUSTOMER", "EMAIL" }

-- These widths leave room for rows that are yet to come.
local RESERVED = { [CREATED] = 16, [KIND] = 12, [STATUS] = 18, [AMOUNT] = 12, [CUSTOMER] = 20, [EMAIL] = 24 }
local WIDEST_NAME, NARROWEST_NAME, DATE_WIDTH = 32, 12, 10
local SHORT_STATUS = "part refunded"

---@param entry paytx.cli.Entry
---@return string[]
local function cells_of(entry)
  local record, customer = entry.record, entry.record.customer
  local name = customer.name or customer.company or customer.id
  return {
    text.strip(entry.account),
    text.strip(record.id),
    record.created_at and record.created_at:sub(1, 10) .. " " .. record.created_at:sub(12, 16) or "",
    facts.kind(record),
    record.status,
    text.strip(facts.money(record.amount, record.currency) or ""),
    text.strip(name or ""),
    text.strip(customer.email or ""),
  }
end

---@class paytx.cli.Table
---@field out paytx.cli.Stream
---@field first integer the first column that is shown
---@field has_titles? boolean each account's name stands above its rows, in place of a column
---@field title? string the last such name
---@field is_folded? boolean each row takes two lines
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

---@param last integer
---@return integer cells that the columns up to `last` take, each with the gap after it
function Table:span(last)
  local total = 0
  for column = self.first, last do
    total = total + self.widths[column] + #GAP
  end
  return total
end

---A narrow terminal loses the email, then the accounts' column, the time of day and the longest status, and then the
---name. If that is not enough, a row takes two lines. An id or an amount is never cut.
---@param screen integer
function Table:fit(screen)
  local widths = assert(self.widths)
  local least_name = math.min(widths[CUSTOMER], NARROWEST_NAME)
  if self.first == ACCOUNT and screen - self:span(AMOUNT) < least_name then
    self.first, self.has_titles = ID, true
  end
  if screen - self:span(AMOUNT) < least_name then
    widths[CREATED], widths[STATUS] = DATE_WIDTH, math.min(widths[STATUS], #SHORT_STATUS)
  end
  local for_name, for_email = screen - self:span(AMOUNT), screen - self:span(CUSTOMER)
  widths[EMAIL] = for_email >= math.min(widths[EMAIL], NARROWEST_NAME) and for_email or nil
  widths[CUSTOMER] = for_name >= #HEADINGS[CUSTOMER] and math.min(widths[CUSTOMER], for_name) or nil
  self.is_folded = self:span(AMOUNT) - #GAP > screen
end

---@param cells string[]
---@param column integer
---@return string cell no wider than its column
function Table:shorten(cells, column)
  local width, cell = self.widths[column], cells[column]
  if column == CREATED and width == DATE_WIDTH then
    return cells == HEADINGS and "MADE (UTC)" or cell:sub(1, DATE_WIDTH)
  elseif column == STATUS and #cell > width then
    return SHORT_STATUS
  elseif column == CUSTOMER or (column == EMAIL and self.out.terminal) then
    return text.truncate(cell, width)
  end
  return cell
end

---@param cells string[]
---@return string lines the id, and below it the rest. The amount is beside the id, unless that is too long.
function Table:folded_line(cells)
  local widths, screen = assert(self.widths), assert(self.out.columns)
  local status = self.out:paint(self:shorten(cells, STATUS), status_styles[cells[STATUS]])
  local date, kind = text.pad(self:shorten(cells, CREATED), DATE_WIDTH), text.pad(cells[KIND], widths[KIND])
  local below = table.concat({ "", date, kind, status }, GAP)
  local amount = GAP .. text.pad(cells[AMOUNT], widths[AMOUNT], "right")
  if widths[ID] + #GAP + widths[AMOUNT] > screen then
    return cells[ID] .. "\n" .. amount .. "\n" .. below
  end
  return text.pad(cells[ID], widths[ID]) .. amount .. "\n" .. below
end

---@param cells string[]
---@return string
function Table:line(cells)
  if self.is_folded then
    return self:folded_line(cells)
  end
  local parts, last = {}, #self.widths
  while cells[last] == "" do
    last = last - 1
  end
  for column = self.first, last do
    local cell = self:shorten(cells, column)
    if column == AMOUNT then
      cell = text.pad(cell, self.widths[column], "right")
    elseif column < last then
      cell = text.pad(cell, self.widths[column])
    end
    if column == STATUS then
      cell = self.out:paint(cell, status_styles[cells[STATUS]])
    end
    parts[#parts + 1] = cell
  end
  return table.concat(parts, GAP)
end

---@param cells string[] a row's
---@return string lines
function Table:titled_line(cells)
  local line = self:line(cells) .. "\n"
  if not self.has_titles or cells[ACCOUNT] == self.title then
    return line
  end
  self.title = cells[ACCOUNT]
  return self.out:paint(self.title .. ":", "bold") .. "\n" .. line
end

---@return string
function Table:header()
  self.widths = {}
  for column, width in ipairs(self.needs) do
    self.widths[column] = width
  end
  self.widths[CUSTOMER] = math.min(self.widths[CUSTOMER], WIDEST_NAME)
  if self.out.columns then
    self:fit(self.out.columns)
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
    lines[index + 1] = self:titled_line(cells)
  end
  self.held = {}
  return table.concat(lines)
end

---@param entry paytx.cli.Entry
---@return string
function Table:row(entry)
  local cells = cells_of(entry)
  local outgrown = self:measure(cells)
  if not self.widths then
    self.held[#self.held + 1] = cells
    return #self.held == HELD_ROWS and self:release(true) or ""
  elseif outgrown then
    return "\n" .. self:header() .. self:titled_line(cells)
  end
  return self:titled_line(cells)
end

---@param options paytx.cli.FormatOptions
---@return paytx.cli.Format
function columns.new(options)
  local first = options.has_accounts and ACCOUNT or ID
  local self = setmetatable({ out = options.out, first = first, held = {}, needs = {} }, Table)
  for column, heading in ipairs(HEADINGS) do
    self.needs[column] = #heading
  end
  return {
    row = function(entry)
      return self:row(entry)
    end,
    release = function()
      return self:release(true)
    end,
    finish = function()
      return self:release(false)
    end,
  }
end

return columns
