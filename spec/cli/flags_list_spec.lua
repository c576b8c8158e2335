local matrix = require("spec.cli.flags")

local ID = "2300000401"

describe("every format takes every flag, on a terminal and off, in #once", function()
  it("list", function()
    matrix.run("list kajabi jani --month 2026-03", { "--details", "--limit 99" }, matrix.ROW_FORMATS, ID)
  end)

  it("report", function()
    matrix.run("report kajabi --month 2026-03", { "--details" }, { "", "table", "json", "csv" }, "KWD")
  end)
end)
