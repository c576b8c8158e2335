local core = require("paytx.core")
local damage = require("spec.providers.damage")
local form = require("paytx.providers.kartra.form")
local random = require("spec.support.random")

describe("a form", function()
  it("has escapes and plus signs in names and values", function()
    assert.same({ ["a b[0]"] = "1+1 = é", c = "%41" }, form.decode("a+b%5B0%5d=1%2B1+=+%C3%A9&c=%2541"))
  end)

  it("may have empty fields, bare names and broken escapes", function()
    assert.same({ a = "", b = "", [""] = "c", d = "%4%zz%" }, form.decode("&&a&b=&=c&d=%4%zz%&"))
    assert.same({}, form.decode(""))
  end)

  it("keeps the last value of a name that repeats", function()
    assert.same({ a = "2" }, form.decode("a=1&a=2"))
  end)

  it("gives back any bytes that were encoded, and never raises on damage", function()
    local generator = random.new(3)
    local function any_text()
      local bytes = {}
      for index = 1, generator:integer(1, 12) do
        bytes[index] = string.char(generator:integer(0, 255))
      end
      return table.concat(bytes)
    end
    for _ = 1, random.rounds(500) do
      local fields = { [any_text()] = any_text(), [any_text()] = any_text() }
      local body = core.form(fields)
      assert.same(fields, form.decode(body))
      assert.is_table(form.decode(damage.bytes(body, generator)))
    end
  end)

  it("may be a mebibyte of any one mark", function()
    for mark, expected in pairs({ ["&"] = {}, ["%"] = { 2 ^ 20 }, ["+"] = { 2 ^ 20 }, ["="] = { 0 } }) do
      local name = next(form.decode(mark:rep(2 ^ 20)))
      assert.same(expected, { name and #name }, mark)
    end
  end)
end)
