local books = require("paytx.books")
local period = require("paytx.cli.period")
local totals = require("paytx.cli.totals")

local NOWHERE = require("paytx.cli.console").stream(-1)

local function lines(rows)
  local all = books.new({ { name = "shop" } }, period.new({}, {}))
  for _, row in ipairs(rows) do
    local record = { id = "t1", kind = row[1], status = row[2], amount = row[3], currency = row[4] or "USD" }
    record.refunded, record.test, record.warnings, record.extra = row.refunded, row.test, {}, {}
    all:enter(all.list[1], record)
  end
  return totals.lines(all:summary(), NOWHERE)
end

describe("totals", function()
  it("keep currencies apart, and count each refund once in either style", function()
    assert.same(
      {
        "CURRENCY  ROWS  PAYMENTS  REFUNDS  DISPUTES    NET",
        "JPY          2      1500     -600         0    900",
        "USD          3    100.00   -25.00    -10.00  65.00",
      },
      lines({
        { "payment", "succeeded", 10000 },
        { "refund", "succeeded", -2500 },
        { "dispute", "succeeded", -1000 },
        { "payment", "partially_refunded", 1000, "JPY", refunded = 100 },
        { "payment", "refunded", 500, "JPY", refunded = 500 },
      })
    )
  end)

  it("count apart the rows that moved no money", function()
    assert.same(
      { "Counted apart: 1 test, 2 failed, 1 pending, 1 canceled, 1 of unknown status, 1 with no amount" },
      lines({
        { "payment", "succeeded", 1, test = true },
        { "payment", "failed", 1 },
        { "refund", "failed", -1 },
        { "payment", "pending", 1 },
        { "cancellation", "canceled" },
        { "payment", "unknown", 1 },
        { "payment", "succeeded" },
      })
    )
  end)

  it("leave out a sale whose partial refund has no figure, rather than count it whole", function()
    assert.same(
      { "Counted apart: 1 refunded by an unknown amount" },
      lines({ { "payment", "partially_refunded", 1000 } })
    )
  end)

  it("show money of another kind in a column of its own", function()
    assert.same({
      "CURRENCY  ROWS  PAYMENTS  REFUNDS  DISPUTES  OTHER   NET",
      "USD          2      1.00     0.00      0.00   0.50  1.50",
    }, lines({ { "payment", "succeeded", 100 }, { "unknown", "succeeded", 50 } }))
  end)

  it("give no figure rather than an inexact one", function()
    local huge = { "payment", "succeeded", 9007199254740991 }
    assert.equal("USD          3  too large     0.00      0.00  too large", lines({ huge, huge, huge })[2])
  end)

  it("are nothing for no rows", function()
    assert.same({}, lines({}))
  end)
end)
