local command = require("spec.cli.command")
local shops = require("spec.cli.shops")

local row = shops.row

describe("rows that are picked by id", function()
  local with = shops.for_each_spec({ after_each = after_each })

  local function net(paytx, words)
    local run = paytx:run(words .. " --format csv")
    return command.net_of_csv(run.stdout).USD, run.stderr
  end

  it("count a dispute that is larger than what its sale shows as refunded, in either order", function()
    local sale = row("t1", { status = "partially_refunded", refunded = 300 })
    local paytx = with({ studio = { sale, row("t2", { kind = "dispute", amount = -700, parent = "t1" }) } })
    assert.same({ 0, "" }, { net(paytx, "get studio t1 t2") })
    assert.same({ 0, "" }, { net(paytx, "get studio t2 t1") })
  end)

  it("do not take a refund that failed for one that its sale shows", function()
    local failed = row("t2", { kind = "refund", status = "failed", amount = -300, parent = "t1" })
    local paytx = with({ studio = { row("t1", { status = "partially_refunded", refunded = 300 }), failed } })
    assert.same({ 700, "" }, { net(paytx, "get studio t2 t1") })
  end)

  it("do not count an adjustment of a sale as takings", function()
    local paytx = with({ studio = { row("t1"), row("t2", { kind = "other", amount = 400, parent = "t1" }) } })
    assert.same({ 1000, "" }, { net(paytx, "get studio t1 t2") })
    assert.same({ nil, "" }, { net(paytx, "find t2") })
  end)

  it("come with a warning in find's CSV, until the refunds are followed", function()
    local paytx = with({})
    local whole, warning = net(paytx, "find 2300000417 --sandbox")
    assert.equal(14900, whole)
    assert.matches("add %-%-refunds", warning)
    assert.same({ 10900, "" }, { net(paytx, "find 2300000417 --sandbox --refunds") })
  end)
end)
