-- HighLevel sends a nested object either as JSON or as text in JavaScript notation.
local plain = require("paytx.core").plain

local next, type = next, type

---@class paytx.providers.highlevel.objects
local objects = {}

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
    local parsed = require("paytx.providers.highlevel.snapshot").parse(value)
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
