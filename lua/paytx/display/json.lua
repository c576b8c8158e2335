-- Writes a record as JSON. lua-cjson alone would shuffle keys, keep 14 digits and write an empty list as {}.
local empty_lists = require("paytx.display.empty_lists")
local text = require("paytx.text")

local json = {}

local ARRAY = require("paytx.json").array
local NEOVIM = rawget(_G, "vim") -- has lua-cjson built in, as `vim.json`
local EXACT_LIMIT = 2 ^ 53
-- Printable ASCII but for the quote and the backslash.
local PLAIN = "^[_-~#-[ !%]^]*$"

---@class paytx.display.Shape
---@field keys string[] in order; any others follow, sorted
---@field quoted table<string, string> each of them as JSON

---@param names string
---@return paytx.display.Shape
local function shape(names)
  local keys, quoted = {}, {}
  for name in names:gmatch("%S+") do
    keys[#keys + 1], quoted[name] = name, '"' .. name .. '"'
  end
  return { keys = keys, quoted = quoted }
end

local RECORD = shape([[
  provider id kind status provider_kind provider_status currency amount tax shipping discount fee refunded settlement
  created_at created_unix updated_at test recurring parent_id subscription_id order_id invoice_id customer
  billing_address shipping_address items payment extra warnings raw
]])
local ADDRESS = shape("line1 line2 city state postal_code country")
local FREE = shape("")
local PARTS = {
  settlement = shape("currency amount fee"),
  customer = shape("id name first_name last_name email phone company"),
  billing_address = ADDRESS,
  shipping_address = ADDRESS,
  items = shape("id name quantity unit_amount"),
  payment = shape("processor processor_id brand last4"),
  warnings = shape("code message"),
}

---@param code integer
---@return string
local function unicode_escape(code)
  return ("\\u%04x"):format(code)
end

---@param value string
---@return string
local function encode_string(value)
  if value:find(PLAIN) then
    return '"' .. value .. '"'
  end
  local encoded = (NEOVIM and NEOVIM.json or require("cjson")).encode(value):gsub("\\(.)", { ["/"] = "/" })
  -- JSON allows C1 and direction controls as they are, but a terminal obeys them.
  return text.replace_controls(encoded, unicode_escape)
end

---@param value number
---@return string
local function encode_number(value)
  if (math.type and math.type(value) == "integer") or (value % 1 == 0 and math.abs(value) <= EXACT_LIMIT) then
    return ("%d"):format(value)
  elseif value ~= value or math.abs(value) == math.huge then
    return "null"
  end
  for digits = 15, 16 do
    local shorter = ("%." .. digits .. "g"):format(value)
    if tonumber(shorter) + 0.0 == value then
      return shorter
    end
  end
  return ("%.17g"):format(value)
end

---@param object table
---@param form paytx.display.Shape
---@return string[]
local function ordered_keys(object, form)
  local others
  for key in pairs(object) do
    if not form.quoted[key] then
      others = others or {}
      others[#others + 1] = key
    end
  end
  if not others then
    return form.keys
  end
  table.sort(others)
  for index, key in ipairs(form.keys) do
    table.insert(others, index, key)
  end
  return others
end

---@class paytx.display.JsonJob
---@field lists table<table, boolean> the empty tables that are lists, though they lack the metatable
---@field with_raw? boolean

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

---@param object table
---@param form paytx.display.Shape
---@param margin string?
---@param job paytx.display.JsonJob
---@return string
local function encode_object(object, form, margin, job)
  local members, inner, colon = {}, margin and margin .. "  ", margin and ": " or ":"
  for _, key in ipairs(ordered_keys(object, form)) do
    local value = object[key]
    if value ~= nil and (form ~= RECORD or key ~= "raw" or job.with_raw) then
      local encoded = encode(value, form == RECORD and PARTS[key] or FREE, inner, job)
      members[#members + 1] = (form.quoted[key] or encode_string(key)) .. colon .. encoded
    end
  end
  return enclose(members, "{", "}", margin)
end

---@param value any
---@param form paytx.display.Shape of an object, or of a list's objects
---@param margin string?
---@param job paytx.display.JsonJob
---@return string
function encode(value, form, margin, job)
  local kind = type(value)
  if kind == "string" then
    return encode_string(value)
  elseif kind == "number" then
    return encode_number(value)
  elseif kind ~= "table" then
    return kind == "boolean" and tostring(value) or "null"
  elseif value[1] == nil and getmetatable(value) ~= ARRAY and not job.lists[value] then
    return encode_object(value, form, margin, job)
  end
  local elements = {}
  for index, element in ipairs(value) do
    elements[index] = encode(element, form, margin and margin .. "  ", job)
  end
  return enclose(elements, "[", "]", margin)
end

---@param record paytx.Transaction
---@param with_raw boolean?
---@param indent string? what each line after the first starts with; nil for one line
---@return string
function json.record(record, with_raw, indent)
  return encode(record, RECORD, indent and "\n" .. indent, { lists = empty_lists(record), with_raw = with_raw })
end

---@param value any
---@param indent string? as for `json.record`
---@return string
function json.value(value, indent)
  return encode(value, FREE, indent and "\n" .. indent, { lists = {} })
end

return json
