-- Looks into a decoded document of any shape without raising, where there is no record to hold a warning.
local digits = require("paytx.text.digits")
local json = require("paytx.json")

---@class paytx.json.access
local access = {}

---@param value any
---@return boolean
function access.is_list(value)
  return type(value) == "table" and (value[1] ~= nil or getmetatable(value) == json.array)
end

---@param value any
---@return boolean
function access.is_object(value)
  return type(value) == "table" and value[1] == nil and getmetatable(value) ~= json.array
end

---The value at the end of a path; nil when it is null or false, or a step is missing.
---@param value any
---@param key? string|integer
---@param ... string|integer
---@return any
function access.dig(value, key, ...)
  if key == nil then
    return value ~= json.null and value or nil
  elseif type(value) == "table" then
    return access.dig(value[key], ...)
  end
  return nil
end

---@param document any
---@param ... string|integer
---@return any[] members of the list at the end of a path; none if that is no list
function access.members(document, ...)
  local value = access.dig(document, ...)
  return access.is_list(value) and value or {}
end

---Text or a whole number at the end of a path, as text.
---@param document any
---@param ... string|integer
---@return string?
function access.text(document, ...)
  local value = access.dig(document, ...)
  if type(value) == "number" then
    return digits.of(value)
  elseif type(value) == "string" and value ~= "" then
    return value
  end
  return nil
end

return access
