local verdict = require("paytx.record.verdict")

local NOW = 1773144000 -- 2026-03-10T12:00:00Z
local NONE = {}

local function sale(changes)
  local txn = {
    id = "1",
    kind = "payment",
    status = "succeeded",
    currency = "USD",
    amount = 9900,
    created_unix = NOW - 100,
    customer = { id = "c1", email = "kit@example.com" },
    items = { { id = "12" } },
    warnings = {},
  }
  for name, value in pairs(changes) do
    txn[name] = value
    if value == NONE then
      txn[name] = nil
    end
  end
  return txn
end

local function warning(code, message)
  return { { code = code, message = message or "why" } }
end

local function unreadable(fact)
  return { { code = "unreadable_field", message = "why", affects = fact } }
end

local function unplaced(at_most)
  return { { code = "refunds_unknown", message = "why", at_most = at_most } }
end

local function cart(refunded, course, ebook, amount)
  course.id, ebook.id = "12", "13"
  return { status = "partially_refunded", amount = amount or 11800, refunded = refunded, items = { course, ebook } }
end

local function at(price, standing)
  return { unit_amount = price, quantity = 1, standing = standing }
end

local KIT, PRICE, COURSE = { email = "kit@example.com" }, { price = { USD = 9900 } }, { product = { ["12"] = true } }
local EBOOK, EITHER = { product = { ["13"] = true } }, { product = { ["12"] = true, ["13"] = true } }
local DAY = { within = 86400 }
local EVERY_TERM =
  { email = KIT.email, customer_id = "c1", price = PRICE.price, product = COURSE.product, within = 100 }

