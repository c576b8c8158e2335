-- Splits delimited text into rows of trimmed cells.
---@class paytx.cli.ids.rows
local rows = {}

---@class paytx.cli.Row
---@field [integer] string
---@field line integer where it starts
---@field filled integer how many cells hold something
---@field broken? boolean a quote in it is never closed, so nothing after it can be trusted

-- Text copied from a web page brings no-break, narrow, wide and zero-width spaces, and direction marks.
local ODD_SPACES = { "\194\160", "\226\128[\128-\143\170-\175]", "\226\129\160", "\227\128\128" }

---@param cell string
---@return string
local function trim(cell)
  if cell:find("[\194\226\227]") then
    for _, space in ipairs(ODD_SPACES) do
      cell = cell:gsub(space, " ")
    end
  end
  local first = cell:find("%S")
  return first and cell:match(".*%S", first) or ""
end

---@param content string
---@param at integer just after an opening quote
---@return integer?
local function find_closing_quote(content, at)
  local quote = content:find('"', at, true)
  while quote and content:sub(quote + 1, quote + 1) == '"' do
    quote = content:find('"', quote + 2, true)
  end
  return quote
end

---@param content string
---@param at integer
---@param boundary string a pattern for what ends a cell
---@return string? cell nil when its quote is not closed
---@return integer ending where the cell's boundary is
---@return integer line_ends inside the cell
local function read_cell(content, at, boundary)
  local _, opening = content:find('^ *"', at)
  local closing = opening and find_closing_quote(content, opening + 1)
  local ending = content:find(boundary, closing or at) or #content + 1
  if not opening then
    return content:sub(at, ending - 1), ending, 0
  elseif not closing then
    return nil, ending, 0
  end
  local quoted, rest = content:sub(opening + 1, closing - 1), content:sub(closing + 1, ending - 1)
  local _, line_ends = quoted:gsub("\n", "")
  -- A stray quote would pair up with the next one in the file, and swallow the rows between them.
  if line_ends > 0 and rest:find("%S") then
    return nil, ending, 0
  end
  return quoted:gsub('""', '"') .. rest, ending, line_ends
end

---Iterates over the rows that hold something. A broken row is the last.
---@param content string with "\n" line ends
---@param delimiter string
---@return fun(): paytx.cli.Row?
function rows.each(content, delimiter)
  local boundary, at, line = "[\n" .. delimiter .. "]", 1, 1

  ---@return paytx.cli.Row
  local function read_row()
    local row = { line = line, filled = 0 }
    repeat
      local cell, ending, line_ends = read_cell(content, at, boundary)
      if not cell then
        at, row.broken = #content + 1, true
        return row
      end
      cell = trim(cell)
      row[#row + 1], row.filled = cell, row.filled + (cell == "" and 0 or 1)
      at, line = ending + 1, line + line_ends
    until content:sub(ending, ending) ~= delimiter
    line = line + 1
    return row
  end

  return function()
    while at <= #content do
      local row = read_row()
      if row.filled > 0 or row.broken then
        return row
      end
    end
  end
end

return rows
