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

  it("warn of an invoice beside one of its several payments, in either order", function()
    local vault = { provider = "vault", row("in_1", { intent = "ch_1" }), row("ch_1", { via_id = "ch_1" }) }
    local paytx = with({ vault = vault })
    for _, ids in ipairs({ "in_1 ch_1", "ch_1 in_1" }) do
      assert.matches("shares a payment with an earlier row", select(2, net(paytx, "get vault --refunds " .. ids)))
    end
  end)

  it("keep the warnings that a payment has only under its second id", function()
    local vault = { provider = "vault", row("ch_1", { via_id = "ch_1" }) }
    vault[2] = row("in_1", { via_id = "ch_1", assumed = true })
    local total, warnings = net(with({ vault = vault }), "get vault ch_1 in_1")
    assert.equal(1000, total)
    assert.matches("USD was taken", warnings)
  end)

  for _, words in ipairs({ "find", "get kajabi" }) do
    it("come with a warning in the CSV of one id, until the refunds are followed: " .. words, function()
      local paytx = with({})
      local whole, warning = net(paytx, words .. " 2300000417 --sandbox")
      assert.equal(14900, whole)
      assert.matches("add %-%-refunds", warning)
      assert.same({ 10900, "" }, { net(paytx, words .. " 2300000417 --sandbox --refunds") })
    end)
  end
end)