-- Each row has a name, the changes to the sale, the terms, and the answer.
local CASES = {
  { "a sale that meets every term", {}, EVERY_TERM, "yes" },
  { "an email in another case, with space", { customer = { email = " KIT@Example.com\n" } }, KIT, "yes" },
  { "another email", { customer = { email = "eve@example.com" } }, KIT, "wrong_customer" },
  { "a wallet's email", { customer = { email = "a@example.com", other_emails = { "KIT@example.com" } } }, KIT, "yes" },
  {
    "one unreadable email",
    { customer = { email = "a@example.com" }, warnings = unreadable("email") },
    KIT,
    "undecided",
  },
  { "a Kelvin sign for a k", { customer = { email = "\226\132\170it@example.com" } }, KIT, "wrong_customer" },
  { "no email", { customer = {} }, KIT, "undecided" },
  { "a blank email", { customer = { email = " " } }, KIT, "undecided" },
  { "another customer id", {}, { customer_id = "C1" }, "wrong_customer" },
  { "no customer id", { customer = {} }, { customer_id = "c1" }, "undecided" },
  { "the right email with another id", {}, { email = KIT.email, customer_id = "c2" }, "wrong_customer" },
  { "no email and another id", { customer = { id = "c2" } }, EVERY_TERM, "wrong_customer" },

  { "a failed payment", { status = "failed" }, {}, "not_paid" },
  { "a pending payment", { status = "pending" }, {}, "not_paid" },
  { "a canceled payment", { status = "canceled" }, {}, "not_paid" },
  { "a refund's own row", { kind = "refund", amount = -9900 }, PRICE, "not_paid" },
  { "a dispute's own row", { kind = "dispute" }, {}, "not_paid" },
  { "a row of another kind", { kind = "other" }, {}, "not_paid" },
  { "an unknown kind", { kind = "unknown" }, {}, "undecided" },
  { "an unknown kind that failed", { kind = "unknown", status = "failed" }, {}, "not_paid" },
  { "an unknown status", { status = "unknown" }, {}, "undecided" },
  { "a negative payment", { amount = -9900 }, {}, "undecided" },

  { "a test", { test = true }, {}, "test" },
  { "a test that is allowed", { test = true }, { allow_test = true }, "yes" },
  { "a test, with allow_test false", { test = true }, { allow_test = false }, "test" },
  { "an unreadable test flag", { warnings = unreadable("test") }, {}, "undecided" },
  { "an unreadable test flag, with tests allowed", { warnings = unreadable("test") }, { allow_test = true }, "yes" },
  { "an unreadable field that decides nothing", { warnings = unreadable("nothing") }, EVERY_TERM, "yes" },
  { "an unreadable field that may decide anything", { warnings = unreadable() }, {}, "undecided" },
  { "an unreadable amount or flag", { warnings = unreadable("payment") }, {}, "undecided" },

  { "a dispute", { disputed = true }, {}, "disputed" },
  { "a full refund", { status = "refunded" }, {}, "refunded" },
  { "a figure that covers the sale", { refunded = 9900 }, {}, "refunded" },
  { "a partial refund", { status = "partially_refunded", refunded = 1 }, {}, "yes" },
  { "a partial refund with no figure", { status = "partially_refunded" }, {}, "yes" },
  { "a refund of an unreadable amount", { amount = NONE, refunded = 1 }, {}, "undecided" },
  { "a negative refund", { refunded = -1, amount = 9899 }, PRICE, "undecided" },
  { "refunds that are not known", { warnings = warning("refunds_unknown") }, {}, "undecided" },
  { "an unreadable refund", { warnings = unreadable("refunds") }, {}, "undecided" },
  { "an unplaced refund that cannot be all of it", { warnings = unplaced(9899) }, {}, "yes" },
  { "an unplaced refund that may be all of it", { warnings = unplaced(9900) }, {}, "undecided" },
  { "an unplaced refund that leaves the price", { warnings = unplaced(900) }, { price = { USD = 9000 } }, "yes" },
  { "one that may not", { warnings = unplaced(901) }, { price = { USD = 9000 } }, "undecided" },
  { "refunds of a free sale that are not known", { amount = 0, warnings = unplaced() }, {}, "undecided" },

  { "an item that went back", cart(9900, at(9900, "refunded"), at(1900)), COURSE, "refunded" },
  { "either product of that cart", cart(9900, at(9900, "refunded"), at(1900, "kept")), EITHER, "yes" },
  { "the item beside a tied refund", cart(9900, { refunded = 9900 }, at(1900)), EBOOK, "yes" },
  { "an untied refund a cent short of the price", cart(1899, at(9900), at(1900)), EBOOK, "yes" },
  { "an untied refund of the price", cart(1900, at(9900), at(1900)), EBOOK, "undecided" },
  { "that of one of two units", cart(1900, at(8000), { unit_amount = 1900, quantity = 2 }), EBOOK, "yes" },
  { "that of the item's share after a coupon", cart(950, at(9900), at(1900), 5900), EBOOK, "undecided" },
  { "a cent short of that share", cart(949, at(9900), at(1900), 5900), EBOOK, "yes" },
  {
    "that of the line's own amount",
    cart(500, at(9900), { unit_amount = 1900, line_amount = 500 }),
    EBOOK,
    "undecided",
  },
  { "a tied and an untied part", cart(1900, at(9900), { unit_amount = 1900, refunded = 1000 }), EBOOK, "undecided" },
  { "an item of unknown price", cart(1, at(9900), {}), EBOOK, "undecided" },
  { "the priced item beside it", cart(5000, at(9900), {}), COURSE, "yes" },
  { "a share that an unknown price hides", cart(5000, at(9900), {}, 5900), COURSE, "undecided" },
  { "the only item, of unknown price", { status = "partially_refunded", refunded = 9899 }, COURSE, "yes" },
  { "a free item", cart(9899, at(9900), at(0), 9900), EBOOK, "yes" },
  { "a cart's refund with no figure", cart(nil, at(9900), at(1900)), COURSE, "undecided" },
  { "an item that is not paid for", cart(1, at(9900, "not_covered"), at(1900)), COURSE, "wrong_product" },
  { "an item of unknown standing", cart(1, at(9900, "unknown"), at(1900)), COURSE, "undecided" },
  { "another product, and a doubt of the amounts", { warnings = unreadable("payment") }, EBOOK, "wrong_product" },
  { "another product, and a list that may hide it", { warnings = unreadable() }, EBOOK, "undecided" },
  { "unreadable items, and no product", { warnings = unreadable("items") }, PRICE, "yes" },

  { "one of several products", { items = { {}, { id = "13" }, { id = "12" } } }, COURSE, "yes" },
  { "another product", { items = { { id = "120" } } }, COURSE, "wrong_product" },
  { "no items", { items = {} }, COURSE, "undecided" },
  { "an item with no id", { items = { { id = "13" }, {} } }, COURSE, "undecided" },
  { "an unreadable item", { items = { { id = "13" } }, warnings = unreadable("items") }, COURSE, "undecided" },

  { "a free sale with no price", { amount = 0 }, {}, "yes" },
  { "a free sale", { amount = 0 }, PRICE, "underpaid" },
  { "one cent too little", { amount = 9899 }, PRICE, "underpaid" },
  { "too little after a refund", { status = "partially_refunded", refunded = 1 }, PRICE, "underpaid" },
  { "enough after a refund", { status = "partially_refunded", amount = 9901, refunded = 1 }, PRICE, "yes" },
  { "a price and a refund with no figure", { status = "partially_refunded" }, PRICE, "undecided" },
  { "too little even before such a refund", { status = "partially_refunded", amount = 1 }, PRICE, "underpaid" },
  { "yen for dollars", { currency = "JPY" }, PRICE, "underpaid" },
  { "no amount", { amount = NONE }, PRICE, "undecided" },
  { "no currency", { currency = NONE }, PRICE, "undecided" },
  { "an assumed currency", { warnings = warning("currency_assumed") }, PRICE, "undecided" },
  {
    "an assumed currency with no price",
    { warnings = warning("currency_assumed") },
    { price = { EUR = 1 } },
    "undecided",
  },
  { "an assumed currency and no term", { warnings = warning("currency_assumed") }, {}, "yes" },
  { "an assumed scale", { amount = 1, warnings = warning("scale_assumed") }, PRICE, "undecided" },
  { "a currency with no known scale", { warnings = warning("unknown_currency") }, PRICE, "undecided" },

  { "a second too old", {}, { within = 99 }, "too_old" },
  { "an old order, paid today", { created_unix = 0, paid_at = "2026-03-10T11:00:00Z" }, DAY, "yes" },
  { "an old payment, recorded today", { paid_at = "2020-01-01T00:00:00Z" }, DAY, "too_old" },
  { "no date", { created_unix = NONE }, DAY, "undecided" },
  { "an unreadable date of payment", { warnings = unreadable("date") }, DAY, "undecided" },
  { "a clock a little ahead", { created_unix = NOW + 60 }, DAY, "yes" },
  { "a date in the future", { created_unix = NOW + 86400 }, DAY, "undecided" },

  { "a doubt and a later refusal", { status = "unknown", amount = 1 }, PRICE, "underpaid" },
}

