local rule = require("paytx.access.rule")
local time = require("paytx.time")

local NOW, DAY = time.parse("2026-06-15T12:00:00Z"), 86400

local function day(offset)
  return time.format(NOW + offset * DAY)
end

local function holding(status, more)
  local made = { id = status, kind = "subscription", product = "club", status = status, warnings = {} }
  for name, value in pairs(more or {}) do
    made[name] = value or nil
  end
  return made
end

local function judge(holdings, terms)
  terms = terms or {}
  terms.product, terms.grace = { club = true }, terms.grace or 0
  local problem, about = rule.judge(holdings, terms, NOW)
  return problem and (problem.reason or problem.kind) or "yes", about and about.id
end

describe("the rule of access", function()
  local GRACE, YEAR = { grace = 3 * DAY }, { within = 365 * DAY }
  for _, case in ipairs({
    { "yes", "active" },
    { "yes", "trialing", { ends_at = day(1) } },
    { "ended", "active", { ends_at = day(0) } },
    { "ended", "ended", { ends_at = day(5) } },
    { "past_due", "past_due", { past_due_at = day(1) } },
    { "yes", "past_due", { past_due_at = day(-2) }, GRACE },
    { "past_due", "past_due", { past_due_at = day(-3) }, GRACE },
    { "past_due", "past_due", { past_due_at = day(-2), ends_at = day(-1) }, GRACE },
    { "undecided", "past_due", {}, GRACE },
    { "yes", "paused", { ends_at = day(1) } },
    { "paused", "paused", { ends_at = day(-1) } },
    { "paused", "paused" },
    { "not_paid", "pending" },
    { "refunded", "refunded" },
    { "disputed", "disputed" },
    { "undecided", "unknown" },
    { "test", "unknown", { test = true } },
    { "yes", "active", { test = true }, { allow_test = true } },
    { "yes", "active", { started_at = day(-400) }, YEAR },
    { "too_old", "active", { kind = "purchase", started_at = day(-400) }, YEAR },
    { "yes", "active", { kind = "purchase", started_at = day(-300) }, YEAR },
    { "undecided", "active", { kind = "purchase" }, YEAR },
    { "not_found", "active", { product = "book" } },
  }) do
    local expected, status, fields, terms = case[1], case[2], case[3], case[4]
    local name = ("gives %s for %s, with %s"):format(expected, status, require("cjson").encode({ fields, terms }))
    it(name, function()
      assert.equal(expected, (judge({ holding(status, fields) }, terms)))
    end)
  end

  it("gives the newest holding that stands, whatever became of the others", function()
    assert.same({ "yes", "trialing" }, { judge({ holding("disputed"), holding("trialing"), holding("active") }) })
  end)

  it("puts a doubt before a refusal, and else gives the newest one's reason", function()
    assert.same({ "undecided", "unknown" }, { judge({ holding("ended"), holding("unknown") }) })
    assert.same({ "ended", "ended" }, { judge({ holding("ended"), holding("refunded") }) })
  end)

  it("lets an order whose items are not known turn only not_found into undecided", function()
    local order = holding("unknown", { product = false })
    assert.same({ "undecided", "unknown" }, { judge({ order }) })
    assert.same({ "ended", "ended" }, { judge({ order, holding("ended") }) })
    assert.same({ "not_found" }, { judge({ holding("refunded", { product = false }) }) })
  end)
end)
