-- Exact sums by currency, in minor units.
local json = require("paytx.json")

---The names in one currency's sums.
---@class paytx.books.Layout
---@field count string that of the number of rows
---@field columns string[] those of the sums

---@class paytx.books.Totals
---@field has_overflowed? boolean
---@field private layout paytx.books.Layout
---@field private sums table<string, table> by currency
local Totals = {}
Totals.__index = Totals

-- Beyond this LuaJIT's numbers drop digits, as do those of most programs that read JSON.
local EXACT_LIMIT = 2 ^ 53

---@param layout paytx.books.Layout
---@return paytx.books.Totals
function Totals.new(layout)
  return setmetatable({ layout = layout, sums = {} }, Totals)
end

---Counts one more row.
---@param currency string
---@return table sums that currency's, to `add` the row's figures to
function Totals:count(currency)
  local sums, count = self.sums[currency], self.layout.count
  if not sums then
    sums = { currency = currency, [count] = 0 }
    for _, column in ipairs(self.layout.columns) do
      sums[column] = 0
    end
    self.sums[currency] = sums
  end
  sums[count] = sums[count] + 1
  return sums
end

---A sum that grows too large to be exact becomes null.
---@param sums table
---@param name string
---@param amount integer
function Totals:add(sums, name, amount)
  local sum = sums[name] or 0
  -- The test is made in floating point, which cannot wrap around.
  if sum ~= json.null and math.abs(sum + 0.0 + amount) < EXACT_LIMIT then
    sums[name] = sum + amount
  else
    sums[name], self.has_overflowed = json.null, true
  end
end

---@return boolean
function Totals:is_empty()
  return next(self.sums) == nil
end

---@return table[] sums sorted by currency
function Totals:by_currency()
  local list = {}
  for _, sums in pairs(self.sums) do
    list[#list + 1] = sums
  end
  table.sort(list, function(a, b)
    return a.currency < b.currency
  end)
  return json.list(list)
end

return Totals
