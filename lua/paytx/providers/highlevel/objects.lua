-- HighLevel sends a nested object either as JSON or as text in JavaScript notation: `{ type: 'stripe', live: true, }`.
-- That is respelled as JSON, token by token, and the JSON decoder judges it. Nothing is ever run.
local json = require("paytx.json")
local plain = require("paytx.core").plain

local next, type = next, type

---@class paytx.providers.highlevel.objects
local objects = {}

local WORD = "^[A-Za-z0-9_$.+\128-\255-]+"
local PUNCTUATION = { ["{"] = true, ["}"] = true, ["["] = true, ["]"] = true, [":"] = true, [","] = true }
local CLOSERS = { ["}"] = true, ["]"] = true }
local OPENERS = { ["{"] = true, ["["] = true }

-- The escapes that JSON spells differently. `\xE9` becomes `\u00E9`.
local ESCAPES = { ["'"] = "'", ["`"] = "`", v = "\\u000b", ["0"] = "\\u0000", x = "\\u00" }
local QUOTES = { ['"'] = true, ["'"] = true, ["`"] = true }

---@param text string
---@param start integer the position of the opening quote
---@return string? token a JSON string
---@return integer? finish the position of the closing quote
local function string_at(text, start)
  local quote, pieces, position = text:sub(start, start), { '"' }, start + 1
  while true do
    local stop, _, mark = text:find("([\\\"'`%z\1-\31])", position)
    if not stop then
      return nil
    end
    pieces[#pieces + 1] = text:sub(position, stop - 1)
    position = stop + 1
    if mark == quote then
      return table.concat(pieces) .. '"', stop
    elseif mark == "\\" then
      local letter = text:sub(position, position)
      pieces[#pieces + 1], position = ESCAPES[letter] or ("\\" .. letter), position + 1
    else
      pieces[#pieces + 1] = ("\\u%04x"):format(mark:byte())
    end
  end
end

---@param text string
---@param start integer
---@return string? token
---@return integer? finish
local function token_at(text, start)
  local first = text:sub(start, start)
  if PUNCTUATION[first] then
    return first, start
  elseif QUOTES[first] then
    return string_at(text, start)
  end
  local word = text:match(WORD, start)
  if not word then
    return nil
  end
  local finish = start + #word - 1
  if text:find("^[ \t\r\n]*:", finish + 1) then
    return '"' .. word .. '"', finish
  end
  return word == "undefined" and "null" or word, finish
end

---@param text string
---@return any value as `paytx.json` gives it; nil when the text is not in the notation
function objects.parse(text)
  local tokens, count = {}, 0
  local start = text:find("[^ \t\r\n]")
  while start do
    local token, finish = token_at(text, start)
    if not token then
      return nil
    end
    local trailing_comma = CLOSERS[token] and tokens[count] == "," and not OPENERS[tokens[count - 1]]
    if not trailing_comma then
      count = count + 1
    end
    tokens[count] = token
    start = text:find("[^ \t\r\n]", finish + 1)
  end
  return (json.decode(table.concat(tokens, " ")))
end

---A reader of a nested object, in either notation.
---@param read paytx.Reader
---@param key string|integer
---@return paytx.Reader? reader nil when the key is missing, which spares reading each of its fields
function objects.nested(read, key)
  local value = read.row[key]
  if value == nil then
    return nil
  elseif type(value) == "table" and value[1] == nil then
    return read:over(value, key)
  elseif type(value) == "string" then
    local parsed = objects.parse(value)
    if parsed then
      return read:over({ [key] = parsed }):object(key)
    end
  end
  return read:object(key)
end

---A reader of a nested object, whose every field is absent when the object is.
---@param read paytx.Reader
---@param key string|integer
---@return paytx.Reader
function objects.part(read, key)
  return objects.nested(read, key) or read:object(key)
end

---@param read paytx.Reader?
---@return table? data its object with the keys as sent; nil when it has none
function objects.as_sent(read)
  if read and next(read.row) then
    return plain(read.row)
  end
  return nil
end

return objects
