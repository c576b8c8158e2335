local cjson = require("cjson")
local encoder = require("paytx.json.encoder")
local isolated = require("spec.support.isolated")
local json = require("paytx.json")
local process = require("spec.support.process")
local random = require("spec.support.random")

local PIECES = {
  "a",
  "Z",
  "plain text",
  " ",
  '"',
  "\\",
  "/",
  "]",
  "^",
  "%",
  "\0",
  "\n",
  "\27",
  "\127",
  "é",
  "山",
  "🎉",
  "\226\128\174",
}

local function any_text(generator)
  local pieces = {}
  for index = 1, generator:integer(0, 6) do
    pieces[index] = generator:pick(PIECES)
  end
  return table.concat(pieces)
end

-- Two numbers of this size fill the 52 bits of a float.
local HALF = 67108864

local function any_float(generator)
  local fraction = generator:integer(-HALF, HALF) * HALF + generator:integer(0, HALF)
  return fraction * 2.0 ^ generator:pick({ generator:integer(-60, 15), generator:integer(-1074, 970) })
end

local function any_value(generator, depth)
  local choice = generator:integer(1, depth > 0 and 7 or 4)
  if choice == 1 then
    return any_text(generator)
  elseif choice == 2 then
    return any_float(generator)
  elseif choice == 3 then
    return generator:integer(-99999, 99999) / generator:pick({ 1, 100 })
  elseif choice == 4 then
    return generator:pick({ true, false, json.null })
  end
  local members = {}
  for index = 1, generator:integer(0, 4) do
    members[choice == 5 and index or any_text(generator)] = any_value(generator, depth - 1)
  end
  return choice == 5 and json.list(members) or members
end

