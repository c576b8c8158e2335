-- Makes foreign text fit for a one-line message in a log or a terminal.

---@class paytx.text.excerpt
local excerpt = {}

---@return string
local function blank()
  return " "
end

---@param source string
---@param limit integer bytes to keep
---@return string line valid UTF-8 with no control character
function excerpt.of(source, limit)
  local start = source:sub(1, limit * 4)
  local line = require("paytx.text").replace_controls(start, blank):gsub("  +", " "):match("^ ?(.-) ?$")
  if #line <= limit and #start == #source then
    return line
  end
  return (line:sub(1, limit + 1):gsub(".[\128-\191]*$", "")) .. "..."
end

return excerpt
