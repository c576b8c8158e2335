-- Works out from the top of a file how its cells are separated, where its header is, and which column holds the ids.
local rows = require("paytx.cli.ids.rows")
local text = require("paytx.text")

---@class paytx.cli.ids.layout
local layout = {}

---@class paytx.cli.IdLayout
---@field delimiter string
---@field header? paytx.cli.Row without one, each line is an id
---@field column? integer
---@field choice? paytx.cli.Choice

---@class paytx.cli.Candidate: paytx.cli.IdLayout
---@field header paytx.cli.Row
---@field choice paytx.cli.Choice

---How the top of the file looks under one delimiter.
---@class paytx.cli.Reading
---@field delimiter string
---@field share number of the rows that hold several values
---@field cuts integer how often the delimiter separates two cells
---@field widest? paytx.cli.Row

local DELIMITERS = { ",", ";", "\t", "|" }
local SAMPLE_ROWS, MOST_NAMED = 100, 50

---@class paytx.cli.Choice
---@field rank integer the lower, the surer
---@field columns integer[] every column of that rank
---@field passed_over string[] the headings of a worse rank, in quotes

local EXACT, ALIKE, ENDS_ALIKE, PLAIN_ID, ANOTHER_ROWS = 1, 2, 3, 4, 5

local ENDINGS = { "transactionids?$", "txnids?$" }
-- "Parent transaction id" is another row's id, so even a plain "id" comes before it.
local LINK_WORDS = { "parent", "original", "related", "previous" }

---@param capital string the second byte of a Latin-1 capital letter
---@return string
local function small_letter(capital)
  return "\195" .. string.char(capital:byte() + 32)
end

---Gives a heading without its case, spaces, dashes and punctuation.
---@param heading string
---@return string
local function essence(heading)
  heading = heading:lower():gsub("\195([\128-\158])", small_letter):gsub("\226\128[\144-\149]", "")
  return (heading:gsub("[%s%p]", ""))
end

---@param prefix string what stands before "transaction id"
---@return integer
local function rank_of_prefix(prefix)
  for _, word in ipairs(LINK_WORDS) do
    if prefix:find(word, 1, true) then
      return ANOTHER_ROWS
    end
  end
  return prefix == "" and ALIKE or ENDS_ALIKE
end

---@param heading string
---@param wanted string? the heading that the user gave
---@return integer?
local function rank_of(heading, wanted)
  local letters = essence(heading)
  if heading == wanted then
    return EXACT
  elseif letters == "" then
    return nil
  elseif wanted then
    return letters == essence(wanted) and ALIKE or nil
  elseif heading:find(".[,;\t|].") then
    return nil -- These are several headings, which the wrong delimiter has left in one cell.
  end
  for _, ending in ipairs(ENDINGS) do
    local at = letters:find(ending)
    if at then
      return rank_of_prefix(letters:sub(1, at - 1))
    end
  end
  return letters:find("^ids?$") and PLAIN_ID
end

---@param heading string
---@return string
function layout.quote(heading)
  return ('"%s"'):format(text.truncate(heading, 40))
end

---@param row paytx.cli.Row
---@return boolean
function layout.holds_data(row)
  for _, cell in ipairs(row) do
    if cell:find("^%d") or cell:find("%d%d%d") or cell:find("@") then
      return true
    end
  end
  return false
end

---@param row paytx.cli.Row
---@param wanted string? the heading that the user gave
---@return paytx.cli.Choice? choice nil when the row is no header
function layout.choose(row, wanted)
  local ranks, best = {}, nil
  for column, cell in ipairs(row) do
    ranks[column] = rank_of(cell, wanted)
    if ranks[column] then
      best = math.min(best or ranks[column], ranks[column])
    end
  end
  -- Among data, "ID" is Idaho or Indonesia, and "no transaction id" is a remark.
  if not best or (best > ALIKE and layout.holds_data(row)) then
    return nil
  end
  local choice = { rank = best, columns = {}, passed_over = {} }
  for column, cell in ipairs(row) do
    if ranks[column] == best then
      choice.columns[#choice.columns + 1] = column
    elseif ranks[column] and not wanted then
      choice.passed_over[#choice.passed_over + 1] = layout.quote(cell)
    end
  end
  return choice
end

---@param row paytx.cli.Row
---@param delimiter string
---@param wanted string?
---@return paytx.cli.Candidate?
local function as_header(row, delimiter, wanted)
  local choice = layout.choose(row, wanted)
  return choice and { delimiter = delimiter, header = row, column = choice.columns[1], choice = choice }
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
  local ranks_higher, follows_data = candidate.choice.rank < best.choice.rank, layout.holds_data(best.header)
  if cells < best_cells then
    return false
  elseif cells > best_cells then
    return best_cells == 1 or follows_data or ranks_higher
  elseif candidate.header.line == best.header.line then
    return #candidate.header > #best.header
  end
  return ranks_higher and (cells == 1 or follows_data)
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
    if not reading.widest or row.filled > reading.widest.filled then
      reading.widest = row
    end
  end
  reading.share = reading.share / math.max(#top, 1)
  return reading
end

---@param row paytx.cli.Row
---@return string
local function name_columns(row)
  local names = {}
  for _, cell in ipairs(row) do
    if cell ~= "" and #names < MOST_NAMED then
      names[#names + 1] = layout.quote(cell)
    end
  end
  return ("line %d has the columns %s"):format(row.line, table.concat(names, ", "))
end

---An export may head its own rows' ids as "id", and have the payments' in another column. That one is taken when it
---alone holds ids of the account whose prefix says what they are. Bare digits could be any other number.
---@param best paytx.cli.Candidate
---@param top paytx.cli.Row[]
---@param fits fun(id: string): boolean
local function prefer_fitting_column(best, top, fits)
  local fitting = {}
  for _, row in ipairs(top) do
    for column, cell in ipairs(row.line > best.header.line and row or {}) do
      if column == best.column and fits(cell) then
        return
      elseif cell:find("^%l+_[%w_]+$") and best.header[column] and fits(cell) then
        fitting[column] = true
      end
    end
  end
  local column = next(fitting)
  if column and not next(fitting, column) then
    best.choice.passed_over, best.column = { layout.quote(best.header[best.column]) }, column
  end
end

---@param best paytx.cli.Candidate
---@return paytx.cli.IdLayout?
---@return string? problem
local function with_header(best)
  if #best.choice.columns == 1 then
    return best
  end
  local problem = 'several columns are headed like "%s" (%s); give them different names, or pick one with --column'
  return nil, problem:format(best.header[best.column], name_columns(best.header))
end

---@param content string
---@param wanted string? the heading that the user gave
---@param fits (fun(id: string): boolean)? whether an id has a shape of the account's
---@return paytx.cli.IdLayout?
---@return string? problem
function layout.detect(content, wanted, fits)
  local best, plain, tabular
  for _, delimiter in ipairs(DELIMITERS) do
    local top = sample(content, delimiter)
    local reading = survey(top, delimiter)
    for _, row in ipairs(top) do
      local candidate = as_header(row, delimiter, wanted)
      if candidate and beats(candidate, best) then
        best = candidate
      end
    end
    if not plain or reading.cuts > plain.cuts then
      plain = reading
    end
    if reading.share > (tabular and tabular.share or 0.5) then
      tabular = reading
    end
  end
  local widest = (tabular or plain).widest
  if best and fits and not wanted then
    prefer_fitting_column(best, sample(content, best.delimiter), fits)
  end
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
