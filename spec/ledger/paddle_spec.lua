local balances = require("spec.ledger.balances")
local json = require("paytx.json")
local scripted = require("spec.support.scripted")

local adjustment, figures, totals, transaction =
  balances.adjustment, balances.figures, balances.totals, balances.transaction
local MARCH, SALE = { month = "2026-03" }, totals(12000, 2000, 650)

local function paddle(script)
  return scripted.client("paddle", script, { token = "SECRET-key", rate_limit = false })
end

local function entries(rows)
  local _, by_id = balances.read(paddle({ balances.serve_paddle(rows) }):ledger(MARCH))
  return by_id
end

local function days_of(found)
  local days = {}
  for id, entry in pairs(found) do
    days[id] = entry.booked_at:sub(1, 10)
  end
  return days
end

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("Paddle's ledger", function()
  spec("takes a sale's figures from the payout's totals, whatever credit was used", function()
    local row = transaction("txn_1", "2026-03-05", totals(12000, 2000, 650, { grand_total = 9000 }))
    row.currency_code, row.details.totals = "EUR", totals(11000, 1833, 596)
    row.details.line_items = { { product = { name = "Glazes" } }, { product = { name = "Kiln hire" } } }
    local found = entries({ row }).txn_1
    assert.same({ "payment", 12000, 650, 2000, 9350 }, figures(found))
    assert.same({ "USD", { currency = "EUR", amount = 11000 }, 0 }, { found.currency, found.original, found.fee_tax })
    assert.same(
      { "web", "txn_1", "Glazes, Kiln hire" },
      { found.provider_kind, found.transaction_id, found.description }
    )
  end)

  spec("books a sale when its last part was captured, or when it was billed if credit paid it", function()
    local parts = { { captured_at = "2026-02-20T00:00:00Z" }, { captured_at = "2026-03-04T00:00:00Z" }, {} }
    local found = entries({
      transaction("txn_1", "2026-03-09", SALE, { payments = parts, created_at = "2025-01-01T00:00:00Z" }),
      transaction("txn_2", "2026-03-06", SALE, { payments = "none" }),
      transaction("txn_3", "2026-02-27", SALE, { updated_at = "2026-03-09T00:00:00Z" }),
      transaction("txn_4", "2026-03-07", SALE, { status = "past_due" }),
      transaction("txn_5", "2026-03-07", SALE, { origin = "subscription_payment_method_change" }),
    })
    assert.same({ txn_1 = "2026-03-04", txn_2 = "2026-03-06" }, days_of(found))
  end)

  spec("books a refund when it is approved, and a chargeback when it was made", function()
    local found = entries({
      adjustment("adj_1", "refund", "2026-02-27", SALE, { updated_at = "2026-03-02T00:00:00Z" }),
      adjustment("adj_2", "refund", "2026-03-03", SALE, { updated_at = "0001-01-01T00:00:00Z" }),
      adjustment(
        "adj_3",
        "chargeback",
        "2026-03-04",
        SALE,
        { status = "reversed", updated_at = "2026-04-09T00:00:00Z" }
      ),
      adjustment("adj_4", "refund", "2026-03-05", SALE, { status = "pending_approval" }),
      adjustment("adj_5", "refund", "2026-03-05", SALE, { status = "rejected" }),
      adjustment("adj_6", "refund", "2026-03-31", SALE, { updated_at = "2026-04-01T00:00:00Z" }),
    })
    assert.same({ adj_1 = "2026-03-02", adj_2 = "2026-03-03", adj_3 = "2026-03-04" }, days_of(found))
  end)

  for action, expected in pairs({
    refund = { "refund", -100, 15, -8, -107 },
    chargeback = { "dispute", -100, 15, -8, -107 },
    chargeback_warning = { "dispute", -100, 15, -8, -107 },
    chargeback_reverse = { "dispute", 100, -15, 8, 107 },
    chargeback_warning_reverse = { "dispute", 100, -15, 8, 107 },
    credit = { "other", -100, 15, -8, -107 },
    credit_reverse = { "other", 100, -15, 8, 107 },
    goodwill = { "other", -100, 15, -8, -107 },
  }) do
    spec("points a " .. action .. " the way that the money went, with either sign, and adds its fees", function()
      for _, sign in ipairs({ 1, -1 }) do
        local more = { retained_fee = 5 * sign, chargeback_fee = { amount = tostring(15 * sign) } }
        local found =
          entries({ adjustment("adj_1", action, "2026-03-03", totals(100 * sign, 8 * sign, 5 * sign, more)) })
        assert.same({ expected, "" }, { figures(found.adj_1), balances.codes(found.adj_1) })
      end
    end)
  end

  spec("gives no figures and no currency until Paddle has worked them out", function()
    local sale = transaction("txn_1", "2026-03-05", SALE, { status = "paid" })
    sale.details.payout_totals = json.null
    local found = entries({ sale, adjustment("adj_1", "refund", "2026-03-06", SALE, { payout_totals = json.null }) })
    for id, kind in pairs({ txn_1 = "payment", adj_1 = "refund" }) do
      assert.same({ { kind }, "not_settled" }, { figures(found[id]), balances.codes(found[id]), found[id].currency })
    end
  end)

  spec("gives no net when a fee that it leaves out cannot be read", function()
    local found =
      entries({ adjustment("adj_1", "refund", "2026-03-06", totals(100, 8, 5, { retained_fee = "5.00 USD" })) })
    assert.same({ -100, "unreadable_field" }, { found.adj_1.gross, balances.codes(found.adj_1), found.adj_1.net })
  end)

  spec("reads past pages that hold no entry, and back only as far as date_margin", function()
    local rows = {}
    for index = 1, 400 do
      local when = index <= 220 and "2025-11-01" or "2026-03-10"
      rows[index] = adjustment("adj_" .. index, "refund", when, SALE, { status = "rejected" })
    end
    rows[221] = adjustment("adj_221", "refund", "2025-12-02", SALE, { updated_at = "2026-03-01T00:00:00Z" })
    local client, requests = paddle({ balances.serve_paddle(rows) })
    local list = balances.read(client:ledger(MARCH))
    assert.same({ 1, "adj_221", 1 + 4 }, { #list, list[1].id, #requests })
  end)

  spec("fails when the adjustments cannot be read, though the sales could", function()
    local serve = balances.serve_paddle({ transaction("txn_1", "2026-03-05", SALE) })
    local cursor = paddle({ serve, scripted.reply(403, { error = { code = "forbidden" } }) }):ledger(MARCH)
    assert.equal("txn_1", cursor:next().id)
    assert.equal("forbidden", select(3, cursor:next()).kind)
  end)

  spec("has no payout, and suggests a period", function()
    local client, requests = paddle({})
    local _, message, err = client:ledger({ payout = "pay_1" }):next()
    assert.same({ "unsupported", 0 }, { err.kind, #requests })
    assert.matches("a period", message)
  end)
end)
