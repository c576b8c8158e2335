local cjson = require("cjson")
local documents = require("spec.fuzz.documents")
local json = require("paytx.json")
local process = require("spec.support.process")
local random = require("spec.support.random")

local function decodes(text, expected)
  assert.same({ expected }, { json.decode(text) }, text:sub(1, 80))
end

local function refuses(text, problem, byte)
  assert.same({ nil, problem .. " at byte " .. byte }, { json.decode(text) }, text:sub(1, 80))
end

local function refuses_all(problem, byte, texts)
  for _, text in ipairs(texts) do
    refuses(text, problem, byte)
  end
end

describe("JSON structure", function()
  it("reads any value at the top, with the four kinds of space around every token", function()
    decodes("true", true)
    decodes(" false\n", false)
    decodes('\t{\r"a"\n: [ 1 , null\t] , "b" : { "c" : "d" } } ', { a = { 1, json.null }, b = { c = "d" } })
  end)

  it("shares its null with lua-cjson, and marks only an empty array", function()
    assert.equal(cjson.null, json.decode("null"))
    local list = json.decode("[[ ], { }, [0]]")
    assert.same({ {}, {}, { 0 } }, list)
    assert.equal(json.array, getmetatable(list[1]))
    assert.is_nil(getmetatable(list[2]) or getmetatable(list[3]))
  end)

  it("raises on an argument that is not a string", function()
    for _, argument in ipairs({ 12, true, {} }) do
      assert.error_matches(function()
        json.decode(argument)
      end, "the text must be a string, not " .. type(argument))
    end
  end)

  it("names the fault and its byte", function()
    refuses_all("expected a value", 1, { "True", "nul", "falsy", "NaN", "Infinity", "'a'", "+1", ".5", "]", "/**/1" })
    refuses_all("expected a value", 1, { "\f1", "\v1", "\0001", "\194\1601", "\239\187\191{}", "\255\254[\0]\0" })
    refuses_all("expected a value", 4, { "[1,]", "[1,,2]", "[[[}" })
    refuses_all("expected ',' or ']'", 3, { "[1}", "[1:2]", "[0x1F]" })
    refuses_all("expected a key in double quotes", 2, { "{a:1}", "{1:1}", "{,}", "{]" })
    refuses('{"a":1,}', "expected a key in double quotes", 8)
    refuses_all("expected ':'", 5, { '{"a"}', '{"a",1}', '{"a"=1}' })
    refuses('{"a":}', "expected a value", 6)
    refuses_all("expected ',' or '}'", 7, { '{"a":1]', '{"a":1"b":2}' })
    refuses_all("text after the value", 5, { "truex", "{}  {}", "[12]]", "1234\0", "1234,5" })
  end)

  it("refuses a document that is cut short anywhere", function()
    local text = '{"a":[-1.5e+3,true,false,null,"é€😀\\n\\ud83d\\ude00"],"b":{}}'
    for length = 0, #text - 1 do
      assert.matches(" at byte %d+$", select(2, json.decode(text:sub(1, length))))
    end
    for _, cut in ipairs({ "", " ", "[", "[1", "[1,", "{", '{"a', '{"a"', '{"a":', '"a', "-", "1.", "1e" }) do
      refuses(cut, "unexpected end", #cut + 1)
    end
  end)

  it("nests 200 deep and no further", function()
    assert.is_table(json.decode(("["):rep(200) .. ("]"):rep(200)))
    assert.equal(301, #json.decode("[" .. ("[[1]],"):rep(300) .. "0]"))
    local arrays, objects = ("["):rep(201) .. ("]"):rep(201), ('{"a":'):rep(100000)
    assert.same({ nil, "nested more than 200 deep at byte 201", "too_deep" }, { json.decode(arrays) })
    assert.same({ nil, "nested more than 200 deep at byte 1001", "too_deep" }, { json.decode(objects) })
  end)

  local function wide(count)
    local elements, members, object = {}, {}, {}
    for i = 1, count do
      elements[i], members[i], object["k" .. i] = i, ('"k%d":%d'):format(i, i), i
    end
    return table.concat(elements, ","), table.concat(members, ","), elements, object
  end

  it("reads arrays and objects wider than LuaJIT's stack", function()
    for _, count in ipairs({ 63, 64, 65, 127, 128, 129, 256, 257, 20000 }) do
      local elements, members, array, object = wide(count)
      decodes("[" .. elements .. "]", array)
      decodes("{" .. members .. "}", object)
      object.k1 = "last"
      decodes("{" .. members .. ',"k1":"last"}', object)
    end
  end)

  it("reads a document that is both wide and deep, on a new coroutine's small stack", function()
    local elements, members = wide(127)
    local text = ("[%s,{%s,%s"):format(elements, members, '"next":'):rep(100) .. "7" .. ("}]"):rep(100)
    assert.same(cjson.decode(text), (coroutine.wrap(json.decode)(text)))
  end)
end)

describe("JSON keys", function()
  it("lets the last of two equal keys win, however they are spelled", function()
    for _, key in ipairs({ "", "id", "é", ("k"):rep(31), ("k"):rep(32) }) do
      decodes(('{"%s":1,"x":{"%s":2},"%s":3}'):format(key, key, key), { [key] = 3, x = { [key] = 2 } })
    end
    decodes('{"id":1,"\\u0069d":2}', { id = 2 })
    decodes('{"\\u0069d":1,"id":null}', { id = json.null })
  end)

  it("tells apart keys that differ in one byte or in length", function()
    for length = 0, 40 do
      for place = 0, length do
        local key = (("k"):rep(place) .. "x" .. ("k"):rep(40)):sub(1, length)
        decodes('{"' .. key .. '":1}', { [key] = 1 })
        decodes('{"' .. key .. '":1}' .. (" "):rep(40), { [key] = 1 })
      end
    end
  end)

  it("reads an empty key when it is the first that a Lua state sees", function()
    local script = [[io.write(require("paytx.json").decode('{"":"found"}')[""])]]
    assert.equal("found", process.run(process.lua("-e", script)).stdout)
  end)

  it("stays right while finalizers decode too", function()
    local script = [[
      if warn then warn("@on") end -- or Lua 5.4 drops a finalizer's error
      local decode, inner, outer = require("paytx.json").decode, 0, 0
      local function check(number)
        local key = next(decode('{"k' .. number .. '":true}'))
        assert(key == "k" .. number, key)
      end
      local function finalize() inner = inner + 1; check(outer); check(inner * 7) end
      while inner < 20000 do
        outer = outer + 1
        if newproxy then getmetatable(newproxy(true)).__gc = finalize else setmetatable({}, { __gc = finalize }) end
        check(outer)
      end
      io.write("done")]]
    local child = process.run(process.lua("-e", script))
    assert.same({ "done", "" }, { child.stdout, child.stderr })
  end)
end)

describe("JSON strings", function()
  it("reads every escape, and the edges of each UTF-8 length", function()
    decodes([["\"\\\/\b\f\n\r\t"]], '"\\/\b\f\n\r\t')
    local edges = "\127\194\128\223\191\224\160\128\237\159\191\238\128\128\239\191\191\240\144\128\128\244\143\191\191"
    decodes([["\u0000\u007F\u0080\u07ff\u0800\uD7FF\ue000\uFFFF\ud800\udc00\uDBFF\uDFFF"]], "\0" .. edges)
    decodes('"' .. edges .. '"', edges)
  end)

  it("refuses a bad escape or half a surrogate pair", function()
    refuses_all("invalid escape", 2, { [["\a"]], [["\'"]], [["\x41"]], [["\U0041"]], '"\\\n"', '"\\\0"', '"\\' })
    refuses_all("invalid escape", 2, { [["\u41"]], [["\u004g"]], [["\u004:"]], [["\u004@"]], [["\u+041"]] })
    refuses_all("unpaired surrogate", 2, { [["\ud83d"]], [["\ude00"]], [["\ude00\ud83d"]], [["\ude00\ude00"]] })
    refuses_all("unpaired surrogate", 2, { [["\ud83d\ud83d"]], [["\ud83d\u0041"]], [["\ud83d\n"]], [["\ud83dxude00"]] })
  end)

  it("refuses UTF-8 that is stray, cut short, overlong, a surrogate or past U+10FFFF", function()
    refuses_all("invalid UTF-8", 2, { '"\128"', '"\233t"', '"\195"', '"\226\130"', '"\240\159\152"', '"\226\130\192"' })
    refuses_all("invalid UTF-8", 2, { '"\193\191"', '"\224\159\191"', '"\240\143\191\191"', '"\237\160\128"' })
    refuses_all("invalid UTF-8", 2, { '"\244\144\128\128"', '"\245\128\128\128"', '"\255"' })
    refuses('{"\255":1}', "invalid UTF-8", 3)
  end)

  it("treats each byte rightly in each lane of a block", function()
    for byte = 0, 255 do
      for place = 0, 17 do
        local content = ("a"):rep(place) .. string.char(byte) .. ("a"):rep(20)
        local text = '"' .. content .. '"'
        if byte == 34 then
          refuses(text, "text after the value", place + 3)
        elseif byte == 92 then
          refuses(text, "invalid escape", place + 2)
        elseif byte < 32 or byte > 127 then
          refuses(text, byte < 32 and "control character in a string" or "invalid UTF-8", place + 2)
        else
          decodes(text, content)
        end
      end
    end
  end)

  it("finds a stop at any distance from the start and from the end of the input", function()
    for before = 0, 34 do
      for after = 0, 34 do
        local head, tail = ("h"):rep(before), ("t"):rep(after)
        decodes((" "):rep(before) .. '"' .. tail .. '"', tail)
        decodes('"' .. head .. '"' .. (" "):rep(after), head)
        decodes('"' .. head .. '\\"' .. tail .. '"', head .. '"' .. tail)
        decodes('"' .. head .. "€" .. tail .. '"', head .. "€" .. tail)
        refuses('"' .. head .. "\n" .. tail .. '"', "control character in a string", before + 2)
      end
      refuses('"' .. ("h"):rep(before), "unexpected end", before + 2)
    end
  end)

  it("unescapes long strings and keys", function()
    for _, length in ipairs({ 1021, 1022, 1023, 1024, 1025, 200000 }) do
      local padding = ("x"):rep(length)
      decodes('{"\\t' .. padding .. '":["' .. padding .. '\\n",1]}', { ["\t" .. padding] = { padding .. "\n", 1 } })
    end
  end)
end)

describe("JSON numbers", function()
  it("holds to the grammar", function()
    decodes("[0,-7,1.25,-0.5,2e3,2E+3,25e-1,1e007,0e0]", { 0, -7, 1.25, -0.5, 2000, 2000, 2.5, 1e7, 0 })
    refuses_all("leading zero", 2, { "[007]", "-01", "[00.5]" })
    refuses_all("expected a digit", 4, { "[1.]", "[1e]", "1e+-2", "-1.e3", " [-]", "  -Infinity", "  -.5" })
    refuses_all("text after the value", 4, { "1.2.3", "1e2.5", "1e2e3", "1.5f" })
  end)

  it("keeps an integer exact, as digits where the VM cannot hold it", function()
    local past_double = { "9007199254740993", "-9007199254740993", "9223372036854775807", "-9223372036854775808" }
    local past_int64 = { "9223372036854775808", "-9223372036854775809", "18446744073709551617", ("9"):rep(400) }
    decodes("[9007199254740992,-9007199254740992]", { 9007199254740992, -9007199254740992 })
    for _, digits in ipairs(past_double) do
      local value = json.decode(digits)
      assert.same({ jit and "string" or "number", digits }, { type(value), tostring(value) })
    end
    for _, digits in ipairs(past_int64) do
      decodes(digits, digits)
    end
  end)

  it("makes a float only of a number with a point or an exponent", function()
    assert.equal(jit and "100 100 100" or "100 100.0 100.0", table.concat(json.decode("[100,100.0,1e2]"), " "))
    assert.same({ math.huge, -math.huge }, { 1 / json.decode("-0"), 1 / json.decode("-0.0") })
  end)

  it("rounds to the nearest double, and a tie to the even one", function()
    decodes("[19.99,59.97000000000001,1e22,1e23,1e-22,1e-23]", { 19.99, 59.97000000000001, 1e22, 1e23, 1e-22, 1e-23 })
    decodes("[9007199254740993.0,9007199254740995e0]", { 2 ^ 53, 2 ^ 53 + 4 })
    decodes("18446744073709551617.0", 2 ^ 64)
    decodes("9007199254740993." .. ("0"):rep(2000), 2 ^ 53)
    decodes("9007199254740993." .. ("0"):rep(2000) .. "1", 2 ^ 53 + 2)
    decodes("0." .. ("0"):rep(20000) .. "25e20001", 2.5)
    decodes("25" .. ("0"):rep(20000) .. "e-20001", 2.5)
  end)

  it("uses all 768 digits of the longest tie", function()
    -- (2^54 - 1) * 5^1075 / 10^1075 lies halfway between 2^-1021 and the double below it.
    local digits, carry = ("18014398509481983"):reverse(), 0
    local function times_five(digit)
      local product = tonumber(digit) * 5 + carry
      carry = math.floor(product / 10)
      return product % 10
    end
    for _ = 1, 1075 do
      digits = (digits .. "0"):gsub(".", times_five):gsub("0$", "")
    end
    digits = digits:reverse()
    assert.equal(768, #digits)
    decodes(digits .. "e-1075", 0x1p-1021)
    decodes(digits:sub(1, -2) .. "4e-1075", 0x1.fffffffffffffp-1022)
  end)

  it("lets a number underflow to zero, but not overflow to infinity", function()
    decodes("[2.4703282292062328e-324,2.4703282292062327e-324]", { 0x1p-1074, 0 })
    decodes("[1e-400,1e-99999999999999999999999,0e99999999999999999999999]", { 0, 0, 0 })
    decodes("1.7976931348623158e308", 0x1.fffffffffffffp1023)
    refuses_all("number too large", 1, { "1.7976931348623159e308", "-1e309", "1e10000", "1e18446744073709551617" })
  end)

  it("reads the same after the locale changes to a decimal comma", function()
    local folder = process.make_folder()
    finally(function()
      process.remove_folder(folder)
    end)
    assert.equal(0, process.run({ "localedef", "-i", "de_DE", "-f", "ISO-8859-1", folder .. "/comma" }).code)
    local script = [[
      local decode, quick, slow = require("paytx.json").decode, 19.99, 1.2345678901234567e-100
      assert(os.setlocale("comma"))
      local list = decode("[19.99,1.2345678901234567e-100,1,5]")
      print(list[1] == quick, list[2] == slow, #list)]]
    local child = process.run(process.lua("-e", script), { env = { LOCPATH = folder } })
    assert.same({ "true\ttrue\t4\n", "" }, { child.stdout, child.stderr })
  end)
end)

describe("JSON beside lua-cjson", function()
  it("agrees on generated documents", function()
    local generator = random.new(8259)
    for _ = 1, random.rounds(500) do
      local text = documents.value(generator, 4)
      decodes(text, cjson.decode(text))
    end
  end)

  it("agrees to the last bit on generated numbers", function()
    local generator = random.new(754)
    for _ = 1, random.rounds(5000) do
      local text = documents.number(generator)
      decodes(text, cjson.decode(text))
    end
  end)
end)
