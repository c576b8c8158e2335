-- What must hold for every input. decode.c runs this on Lua 5.4.
local decode_vector, decode_portable = ...
local cjson = require("cjson")
local utf8 = require("utf8")

local function identical(a, b)
  return a == b and math.type(a) == math.type(b)
end

-- lua-cjson rounds every number to a double, the integers that we keep as digits too.
local function same_as_double(ours, theirs)
  if type(theirs) ~= "number" then
    return ours == theirs
  end
  if type(ours) == "string" then
    return ours:find("^%-?%d+$") and math.type(tonumber(ours)) == "float" and tonumber(ours) == theirs
  end
  return ours + 0.0 == theirs
end

local function agree(a, b, same_scalar)
  if type(a) ~= "table" or type(b) ~= "table" then
    return same_scalar(a, b)
  end
  for key, value in pairs(a) do
    if not agree(value, b[key], same_scalar) then
      return false
    end
  end
  for key in pairs(b) do
    if a[key] == nil then
      return false
    end
  end
  return true
end

return function(text)
  local value, message, cause = decode_vector(text)
  local other_value, other_message, other_cause = decode_portable(text)
  assert(message == other_message and cause == other_cause, "the two scans fail differently")
  if value == nil then
    local byte = tonumber(message:match("^%l.* at byte (%d+)$"))
    assert(byte and byte >= 1 and byte <= #text + 1, "the message names no byte of the input")
    return
  end
  assert(agree(value, other_value, identical), "the two scans give different values")
  assert(utf8.len(text), "invalid UTF-8 was accepted")
  assert(agree(value, cjson.decode(text), same_as_double), "lua-cjson gives another value")
end
