-- Makes damaged copies of a body: each field removed or replaced by a value of any JSON type, or bytes changed.
local json = require("paytx.json")
local random = require("spec.support.random")
local records = require("spec.support.records")

local damage = {}

local REMOVED = "removed"
local DAMAGES = {
  REMOVED,
  "null",
  "true",
  "false",
  "0",
  "-7",
  "1.005",
  "1e300",
  "-9223372036854775808",
  '""',
  '"JPY"',
  '"refund"',
  '"{ a: [null] }"',
  '"\\u0000é"',
  "[]",
  "[null,[],7]",
  "{}",
  '{"id":[],"amount":null,"type":{},"data":true}',
}

local function quoted(text)
  return '"' .. text:gsub('[%c"\\]', function(character)
    return ("\\u%04x"):format(character:byte())
  end) .. '"'
end

-- JSON text in pieces. Each field notes the pieces that its key starts at, its value starts at, and it ends at.
local function lay_out(value, pieces, fields, path)
  if type(value) ~= "table" then
    pieces[#pieces + 1] = type(value) == "string" and quoted(value) or value == json.null and "null" or tostring(value)
    return
  end
  local is_list, keys = value[1] ~= nil or getmetatable(value) == json.array, {}
  for key in pairs(value) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  pieces[#pieces + 1] = is_list and "[" or "{"
  for index, key in ipairs(keys) do
    local field = { key = #pieces + 1, value = #pieces + 2, path = (path or "") .. (is_list and "[]" or "." .. key) }
    pieces[field.key] = (index > 1 and "," or "") .. (is_list and "" or quoted(key) .. ":")
    lay_out(value[key], pieces, fields, field.path)
    field.last, field.leaves_comma = #pieces, index == 1 and #keys > 1
    fields[#fields + 1] = field
  end
  pieces[#pieces + 1] = is_list and "]" or "}"
end

-- Calls `try` with the body damaged at each field in turn, the whole body too, in the ways that `choose` gives
-- for its path, such as `.items[].id`. `try` also gets the path and the way.
function damage.each_field(body, choose, try)
  local pieces, fields = {}, {}
  lay_out(records.decode(body), pieces, fields)
  for _, field in ipairs(fields) do
    local before, after = table.concat(pieces, "", 1, field.key - 1), table.concat(pieces, "", field.last + 1)
    for _, way in ipairs(choose(field.path)) do
      if way == REMOVED then
        try(before .. after:sub(field.leaves_comma and 2 or 1), field.path, way)
      else
        try(before .. pieces[field.key] .. way .. after, field.path, way)
      end
    end
  end
  for index = 2, #DAMAGES do
    try(DAMAGES[index], "", DAMAGES[index])
  end
end

function damage.every_way()
  return DAMAGES
end

-- Gives a `choose` that picks one way for each field, or more with SPEC_SCALE.
function damage.some_ways(generator)
  return function()
    local count, ways = random.rounds(1), {}
    if count >= #DAMAGES then
      return DAMAGES
    end
    for index = 1, count do
      ways[index] = generator:pick(DAMAGES)
    end
    return ways
  end
end

-- The JSON text of a decoded document.
function damage.text_of(document)
  local pieces = {}
  lay_out(document, pieces, {})
  return table.concat(pieces)
end

local MARKS = { "", "&", "=", "%", "%0", "%00", "%zz", "+", "{", "[", '"', "\0", "\255", "\n" }

-- The body with up to four spans replaced by marks that mean something in a form or in JSON, or by any byte.
function damage.bytes(body, generator)
  for _ = 1, generator:integer(1, 4) do
    local at, mark = generator:integer(0, #body), generator:pick(MARKS)
    if generator:integer(1, 4) == 1 then
      mark = string.char(generator:integer(0, 255))
    end
    body = body:sub(1, at) .. mark .. body:sub(at + 1 + generator:integer(0, 6))
  end
  return body
end

-- luassert is too slow for so many checks.
function damage.expect(holds, what, body)
  if not holds then
    error(("%s, for %q"):format(tostring(what), body), 2)
  end
end

return damage
