-- Whole numbers as text, the same on both VMs.

---@class paytx.text.digits
local digits = {}

---The largest whole number that LuaJIT holds exactly.
digits.MAX = 9007199254740991

---@param number number
---@return string? text with a sign if negative; nil unless the number is whole and the VM holds it exactly
function digits.of(number)
  local is_integer = math.type and math.type(number) == "integer"
  if is_integer or (number % 1 == 0 and math.abs(number) <= digits.MAX) then
    return ("%d"):format(number)
  end
end

return digits
