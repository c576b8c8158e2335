local cells = require("paytx.text.cells")
local process = require("spec.support.process")

describe("the table of widths", function()
  it("holds both ends of a range, and nothing beside it", function()
    for code, width in pairs({ [0x300] = 0, [0x36F] = 0, [0x370] = 1, [0x10FF] = 1, [0x1100] = 2, [0x3FFFD] = 2 }) do
      assert.equal(width, cells.of(code), ("U+%X"):format(code))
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
