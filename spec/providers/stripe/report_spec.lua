-- The sandbox's HighLevel shop takes its card payments through the sandbox's Stripe, so each is in both accounts.
local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local sandbox = require("spec.support.sandbox")

describe("a report over Stripe and a platform", function()
  local server, paytx
  setup(function()
    server = sandbox.start({ limits = false })
    paytx = command.new(server)
  end)
  teardown(function()
    paytx:remove()
    server:stop()
  end)

  local function report(words)
    local run = paytx:run("report " .. words)
    assert.equal(0, run.code, run.stderr)
    return decode(run.stdout)
  end

  it("counts each payment once, with the refunds and disputes that only Stripe knows", function()
    local alone, both =
      command.net_of_report(report("highlevel --month 2026-03")), report("highlevel stripe --month 2026-03")
    assert.same({ 8625, 22000 }, { alone.EUR, alone.JPY })
    local net = { EUR = 7925, GBP = 5997, JPY = 0, KWD = 45755, UGX = 165000, USD = 112950 }
    assert.same({ net, {}, 10 }, { command.net_of_report(both), both.accounts[1].totals, both.matched })
    assert.same({ failed = 1, matched = 9, other_period = 1, pending = 1, test = 1 }, both.accounts[1].apart)
    assert.same(net, command.net_of_csv(paytx:run("list highlevel stripe --month 2026-03 --format csv").stdout))
  end)

  it("counts in April the payment that HighLevel dates in March's last second", function()
    assert.same({ JPY = 7500, USD = 1999 }, command.net_of_report(report("highlevel stripe --month 2026-04")))
  end)

  it("moves a hold to the month of its capture, by the date paid", function()
    assert.equal(60000, command.net_of_report(report("stripe --month 2026-02")).USD)
    assert.is_nil(command.net_of_report(report("stripe --month 2026-02 --by paid")).USD)
    assert.equal(112950 + 60000, command.net_of_report(report("stripe --month 2026-03 --by paid")).USD)
  end)

  it("says that it may count twice beside a platform that gives no processor's id", function()
    local warned = "may count a payment twice"
    assert.matches(warned, paytx:run("report kajabi stripe --month 2026-03").stdout)
    assert.matches(warned, paytx:run("report kartra stripe --month 2026-03 --email nora@example.com").stdout)
    assert.not_matches(warned, paytx:run("report highlevel stripe --month 2026-03").stdout)
  end)
end)
