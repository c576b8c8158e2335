local access = require("paytx.json.access")
local json = require("paytx.json")

describe("json.access", function()
  local document = json.decode([[{"order":{"lines":[{"id":7},{"id":"x9"},null],"note":"","paid":false,"gone":null,
    "total":19.99,"count":0,"big":123456789012345678901234}}]])

  it("tells lists from objects, also when they are empty, and takes nothing else for either", function()
    for text, expected in pairs({
      ["[]"] = { true, false },
      ["[null]"] = { true, false },
      ["[false]"] = { true, false },
      ["{}"] = { false, true },
      ['{"1":2}'] = { false, true },
      ["null"] = { false, false },
      ['"text"'] = { false, false },
    }) do
      local value = json.decode(text)
      assert.same(expected, { access.is_list(value), access.is_object(value) }, text)
    end
  end)

  it("digs through objects and lists", function()
    assert.equal("x9", access.dig(document, "order", "lines", 2, "id"))
    assert.equal(0, access.dig(document, "order", "count"))
    assert.equal(document, access.dig(document))
  end)

  it("gives nil for null, false, and a step that is missing or leads through no table", function()
    assert.is_nil(access.dig(document, "order", "gone"))
    assert.is_nil(access.dig(document, "order", "paid"))
    assert.is_nil(access.dig(document, "order", "lines", 3, "id"))
    assert.is_nil(access.dig(document, "order", "note", "len"))
    assert.is_nil(access.dig(document, "refund", "id"))
    assert.is_nil(access.dig(nil, "order"))
  end)

  it("gives text and whole numbers as text, and nothing else", function()
    assert.equal("7", access.text(document, "order", "lines", 1, "id"))
    assert.equal("x9", access.text(document, "order", "lines", 2, "id"))
    assert.equal("123456789012345678901234", access.text(document, "order", "big"))
    for _, key in ipairs({ "note", "paid", "gone", "total", "lines" }) do
      assert.is_nil(access.text(document, "order", key), key)
    end
  end)
end)
