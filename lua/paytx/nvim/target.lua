-- Decides which ids or addresses the user may be pointing at. It gives several when the text does not settle it.
local accounts = require("paytx.accounts")

---@class paytx.nvim.target
local target = {}

---@class paytx.nvim.Word
---@field text string
---@field last integer its last byte in the line
---@field is_figure boolean it is a date, a time or an amount

-- These stay whole, since each of their parts would pass for a short id.
local FIGURES = {
  "^%d%d%d%d%-%d%d%-%d%dT[%d:.+Z-]+", -- 2026-03-09T09:30:00Z
  "^%d%d?%d?%d?([/-])%d%d?%1%d%d?%d?%d?%f[^%w_-]", -- 2026-03-09, 03/09/26
  "^%d%d?:%d%d[%d:.]*", -- 09:30
  "^%d%d?%d?%.%d%d%d%.?%d?%d?%d?,%d%d%f[%D]", -- 1.250,00
  "^%d%d?%d?,%d%d%d,%d%d%d%f[%D][%d.]*", -- 1,250,000
  "^%d%d?%d?,%d%d%d%f[^%w_][%d.]*", -- 1,250.00
  "^%d%d?%d?%d?,%d%d%f[^%w_]", -- 19,99
  "^%d+%.%d[%d.]*", -- 80.50, 9.3.26
}

