local text = require("paytx.text")

describe("text.strip", function()
  for name, case in pairs({
    ["colours"] = { "\27[1;31mAda\27[0m", "Ada" },
    ["a window title"] = { "\27]0;owned\7Ada", "Ada" },
    ["a hyperlink"] = { "\27]8;;http://x.example\27\\Ada\27]8;;\27\\", "Ada" },
    ["a reset and a character set"] = { "\27c\27(0Ada", "Ada" },
    ["a sequence that starts with a C1 control"] = { "\194\1552JAda\194\157", "Ada" },
    ["a sequence hidden inside another"] = { "\27\27[0m[2JAda", "2JAda" },
    ["direction overrides and isolates"] = { "\226\128\174Ada\226\129\166\216\156", "Ada" },
    ["NUL, backspace, bell and DEL"] = { "A\0d\8a\7\127", "Ada" },
  }) do
    it("removes " .. name, function()
      assert.equal(case[2], text.strip(case[1]))
    end)
  end

  it("turns tabs and line ends into spaces", function()
    assert.equal("a b c d e", text.strip("a\tb\nc\rd\226\128\168e"))
  end)

  it("keeps accents, wide characters and emoji", function()
    assert.equal("Zoë Û 山田 🎉", text.strip("Zoë Û 山田 🎉"))
  end)

  it("replaces bytes that are not UTF-8, which an 8-bit terminal would obey", function()
    assert.equal("�2J��", text.strip("\1552J\192\155"))
  end)
end)

describe("text.visible", function()
  it("spells out each control character", function()
    assert.equal("\\x1b[2J\\n\\x00\\u009b\\u202eé", text.visible("\27[2J\n\0\194\155\226\128\174é"))
  end)
end)

describe("text.is_utf8", function()
  it("takes every length of sequence", function()
    assert.is_true(text.is_utf8("aé山🎉\244\143\191\191"))
  end)

  it("refuses cut, overlong, surrogate and too large sequences", function()
    for _, bytes in ipairs({ "\233t", "\229\177", "\224\128\128", "\237\160\128", "\244\144\128\128", "\128" }) do
      assert.is_false(text.is_utf8(bytes))
    end
  end)
end)

describe("text.width", function()
  it("counts terminal cells", function()
    for line, width in pairs({
      Ada = 3,
      ["Zoë"] = 3,
      ["Zoe\204\136"] = 3,
      ["山田"] = 4,
      ["김🎉"] = 4,
      ["ｱＡ"] = 3,
    }) do
      assert.equal(width, text.width(line), line)
    end
  end)
end)

describe("text.truncate", function()
  it("leaves what fits", function()
    assert.equal("山田", text.truncate("山田", 4))
  end)

  it("never splits a character or parts it from its accent", function()
    assert.equal("山…", text.truncate("山田太郎", 4))
    assert.equal("Zoe\204\136…", text.truncate("Zoe\204\136 Adler", 4))
  end)
end)

describe("text.wrap", function()
  it("fills each piece to its last cell, and keeps a long word whole", function()
    assert.same({ "ab  山田", "c", "0123456789", "d e" }, text.wrap("ab  山田 c 0123456789 d e", 8))
    assert.same({ "ab", "cd ef" }, text.wrap("ab cd ef", 4, 5))
    assert.same({ "" }, text.wrap("", 4))
    assert.same({ "a", "b" }, text.wrap("a b", -3))
  end)
end)

describe("text.pad", function()
  it("pads by cells on either side", function()
    assert.equal("山 ", text.pad("山", 3))
    assert.equal("  é", text.pad("é", 3, "right"))
  end)
end)
