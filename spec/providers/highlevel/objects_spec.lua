local json = require("paytx.json")
local objects = require("paytx.providers.highlevel.objects")
local random = require("spec.support.random")

describe("a snapshot in JavaScript notation", function()
  it("has bare or quoted keys, and nests", function()
    assert.same(
      { _id = "a", ["$ref"] = { 1, -2.5, true }, ["two words"] = { live = false }, ["7"] = "seven" },
      objects.parse([[ { _id: "a", $ref: [1, -2.5, true], 'two words' : { "live":false }, 7: 'seven' } ]])
    )
  end)

  it("leaves punctuation and words inside text alone", function()
    assert.same({ note = "a: b, } undefined ,]" }, objects.parse('{ note: "a: b, } undefined ,]" }'))
  end)

  it("reads each kind of quote and escape", function()
    assert.same(
      { "O'Neil", 'say "hi"', "O'Neil", "é😀\n\\", "é", "a\tb", "`" },
      objects.parse([[["O'Neil", 'say "hi"', 'O\'Neil', "\u00e9\ud83d\ude00\n\\", '\xE9', `a]] .. "\tb`, '`']")
    )
  end)

  it("allows a trailing comma, and reads undefined as null", function()
    assert.same({ a = { 1 }, b = json.null }, objects.parse("{ a: [1,], b: undefined, }"))
  end)

  it("keeps a long integer exact", function()
    assert.equal("123456789012345678901234", objects.parse("{ id: 123456789012345678901234 }").id)
  end)

  it("is never run, and is refused when broken", function()
    for _, text in ipairs({
      "",
      "{ a: os.exit(1) }",
      "{ a: 1 + 1 }",
      "{ a: stripe }",
      "{ a: 1 2 }",
      "{ a = 1 }",
      "{,}",
      "[1,,]",
      '{ a: "open }',
      '{ a: "\\',
      "{ a: 1 } x",
      "[object Object]",
      ("["):rep(5000),
    }) do
      assert.is_nil(objects.parse(text), text)
    end
  end)

  describe("when generated", function()
    local generator = random.new(31)
    local PIECES = { "a", "é", " ", ":", ",", "{", "]", "'", '"', "\\", "`", "null" }

    local function text_value()
      local text, quote = "", generator:pick({ "'", '"' })
      for _ = 1, generator:integer(0, 6) do
        text = text .. generator:pick(PIECES)
      end
      return text, quote .. text:gsub("[\\" .. quote .. "]", "\\%0") .. quote
    end

    -- A value and its spelling.
    local function any_value(depth)
      local choice = generator:integer(1, depth > 0 and 4 or 2)
      if choice == 1 then
        return text_value()
      elseif choice == 2 then
        local number = generator:integer(-999, 999)
        return number, tostring(number)
      end
      local container, members = {}, {}
      for index = 1, generator:integer(0, 4) do
        local key = choice == 3 and index or "key" .. index
        container[key], members[index] = any_value(depth - 1)
        members[index] = choice == 3 and members[index] or key .. generator:pick({ ":", " : " }) .. members[index]
      end
      local inside = table.concat(members, generator:pick({ ",", ",\n " }))
      return container, choice == 3 and "[" .. inside .. "]" or "{ " .. inside .. " }"
    end

    it("is read back", function()
      for _ = 1, random.rounds(1000) do
        local value, text = any_value(3)
        assert.same(value, objects.parse(text), text)
      end
    end)

    it("is refused when cut short, and never raises when damaged", function()
      for _ = 1, random.rounds(1000) do
        local text = "{ a: " .. select(2, any_value(3)) .. "}"
        local at = generator:integer(1, #text - 1)
        assert.is_nil(objects.parse(text:sub(1, at)), text)
        assert.is_true((pcall(objects.parse, text:sub(1, at) .. string.char(at % 256) .. text:sub(at + 2))), text)
      end
    end)
  end)
end)
