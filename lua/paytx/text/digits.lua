-- Whole numbers as text, the same on both VMs.

---@class paytx.text.digits
local digits = {}

-- LuaJIT has no math.type, as all its numbers are floats.
local number_type = math.type

---The largest whole number that LuaJIT holds exactly.
digits.MAX = 9007199254740991

---@param number number
---@return string? text with a sign if negative; nil unless the number is whole and the VM holds it exactly
function digits.of(number)
  if number_type and number_type(number) == "integer" then
    return ("%d"):format(number)
  elseif number % 1 == 0 and math.abs(number) <= digits.MAX then
    return ("%d"):format(number)
  end
  return nil
end

return digits
