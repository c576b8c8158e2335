local command = require("spec.cli.command")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

describe("on a terminal, the command", function()
  local PLAIN = { env = { NO_COLOR = "1" } }
  local server, paytx
  setup(function()
    server = sandbox.start({ limits = false, rows = 100, latency = 0.06 })
    paytx = command.new(server)
    paytx:write_file("ids", table.concat(command.generated_ids("jani", 100), "\n"))
  end)
  teardown(function()
    paytx:remove()
    server:stop()
  end)

  it("shows one transaction in full", function()
    local shown = paytx:on_terminal("$PAYTX get jani txn_9000000001", PLAIN).stdout
    assert.matches("^jani txn_9000000001\n  Status +succeeded.*\n  Amount +10.01 USD\n", shown)
    assert.not_matches("Totals", shown)
  end)

  it("shows several as a table, in colour unless NO_COLOR is set", function()
    local line = "$PAYTX get jani txn_9000000001 txn_9000000002"
    assert.matches("\27%[32msucceeded *\27%[0m +10.02 USD", paytx:on_terminal(line).stdout)
    local shown = paytx:on_terminal(line, PLAIN).stdout
    assert.matches("ID +CREATED.*txn_9000000002 [^\n]* succeeded +10.02 USD", shown)
    assert.not_matches("\27", shown)
  end)

  it("shows progress and then totals, and keeps both out of the results", function()
    local shown = paytx:on_terminal("$PAYTX get jani --ids ids --refunds > out", PLAIN).stdout
    assert.matches("\r%[#+%.*%] %d+/100  [%d.]+/s  0:%d%d left", shown)
    assert.matches("\r +\r\nTotals\nCURRENCY +ROWS +PAYMENTS +REFUNDS +DISPUTES +NET\n", shown)
    assert.matches("\nUSD +100 +1050.50 +0.00 +0.00 +1050.50\n$", shown)
    assert.equal(100, #command.ids(process.read_file(paytx.folder .. "/out")))
  end)

  it("shows no progress while another program writes the results to the screen", function()
    local shown = paytx:on_terminal("$PAYTX get jani --ids ids | cat", PLAIN).stdout
    assert.not_matches("\r", shown)
    assert.matches("\nUSD +100 +1050.50 ", shown)
  end)

  for _, columns in ipairs({ 80, 60 }) do
    it(("keeps every line of help within %d columns"):format(columns), function()
      local names = paytx:run("--help").stdout:match("Commands:(.-)\n\n"):gsub("\n   (%l+)[^\n]*", " %1")
      assert.matches("^ get list report ", names)
      local line = "stty cols %d; for name in '' %s; do $PAYTX $name --help; done"
      for each in paytx:on_terminal(line:format(columns, names), PLAIN).stdout:gmatch("[^\n]+") do
        assert(#each < columns, each)
      end
    end)
  end

  it("leaves room after the progress line for the terminal's echo of Ctrl-C", function()
    local shown, widest = paytx:on_terminal("stty cols 30; $PAYTX get jani --ids ids > out", PLAIN).stdout, 0
    for line in shown:gmatch("\r(%[[^\r]*)") do
      widest = math.max(widest, require("paytx.text").width(line))
    end
    assert.equal(27, widest)
  end)

  it("keeps a listing of one row a table, with totals that do not pass for the whole", function()
    assert.matches(
      "ID +CREATED.*\nTotals of what was fetched\n",
      paytx:on_terminal("$PAYTX list jani --limit 1", PLAIN).stdout
    )
  end)

  it("warns that HighLevel's list rows hide a test, unless each is fetched", function()
    local listed = paytx:on_terminal("$PAYTX list highlevel --sandbox", PLAIN).stdout
    assert.matches("Counted apart: 1 test,.*marked as a test counts as live here; add %-%-details", listed)
    local fetched = paytx:on_terminal("$PAYTX list highlevel --sandbox --details", PLAIN).stdout
    assert.matches("Counted apart: 2 test,[^\n]*\n$", fetched)
  end)

  it("counts an id that was given twice once", function()
    local shown = paytx:on_terminal("$PAYTX get jani txn_9000000001 txn_9000000001", PLAIN).stdout
    assert.matches("an earlier transaction comes again in 1 of the rows.*\nUSD +1 +10.01 ", shown)
  end)

  it("says when the totals are not the whole", function()
    local run = paytx:on_terminal("$PAYTX get jani txn_9000000001 txn_0", PLAIN)
    assert.equal(1, run.code)
    assert.matches("\nTotals of what was fetched\n", run.stdout)
  end)

  it("totals a listing, with test, failed and pending rows apart", function()
    local shown = paytx:on_terminal("$PAYTX list kajabi --sandbox --month 2026-03", PLAIN).stdout
    assert.matches("\nEUR .*\nJPY .*\nKWD .*\nUSD .*\nCounted apart: 1 test, 1 failed, 1 pending\n", shown)
  end)
end)