local function answer(txn, terms)
  local problem = verdict.judge(txn, terms, NOW)
  if not problem then
    return "yes"
  end
  assert.equal(problem.kind == "refused", problem.reason ~= nil)
  return problem.reason or problem.kind
end

describe("the verdict", function()
  for _, case in ipairs(CASES) do
    it(("on %s is %s"):format(case[1], case[4]), function()
      assert.equal(case[4], answer(sale(case[2]), case[3]))
    end)
  end

  it("gives the first reason that holds", function()
    local txn = sale({})
    for _, step in ipairs({
      { "too_old", "created_unix", 0 },
      { "underpaid", "amount", 5 },
      { "wrong_product", "items", { { id = "13" } } },
      { "refunded", "refunded", 5 },
      { "disputed", "disputed", true },
      { "test", "test", true },
      { "not_paid", "status", "failed" },
      { "wrong_customer", "customer", { email = "eve@example.com" } },
    }) do
      txn[step[2]] = step[3]
      assert.equal(step[1], answer(txn, EVERY_TERM))
    end
  end)

  it("names neither address", function()
    assert.not_matches("@", verdict.judge(sale({}), { email = "eve@example.com" }, NOW).cause)
  end)

  it("says what is missing", function()
    local txn = sale({ warnings = warning("refunds_unknown", "the lead is gone") })
    assert.matches("refunds are not known: the lead is gone", verdict.judge(txn, {}, NOW).cause)
  end)
end)
