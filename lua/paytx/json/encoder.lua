-- Writes JSON. lua-cjson would shuffle keys, keep 14 digits and write an empty list as {}, and not every host has it.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")
local digits = require("paytx.text.digits")
local json = require("paytx.json")
local text = require("paytx.text")

---@class paytx.json.encoder
local encoder = {}

---The order of an object's keys. Keys that it does not name follow, sorted.
---@class paytx.json.Order
---@field keys string[]
---@field named table<string, true>
---@field members table<string, paytx.json.Order> the order within a member, or within each object of a list

-- This matches printable ASCII but for the quote and the backslash.
local NEEDS_NO_ESCAPE = "^[_-~#-[ !%]^]*$"
local SHORT_ESCAPES = { [8] = "\\b", [9] = "\\t", [10] = "\\n", [12] = "\\f", [13] = "\\r" }

---@param keys string[]
---@param members table<string, paytx.json.Order>?
---@return paytx.json.Order
function encoder.order(keys, members)
  local named = {}
  for _, key in ipairs(keys) do
    named[key] = true
  end
  return { keys = keys, named = named, members = members or {} }
end

local SORTED = encoder.order({})

---@param code integer
---@return string
local function escape(code)
  return SHORT_ESCAPES[code] or ("\\u%04x"):format(code)
end

---@param value string
---@return string
local function encode_string(value)
  if value:find(NEEDS_NO_ESCAPE) then
    return '"' .. value .. '"'
  end
  -- JSON allows C1 and direction controls as they are, but a terminal obeys them.
  return '"' .. text.replace_controls((value:gsub('["\\]', "\\%0")), escape) .. '"'
end

---@param value number
---@return string text the shortest that reads back as the same number
local function encode_number(value)
  if value ~= value or math.abs(value) == math.huge then
    return "null"
  end
  local written
  for precision = 15, 17 do
    -- The substitution undoes the locale's decimal point.
    written = ("%." .. precision .. "g"):format(value):gsub("[^0-9e+-]+", ".")
    if not written:find("[.e]") then
      -- Bare digits past 2^53 would claim to be exact, and LuaJIT would read them back as a string.
      written = written .. ".0"
    end
    if json.decode(written) == value then
      break
    end
  end
  return written
end

---@param object table
---@param order paytx.json.Order
---@return string[]
local function ordered_keys(object, order)
  local others
  for key in pairs(object) do
    if not order.named[key] then
      others = others or {}
      others[#others + 1] = key
    end
  end
  if not others then
    return order.keys
  end
  ascii.sort(others)
  for index, key in ipairs(order.keys) do
    table.insert(others, index, key)
  end
  return others
end

---@param members string[]
---@param opening string
---@param closing string
---@param margin string? the line end and indent of the closing bracket; nil for one line
---@return string
local function enclose(members, opening, closing, margin)
  if not margin or #members == 0 then
    return opening .. table.concat(members, ",") .. closing
  end
  return opening .. margin .. "  " .. table.concat(members, "," .. margin .. "  ") .. margin .. closing
end

local encode

---@param list any[]
---@param order paytx.json.Order
---@param margin string?
---@return string
local function encode_list(list, order, margin)
  local elements, inner = {}, margin and margin .. "  "
  for index, element in ipairs(list) do
    elements[index] = encode(element, order, inner)
  end
  return enclose(elements, "[", "]", margin)
end

---@param object table
---@param order paytx.json.Order
---@param margin string?
---@return string
local function encode_object(object, order, margin)
  local members, inner = {}, margin and margin .. "  "
  local colon = margin and ": " or ":"
  for _, key in ipairs(ordered_keys(object, order)) do
    local value = object[key]
    if value ~= nil then
      local name = order.named[key] and '"' .. key .. '"' or encode_string(tostring(key))
      members[#members + 1] = name .. colon .. encode(value, order.members[key] or SORTED, inner)
    end
  end
  return enclose(members, "{", "}", margin)
end

---@param value any
---@param order paytx.json.Order
---@param margin string?
---@return string
function encode(value, order, margin)
  local kind = type(value)
  if kind == "string" then
    return encode_string(value)
  elseif kind == "number" then
    return digits.of(value) or encode_number(value)
  elseif kind == "boolean" then
    return tostring(value)
  elseif kind ~= "table" then
    return "null"
  elseif access.is_list(value) or json.empty_lists[value] then
    return encode_list(value, order, margin)
  end
  return encode_object(value, order, margin)
end

---An empty table is `{}`, unless it was decoded from `[]` or has passed through `json.list`.
---@param value any
---@param order paytx.json.Order? by default, keys are sorted
---@param indent string? what each line after the first starts with; nil for one line
---@return string
function encoder.encode(value, order, indent)
  return encode(value, order or SORTED, indent and "\n" .. indent)
end

return encoder
