-- Reads a saved file, or standard input, up to a limit, and converts its bytes to UTF-8 text with "\n" line ends.
local text = require("paytx.text")

---@class paytx.cli.ids.file
local file = {}

local REPLACEMENT = 0xFFFD

-- Where Windows-1252 departs from Latin-1: the bytes 0x80 to 0x9F.
-- stylua: ignore
local WINDOWS_1252 = {
  0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0x008D,
  0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A,
  0x0153, 0x009D, 0x017E, 0x0178,
}

local SIGNATURES = {
  ["PK\3\4"] = "a spreadsheet (.xlsx, .ods or .numbers) or another ZIP file; save it as CSV",
  ["\208\207\17\224"] = "a spreadsheet (.xls, or .xlsx with a password); save it as CSV",
  ["%PDF-"] = "a PDF; export the ids and save it as CSV",
  ["{\\rtf"] = "rich text; save it as plain text",
  ["\31\139"] = "compressed; unpack it first",
  ["\255\254\0\0"] = "UTF-32; save it as UTF-8",
  ["\0\0\254\255"] = "UTF-32; save it as UTF-8",
}

---@param code integer
---@return string
local function to_utf8(code)
  local tail, room = "", 0x80
  while code >= room do
    tail = string.char(0x80 + code % 64) .. tail
    code, room = math.floor(code / 64), math.floor(0x40 / 2 ^ #tail)
  end
  return string.char(tail == "" and code or 0x100 - 2 * room + code) .. tail
end

---@param bytes string
---@return string
local function from_windows_1252(bytes)
  local characters = {}
  for byte = 0x80, 0xFF do
    characters[string.char(byte)] = to_utf8(WINDOWS_1252[byte - 0x7F] or byte)
  end
  return (bytes:gsub("[\128-\255]", characters))
end

---@param pair string two bytes, or one at the end of a file that was cut short
---@param big_endian boolean
---@return integer
local function code_unit(pair, big_endian)
  local first, second = pair:byte(1, 2)
  if not second then
    return REPLACEMENT
  elseif big_endian then
    return first * 256 + second
  end
  return second * 256 + first
end

---@param bytes string
---@param big_endian boolean
---@return string
local function from_utf16(bytes, big_endian)
  local lead
  local function convert(pair)
    local unit, before = code_unit(pair, big_endian), lead
    lead = nil
    if unit >= 0xDC00 and unit <= 0xDFFF then
      return to_utf8(before and 0x10000 + (before - 0xD800) * 0x400 + unit - 0xDC00 or REPLACEMENT)
    end
    local unpaired = before and to_utf8(REPLACEMENT) or ""
    if unit >= 0xD800 and unit <= 0xDBFF then
      lead = unit
      return unpaired
    end
    return unpaired .. to_utf8(unit)
  end
  return (bytes:gsub("..?", convert))
end

---Without a byte-order mark, UTF-16 shows in the zero that goes with each ASCII character.
---@param bytes string
---@return "big"|"little"|nil
local function utf16_order(bytes)
  local mark = bytes:sub(1, 2)
  if mark == "\254\255" or mark == "\255\254" then
    return mark == "\254\255" and "big" or "little"
  end
  local sample, zeros = math.min(#bytes, 1024), { [0] = 0, 0 }
  for at = 1, sample do
    zeros[at % 2] = zeros[at % 2] + (bytes:byte(at) == 0 and 1 or 0)
  end
  if zeros[1] > sample / 4 then
    return "big"
  elseif zeros[0] > sample / 4 then
    return "little"
  end
  return nil
end

---This searches first, since gsub copies a large file byte by byte even when it finds nothing.
---@param content string
---@param old string with no magic characters
---@param new string
---@return string
local function replace(content, old, new)
  if not content:find(old, 1, true) then
    return content
  end
  return (content:gsub(old, new))
end

---@param content string
---@return string
local function with_plain_line_ends(content)
  for _, line_end in ipairs({ "\r\r\n", "\r\n", "\r", "\194\133", "\226\128\168", "\226\128\169" }) do
    content = replace(content, line_end, "\n")
  end
  return content
end

---@param bytes string
---@return string? content
---@return string? what the file is instead, and what to do
function file.decode(bytes)
  for signature, what in pairs(SIGNATURES) do
    if bytes:sub(1, #signature) == signature then
      return nil, what
    end
  end
  local content, order = bytes, utf16_order(bytes)
  if order then
    content = from_utf16(bytes, order == "big")
  end
  if content:find("\0", 1, true) then
    return nil, "not plain text (it holds NUL bytes); save it as CSV"
  end
  -- Files that were joined have a byte-order mark at each seam. DOS ends a file with Ctrl-Z.
  content = replace(content:sub(1, content:sub(-1) == "\26" and -2 or -1), "\239\187\191", "")
  if not text.is_utf8(content) then
    content = from_windows_1252(content)
  end
  return with_plain_line_ends(content)
end

local MAX_BYTES = 64 * 1024 * 1024
local TOO_LARGE = "is over 64 MiB, too large for a list of ids; save the id column alone, or split the file"

---@param handle file*
---@return integer bytes that are yet to be read; 0 for a pipe, which does not tell
local function size_left(handle)
  local start = handle:seek()
  local size = start and handle:seek("end")
  if not size then
    return 0
  end
  handle:seek("set", start)
  return size - start
end

---@param handle file*
---@return string? bytes
---@return string? problem
local function read_capped(handle)
  local announced, chunks, total = size_left(handle), {}, 0
  repeat
    local chunk, message = handle:read(65536)
    if message then
      return nil, "cannot be read: " .. message:lower()
    elseif not chunk then
      return table.concat(chunks)
    end
    chunks[#chunks + 1], total = chunk, total + #chunk
  until math.max(announced, total) > MAX_BYTES
  return nil, TOO_LARGE
end

---@param path string "-" for standard input
---@return string? bytes
---@return string? problem worded to follow the file's name
function file.read(path)
  if path == "-" then
    return read_capped(io.stdin)
  end
  local handle, message = io.open(path, "rb")
  if not handle then
    return nil, "cannot be opened: " .. tostring(message):match("[^:]*$"):sub(2):lower()
  end
  local bytes, problem = read_capped(handle)
  handle:close()
  return bytes, problem
end

return file
