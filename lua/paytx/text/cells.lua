-- How many terminal cells a character takes.
local widths = require("paytx.text.widths")

---@class paytx.text.cells
local cells = {}

---@param list string ranges in hex, in order, such as `300-36F 5BF`
---@return fun(code: integer): boolean
local function membership(list)
  local firsts, lasts = {}, {}
  for first, last in list:gmatch("(%x+)%-?(%x*)") do
    firsts[#firsts + 1] = tonumber(first, 16)
    lasts[#firsts] = tonumber(last == "" and first or last, 16)
  end
  return function(code)
    local low, high = 1, #firsts
    while low <= high do
      local middle = math.floor((low + high) / 2)
      if code < firsts[middle] then
        high = middle - 1
      elseif code > lasts[middle] then
        low = middle + 1
      else
        return true
      end
    end
    return false
  end
end

local is_zero, is_double = membership(widths.ZERO), membership(widths.DOUBLE)

---@param code integer
---@return 0|1|2
function cells.of(code)
  if is_zero(code) then
    return 0
  end
  return is_double(code) and 2 or 1
end

return cells
