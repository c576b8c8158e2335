-- Decides which ids or addresses the user may be pointing at. It gives several when the text does not settle it.
local accounts = require("paytx.accounts")
local words = require("paytx.nvim.words")

---@class paytx.nvim.target
local target = {}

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
  local found = words.of(line)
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
  local addresses, found = addresses_in(selected), words.of((selected:gsub(ADDRESS, blank)))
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

return target
