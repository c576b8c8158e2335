-- Decoded JSON as plain data: no null sentinel and no metatable, at any depth.
local null = require("paytx.json").null

local getmetatable, next, type = getmetatable, next, type

---@param container table
---@return boolean
local function is_plain(container)
  for _, value in next, container do
    if value == null or (type(value) == "table" and not is_plain(value)) then
      return false
    end
  end
  return getmetatable(container) == nil
end

---A null is left out, and a list closes up over it.
---@param container table
---@return table
local function copy(container)
  local result = {}
  local is_list = container[1] ~= nil
  for key, value in (is_list and ipairs or pairs)(container) do
    if value ~= null then
      result[is_list and #result + 1 or key] = type(value) == "table" and copy(value) or value
    end
  end
  return result
end

---@param container table
---@return table container itself when it is plain already
return function(container)
  return is_plain(container) and container or copy(container)
end
