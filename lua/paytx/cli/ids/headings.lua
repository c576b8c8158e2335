-- Chooses the column of the ids by its heading.
local text = require("paytx.text")

---@class paytx.cli.ids.headings
local headings = {}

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
function headings.quote(heading)
  return ('"%s"'):format(text.truncate(heading, 40))
end

---@param row paytx.cli.Row
---@return boolean
function headings.holds_data(row)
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
function headings.choose(row, wanted)
  local ranks, best = {}, nil
  for column, cell in ipairs(row) do
    ranks[column] = rank_of(cell, wanted)
    if ranks[column] then
      best = math.min(best or ranks[column], ranks[column])
    end
  end
  -- Among data, "ID" is Idaho or Indonesia, and "no transaction id" is a remark.
  if not best or (best > ALIKE and headings.holds_data(row)) then
    return nil
  end
  local choice = { rank = best, columns = {}, passed_over = {} }
  for column, cell in ipairs(row) do
    if ranks[column] == best then
      choice.columns[#choice.columns + 1] = column
    elseif ranks[column] and not wanted then
      choice.passed_over[#choice.passed_over + 1] = headings.quote(cell)
    end
  end
  return choice
end

return headings
