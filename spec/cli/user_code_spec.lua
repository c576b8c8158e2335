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

  for _, provider in ipairs({ "unlistable", "unlinkable" }) do
    it("leaves the other accounts when it is " .. provider, function()
      local sound = { row("t4", { via = "vault", via_id = "ch_1" }) }
      local paytx = with({ broken = { provider = provider, row("ch_1") }, sound = sound })
      local report = decode(paytx:run("report --month 2026-03").stdout)
      assert.same({ "settings", true }, { report.accounts[1].error_kind, report.accounts[2].complete })
      local listed = paytx:run("list --all --format json")
      assert.same({ 1, { "t4" } }, { listed.code, command.ids(listed.stdout) })
    end)
  end

  it("leaves a payment unmatched when it raises in the look-up for it", function()
    local vault = { provider = "vault", unlisted = { row("ch_1", { raises = true }) } }
    local paytx = with({ shop = { row("t1", { via = "vault", via_id = "ch_1" }) }, vault = vault })
    assert.equal("unmatched", decode(paytx:run("report --month 2026-03").stdout).accounts[1].warnings[1].code)
  end)

  it("loses no id of a batch in silence", function()
    local run = two():run("get broken t1 t2 t3")
    assert.matches("the batch stopped", run.stderr)
    local told = table.concat(command.ids(run.stdout), " ") .. run.stderr
    for _, id in ipairs({ "t1", "t2", "t3" }) do
      assert.matches(id, told)
    end
  end)
end)
