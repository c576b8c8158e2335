local command = require("spec.cli.command")
local matrix = require("spec.cli.flags")

local ID = "2300000401"

describe("every format takes every flag, on a terminal and off, in #once", function()
  it("find", function()
    matrix.run("find " .. ID, {}, matrix.ROW_FORMATS, ID)
  end)

  it("verify", function()
    matrix.run("verify kajabi " .. ID, { "--allow-test" }, matrix.ROW_FORMATS, ID)
  end)
end)

describe("the format", function()
  local paytx
  setup(function()
    paytx = command.new()
  end)
  teardown(function()
    paytx:remove()
  end)

  it("--columns alone means CSV off a terminal, and the table on one", function()
    assert.equal("net,id\r\n160.92," .. ID .. "\r\n", paytx:run("get kajabi --sandbox --columns net,id " .. ID).stdout)
    assert.matches(
      "NET  ID\n160.92 USD  " .. ID,
      paytx:on_terminal("NO_COLOR=1 $PAYTX get kajabi --sandbox --columns net,id " .. ID).stdout
    )
    assert.matches(
      "changes only CSV and the table",
      paytx:run("get kajabi --sandbox --columns id --format json " .. ID).stderr
    )
  end)

  it("--bom alone means CSV, and is said to change no other format", function()
    assert.matches("^\239\187\191provider,", paytx:run("get kajabi --sandbox --bom " .. ID).stdout)
    assert.matches("change only CSV", paytx:run("get kajabi --sandbox --bom --format json " .. ID).stderr)
  end)
end)
