local command = require("spec.cli.command")
local process = require("spec.support.process")

-- A sample member's dates follow the clock, and a column is as wide as rows that the page leaves out.
local function steady(text)
  return (text:gsub("%d%d%d%d%-%d%d%-%d%d", "DATE"):gsub(" +", " "))
end

describe("the manual's page on looking something up #once", function()
  it("works as typed, and shows what the commands print", function()
    local paytx, page = command.new(), process.read_file(process.root .. "/docs/look-something-up.md")
    finally(function()
      paytx:remove()
    end)
    assert.equal(0, paytx:shell(assert(page:match("\n(printf [^\n]*)"))).code)

    local statuses = {}
    for words, shown in page:gmatch("\n%$ paytx ([^\n]*)\n(.-)```") do
      local line = ("stty cols 80; $PAYTX %s 2> /dev/null"):format(words)
      local child = paytx:on_terminal(line, { env = { NO_COLOR = "1" } })
      local printed = "\n" .. steady(child.stdout):gsub("\r", "")
      for wanted in steady(shown):gmatch("[^\n]+") do
        if not wanted:find("^ ?%.%.%.$") then
          assert.matches("\n" .. wanted .. "\n", printed, 1, true)
        end
      end
      statuses[#statuses + 1] = child.code
    end
    assert.same({ 0, 0, 0, 3 }, statuses)
  end)
end)
