-- Names a value in a message. Text is quoted whole or not at all, since a piece of a secret could not be scrubbed.
local decimal = require("paytx.money.decimal")

local LONGEST_QUOTE = 40

---@param value any
---@return string description printable ASCII
local function describe(value)
  local kind = type(value)
  if kind == "string" then
    local quotable = #value <= LONGEST_QUOTE and not value:find("[^ -~]")
    return quotable and '"' .. value .. '"' or ("a text of %d bytes"):format(#value)
  elseif kind == "number" then
    -- The substitution undoes the locale's decimal point.
    return decimal.digits(value) or (("%.15g"):format(value):gsub("[^0-9a-z+-]+", "."))
  elseif kind == "table" then
    return (value[1] ~= nil or getmetatable(value)) and "a list" or "an object"
  end
  return (kind == "nil" or kind == "boolean") and tostring(value) or "a " .. kind
end

return describe
