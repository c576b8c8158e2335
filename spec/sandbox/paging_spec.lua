local shop = require("paytx.sandbox.shop")

describe("the shop's pages", function()
  local book

  local function ids(wanted, offset, size)
    wanted.may_depart = true
    local rows, total = book:page(wanted, offset or 0, size or math.huge, function(_, sale)
      return (sale.id:gsub("^g0*", ""))
    end)
    return table.concat(rows, " "), total
  end

  before_each(function()
    local function clock()
      return 1800000000
    end
    book = shop.new({ customer = "c%d", payment = "g%s", refund = "refund_%s" }, {}, { rows = 5, clock = clock })
    book:add({ kind = "refund", parent = book:generated(1) })
  end)

  it("run across new and generated rows, in either order", function()
    assert.same({ "refund_9000001 1 2", 6 }, { ids({}, 0, 3) })
    assert.same({ "2 1 refund_9000001", 6 }, { ids({ oldest_first = true }, 3, 10) })
  end)

  it("include the ends of a date filter, and leave out a cursor's own row", function()
    assert.equal("2 3 4", (ids({ from = book:generated(4).time, to = book:generated(2).time })))
    assert.equal("3 4 5", (ids({ after = book:generated(2) })))
    assert.equal("1 refund_9000001", (ids({ after = book:generated(2), oldest_first = true })))
  end)

  it("ignore the dates but not the cursor under ignored_dates", function()
    book.departures.ignored_dates = true
    local time = book:generated(3).time
    assert.equal("3 4 5", (ids({ from = time, to = time, after = book:generated(2) })))
  end)

  it("keep a generated sale that was refunded in its place, with its refund", function()
    assert.equal("refund_9000001", book:find("g0000001").children[1].id)
    assert.same({ "1 2 3 4 5", 5 }, { ids({ after = book:find("refund_9000001") }) })
  end)

  it("lose none of the rows that share a second", function()
    for number = 1, 3 do
      book:add({ kind = "payment", customer = book:welcome(number .. "@example.com"), product = { price = 1 } })
    end
    assert.equal("9000003 9000002 1 2 3 4 5", (ids({ after = book:find("g9000004") })))
  end)
end)
