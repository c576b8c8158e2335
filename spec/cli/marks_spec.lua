local shops = require("spec.cli.shops")

describe("the table of a listing", function()
  local open = shops.for_each_spec({ after_each = after_each })

  local function statuses(output)
    local by_id = {}
    for id, status in output:gmatch("([%w_]+)  +2026%-%d%d%-%d%d %d%d:%d%d  %l+  +(.-)  ") do
      by_id[id] = status
    end
    return by_id
  end

  it("marks a twin, an open dispute and a lost one, and no other row", function()
    local paytx = open({
      shop = { shops.row("t1", { via = "vault", via_id = "ch_1" }), shops.row("t2", { via = "cash" }) },
      bank = {
        provider = "vault",
        shops.row("ch_1"),
        shops.row("ch_2", { disputed = true }),
        shops.row("ch_3", { disputed = true, status = "refunded", refunded = 1000, lost = 1000 }),
      },
    })
    assert.same(
      { t1 = "counted elsewhere", t2 = "succeeded", ch_1 = "succeeded", ch_2 = "disputed", ch_3 = "charged back" },
      statuses(paytx:run("list --all --format table").stdout)
    )
  end)

  it("marks a sale whose refund is listed before or after it, unless that failed", function()
    local function refund(id, sale, status)
      return shops.row(id, { kind = "refund", amount = -100, parent = sale, status = status })
    end
    local rows = { refund("t11", "t1"), shops.row("t1"), shops.row("t2"), refund("t12", "t2"), shops.row("t3") }
    rows[#rows + 1] = refund("t13", "t3", "failed")
    local shown = statuses(open({ shop = rows }):run("list shop --format table").stdout)
    assert.same({ "see refund", "see refund", "succeeded" }, { shown.t1, shown.t2, shown.t3 })
  end)

  it("marks a Kajabi sale by the purchase that it shares with a refund", function()
    local shown = statuses(open({}):run("list kajabi --sandbox --format table").stdout)
    assert.same({ "see refund", "succeeded" }, { shown["2300000417"], shown["2300000401"] })
  end)
end)
