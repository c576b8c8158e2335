local core = require("paytx.core")

describe("a set of ids", function()
  it("finds each id new exactly once, however often it grows", function()
    local set, new = core.id_set(), { 0, 0 }
    for pass = 1, 2 do
      for index = 1, 20000 do
        new[pass] = new[pass] + (set:add("t" .. index) and 1 or 0)
      end
    end
    assert.same({ 20000, 0, 20000 }, { new[1], new[2], set:count() })
  end)

  it("has only what was added, by every byte, and adds nothing when asked", function()
    local set = core.id_set()
    assert.is_false(set:has(""))
    set:add("a\0b")
    assert.same({ true, false, false, 1 }, { set:has("a\0b"), set:has("a\0c"), set:has("a"), set:count() })
  end)

  it("is empty, and no danger, to a finalizer that runs after its own", function()
    local set = core.id_set()
    set:add("a")
    getmetatable(set).__gc(set)
    assert.same({ false, 0, true }, { set:has("a"), set:count(), set:add("a") })
  end)
end)
