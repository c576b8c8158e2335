-- What the rows come to, currency by currency.
local money = require("paytx.money")
local text = require("paytx.text")

local totals = {}

local SETTLED = { succeeded = true, partially_refunded = true, refunded = true }
local COLUMN_OF_KIND = { payment = "payments", refund = "refunds", dispute = "disputes" }
local APART =
  { "test", "failed", "pending", "canceled", "of unknown status", "with no amount", "refunded by an unknown amount" }

-- Past this, LuaJIT's numbers drop digits.
local EXACT_LIMIT = 2 ^ 53

---@class paytx.cli.Totals
---@field private sums table<string, table<string, integer|false>> by currency and column; false once it is too large
---@field private apart table<string, integer> the rows that moved no money or an unknown sum, by reason
---@field private has_other boolean
local Totals = {}
Totals.__index = Totals

---@return paytx.cli.Totals
function totals.new()
  return setmetatable({ sums = {}, apart = {}, has_other = false }, Totals)
end

---@param record paytx.Transaction
---@return string?
local function reason_apart(record)
  if record.test then
    return "test"
  elseif not SETTLED[record.status] then
    return record.status == "unknown" and "of unknown status" or record.status
  elseif record.status == "partially_refunded" and not record.refunded then
    return "refunded by an unknown amount"
  end
  return not (record.amount and record.currency) and "with no amount" or nil
end

---@param sums table<string, integer|false>
---@param column string
---@param amount integer
local function credit(sums, column, amount)
  for _, name in ipairs({ column, "net" }) do
    sums[name] = sums[name] and math.abs(sums[name] + 0.0 + amount) < EXACT_LIMIT and sums[name] + amount
  end
end

---A provider shows a refund as a row of its own or as `refunded` on the sale, never as both.
---@param record paytx.Transaction
function Totals:add(record)
  local reason = reason_apart(record)
  if reason then
    self.apart[reason] = (self.apart[reason] or 0) + 1
    return
  end
  local sums = self.sums[record.currency] or { rows = 0, payments = 0, refunds = 0, disputes = 0, other = 0, net = 0 }
  local column = COLUMN_OF_KIND[record.kind] or "other"
  self.sums[record.currency], sums.rows = sums, sums.rows + 1
  self.has_other = self.has_other or (column == "other" and record.amount ~= 0)
  credit(sums, column, record.amount)
  if record.refunded and record.amount > 0 then
    credit(sums, "refunds", -record.refunded)
  end
end

---@param grid string[][]
---@return string[] lines with the first column to the left and the rest to the right
local function align(grid)
  local widths, lines = {}, {}
  for _, cells in ipairs(grid) do
    for column, cell in ipairs(cells) do
      widths[column] = math.max(widths[column] or 0, text.width(cell))
    end
  end
  for index, cells in ipairs(grid) do
    for column, cell in ipairs(cells) do
      cells[column] = text.pad(cell, widths[column], column > 1 and "right" or "left")
    end
    lines[index] = table.concat(cells, "  ")
  end
  return lines
end

---@private
---@return string[][]
function Totals:grid()
  local columns = { "payments", "refunds", "disputes", self.has_other and "other" or nil }
  columns[#columns + 1] = "net"
  local currencies, grid = {}, { { "CURRENCY", "ROWS" } }
  for currency in pairs(self.sums) do
    currencies[#currencies + 1] = currency
  end
  table.sort(currencies)
  for row, currency in ipairs(currencies) do
    local sums = self.sums[currency]
    grid[row + 1] = { text.strip(currency), tostring(sums.rows) }
    for index, column in ipairs(columns) do
      grid[1][index + 2] = column:upper()
      grid[row + 1][index + 2] = sums[column] and money.format(sums[column], currency) or "too large"
    end
  end
  return #currencies > 0 and grid or {}
end

---@return string[] lines none when there were no rows
function Totals:lines()
  local lines, counts = align(self:grid()), {}
  for _, reason in ipairs(APART) do
    counts[#counts + 1] = self.apart[reason] and ("%d %s"):format(self.apart[reason], reason)
  end
  lines[#lines + 1] = counts[1] and "Counted apart: " .. table.concat(counts, ", ")
  return lines
end

return totals
