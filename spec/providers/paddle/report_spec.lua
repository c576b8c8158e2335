local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local sandbox = require("spec.support.sandbox")

describe("a report on the sandbox's Paddle", function()
  local server, paytx
  before_each(function()
    server = sandbox.start({ limits = false })
    paytx = command.new(server)
  end)
  after_each(function()
    paytx:remove()
    server:stop()
  end)

  local function net(words)
    return command.net_of_report(decode(paytx:run("report paddle " .. words).stdout))
  end

  it("takes off approved refunds and chargebacks, and no credit", function()
    assert.same({ USD = 14900 + 2900 + 1900 + 4500, EUR = 100000, GBP = 0, JPY = 22000 }, net("--month 2026-03"))
    assert.equal(14900 + 2900 + 1900 + 125000, net("--month 2026-03 --by paid").USD)
  end)

  it("fears no double count beside a processor, as Paddle takes the money itself", function()
    local run = paytx:run("report paddle stripe --month 2026-03")
    assert.same({ 0, false }, { run.code, run.stdout:find("twice") ~= nil })
  end)

  it("warns when the rows come without their adjustments", function()
    server:depart("dropped_includes")
    assert.matches("refunds_unknown", paytx:run("report paddle --month 2026-03").stdout)
  end)
end)
