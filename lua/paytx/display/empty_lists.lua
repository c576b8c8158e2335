-- Outside `raw` a record has no metatables, so an empty table does not say whether it is [] or {}. The reply does.
local json = require("paytx.json")

---@param key string|integer
---@return string|integer
local function essence(key)
  return type(key) == "string" and key:lower():gsub("_", "") or key
end

---@param source any
---@param key string|integer a name matches in any case, with or without underscores
---@return any
local function member(source, key)
  if type(source) ~= "table" or source[key] ~= nil then
    return type(source) == "table" and source[key] or nil
  end
  for name, value in pairs(source) do
    if essence(name) == essence(key) then
      return value
    end
  end
end

---@param source any
---@param key string
---@return any member at any depth
local function find(source, key)
  local found = member(source, key)
  for _, value in pairs(type(source) == "table" and source or {}) do
    found = found or find(value, key)
  end
  return found
end

---@param source any what an empty table was made from, if that is known
---@param key string|integer
---@return boolean
local function was_list(source, key)
  if type(source) == "table" then
    local _, first = next(source)
    if first == nil or first == json.null then
      return getmetatable(source) == json.array or source[1] ~= nil
    end
  end
  -- A provider built it, and names its lists in the plural.
  return tostring(key):find("s$") ~= nil
end

---@param value any
---@return boolean
local function holds_empty(value)
  if type(value) ~= "table" then
    return false
  end
  for _, inner in pairs(value) do
    if holds_empty(inner) then
      return true
    end
  end
  return next(value) == nil
end

---@param lists table<table, boolean>
---@param value table
---@param key string|integer
---@param source any
local function mark(lists, value, key, source)
  lists[value] = next(value) == nil and was_list(source, key)
  for name, inner in pairs(value) do
    if holds_empty(inner) then
      mark(lists, inner, name, member(source, name))
    end
  end
end

---@param record paytx.Transaction
---@return table<table, boolean> lists true for each of the record's empty tables that is a list
return function(record)
  local lists = { [record.items] = true, [record.warnings] = true }
  for key, value in pairs(record.extra or {}) do
    if holds_empty(value) then
      mark(lists, value, key, find(record.raw, key))
    end
  end
  return lists
end