describe("the JSON encoder", function()
  it("sorts keys, but for those that an order names, at each depth", function()
    local value = { b = 1, a = 2, id = 3, rows = { { x = 1, y = 2 } } }
    assert.equal('{"a":2,"b":1,"id":3,"rows":[{"x":1,"y":2}]}', encoder.encode(value))
    local order = encoder.order({ "id", "absent", "rows" }, { rows = encoder.order({ "y" }) })
    assert.equal('{"id":3,"rows":[{"y":2,"x":1}],"a":2,"b":1}', encoder.encode(value, order))
  end)

  it("leaves out hidden keys, and writes an empty table as a list where its order says so", function()
    local order = encoder.order({}, { rows = encoder.order({}) }, { "secret" })
    order.members.rows.is_list = true
    assert.equal('{"a":{},"rows":[]}', encoder.encode({ rows = {}, secret = 1, a = {} }, order))
    assert.equal("{}", encoder.encode({ secret = 1 }, order))
  end)

  it("sorts keys by their own bytes, and numbers by their size", function()
    local value = { ["\n"] = 1, A = 2, [""] = 3, ["\0"] = 4, aab = 5, aa = 6, aaa = 7, [10] = 8, [9] = 9 }
    local expected = [[{"9":9,"10":8,"":3,"\u0000":4,"\n":1,"A":2,"aa":6,"aaa":7,"aab":5}]]
    assert.equal(expected, encoder.encode(value))
  end)

  it("writes an object that is wider than the Lua stack, in order", function()
    local value, members = {}, {}
    for index = 1, 20000 do
      value[("k%05d"):format(index)], members[index] = { index }, ('"k%05d":[%d]'):format(index, index)
    end
    assert.is_true("{" .. table.concat(members, ",") .. "}" == encoder.encode(value))
  end)

  it("refuses a table that holds itself, and a key that JSON cannot spell", function()
    local circle, order = { list = {} }, encoder.order({ "list" })
    circle.list[1], order.members.list = circle, order
    assert.error_matches(function()
      encoder.encode(circle, order)
    end, "a table holds itself")
    assert.error_matches(function()
      encoder.encode({ [true] = 1 })
    end, "a boolean cannot be a key")
  end)

  it("is not disturbed by a finalizer that encodes", function()
    local value, finalized = { text = ("x"):rep(100000), z = 1 }, 0
    local function finalize()
      finalized = finalized + #encoder.encode({ other = ("y"):rep(9000) })
    end
    for _ = 1, 200 do
      if newproxy then
        getmetatable(newproxy(true)).__gc = finalize
      else
        setmetatable({}, { __gc = finalize })
      end
      assert.is_true(encoder.encode(value) == '{"text":"' .. value.text .. '","z":1}')
    end
    assert.is_true(finalized > 0)
  end)

  it("tells an empty list from an empty object", function()
    assert.equal("[{},[],[]]", encoder.encode({ {}, json.list({}), (json.decode("[]")) }))
  end)

  it("indents from a margin, and keeps what is empty on one line", function()
    assert.equal('{\n>  "a": [\n>    1,\n>    {}\n>  ]\n>}', encoder.encode({ a = { 1, {} } }, nil, ">"))
  end)

  it("writes each number in the fewest digits that read back", function()
    local numbers = { 3.0, 19.99, 0.1 + 0.2, 1e15, 2 ^ 53 - 1, 2 ^ 53, 1e21, 1.5e-7 }
    local expected = "[3,19.99,0.30000000000000004,1000000000000000,9007199254740991,9007199254740992.0,1e+21,1.5e-07]"
    assert.equal(expected, encoder.encode(numbers))
  end)

  it("writes null for what JSON cannot hold", function()
    assert.equal("[null,null,null,null]", encoder.encode({ 0 / 0, -math.huge, print, json.null }))
  end)

  it("escapes whatever a terminal would obey, in keys too, and keeps other text", function()
    local written = encoder.encode({ ["\27"] = '"\\\n\0\127\194\155\226\128\174é' })
    assert.equal([[{"\u001b":"\"\\\n\u0000\u007f\u009b\u202eé"}]], written)
  end)

  it("escapes exactly the characters that paytx.text calls controls, wherever they stand", function()
    local text = require("paytx.text")
    for code = 0, 0x2100 do
      local character = json.decode(('"\\u%04x"'):format(code))
      local padded = ("a"):rep(code % 19) .. character .. ("b"):rep(code % 7)
      local is_special = text.visible(character) ~= character or character:find('["\\]') ~= nil
      if is_special == (encoder.encode(padded) == '"' .. padded .. '"') then
        error(("U+%04X gave %s"):format(code, encoder.encode(padded)))
      end
    end
  end)

  it("writes valid JSON for any two bytes", function()
    assert.equal('"caf�"', encoder.encode("caf\233"))
    for first = 0, 255 do
      for second = 0, 255, 3 do
        local written = encoder.encode(string.char(first, second))
        if not json.decode(written) then
          error(("%d and %d gave %s"):format(first, second, written))
        end
      end
    end
  end)

  it("reads back as any generated value, with lua-cjson too, and is then written the same", function()
    local generator = random.new(41)
    for _ = 1, random.rounds(1500) do
      local value, indent = { any_value(generator, 3) }, generator:pick({ "", false }) or nil
      local written = encoder.encode(value, nil, indent)
      local read = assert(json.decode(written))
      assert.same(value, read, written)
      assert.same(value, cjson.decode(written), written)
      assert.equal(encoder.encode(json.decode(encoder.encode(value))), encoder.encode(read))
    end
  end)

  it("writes the same in a locale with a decimal comma and another order of letters", function()
    local folder = process.make_folder()
    finally(function()
      process.remove_folder(folder)
    end)
    assert.equal(
      0,
      process.run({ "localedef", "-i", "de_DE", "-f", "ISO-8859-1", folder .. "/comma" }, { timeout = 120 }).code
    )
    local written = isolated.run(function()
      assert(os.setlocale("comma"))
      local text = require("paytx.json.encoder").encode({ a = 3 / 2, ab = 1 / 3, B = "é", _c = 1 / 4000000 })
      os.setlocale("C")
      return text
    end, nil, { env = { LOCPATH = folder } })
    assert.equal('{"B":"é","_c":2.5e-07,"a":1.5,"ab":0.3333333333333333}', written)
  end)
end)
