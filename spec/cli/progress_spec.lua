local progress = require("paytx.cli.progress")

describe("the progress line", function()
  it("shows a bar, the count, the rate and the time left", function()
    assert.equal("[#####...............] 250/1000  10/s  1:15 left", progress.line(250, 1000, 25))
    assert.equal("[....................] 2/9000  2.0/s  1:14:59 left", progress.line(2, 9000, 1))
  end)

  it("makes no forecast before the first result", function()
    assert.equal("[....................] 0/10", progress.line(0, 10, 0))
  end)

  it("counts up when the total is unknown, and tells of a wait", function()
    assert.equal("300 fetched  100/s  0:03 so far  waiting 0:10", progress.line(300, nil, 3, 9.5))
  end)
end)

describe("the status line", function()
  it("is wiped as far as the cursor went, with the terminal's echo of Ctrl-C", function()
    local console, written = require("paytx.cli.console").new(), {}
    console.out, console.err = {}, { terminal = true, columns = 80 }
    function console.err.write(_, bytes)
      written[#written + 1] = bytes
    end
    for _, line in ipairs({ "9.9/s", "16/s", "" }) do
      console:set_status(line)
    end
    assert.same({ "\r9.9/s", "\r16/s ", "\r" .. (" "):rep(#"16/s ^C") .. "\r" }, written)
  end)
end)
