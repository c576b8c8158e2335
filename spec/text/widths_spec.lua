local process = require("spec.support.process")
local text = require("paytx.text")

describe("the table of widths", function()
  it("holds both ends of a range, and nothing beside it", function()
    local widths =
      { ["\u{300}"] = 0, ["\u{36F}"] = 0, ["\u{370}"] = 1, ["\u{10FF}"] = 1, ["\u{1100}"] = 2, ["\u{3FFFD}"] = 2 }
    for character, width in pairs(widths) do
      assert.equal(width, text.width(character), character)
    end
  end)

  it("is what its script prints #once", function()
    local shipped, printed = process.read_file("lua/paytx/text/widths.lua"), process.run({ "scripts/widths" })
    assert.same({ 0, "" }, { printed.code, printed.stderr })
    if printed.stdout:match("Unicode %S+") ~= shipped:match("Unicode %S+") then
      return pending("this Perl has another version of Unicode")
    end
    assert.equal(shipped, printed.stdout)
  end)
end)
