-- Reads ids from whatever file a person saved.
local file = require("paytx.cli.ids.file")
local layout = require("paytx.cli.ids.layout")
local rows = require("paytx.cli.ids.rows")

---@class paytx.cli.ids
local ids = {}

-- A word with this many digits looks like an id. A year has four.
local FEWEST_DIGITS = 5
-- A spreadsheet keeps this many digits of a number, and writes zeros for the rest.
local EXACT_DIGITS = 15

---@class paytx.cli.Wanted
---@field id string
---@field line? integer
---@field file? string
---@field problem? string why it is not to be looked up

---@class paytx.cli.IdFile
---@field wanted paytx.cli.Wanted[]
---@field empty_lines integer[] the rows that hold something, but no id
---@field heading? string of the column that was read, in quotes
---@field passed_over string[] the other headings that could have meant the ids, likewise

-- The line that sums a sheet has one of these in its first column, where the ids often are.
local TOTAL_LABELS = { total = true, totals = true, subtotal = true, sum = true, ["grand total"] = true }

-- A spreadsheet rewrites a long number in one of these ways.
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

---Undoes what a spreadsheet or a data frame adds to digits, where nothing was lost by it.
---@param cell string
---@return string
local function unwrap(cell)
  local as_text = cell:match('^="(.*)"$') or cell:match("^'([^']+)'?$")
  if as_text then
    return as_text
  end
  local digits, zeros = cell:match("^([1-9]%d*)[.,](0+)$")
  if not digits or #digits > EXACT_DIGITS then
    return cell
  elseif #digits <= 3 and #zeros == 3 then
    return cell -- 417.000 may have its thousands grouped.
  end
  return digits
end

---@param row paytx.cli.Row
---@param from integer
---@return boolean
local function filled_from(row, from)
  return table.concat(row, "", math.min(from, #row + 1)) ~= ""
end

---@param row paytx.cli.Row
---@param shape paytx.cli.IdLayout
---@return string id
---@return string? problem
local function read_id(row, shape)
  local header = shape.header
  if not header or #header == 1 then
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

---Recognizes a Markdown code fence, or the line under a table's header.
---@param row paytx.cli.Row
---@return boolean
local function is_rule(row)
  local line = table.concat(row)
  return line:find("^```%a*$") ~= nil or line:find("^[:+ ]*[-=][-=][-=][-=:+ ]*$") ~= nil
end

---A line above the header is usually a title, but may be an id from a headerless list that was joined to the file.
---@param row paytx.cli.Row
---@param shape paytx.cli.IdLayout
---@return paytx.cli.Wanted?
local function stray_id(row, shape)
  local cell = row[shape.column] or ""
  if row.filled == 1 then
    cell = table.concat(row)
  end
  if cell:find("^[%w_]+$") and select(2, cell:gsub("%d", "")) >= FEWEST_DIGITS then
    local problem = "it stands above the header on line %d; move it below if it is an id, or else remove it"
    return { id = cell, line = row.line, problem = problem:format(shape.header.line) }
  end
end

---@param found paytx.cli.IdFile is added to
---@param row paytx.cli.Row below the header
---@param shape paytx.cli.IdLayout
---@param column string? the heading that the user gave
---@return string? problem with the whole file
local function add_row(found, row, shape, column)
  local cell, problem = read_id(row, shape)
  local id = unwrap(cell)
  if id == "" or TOTAL_LABELS[id:lower():gsub(":$", "")] then
    found.empty_lines[#found.empty_lines + 1] = row.line
    return nil
  end
  -- Files that were joined have a header each.
  if shape.header then
    local choice = not layout.holds_data(row) and layout.choose(row, column)
    if choice and choice.columns[1] ~= shape.choice.columns[1] then
      return ("has a second header on line %d, with the ids in another column; split it there"):format(row.line)
    elseif choice or id == shape.header[shape.column] then
      return nil
    end
  end
  found.wanted[#found.wanted + 1] = { id = id, line = row.line, problem = problem or damage(id) }
  return nil
end

---@param content string
---@param shape paytx.cli.IdLayout
---@param column string? the heading that the user gave
---@return paytx.cli.IdFile?
---@return string? problem
local function collect(content, shape, column)
  local found, header_line = { wanted = {}, empty_lines = {}, passed_over = {} }, 0
  if shape.header then
    header_line = shape.header.line
    found.heading, found.passed_over = layout.quote(shape.header[shape.column]), shape.choice.passed_over
  end
  for row in rows.each(content, shape.delimiter) do
    if row.broken then
      return nil, ("has a quote on line %d that is never closed"):format(row.line)
    elseif row.line < header_line then
      found.wanted[#found.wanted + 1] = stray_id(row, shape)
    elseif row.line > header_line and not is_rule(row) then
      local problem = add_row(found, row, shape, column)
      if problem then
        return nil, problem
      end
    end
  end
  if #found.wanted == 0 then
    return nil, found.heading and "holds no ids under " .. found.heading or "holds no ids"
  end
  return found
end

---@param bytes string
---@param column string? the heading of the ids
---@param fits (fun(id: string): boolean)? whether an id has a shape of the account's
---@return paytx.cli.IdFile?
---@return string? problem worded to follow the file's name
function ids.parse(bytes, column, fits)
  local content, what = file.decode(bytes)
  if not content then
    return nil, "is " .. what
  end
  -- Excel's hint about the delimiter is no row.
  content = content:sub(content:match('^"?sep=.?"?()\n') or 1)
  local shape, problem = layout.detect(content, column, fits)
  if not shape then
    return nil, "is unclear: " .. problem
  end
  return collect(content, shape, column)
end

---@param path string "-" for standard input
---@param column string?
---@param fits (fun(id: string): boolean)?
---@return paytx.cli.IdFile?
---@return string? problem as from `parse`
function ids.read(path, column, fits)
  local bytes, problem = file.read(path)
  if not bytes then
    return nil, problem
  end
  return ids.parse(bytes, column, fits)
end

return ids
