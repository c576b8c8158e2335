local core = require("paytx.core")

describe("a line of CSV", function()
  it("has a cell for each column, whichever are absent", function()
    assert.equal(
      ",false,7,,a\0b,\r\n",
      core.csv_line({ nil, false, 7, "", "a\0b" }, { false, false, false, false, false, true }, ",")
    )
  end)

  it("guards a negative number only where the column is text", function()
    assert.equal("'-1.50,-1.50\r\n", core.csv_line({ "-1.50", "-1.50" }, { false, true }, ","))
    assert.equal("'-1.50;-1,50\r\n", core.csv_line({ "-1.50", "-1.50" }, { false, true }, ";"))
  end)

  it("lets no formula pass as a figure, and no table as text", function()
    assert.error_matches(function()
      core.csv_line({ "-1+A1" }, { true }, ",")
    end, "a figure holds other text")
    assert.error_matches(function()
      core.csv_line({ {} }, { false }, ",")
    end, "a table cannot be a cell")
  end)

  it("guards the text as it came, and quotes it as it is spelled", function()
    local visible = require("paytx.text").visible
    assert.equal("'\\tx,a\\nb\r\n", core.csv_line({ "\tx", "a\nb" }, { false, false }, ",", visible))
  end)

  it("doubles each quote of a long cell", function()
    assert.is_true(core.csv_line({ ('"'):rep(9000) }, { false }, ",") == ('"'):rep(18002) .. "\r\n")
  end)
end)
