local core = require("paytx.core")
local process = require("spec.support.process")

describe("the core", function()
  it("hashes as sha256sum does, at every length around a block's edge", function()
    local folder, argv, expected = process.make_folder(), { "sha256sum" }, {}
    finally(function()
      process.remove_folder(folder)
    end)
    for length = 0, 130 do
      local text = ("\0\255ab\128"):rep(26):sub(1, length)
      process.write_file(folder .. "/" .. length, text)
      argv[#argv + 1], expected[#expected + 1] = tostring(length), ("%s  %d\n"):format(core.sha256(text), length)
    end
    assert.equal(process.run(argv, { cwd = folder }).stdout, table.concat(expected))
  end)

  it("draws fractions from all over 0 up to 1", function()
    local tenths = {}
    for _ = 1, 1000 do
      tenths[math.floor(core.random() * 10) + 1] = true
    end
    assert.same({ true, true, true, true, true, true, true, true, true, true }, tenths)
  end)

  it("encodes a form in order, with every reserved byte escaped", function()
    local fields = { b = "a b&c=d+\0\255~._-", ["a[0]"] = 100.0, c = -2 ^ 52, d = "" }
    assert.equal("a%5B0%5D=100&b=a%20b%26c%3Dd%2B%00%FF~._-&c=-4503599627370496&d=", core.form(fields))
    assert.equal("", core.form({}))
  end)

  it("encodes a form that is wider and longer than Lua's buffers", function()
    local fields, expected = {}, {}
    for index = 100, 299 do
      fields["k" .. index], expected[#expected + 1] =
        (" "):rep(index * 20), ("k%d=%s"):format(index, ("%20"):rep(index * 20))
    end
    assert.equal(table.concat(expected, "&"), core.form(fields))
  end)

  it("refuses a form that it would have to guess at", function()
    for _, fields in ipairs({ { "a" }, { a = 1.5 }, { a = 0 / 0 }, { a = 2 ^ 53 }, { a = true }, { a = {} } }) do
      assert.error_matches(function()
        core.form(fields)
      end, "must map names to strings or whole numbers")
    end
  end)

  it("makes data plain to the decoder's full depth, and refuses a table that holds itself", function()
    local deep = core.plain(core.decode(("["):rep(200) .. "null,7" .. ("]"):rep(200)))
    for _ = 1, 199 do
      deep = deep[1]
    end
    assert.same({ 7 }, deep)
    for _, circle in ipairs({ {}, { core.null } }) do
      circle.self = circle
      assert.error_matches(function()
        core.plain(circle)
      end, "holds itself")
    end
  end)

  it("refuses a line break or a NUL in a request", function()
    for _, bad in ipairs({ "a\r\nX: y", "a\nb", "a\0b" }) do
      assert.error_matches(function()
        core.submit({ url = "http://127.0.0.1:1/", headers = { "A: " .. bad }, timeout = 1, max_body = 1 })
      end, "header must be a string with no line break or NUL")
    end
    assert.equal(0, core.pending())
  end)
end)
