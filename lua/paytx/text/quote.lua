-- Names a value in a message. Text is quoted whole or not at all, since a piece of a secret could not be scrubbed.
local digits = require("paytx.text.digits")

---@class paytx.text.quote
local quote = {}

local LONGEST_QUOTE = 40

---@param value any
---@return string description printable ASCII
function quote.value(value)
  local kind = type(value)
  if kind == "string" then
    if #value > LONGEST_QUOTE or value:find("[^ -~]") then
      return ("a text of %d bytes"):format(#value)
    end
    return '"' .. value .. '"'
  elseif kind == "number" then
    -- The substitution undoes the locale's decimal point.
    return digits.of(value) or (("%.15g"):format(value):gsub("[^0-9a-z+-]+", "."))
  elseif kind == "table" then
    local is_list = value[1] ~= nil or getmetatable(value)
    return is_list and "a list" or "an object"
  elseif kind == "nil" or kind == "boolean" then
    return tostring(value)
  end
  return "a " .. kind
end

---A client secret is easily pasted for the id that it starts with.
---@param id string
---@return string shown
function quote.id(id)
  return (id:gsub("_secret_.*", "_secret_***"))
end

return quote
