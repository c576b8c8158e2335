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

  it("signs as the test cases of RFC 4231 do", function()
    local long_key, counting_key = ("\170"):rep(131), ""
    for byte = 1, 25 do
      counting_key = counting_key .. string.char(byte)
    end
    local long_text = "This is a test using a larger than block-size key and a larger than block-size data."
      .. " The key needs to be hashed before being used by the HMAC algorithm."
    for expected, case in pairs({
      b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7 = { ("\11"):rep(20), "Hi There" },
      ["5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"] = { "Jefe", "what do ya want for nothing?" },
      ["773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe"] = { ("\170"):rep(20), ("\221"):rep(50) },
      ["82558a389a443c0ea4cc819899f2083a85f0faa3e578f8077a2e3ff46729665b"] = { counting_key, ("\205"):rep(50) },
      a3b6167473100ee06e0c796c2955552b = { ("\12"):rep(20), "Test With Truncation" },
      ["60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54"] = {
        long_key,
        "Test Using Larger Than Block-Size Key - Hash Key First",
      },
      ["9b09ffa71b942fcb27635fbcd5b0e944bfdc63644f0713938a7f51535c3a35e2"] = { long_key, long_text },
    }) do
      assert.equal(expected, core.hmac_sha256(case[1], case[2]):sub(1, #expected))
    end
  end)

  it("signs as openssl does, with a key on either side of a block's length", function()
    for length = 63, 65 do
      local key, text = ("k"):rep(length), ("\0t"):rep(length - 36)
      local signed = process.run({ "openssl", "dgst", "-sha256", "-hmac", key }, { stdin = text })
      assert.equal(signed.stdout:match("(%x+)%s*$"), core.hmac_sha256(key, text))
    end
  end)

  it("finds two strings equal only if every byte is", function()
    local text = ("\0\255a"):rep(20)
    assert.same({ true, true }, { core.equal("", ""), core.equal(text, text:sub(1, 9) .. text:sub(10)) })
    for index = 1, #text do
      assert.is_false(core.equal(text, text:sub(1, index - 1) .. "\128" .. text:sub(index + 1)))
      assert.is_false(core.equal(text, text:sub(1, index - 1)))
    end
  end)

  it("tells the Unix time, with its fraction", function()
    local before, first, second = os.time(), core.unix_time(), core.unix_time()
    assert.is_true(first >= before and second < os.time() + 2)
    assert.is_true(first % 1 > 0 or second % 1 > 0)
  end)

  it("scans text as Lua's patterns do", function()
    local texts = { "", "a", "a-Z_09" }
    for byte = 0, 255 do
      local character = string.char(byte)
      texts[#texts + 1], texts[#texts + 2], texts[#texts + 3] =
        character .. "ab", "a" .. character .. "b", "ab" .. character
    end
    for _, text in ipairs(texts) do
      assert.equal(text:find("^[A-Za-z0-9_-]+$") ~= nil, core.is_slug(text))
      assert.equal(text:find("^[!-~]+$") ~= nil, core.is_visible(text))
      assert.equal(text:find("ab", 1, true) ~= nil, core.contains(text, "ab"))
    end
    assert.error_matches(function()
      core.contains("a", "a\0b")
    end, "holds a NUL")
  end)

  it("visits each member whose key or text holds a part, and lets the visitor remove it", function()
    local value = { "x\0ab", 12, { cab = { abs = 1, no = "a b" }, list = { "abc", "c" } }, [1.5] = true }
    local keys = {}
    core.visit_holding(value, "ab", function(holder, key)
      keys[#keys + 1] = tostring(key)
      holder[key] = type(holder[key]) == "table" and holder[key] or nil
    end)
    table.sort(keys)
    assert.same({ "1", "1", "abs", "cab" }, keys)
    assert.same({ [2] = 12, [3] = { cab = { no = "a b" }, list = { [2] = "c" } }, [1.5] = true }, value)

    value.itself = value
    assert.error_matches(function()
      core.visit_holding(value, "nowhere", error)
    end, "nests too deep")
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

  it("repeats the name for each member of a list, in the list's order", function()
    assert.equal(
      "a=1&id%5B%5D=z&id%5B%5D=7&id%5B%5D=a%26b&z=2",
      core.form({ z = 2, ["id[]"] = { "z", 7, "a&b" }, a = 1 })
    )
    assert.same({ "", "b=1" }, { core.form({ a = {} }), core.form({ a = {}, b = { 1 } }) })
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
    local refused = { 1.5, 0 / 0, 2 ^ 53, true, { b = "c" }, { "b", c = "d" }, { "b", nil, "d" }, { { "b" } } }
    for _, value in ipairs(refused) do
      assert.error_matches(function()
        core.form({ a = value })
      end, 'must map names to strings or whole numbers, or to lists of them; see "a"')
    end
    assert.error_matches(function()
      core.form({ "a" })
    end, "must map names")
  end)

  it("decodes one value in the middle of a text, and reads nothing outside the text", function()
    assert.same({ { 1, "two" }, 14 }, { core.decode_after('{"a":[1,"two"],"b":', 5) })
    assert.same({ nil, "unexpected end at byte 4" }, { core.decode_after("[1]", 3) })
    for _, skipped in ipairs({ -1, 4 }) do
      assert.error_matches(function()
        core.decode_after("[1]", skipped)
      end, "out of range")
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
