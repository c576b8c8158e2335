-- Encodes a list of rows that are much alike. What they share is encoded once, which keeps a long listing fast.
local encoder = require("paytx.json.encoder")

---@class paytx.sandbox.stencil
local stencil = {}

local MARK, ENCODED_MARK = "\0", '"\\u0000(%d+)"'

---Where the rows differ from the first.
---@class paytx.sandbox.Differences
---@field whole? boolean the value here differs in more than its members' values
---@field members table<any, paytx.sandbox.Differences>

---@param model any
---@param value any
---@return boolean
local function has_same_keys(model, value)
  if type(model) ~= "table" or type(value) ~= "table" then
    return false
  end
  local count = 0
  for key in pairs(value) do
    if model[key] == nil then
      return false
    end
    count = count + 1
  end
  -- An empty table may be a list or an object, which only the encoder can tell.
  if count == 0 then
    return false
  end
  for _ in pairs(model) do
    count = count - 1
  end
  return count == 0
end

---@param model any
---@param value any
---@param differences paytx.sandbox.Differences
local function compare(model, value, differences)
  if not has_same_keys(model, value) then
    differences.whole = true
    return
  end
  local members = differences.members
  for key, member in pairs(model) do
    if member ~= value[key] then
      local inner = members[key] or { members = {} }
      members[key] = inner
      if not inner.whole then
        compare(member, value[key], inner)
      end
    end
  end
end

---@param model any
---@param differences paytx.sandbox.Differences?
---@param path any[] the keys that lead to `model`
---@param holes any[][] gains the path of each hole
---@return any copy with a numbered mark in each hole
local function with_holes(model, differences, path, holes)
  if not differences then
    return model
  elseif differences.whole then
    holes[#holes + 1] = path
    return MARK .. #holes
  end
  local copy = {}
  for key, member in pairs(model) do
    local inner = {}
    for index, step in ipairs(path) do
      inner[index] = step
    end
    inner[#inner + 1] = key
    copy[key] = with_holes(member, differences.members[key], inner, holes)
  end
  return copy
end

---@param rows table[] none holds a string that starts with a zero byte
---@return string json what the encoder gives for the list
function stencil.encode(rows)
  if #rows < 2 then
    return "[" .. (rows[1] and encoder.encode(rows[1]) or "") .. "]"
  end
  local differences, holes = { members = {} }, {}
  for index = 2, #rows do
    compare(rows[1], rows[index], differences)
  end
  local text = encoder.encode(with_holes(rows[1], differences, {}, holes))
  local pieces, paths, position = {}, {}, 1
  for start, number, following in text:gmatch("()" .. ENCODED_MARK .. "()") do
    pieces[#pieces + 1] = text:sub(position, start - 1)
    pieces[#pieces + 1] = ""
    paths[#paths + 1], position = holes[tonumber(number)], following
  end
  pieces[#pieces + 1] = text:sub(position)
  local encoded = {}
  for index, row in ipairs(rows) do
    for hole, path in ipairs(paths) do
      local value = row
      for step = 1, #path do
        value = value[path[step]]
      end
      pieces[2 * hole] = encoder.encode(value)
    end
    encoded[index] = table.concat(pieces)
  end
  return "[" .. table.concat(encoded, ",") .. "]"
end

return stencil