---@param line string
---@param first integer
---@return paytx.nvim.Word
local function word_at(line, first)
  -- A spreadsheet writes a long id as 2300000401.0, or ruins it as 2.3E+09, which stays whole so that it is refused.
  local _, last, text = line:find("^(%d%d%d%d+)%.0%f[^%w_]", first)
  if not last then
    _, last, text = line:find("^(%d+[.,]%d+[eE]%+%d+)", first)
  end
  if last then
    return { text = text, last = last, is_figure = false }
  end
  for _, figure in ipairs(FIGURES) do
    last = select(2, line:find(figure, first))
    if last then
      return { text = line:sub(first, last), last = last, is_figure = true }
    end
  end
  -- A dash at the end is punctuation, and so are Markdown's underscores.
  local run = line:match("^[A-Za-z0-9_-]*[A-Za-z0-9]", first)
  return { text = run, last = first + #run - 1, is_figure = false }
end

---@param line string
---@return paytx.nvim.Word[]
local function words_of(line)
  local found = {}
  local first = line:find("[A-Za-z0-9]")
  while first do
    found[#found + 1] = word_at(line, first)
    first = line:find("[A-Za-z0-9]", found[#found].last + 1)
  end
  return found
end

---@param word paytx.nvim.Word
---@return boolean
local function could_be_id(word)
  return not word.is_figure and word.text:find("%d") ~= nil
end

---@param word paytx.nvim.Word
---@param among paytx.AccountSpec[]
---@return string? id the word, or what follows its label as in `order-710002`, if an account's ids look like that
local function shaped_id(word, among)
  for _, text in ipairs({ word.text, word.text:match("^[A-Za-z]+%-(.+)$") }) do
    for _, account in ipairs(among) do
      if accounts.fits(account, text) then
        return text
      elseif could_be_id(word) and accounts.takes_any_id(account) then
        return text
      end
    end
  end
  return nil
end

---@param ids string[]
---@return string[]
local function distinct(ids)
  local seen = {}
  return vim.tbl_filter(function(id)
    local is_new = not seen[id]
    seen[id] = true
    return is_new
  end, ids)
end

---@param found paytx.nvim.Word[]
---@param among paytx.AccountSpec[]
---@return string[]
local function ids_among(found, among)
  local ids, plain_words = {}, {}
  for _, word in ipairs(found) do
    if not word.is_figure then
      ids[#ids + 1] = shaped_id(word, among)
      plain_words[#plain_words + 1] = word.text
    end
  end
  if not ids[1] and vim.tbl_filter(accounts.takes_any_id, among)[1] then
    return distinct(plain_words)
  end
  return distinct(ids)
end

---@param line string
---@param column integer
---@param among paytx.AccountSpec[]
---@return string[] ids
local function ids_in_line(line, column, among)
  local found = words_of(line)
  local pointed = vim.tbl_filter(function(word)
    return word.last >= column
  end, found)[1]
  local ids = ids_among(found, among)
  local is_on_other_script = line:find("^[\128-\255]", column) -- Such a word is no id, and no punctuation either.
  if not pointed or pointed.is_figure or is_on_other_script then
    return ids
  end
  local id = shaped_id(pointed, among)
  if id then
    return { id }
  elseif could_be_id(pointed) then
    -- It may be an id of an unusual shape, so another on the line is not taken in its place.
    return distinct(vim.list_extend({ pointed.text }, ids))
  end
  return ids
end

-- Beside ASCII, an address may hold letters of two bytes. Curly quotes and wide scripts stand around it.
local NAME, DOMAIN = "[A-Za-z0-9._%%+'\128-\191\195-\223-]", "[A-Za-z0-9.\128-\191\195-\223-]"
local ADDRESS = ("%%f%s()(%s+@%s+%%.%s*[A-Za-z])()"):format(NAME, NAME, DOMAIN, DOMAIN)

---@param _ integer
---@param address string
---@return string spaces so that no part of an address passes for an id
local function blank(_, address)
  return (" "):rep(#address)
end

---@param line string
---@param column integer? the cursor's byte
---@return string[] addresses
---@return string? pointed the one at the cursor
local function addresses_in(line, column)
  local addresses, pointed = {}, nil
  for first, found, after in line:gmatch(ADDRESS) do
    addresses[#addresses + 1] = found:gsub("^['.\128-\191]+", "")
    if column and column >= first and column < after then
      pointed = addresses[#addresses]
    end
  end
  return distinct(addresses), pointed
end

---@param line string
---@param column integer the cursor's byte, from 1
---@param among paytx.AccountSpec[] the accounts that may be asked
---@return string[] targets the address at the cursor, or else ids, or else the line's addresses
function target.in_line(line, column, among)
  local addresses, pointed = addresses_in(line, column)
  if pointed then
    return { pointed }
  end
  local ids = ids_in_line(line:gsub(ADDRESS, blank), column, among)
  return ids[1] and ids or addresses
end

---@param lines string[]
---@param among paytx.AccountSpec[] the accounts that may be asked
---@return string[] targets ids, or else addresses; a word that is selected alone counts, whatever its shape
function target.in_selection(lines, among)
  local selected = vim.trim(table.concat(lines, " "))
  local addresses, found = addresses_in(selected), words_of((selected:gsub(ADDRESS, blank)))
  if addresses[1] or #found ~= 1 then
    local ids = ids_among(found, among)
    return ids[1] and ids or addresses
  end
  local word = found[1]
  if selected:find("^[A-Za-z0-9][A-Za-z0-9_-]*$") then
    word.text = selected -- A dash or an underscore at its end was selected on purpose.
  end
  return { shaped_id(word, among) or word.text }
end

local BLOCKWISE, ESCAPE = "\22", "\27"
local END_OF_LINE = 2147483647 -- The column that the cursor wants after `$`.

---@param lines string[]
---@param from integer[] as from `getpos`
---@param to integer[]
---@return string[]
local function cut_block(lines, from, to)
  local columns = {}
  for _, corner in ipairs({ from, to }) do
    columns[#columns + 1] = vim.fn.virtcol({ corner[2], corner[3] })
  end
  table.sort(columns)
  if vim.o.selection == "exclusive" and columns[2] > columns[1] then
    columns[2] = columns[2] - 1
  end
  local pattern = ([[\%%>%dv.*\%%<%dv]]):format(columns[1] - 1, columns[2] + 2)
  if vim.fn.winsaveview().curswant == END_OF_LINE then
    pattern = ([[\%%>%dv.*]]):format(columns[1] - 1)
  end
  return vim.tbl_map(function(line)
    return vim.fn.matchstr(line, pattern)
  end, lines)
end

---@param mode string
---@param from integer[] as from `getpos`
---@param to integer[] the same, before or after `from`
---@return string[]
local function lines_between(mode, from, to)
  local is_backwards = from[2] > to[2]
  if from[2] == to[2] then
    is_backwards = from[3] > to[3]
  end
  if is_backwards then
    from, to = to, from
  end
  local lines = vim.api.nvim_buf_get_lines(0, from[2] - 1, to[2], true)
  if mode == "V" then
    return lines
  elseif mode == BLOCKWISE and #lines > 1 then
    return cut_block(lines, from, to)
  end
  lines[#lines] = lines[#lines]:sub(1, vim.o.selection == "exclusive" and to[3] - 1 or to[3])
  lines[1] = lines[1]:sub(from[3])
  return lines
end

---Leaves Visual mode, in which a <Cmd> mapping stays.
---@param invocation { range: integer, line1: integer, line2: integer }
---@return string[]? lines nil when nothing is selected
function target.take_selection(invocation)
  local mode = vim.fn.mode()
  if vim.tbl_contains({ "v", "V", BLOCKWISE }, mode) then
    local lines = lines_between(mode, vim.fn.getpos("v"), vim.fn.getpos("."))
    vim.cmd("normal! " .. ESCAPE)
    return lines
  elseif invocation.range == 0 then
    return nil
  end
  local from, to = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  local is_last_selection = from[2] == invocation.line1 and to[2] == invocation.line2
  if invocation.range == 2 and is_last_selection then
    return lines_between(vim.fn.visualmode(), from, to)
  end
  return vim.api.nvim_buf_get_lines(0, invocation.line1 - 1, invocation.line2, true)
end

return target
