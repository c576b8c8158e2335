-- A reply as indented JSON. `vim.json.encode` would give one line, shuffle the keys and keep 14 digits.
local json = require("paytx.json")
local text = require("paytx.text")

local SHORT_ESCAPES = { [9] = "\\t", [10] = "\\n", [13] = "\\r" }

---@param code integer
---@return string
local function escape(code)
  return SHORT_ESCAPES[code] or ("\\u%04x"):format(code)
end

---@param value string
---@return string
local function quoted(value)
  return '"' .. text.replace_controls((value:gsub('["\\]', "\\%0")), escape) .. '"'
end

---@param value number
---@return string shortest that reads back as the same number
local function digits(value)
  if value % 1 == 0 and math.abs(value) <= 2 ^ 53 then
    return ("%.0f"):format(value)
  end
  for _, format in ipairs({ "%.15g", "%.16g" }) do
    if json.decode(format:format(value)) == value then
      return format:format(value)
    end
  end
  return ("%.17g"):format(value)
end

---@param value any anything but a table with members
---@return string
local function atom(value)
  local kind = type(value)
  if kind == "string" then
    return quoted(value)
  elseif kind == "number" then
    return digits(value)
  elseif kind == "table" then
    return getmetatable(value) == json.array and "[]" or "{}"
  end
  return kind == "boolean" and tostring(value) or "null"
end

---@param lines string[]
---@param value any
---@param indent string
---@param before string
---@param after string
local function add(lines, value, indent, before, after)
  if type(value) ~= "table" or next(value) == nil then
    lines[#lines + 1] = indent .. before .. atom(value) .. after
    return
  end
  local is_list, keys = value[1] ~= nil, vim.tbl_keys(value)
  table.sort(keys)
  lines[#lines + 1] = indent .. before .. (is_list and "[" or "{")
  for index, key in ipairs(keys) do
    add(lines, value[key], indent .. "  ", is_list and "" or quoted(key) .. ": ", index < #keys and "," or "")
  end
  lines[#lines + 1] = indent .. (is_list and "]" or "}") .. after
end

---@param value any as decoded
---@return paytx.nvim.Page
return function(value)
  local lines = {}
  add(lines, value, "", "", "")
  return { lines = lines, marks = {}, syntax = "json" }
end
