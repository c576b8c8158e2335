local matrix = require("spec.cli.flags")

local ID = "2300000401"

describe("every format takes every flag, on a terminal and off, in #once", function()
  it("get", function()
    matrix.run("get kajabi " .. ID, { "--refunds" }, matrix.ROW_FORMATS, ID)
  end)

  it("get with several ids", function()
    matrix.run("get kajabi 2300000410 " .. ID, { "--refunds" }, matrix.ROW_FORMATS, ID)
  end)
end)
