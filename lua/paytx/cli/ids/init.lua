-- Reads ids from whatever file a person saved.
local encoding = require("paytx.cli.ids.encoding")
local layout = require("paytx.cli.ids.layout")
local rows = require("paytx.cli.ids.rows")

local ids = {}

local MAX_BYTES = 64 * 1024 * 1024
local TOO_LARGE = "is over 64 MiB, too large for a list of ids; save the id column alone, or split the file"
-- That make a word look like an id. A year has four.
local FEWEST_DIGITS = 5

---@class paytx.cli.Wanted
---@field id string
---@field line? integer
---@field file? string
---@field problem? string why it is not to be looked up

-- What a spreadsheet makes of a long number.
local MANGLED = {
  "^%d+[.,]%d+[eE][+-]?%d+$",
  "^%d+[eE][+-]%d+$",
  "^%d+[.,]0+$",
  "^%d%d?%d?[.,' ]%d%d%d[%d.,' ]*$",
  "^##+$",
}

---@param id string
---@return string?
local function damage(id)
  for _, pattern in ipairs(MANGLED) do
    if id:find(pattern) then
      return "a spreadsheet has rewritten this id as a number; format the column as text, and paste the ids in again"
    end
  end
end

---@param row paytx.cli.Row
---@param from integer
---@return boolean
local function filled_from(row, from)
  return table.concat(row, "", math.min(from, #row + 1)) ~= ""
end

---@param row paytx.cli.Row
---@param shape paytx.cli.Layout
---@return string id
---@return string? problem
local function read_id(row, shape)
  local header = shape.header
  if not header or header.filled == 1 and not header[2] then
    if row.filled == 1 then
      return table.concat(row)
    end
    local line = table.concat(row, shape.delimiter)
    return line, damage(line) or "the line holds several values; put one id on each line"
  end
  local id = row[shape.column] or ""
  -- A delimiter that lacks its quotes shifts the later cells, and cuts a number like 2,300,417 short.
  if filled_from(row, #header + 1) and (shape.column > 1 or id:find("^%d%d?%d?$")) then
    return table.concat(row, shape.delimiter), "the line has more cells than the header, so its id cannot be told"
  end
  return id
end

---A Markdown code fence, or the line under a table's header.
---@param row paytx.cli.Row
---@return boolean
local function is_rule(row)
  local line = table.concat(row)
  return line:find("^```%a*$") ~= nil or line:find("^[:+ ]*[-=][-=][-=][-=:+ ]*$") ~= nil
end

---What stands above the header is a title, unless a list without one was joined to the file.
---@param row paytx.cli.Row
---@param shape paytx.cli.Layout
---@return paytx.cli.Wanted?
local function stray_id(row, shape)
  local cell = row.filled == 1 and table.concat(row) or row[shape.column] or ""
  if cell:find("^[%w_]+$") and select(2, cell:gsub("%d", "")) >= FEWEST_DIGITS then
    local problem = "it stands above the header on line %d; move it below if it is an id, or else remove it"
    return { id = cell, line = row.line, problem = problem:format(shape.header.line) }
  end
end

---@param content string
---@param shape paytx.cli.Layout
---@param column string? the heading that the user gave
---@return paytx.cli.Wanted[]? wanted
---@return integer[]|string empty_lines or the problem
local function collect(content, shape, column)
  local wanted, empty_lines, header_line = {}, {}, shape.header and shape.header.line or 0
  for row in rows.each(content, shape.delimiter) do
    if row.broken then
      return nil, ("has a quote on line %d that is never closed"):format(row.line)
    elseif row.line < header_line then
      wanted[#wanted + 1] = stray_id(row, shape)
    elseif row.line > header_line and not is_rule(row) then
      local id, problem = read_id(row, shape)
      -- Both are ways to make a spreadsheet keep digits as text.
      id = id:match('^="(.*)"$') or id:match("^'([^']+)'?$") or id
      local headed = shape.header and layout.heads(row, column)
      if id == "" then
        empty_lines[#empty_lines + 1] = row.line
      elseif headed and headed ~= shape.column then
        return nil, ("has a second header on line %d, with the ids in another column; split it there"):format(row.line)
      elseif not (headed or shape.header and id == shape.header[shape.column]) then
        wanted[#wanted + 1] = { id = id, line = row.line, problem = problem or damage(id) }
      end
    end
  end
  if #wanted == 0 then
    return nil, "holds no ids"
  end
  return wanted, empty_lines
end

---@param bytes string
---@param column string? the heading of the ids
---@return paytx.cli.Wanted[]? wanted
---@return integer[]|string empty_lines the rows with something but no id; or the problem, to follow the file's name
function ids.parse(bytes, column)
  local content, what = encoding.decode(bytes)
  if not content then
    return nil, "is " .. what
  end
  -- Excel's hint about the delimiter is no row.
  content = content:sub(content:match('^"?sep=.?"?()\n') or 1)
  local shape, problem = layout.detect(content, column)
  if not shape then
    return nil, "is unclear: " .. problem
  end
  return collect(content, shape, column)
end

---@param file file*
---@return integer bytes that are yet to be read; 0 for a pipe, which does not tell
local function size_left(file)
  local start = file:seek()
  local size = start and file:seek("end")
  return size and file:seek("set", start) and size - start or 0
end

---@param file file*
---@return string? bytes
---@return string? problem
local function read_capped(file)
  local announced, chunks, total = size_left(file), {}, 0
  repeat
    local chunk, message = file:read(65536)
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
---@param column string?
---@return paytx.cli.Wanted[]? wanted
---@return integer[]|string empty_lines or the problem, as from `parse`
function ids.read(path, column)
  local file = io.stdin
  if path ~= "-" then
    local opened, message = io.open(path, "rb")
    if not opened then
      return nil, "cannot be opened: " .. tostring(message):match("[^:]*$"):sub(2):lower()
    end
    file = opened
  end
  local bytes, problem = read_capped(file)
  if file ~= io.stdin then
    file:close()
  end
  if not bytes then
    return nil, problem --[[@as string]]
  end
  return ids.parse(bytes, column)
end

return ids
