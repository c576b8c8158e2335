-- A terminal breaks a line that is too long anywhere, even inside an amount.
local command = require("spec.cli.command")
local shops = require("spec.cli.shops")
local text = require("paytx.text")

local PLAIN = { env = { NO_COLOR = "1" } }

describe("on a narrow terminal", function()
  local with = shops.for_each_spec({ after_each = after_each })

  local function shown(paytx, columns, words)
    local screen = paytx:on_terminal(("stty cols %d; $PAYTX %s"):format(columns, words), PLAIN).stdout
    return (screen:gsub("[^\n]*\r", ""))
  end

  for _, words in ipairs({
    "report --month 2026-03 --sandbox",
    "list --all --month 2026-03 --sandbox",
    "get kartra 710002 --sandbox",
    "get kajabi 1 2300000401 --sandbox",
    "verify kajabi 2300000401 --price 1000USD --sandbox",
    "doctor highlevel kartra --sandbox",
    "providers",
    "report --month March",
  }) do
    it("no line is too long, unless it is one word: " .. words, function()
      local paytx = with({})
      for _, columns in ipairs({ 80, 50 }) do
        local screen = shown(paytx, columns, words)
        assert.matches("%S", screen)
        for line in screen:gmatch("[^\n]+") do
          assert(text.width(line) <= columns or line:find("^ *%S+$"), line)
        end
      end
    end)
  end

  it("a report puts each account above its sums, and then each figure on a line of its own", function()
    local paytx = with({ studio = { shops.row("t1", { amount = 123456, status = "refunded", refunded = 123456 }) } })
    local sums = "USD     1   1234.56  -1234.56      0.00  0.00\n"
    local titled = "\nCUR  ROWS  PAYMENTS   REFUNDS  DISPUTES   NET\nstudio:\n" .. sums .. "\nTotal:\n" .. sums
    assert.matches(titled, shown(paytx, 50, "report --month 2026-03"), 1, true)
    local stacked = [[

studio:
USD  rows             1
     payments   1234.56
     refunds   -1234.56
     disputes      0.00
     net           0.00
]]
    assert.matches(stacked, shown(paytx, 40, "report --month 2026-03"), 1, true)
  end)

  it("a row takes two lines, or three if its id is long", function()
    local long = "t" .. ("7"):rep(45)
    local paytx = with({ short = { shops.row("t1") }, long = { shops.row(long) } })
    assert.matches("\nt1  10.00 USD\n  2026-03-10  payment  succeeded\n", shown(paytx, 40, "list short"), 1, true)
    assert.matches(long .. "\n  10.00 USD\n  2026-03-10  payment  succeeded\n", shown(paytx, 50, "list long"), 1, true)
  end)

  it("a message that goes to a file stays one line", function()
    local paytx = with({})
    assert.equal("1\n", shown(paytx, 40, "get kajabi 1 --sandbox 2> log; wc -l < log"))
    assert.equal(1, #command.ids(shown(paytx, 40, "get kajabi 2300000401 --sandbox --format jsonl")))
  end)
end)
