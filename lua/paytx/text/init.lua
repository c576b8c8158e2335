-- Other people's text on a screen: made harmless, and measured in cells.
local text = {}

local NOT_PLAIN = "[^ -~]"
local ASCII_RUN = "^[^\128-\255]*()"
local ELLIPSIS = "…"
local REPLACEMENT = "\239\191\189"

-- The least code point that may take two, three and four bytes.
local SHORTEST = { nil, 0x80, 0x800, 0x10000 }

---@param source string
---@param at integer
---@return integer? code nil where the bytes are not UTF-8
---@return integer size in bytes
local function decode(source, at)
  local lead = source:byte(at)
  if lead < 0x80 then
    return lead, 1
  elseif lead < 0xC2 or lead > 0xF4 then
    return nil, 1
  end
  local size = lead < 0xE0 and 2 or lead < 0xF0 and 3 or 4
  local code = lead % (size == 2 and 32 or size == 3 and 16 or 8)
  for offset = 1, size - 1 do
    local byte = source:byte(at + offset)
    if not byte or byte < 0x80 or byte > 0xBF then
      return nil, 1
    end
    code = code * 64 + byte - 0x80
  end
  if code < SHORTEST[size] or code > 0x10FFFF or (code >= 0xD800 and code <= 0xDFFF) then
    return nil, 1
  end
  return code, size
end

---C0, DEL, C1, the line and paragraph separators, and whatever changes the direction of text.
---@param code integer
---@return boolean
local function is_control(code)
  return code < 0x20
    or (code >= 0x7F and code <= 0x9F)
    or code == 0x61C
    or code == 0x200E
    or code == 0x200F
    or (code >= 0x2028 and code <= 0x202E)
    or (code >= 0x2066 and code <= 0x2069)
end

---@param code integer?
---@return integer
local function cells(code)
  return code and code >= 0x300 and require("paytx.text.widths")(code) or 1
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
    if not code or is_control(code) then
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
  return SPELLINGS[code] or (code < 0x80 and "\\x%02x" or "\\u%04x"):format(code)
end

---One line in which control characters are spelled out: `\n`, `\x1b`, `\u202e`.
---@param source string
---@return string
function text.visible(source)
  return text.replace_controls(source, as_escape)
end

---@param code integer
---@return string
local function as_blank(code)
  return ((code >= 9 and code <= 13) or code == 0x85 or code == 0x2028 or code == 0x2029) and " " or ""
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
    width, at = width + cells(code), at + size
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
    width = width + cells(code)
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

return text
