local Seen = require("paytx.listing.seen")

describe("the ids that a listing has seen", function()
  it("are each new exactly once, when there are more than it has buckets", function()
    local seen, new = Seen.new(), { 0, 0 }
    for pass = 1, 2 do
      for index = 1, 20000 do
        new[pass] = new[pass] + (seen:add("t" .. index) and 1 or 0)
      end
    end
    assert.same({ 20000, 0 }, new)
  end)
end)
