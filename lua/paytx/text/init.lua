-- Other people's text on a screen: made harmless, and measured in cells.

---@class paytx.text
local text = {}

local NOT_PLAIN = "[^ -~]"
local ASCII_RUN = "^[^\128-\255]*()"
local ELLIPSIS = "…"
local REPLACEMENT = "\239\191\189"

-- Each table is by the size of a sequence: the least code point that may take it, and the mark in its first byte.
local LEAST_CODES = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 }
local LEAD_MARKS = { [2] = 0xC0, [3] = 0xE0, [4] = 0xF0 }

-- These are C0, DEL, C1, the line and paragraph separators, and whatever changes the direction of text.
local CONTROL_RANGES =
  { { 0, 0x1F }, { 0x7F, 0x9F }, { 0x61C, 0x61C }, { 0x200E, 0x200F }, { 0x2028, 0x202E }, { 0x2066, 0x2069 } }

---@type table<integer, true>
local CONTROLS = {}
for _, range in ipairs(CONTROL_RANGES) do
  for code = range[1], range[2] do
    CONTROLS[code] = true
  end
end

---@param source string
---@param at integer
---@return integer? code nil where the bytes are not UTF-8
---@return integer size in bytes
local function decode(source, at)
  local lead, size = source:byte(at), 4
  if lead < 0x80 then
    return lead, 1
  elseif lead < 0xC2 or lead > 0xF4 then
    return nil, 1
  elseif lead < 0xE0 then
    size = 2
  elseif lead < 0xF0 then
    size = 3
  end
  local code = lead - LEAD_MARKS[size]
  for offset = 1, size - 1 do
    local byte = source:byte(at + offset)
    if not byte or byte < 0x80 or byte > 0xBF then
      return nil, 1
    end
    code = code * 64 + byte - 0x80
  end
  local is_surrogate = code >= 0xD800 and code <= 0xDFFF
  if is_surrogate or code < LEAST_CODES[size] or code > 0x10FFFF then
    return nil, 1
  end
  return code, size
end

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

local is_zero, is_double

---The table of widths is loaded only for a character that may need it.
---@param code integer? nil for a byte that is not UTF-8
---@return integer
local function width_of(code)
  if not code or code < 0x300 then
    return 1
  elseif not is_zero then
    local widths = require("paytx.text.widths")
    is_zero, is_double = membership(widths.ZERO), membership(widths.DOUBLE)
  end
  if is_zero(code) then
    return 0
  end
  return is_double(code) and 2 or 1
end

---@param source string
---@return boolean
function text.is_utf8(source)
  local at = source:match(ASCII_RUN)
  while at <= #source do
    local code, size = decode(source, at)
    if not code then
      return false
    end
    at = source:match(ASCII_RUN, at + size)
  end
  return true
end

---Replaces each control character with what `spell` gives, and each byte that is not UTF-8 with U+FFFD.
---@param source string
---@param spell fun(code: integer): string
---@return string
function text.replace_controls(source, spell)
  local at = source:find(NOT_PLAIN)
  if not at then
    return source
  end
  local pieces, kept_from = {}, 1
  while at do
    local code, size = decode(source, at)
    if not code or CONTROLS[code] then
      pieces[#pieces + 1] = source:sub(kept_from, at - 1) .. (code and spell(code) or REPLACEMENT)
      kept_from = at + size
    end
    at = source:find(NOT_PLAIN, at + size)
  end
  return table.concat(pieces) .. source:sub(kept_from)
end

local SPELLINGS = { [9] = "\\t", [10] = "\\n", [13] = "\\r" }

---@param code integer
---@return string
local function as_escape(code)
  local form = code < 0x80 and "\\x%02x" or "\\u%04x"
  return SPELLINGS[code] or form:format(code)
end

---One line in which control characters are spelled out: `\n`, `\x1b`, `\u202e`.
---@param source string
---@return string
function text.visible(source)
  return text.replace_controls(source, as_escape)
end

-- These are the tab and the line ends.
local SPACES =
  { [9] = " ", [10] = " ", [11] = " ", [12] = " ", [13] = " ", [0x85] = " ", [0x2028] = " ", [0x2029] = " " }

---@param code integer
---@return string
local function as_blank(code)
  return SPACES[code] or ""
end

-- Whole sequences go first, so that their parameters do not stay behind as litter.
local SEQUENCES = {
  "\27%[[0-?]*[ -/]*[@-~]",
  "\194\155[0-?]*[ -/]*[@-~]",
  "\27[%]PX^_][^\7\27]*\7",
  "\27[%]PX^_][^\7\27]*\27\\",
  "\27[ -/]*[0-~]",
}

---One line with no terminal escape or control character in it. Tabs and line ends become spaces.
---@param source string
---@return string
function text.strip(source)
  if not source:find(NOT_PLAIN) then
    return source
  end
  for _, sequence in ipairs(SEQUENCES) do
    source = source:gsub(sequence, "")
  end
  return text.replace_controls(source, as_blank)
end

---@param line string with no control characters
---@return integer cells
function text.width(line)
  if not line:find(NOT_PLAIN) then
    return #line
  end
  local width, at = 0, 1
  while at <= #line do
    local code, size = decode(line, at)
    width, at = width + width_of(code), at + size
  end
  return width
end

---Cuts a line that is wider than `limit` cells between two characters, and ends it with an ellipsis.
---@param line string with no control characters
---@param limit integer at least 1
---@return string
function text.truncate(line, limit)
  if text.width(line) <= limit then
    return line
  end
  local width, at = 0, 1
  while true do
    local code, size = decode(line, at)
    width = width + width_of(code)
    if width >= limit then
      return line:sub(1, at - 1) .. ELLIPSIS
    end
    at = at + size
  end
end

---@param line string with no control characters
---@param width integer cells
---@param align? "left"|"right" left by default
---@return string
function text.pad(line, width, align)
  local space = (" "):rep(width - text.width(line))
  return align == "right" and space .. line or line .. space
end

---Breaks a line between its words. A word that is too long stays whole, since it may be an id or a path to copy.
---@param line string with no control characters
---@param first integer cells for the first piece
---@param later integer? cells for each of the others; by default, as many
---@return string[] pieces at least one
function text.wrap(line, first, later)
  local pieces, room, used = { "" }, first, 0
  for gap, word in line:gmatch("( *)([^ ]+)") do
    local width = text.width(word)
    if used > 0 and used + #gap + width > room then
      pieces[#pieces + 1], room, used = word, later or first, width
    else
      pieces[#pieces], used = pieces[#pieces] .. gap .. word, used + #gap + width
    end
  end
  return pieces
end

return text
