-- Totals, and what goes with them, in words and columns for a person to read.
local money = require("paytx.money")
local text = require("paytx.text")
local totals = require("paytx.cli.books.totals")

---@class paytx.cli.books.wording
local wording = {}

local APART = {
  { "test", "test" },
  { "failed", "failed" },
  { "pending", "pending" },
  { "canceled", "canceled" },
  { "unknown_status", "of unknown status" },
  { "no_amount", "with no amount" },
  { "unknown_refund", "refunded by an unknown amount" },
  { "in_sale", "taken off a sale" },
  { "matched", "matched at the processor" },
  { "other_period", "matched at the processor in another period" },
}

---@param apart table<string, integer>
---@return string? words such as "2 test, 1 failed"
function wording.apart(apart)
  local counts = {}
  for _, reason in ipairs(APART) do
    local count = apart[reason[1]]
    if count then
      counts[#counts + 1] = ("%d %s"):format(count, reason[2])
    end
  end
  return counts[1] and table.concat(counts, ", ")
end

---@param doubt paytx.cli.Doubt
---@return string
function wording.doubt(doubt)
  if not doubt.rows then
    return doubt.message
  elseif doubt.rows == 1 then
    return ("%s: %s (%s)"):format(doubt.first_id, doubt.message, doubt.code)
  end
  return ("%s and %d more: %s (%s)"):format(doubt.first_id, doubt.rows - 1, doubt.message, doubt.code)
end

---@param all paytx.cli.Totals
---@return string? words nil when no payment was in two accounts
function wording.matched(all)
  local count = all:matched()
  if not count then
    return nil
  end
  local subject = count == 1 and "1 payment was" or count .. " payments were"
  local words = subject .. " matched in two accounts, and counted once, as the processor has it"
  if all.apart.other_period then
    return ("%s; it has %d in another period"):format(words, all.apart.other_period)
  end
  return words
end

---@param list paytx.cli.Totals[]
---@return string[] columns without `other`, unless it holds something
function wording.columns(list)
  for _, each in ipairs(list) do
    for _, sums in ipairs(each:by_currency()) do
      if sums.other ~= 0 then
        return totals.COLUMNS
      end
    end
  end
  return { "payments", "refunds", "disputes", "net" }
end

---@param columns string[]
---@return string[] cells
function wording.headings(columns)
  local cells = { "CURRENCY", "ROWS" }
  for _, column in ipairs(columns) do
    cells[#cells + 1] = column:upper()
  end
  return cells
end

---@param sums paytx.cli.Sums
---@param columns string[]
---@return string[] cells
function wording.cells(sums, columns)
  local cells = { text.strip(sums.currency), tostring(sums.rows) }
  for _, column in ipairs(columns) do
    cells[#cells + 1] = sums[column] and money.format(sums[column], sums.currency) or "too large"
  end
  return cells
end

---@param grid string[][]
---@param labels integer how many of the first columns are words, which go to the left
---@return string[] lines
function wording.align(grid, labels)
  local widths, lines = {}, {}
  for _, cells in ipairs(grid) do
    for column, cell in ipairs(cells) do
      widths[column] = math.max(widths[column] or 0, text.width(cell))
    end
  end
  for index, cells in ipairs(grid) do
    local padded = {}
    for column, cell in ipairs(cells) do
      padded[column] = text.pad(cell, widths[column], column > labels and "right" or "left")
    end
    lines[index] = table.concat(padded, "  "):gsub(" +$", "")
  end
  return lines
end

---@param all paytx.cli.Totals
---@return string[] lines none when there were no rows
function wording.totals(all)
  local columns, grid = wording.columns({ all }), {}
  for index, sums in ipairs(all:by_currency()) do
    grid[1], grid[index + 1] = wording.headings(columns), wording.cells(sums, columns)
  end
  local lines, apart = wording.align(grid, 1), wording.apart(all.apart)
  lines[#lines + 1] = apart and "Counted apart: " .. apart
  return lines
end

return wording
