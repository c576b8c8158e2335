-- Letter case and order that ignore the locale. Lua's own follow it, and a Turkish one would spoil "inr".

---@class paytx.text.ascii
local ascii = {}

local SPACE = (" "):byte()
local LOWER, UPPER = {}, {}
for code = ("A"):byte(), ("Z"):byte() do
  local upper, lower = string.char(code), string.char(code + 32)
  LOWER[upper], UPPER[lower] = lower, upper
end

---@param text string
---@return string
function ascii.lower(text)
  if jit then
    return text:lower() -- LuaJIT's own ignores the locale, and is compiled.
  end
  return (text:gsub("[A-Z]", LOWER))
end

---@param text string
---@return string
function ascii.upper(text)
  return (text:gsub("[a-z]", UPPER))
end

---@param text string
---@return string text without the space around it
function ascii.trim(text)
  if text ~= "" and text:byte(1) > SPACE and text:byte(-1) > SPACE then
    return text -- This spares most calls the patterns, which LuaJIT does not compile.
  end
  return text:match("^.*[^ \t-\r]", text:find("[^ \t-\r]") or 1) or ""
end

---@param left string
---@param right string
---@return boolean
local function comes_before(left, right)
  for at = 1, math.min(#left, #right) do
    local a, b = left:byte(at), right:byte(at)
    if a ~= b then
      return a < b
    end
  end
  return #left < #right
end

---Sorts in place, by bytes.
---@param list string[]
function ascii.sort(list)
  if os.setlocale(nil, "collate") == "C" then
    table.sort(list)
  else
    table.sort(list, comes_before)
  end
end

return ascii
