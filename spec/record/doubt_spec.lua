-- What an unreadable field of a user's provider does to an answer. The fields' names say nothing of their meaning.
local record = require("paytx.record")
local verdict = require("paytx.record.verdict")

local NOW = 1773144000
local ROW = { a = "99,00", b = { 1 }, c = { key = 1 } }

-- `more(read)` gives fields to lay over those of a sale of 99.00.
local function build(more)
  local function normalize(_, read)
    local fields = { id = "1", kind = "payment", status = "succeeded", currency = "USD", amount = 9900 }
    fields.created_unix, fields.items = NOW, { { id = "12" } }
    for name, value in pairs(more(read)) do
      fields[name] = value
    end
    return fields
  end
  return record.build("acme", { normalize = normalize }, ROW, {})
end

local function answer(more, terms)
  local problem = verdict.judge(build(more), terms or {}, NOW)
  return problem and (problem.reason or problem.kind) or "yes"
end

local function reading(method, key, argument, fact)
  return function(read)
    read = fact and read:affecting(fact) or read
    read[method](read, key, argument)
    return {}
  end
end

describe("a user's provider", function()
  for _, case in ipairs({
    { "minor_units", "a" },
    { "major_units", "a", "USD" },
    { "integer", "a" },
    { "currency", "a" },
    { "boolean", "a" },
    { "object", "b" },
    { "list", "c" },
    { "unreadable", "a", "a status" },
  }) do
    it(("gets no yes after read:%s fails, unless it says that nothing rests on it"):format(case[1]), function()
      assert.equal("undecided", answer(reading(case[1], case[2], case[3])))
      assert.equal("yes", answer(reading(case[1], case[2], case[3], "nothing"), { price = { USD = 9900 } }))
    end)
  end

  it("gets a yes after an unreadable text, and after an unreadable time unless the date counts", function()
    for _, method in ipairs({ "text", "id", "last4", "time", "unix_time" }) do
      assert.equal("yes", answer(reading(method, "c")), method)
    end
    assert.equal("undecided", answer(reading("time", "c"), { within = 60 }))
    assert.equal("yes", answer(reading("time", "c", nil, "nothing"), { within = 60 }))
  end)

  it("can tie a field to one term", function()
    assert.equal("undecided", answer(reading("boolean", "a", nil, "test")))
    assert.equal("yes", answer(reading("boolean", "a", nil, "test"), { allow_test = true }))
    assert.equal("undecided", answer(reading("boolean", "a", nil, "items"), { product = { ["12"] = true } }))
    assert.equal("yes", answer(reading("boolean", "a", nil, "items")))
  end)

  it("passes what it said on to nested readers, and not to the reader that it came from", function()
    local txn = build(function(read)
      read:affecting("nothing"):list("b", read.object)
      read:boolean("a")
      return {}
    end)
    assert.same({ "nothing", "payment" }, { txn.warnings[1].affects, txn.warnings[2].affects })
    assert.matches("^b%[1%] is 1", txn.warnings[1].message)
  end)

  it("is told of a fact that does not exist", function()
    assert.error_matches(function()
      build(reading("boolean", "a", nil, "fee"))
    end, 'read:affecting: expected "nothing", .* not "fee"')
  end)

  it("is not told that the product is another when an item has no readable id", function()
    local function with_items(read)
      return { items = { { id = "13" }, { id = read:id("c") } } }
    end
    assert.equal("undecided", answer(with_items, { product = { ["12"] = true } }))
  end)

  it("may pass on its vendor's lines, whose own amount and status are dropped", function()
    local function with_lines()
      return { items = { { id = "12", amount = 19.99, status = "shipped" } } }
    end
    assert.equal("yes", answer(with_lines, { product = { ["12"] = true } }))
  end)

  it("cannot have more charged back than went back", function()
    local function with_loss()
      return { status = "partially_refunded", refunded = 100, charged_back = 101 }
    end
    assert.is_nil(build(with_loss).charged_back)
    assert.equal("undecided", answer(with_loss))
  end)
end)
