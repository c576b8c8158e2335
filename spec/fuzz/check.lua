-- What must hold for every input. decode.c runs this on Lua 5.4.
local decode_portable, decode_vector, core = ...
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

-- A whole float comes back as an integer.
local function equal(a, b)
  return a == b
end

local function check_encoded(value)
  local line = core.encode(value)
  assert(not line:find("[\0-\31\127]"), "a control character was written")
  local read = decode_vector(line)
  assert(agree(value, read, equal), "the encoder's text reads back as another value")
  assert(agree(read, cjson.decode(line), same_as_double), "lua-cjson reads the encoder's text as another value")
  assert(core.encode((decode_vector(core.encode(value, nil, " ")))) == line, "indenting changes the value")
end

local function check_cell(text)
  local cell = assert(core.csv_line({ text, "-1.5" }, { false, true }, ";"):match("^(.*);%-1,5\r\n$"))
  local inner = cell:match('^"(.*)"$')
  assert(not (inner or cell):gsub('""', ""):find(inner and '"' or '[",;\t\r\n]'), "the cell would be split")
  local read = inner and inner:gsub('""', '"') or cell
  assert(read == text or read == "'" .. text, "the cell reads back as other text")
  assert(not read:find("^%s*[=+@-]") and not read:find("^[\t\r]"), "the cell is a formula")
end

local function check_set(text)
  local set, model, count = core.id_set(), {}, 0
  for id in text:sub(1, 200):gmatch("..?") do
    assert(set:has(id) == (model[id] == true) and set:add(id) == not model[id], "the set mistakes an id")
    count, model[id] = count + (model[id] and 0 or 1), true
  end
  assert(set:count() == count, "the set miscounts")
end

return function(text)
  assert(type(decode_vector(core.encode(text))) == "string", "some bytes gave no valid JSON")
  check_cell(text)
  check_set(text)
  local _, length = core.decode_after(text, math.floor(#text / 2))
  assert(type(length) == "string" or length <= #text, "a value in the middle ends outside the text")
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
  check_encoded(value)
end
