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

  it("refuses a line break or a NUL in a request", function()
    for _, bad in ipairs({ "a\r\nX: y", "a\nb", "a\0b" }) do
      assert.error_matches(function()
        core.submit({ url = "http://127.0.0.1:1/", headers = { "A: " .. bad }, timeout = 1, max_body = 1 })
      end, "header must be a string with no line break or NUL")
    end
    assert.equal(0, core.pending())
  end)
end)
