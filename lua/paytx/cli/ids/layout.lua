-- Works out from the top of a file how its cells are parted, where its header is, and which column holds the ids.
local rows = require("paytx.cli.ids.rows")
local text = require("paytx.text")

local layout = {}

---@class paytx.cli.Layout
---@field delimiter string
---@field header? paytx.cli.Row without one, each line is an id
---@field column? integer

---@class paytx.cli.Candidate: paytx.cli.Layout
---@field rank integer
---@field matches integer[] every column of that rank

---How the top of the file looks under one delimiter.
---@class paytx.cli.Reading
---@field delimiter string
---@field share number of the rows that hold several values
---@field cuts integer how often the delimiter parts two cells
---@field widest? paytx.cli.Row

local DELIMITERS = { ",", ";", "\t", "|" }
local SAMPLE_ROWS = 100

-- The lower rank wins.
local EXACT, ALIKE, PLAIN_ID = 1, 2, 3
local HEADINGS = { transactionid = ALIKE, transactionids = ALIKE, txnid = ALIKE, id = PLAIN_ID, ids = PLAIN_ID }

---@param capital string the second byte of a Latin-1 capital letter
---@return string
local function small_letter(capital)
  return "\195" .. string.char(capital:byte() + 32)
end

---A heading without its case, spaces, dashes and punctuation.
---@param heading string
---@return string
local function essence(heading)
  heading = heading:lower():gsub("\195([\128-\158])", small_letter):gsub("\226\128[\144-\149]", "")
  return (heading:gsub("[%s%p]", ""))
end

---@param heading string
---@param wanted string?
---@return integer?
local function rank_of(heading, wanted)
  if not wanted then
    return HEADINGS[essence(heading)]
  end
  return heading == wanted and EXACT or essence(heading) ~= "" and essence(heading) == essence(wanted) and ALIKE or nil
end

---@param row paytx.cli.Row
---@return boolean
local function holds_data(row)
  for _, cell in ipairs(row) do
    if cell:find("^%d") or cell:find("%d%d%d") or cell:find("@") then
      return true
    end
  end
  return false
end

---@param row paytx.cli.Row
---@param delimiter string
---@param wanted string?
---@return paytx.cli.Candidate?
local function as_header(row, delimiter, wanted)
  local best, matches = math.huge, {}
  for column, cell in ipairs(row) do
    local rank = rank_of(cell, wanted)
    if rank and rank < best then
      best, matches = rank, { column }
    elseif rank == best then
      matches[#matches + 1] = column
    end
  end
  -- Among data, "ID" is Idaho or Indonesia.
  if #matches > 0 and not (best == PLAIN_ID and holds_data(row)) then
    return { delimiter = delimiter, header = row, column = matches[1], rank = best, matches = matches }
  end
end

---Files that were joined have a header each.
---@param row paytx.cli.Row below the first header
---@param wanted string?
---@return integer? column of the ids, if the row is a header
function layout.heads(row, wanted)
  local header = not holds_data(row) and as_header(row, "", wanted)
  return header and header.column or nil
end

---A title or a note above the header may use a heading's words too, but it has fewer cells.
---@param candidate paytx.cli.Candidate
---@param best paytx.cli.Candidate?
---@return boolean
local function beats(candidate, best)
  if not best then
    return true
  end
  local cells, best_cells = candidate.header.filled, best.header.filled
  if candidate.header.line == best.header.line and cells == best_cells then
    return #candidate.header > #best.header
  elseif cells == best_cells then
    return candidate.rank < best.rank and (cells == 1 or holds_data(best.header))
  end
  return cells > best_cells and (best_cells == 1 or holds_data(best.header) or candidate.rank < best.rank)
end

---@param content string
---@param delimiter string
---@return paytx.cli.Row[]
local function sample(content, delimiter)
  local top = {}
  for row in rows.each(content, delimiter) do
    top[#top + 1] = row
    if #top == SAMPLE_ROWS then
      break
    end
  end
  return top
end

---@param top paytx.cli.Row[]
---@param delimiter string
---@return paytx.cli.Reading
local function survey(top, delimiter)
  local reading = { delimiter = delimiter, share = 0, cuts = 0 }
  for _, row in ipairs(top) do
    reading.share = reading.share + (row.filled > 1 and 1 or 0)
    reading.cuts = reading.cuts + math.max(#row - 1, 0)
    reading.widest = (not reading.widest or row.filled > reading.widest.filled) and row or reading.widest
  end
  reading.share = reading.share / math.max(#top, 1)
  return reading
end

---@param row paytx.cli.Row
---@return string
local function name_columns(row)
  local names = {}
  for _, cell in ipairs(row) do
    names[#names + 1] = cell ~= "" and #names < 50 and ('"%s"'):format(text.truncate(cell, 40)) or nil
  end
  return ("line %d has the columns %s"):format(row.line, table.concat(names, ", "))
end

---@param best paytx.cli.Candidate
---@return paytx.cli.Layout?
---@return string? problem
local function with_header(best)
  if #best.matches == 1 then
    return best
  end
  local problem = 'several columns are headed like "%s" (%s); give them different names, or pick one with --column'
  return nil, problem:format(best.header[best.column], name_columns(best.header))
end

---@param content string
---@param wanted string? the heading that the user gave
---@return paytx.cli.Layout?
---@return string? problem
function layout.detect(content, wanted)
  local best, plain, tabular
  for _, delimiter in ipairs(DELIMITERS) do
    local top = sample(content, delimiter)
    local reading = survey(top, delimiter)
    for _, row in ipairs(top) do
      local candidate = as_header(row, delimiter, wanted)
      best = candidate and beats(candidate, best) and candidate or best
    end
    plain = (not plain or reading.cuts > plain.cuts) and reading or plain
    tabular = reading.share > (tabular and tabular.share or 0.5) and reading or tabular
  end
  local widest = (tabular or plain).widest
  if best then
    return with_header(best)
  elseif wanted and widest then
    return nil, ('no column is headed "%s"; %s'):format(wanted, name_columns(widest))
  elseif tabular then
    local problem = 'no column is headed like "transaction id" or "id" (%s); pick one with --column, or add a header'
    return nil, problem:format(name_columns(tabular.widest))
  end
  return { delimiter = plain.delimiter }
end

return layout
