local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local shops = require("spec.cli.shops")

local row = shops.row

describe("a user's provider that raises", function()
  local with = shops.for_each_spec({ after_each = after_each })

  local function two()
    return with({ broken = { row("t1"), row("t2", { raises = true }), row("t3") }, sound = { row("t4") } })
  end

  for _, words in ipairs({
    "get broken t2",
    "get broken t2 --format table",
    "get broken t1 t2 t3",
    "list --all",
    "report --month 2026-03",
    "find t2",
    "verify broken t2",
  }) do
    it("fails its account, and is not called paytx's fault, in " .. words, function()
      local run = two():run(words)
      assert.equal(1, run.code)
      assert.matches('account "broken": its provider till raised an error: line %d+: no such row', run.stderr)
      assert.not_matches("traceback", run.stderr)
    end)
  end

  it("leaves the other accounts in a report, which is incomplete", function()
    local report = decode(two():run("report --month 2026-03").stdout)
    local broken, sound = report.accounts[1], report.accounts[2]
    assert.same({ false, "settings", true }, { report.complete, broken.error_kind, sound.complete })
    assert.equal(1000, sound.totals[1].net)
  end)

  it("loses no id of a batch in silence", function()
    local run = two():run("get broken t1 t2 t3")
    local told = table.concat(command.ids(run.stdout), " ") .. run.stderr
    for _, id in ipairs({ "t1", "t2", "t3" }) do
      assert.matches(id, told)
    end
  end)
end)
