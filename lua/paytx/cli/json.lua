-- Writes a record as JSON. lua-cjson alone would shuffle keys, keep 14 digits and write an empty list as {}.
local text = require("paytx.text")

local json = {}

local ARRAY = require("paytx.json").array
local EXACT_LIMIT = 2 ^ 53

---@class paytx.cli.Shape
---@field keys string[] in order; any others follow, sorted
---@field known table<string, boolean>

---@param names string
---@return paytx.cli.Shape
local function shape(names)
  local keys, known = {}, {}
  for name in names:gmatch("%S+") do
    keys[#keys + 1], known[name] = name, true
  end
  return { keys = keys, known = known }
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
local LISTS = { items = true, warnings = true }

---@param code integer
---@return string
local function unicode_escape(code)
  return ("\\u%04x"):format(code)
end

---@param value string
---@return string
local function encode_string(value)
  if not value:find("[^ !#-[%]-~]") then
    return '"' .. value .. '"'
  end
  local encoded = require("cjson").encode(value):gsub("\\(.)", { ["/"] = "/" })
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

---@param key string
---@return string
local function essence(key)
  return (key:lower():gsub("_", ""))
end

---Outside `raw` an empty table does not say what it was, so this finds the member that it came from.
---@param raw any
---@param key string in any case, with or without underscores
---@return boolean
local function is_list_in(raw, key)
  for name, value in pairs(type(raw) == "table" and raw or {}) do
    local is_list = type(value) == "table" and (getmetatable(value) == ARRAY or value[1] ~= nil)
    if (is_list and type(name) == "string" and essence(name) == essence(key)) or is_list_in(value, key) then
      return true
    end
  end
  return false
end

---@param object table
---@param form paytx.cli.Shape
---@return string[]
local function ordered_keys(object, form)
  local others
  for key in pairs(object) do
    if not form.known[key] then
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

---@class paytx.cli.JsonJob
---@field raw any what empty tables are looked up in; nil while `raw` itself is written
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
---@param form paytx.cli.Shape
---@param margin string?
---@param job paytx.cli.JsonJob
---@return string
local function encode_object(object, form, margin, job)
  local members, inner, colon = {}, margin and margin .. "  ", margin and ": " or ":"
  for _, key in ipairs(ordered_keys(object, form)) do
    local value, encoded = object[key], nil
    if form == RECORD and key == "raw" then
      encoded = job.with_raw and encode(value, FREE, inner, {})
    elseif type(value) == "table" and next(value) == nil and getmetatable(value) ~= ARRAY then
      encoded = (form == RECORD and LISTS[key] or form == FREE and is_list_in(job.raw, key)) and "[]" or "{}"
    elseif value ~= nil then
      encoded = encode(value, form == RECORD and PARTS[key] or FREE, inner, job)
    end
    members[#members + 1] = encoded and encode_string(key) .. colon .. encoded or nil
  end
  return enclose(members, "{", "}", margin)
end

---@param value any
---@param form paytx.cli.Shape of an object, or of a list's objects
---@param margin string?
---@param job paytx.cli.JsonJob
---@return string
function encode(value, form, margin, job)
  local kind = type(value)
  if kind == "string" then
    return encode_string(value)
  elseif kind == "number" then
    return encode_number(value)
  elseif kind ~= "table" then
    return kind == "boolean" and tostring(value) or "null"
  elseif value[1] == nil and getmetatable(value) ~= ARRAY then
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
  return encode(record, RECORD, indent and "\n" .. indent, { raw = record.raw, with_raw = with_raw })
end

---@param record paytx.Transaction
---@param indent string? as for `json.record`
---@return string
function json.raw(record, indent)
  return encode(record.raw, FREE, indent and "\n" .. indent, {})
end

return json
