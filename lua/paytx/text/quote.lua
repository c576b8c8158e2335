-- Other people's values in a message.
local digits = require("paytx.text.digits")

---@class paytx.text.quote
local quote = {}

local LONGEST_QUOTE = 40

---Text is quoted whole or not at all, since a piece of a secret could not be scrubbed.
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

---@return string
local function blank()
  return " "
end

---Makes foreign text fit for a one-line message in a log or a terminal.
---@param source string
---@param limit integer bytes to keep
---@return string line valid UTF-8 with no control character
function quote.excerpt(source, limit)
  local start = source:sub(1, limit * 4)
  local line = require("paytx.text").replace_controls(start, blank):gsub("  +", " "):match("^ ?(.-) ?$")
  if #line <= limit and #start == #source then
    return line
  end
  return (line:sub(1, limit + 1):gsub(".[\128-\191]*$", "")) .. "..."
end

return quote
