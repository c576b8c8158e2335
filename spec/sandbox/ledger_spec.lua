local generated = require("paytx.sandbox.generated")
local ledger = require("paytx.sandbox.ledger")

local function time_of(index)
  return generated.sale("g", index, 5).time
end

local function ids(book, selection, offset, size)
  local rows, total = book:page(selection, offset or 0, size or math.huge, function(sale)
    return sale.id:gsub("^g0*", "")
  end)
  return table.concat(rows, " "), total
end

describe("a sandbox's ledger", function()
  local book, departures
  before_each(function()
    departures = {}
    book = ledger.new({}, "g", departures, 5)
    book:add(book:find("g0000001"), { id_prefix = "refund_" })
  end)

  it("pages across new and generated rows, in either order", function()
    assert.same({ "refund_9000001 1 2", 6 }, { ids(book, {}, 0, 3) })
    assert.same({ "2 1 refund_9000001", 6 }, { ids(book, { oldest_first = true }, 3, 10) })
  end)

  it("includes the ends of a date filter, and leaves out a cursor's own row", function()
    assert.equal("2 3 4", (ids(book, { from = time_of(4), to = time_of(2) })))
    assert.equal("3", (ids(book, { after = time_of(4), before = time_of(2) })))
  end)

  it("ignores the dates but not the cursor under ignored_dates", function()
    departures.ignored_dates = true
    assert.equal("3 4 5", (ids(book, { from = time_of(3), to = time_of(3), before = time_of(2) })))
  end)

  it("keeps a changed row in its place, and finds it once", function()
    book:change(book:find("g0000002"), { amount = 7 })
    assert.same({ "refund_9000001 1 2 3 4 5", 6 }, { ids(book, {}) })
    local found = book:matching(function(sale)
      return sale.amount == 7
    end, "0000002")
    assert.same({ book:find("g0000002") }, found)
  end)
end)
