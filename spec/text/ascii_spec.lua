local ascii = require("paytx.text.ascii")

describe("ascii", function()
  it("changes the case of A to Z and of no other byte", function()
    assert.equal("az@[ É 1", ascii.lower("AZ@[ É 1"))
    assert.equal("AZ`{ é 1", ascii.upper("az`{ é 1"))
  end)
end)
