-- Makes foreign text fit for a one-line message in a log or a terminal.
local decode = require("paytx.json").decode

-- C1 controls, the line and paragraph separators, and the marks that reorder text.
local INVISIBLE = { "\194[\128-\159]", "\226\128[\142\143\168-\174]", "\226\129[\166-\169]" }

---@param sequence string a byte above 127 and the continuation bytes after it
---@return string
local function well_formed(sequence)
  if not decode('"' .. sequence .. '"') then
    return "?"
  end
  for _, pattern in ipairs(INVISIBLE) do
    if sequence:find(pattern) then
      return " "
    end
  end
  return sequence
end

---@param text string
---@param limit integer bytes to keep
---@return string line valid UTF-8 with no control character
return function(text, limit)
  local line = text:sub(1, limit * 4):gsub("[\128-\255][\128-\191]*", well_formed):gsub("[^!-~\128-\255]+", " ")
  line = line:gsub("^ ", ""):gsub(" $", "")
  if #line <= limit and #text <= limit * 4 then
    return line
  end
  return (line:sub(1, limit + 1):gsub(".[\128-\191]*$", "")) .. "..."
end
