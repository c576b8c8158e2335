local balances = require("spec.ledger.balances")
local scripted = require("spec.support.scripted")

local entry, figures, payout, sale = balances.entry, balances.figures, balances.payout, balances.sale
local MARCH = { month = "2026-03" }

local function stripe(script, token)
  return scripted.client("stripe", script, { token = token or "SECRET-key", rate_limit = false })
end

local function entries(rows, filter, token)
  local _, by_id = balances.read(stripe({ balances.serve_stripe(rows) }, token):ledger(filter or MARCH))
  return by_id
end

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("Stripe's ledger", function()
  spec("gives a sale whole", function()
    local row = sale("a", 4900, 172, "2026-03-03", { description = "Glazing course" })
    row.source.currency, row.source.amount_captured, row.source.livemode = "jpy", 7300, true
    row.source.receipt_url, row.source.client_secret = "https://pay.example/receipt", "pi_a_secret_b"
    local found = entries({ row }).txn_a
    assert.same(
      { id = "ch_a", object = "charge", amount_captured = 7300, currency = "jpy", livemode = true },
      found.raw.source
    )
    found.raw = nil
    assert.same({
      provider = "stripe",
      id = "txn_a",
      kind = "payment",
      provider_kind = "charge",
      booked_at = "2026-03-03T12:00:00Z",
      booked_unix = 1772539200,
      currency = "USD",
      gross = 4900,
      fee = 172,
      tax = 0,
      fee_tax = 0,
      net = 4728,
      original = { currency = "JPY", amount = 7300 },
      transaction_id = "ch_a",
      description = "Glazing course",
      test = false,
      warnings = {},
    }, found)
  end)

  spec("gives what undoes an entry that entry's kind, and keeps a category that it does not know", function()
    for category, kind in pairs({
      charge_failure = "payment",
      partial_capture_reversal = "payment",
      refund_failure = "refund",
      dispute_reversal = "dispute",
      payout_reversal = "payout",
      kiln_subsidy = "other",
    }) do
      local found = entries({ entry("txn_a", category, 500, "2026-03-03") }).txn_a
      assert.same({ kind, 500, 0, 0, 500 }, figures(found))
      assert.same({ category, "" }, { found.provider_kind, balances.codes(found) })
    end
  end)

  spec("parts the fee from the tax on it, and from tax that was withheld", function()
    local found = entries({
      sale(
        "a",
        10000,
        0,
        "2026-03-03",
        { fees = { stripe_fee = 300, application_fee = 50, tax = 60, withheld_tax = 7 } }
      ),
      entry("txn_b", "tax", -64, "2026-03-04"),
      entry("txn_c", "dispute_reversal", 900, "2026-03-05", { fees = { stripe_fee = -1500, tax = -300 } }),
    })
    assert.same({ { "payment", 10000, 350, 67, 9583 }, 60 }, { figures(found.txn_a), found.txn_a.fee_tax })
    assert.same({ { "fee", 0, 0, 64, -64 }, 64 }, { figures(found.txn_b), found.txn_b.fee_tax })
    assert.same({ { "dispute", 900, -1500, -300, 2700 }, -300 }, { figures(found.txn_c), found.txn_c.fee_tax })
  end)

  spec("names the sale of a refund or dispute, and signs the original amount like the entry", function()
    local refund = { id = "re_1", object = "refund", charge = "ch_a", amount = 200000, currency = "isk" }
    local found = entries({
      entry("txn_a", "refund", -1450, "2026-03-03", { source = refund }),
      entry("txn_b", "refund_failure", 1450, "2026-03-04", { source = refund }),
      entry("txn_c", "dispute", -900, "2026-03-05", { source = { object = "dispute", charge = { id = "ch_c" } } }),
      entry("txn_d", "charge", 900, "2026-03-06", { source = "py_d" }),
      entry("txn_e", "refund", -900, "2026-03-07", { source = "re_2" }),
    })
    assert.same({ "ch_a", { currency = "ISK", amount = -2000 } }, { found.txn_a.transaction_id, found.txn_a.original })
    assert.equal(2000, found.txn_b.original.amount)
    assert.same(
      { "ch_c", "py_d" },
      { found.txn_c.transaction_id, found.txn_d.transaction_id, found.txn_e.transaction_id }
    )
  end)

  spec("keeps the provider's net when it does not add up, and takes no unreadable fee for 0", function()
    local found = entries({
      sale("a", 1000, 59, "2026-03-03", { net = 904 }),
      sale("b", 1000, 59, "2026-03-03", { fee = "some" }),
    })
    assert.same(
      { { "payment", 1000, 59, 0, 904 }, "does_not_add_up" },
      { figures(found.txn_a), balances.codes(found.txn_a) }
    )
    assert.same({ "unreadable_field does_not_add_up" }, { balances.codes(found.txn_b), found.txn_b.fee })
  end)

  spec("tells a test by its source, or else by the key", function()
    local rows = { entry("txn_a", "fee", -5, "2026-03-03"), sale("b", 100, 3, "2026-03-03") }
    rows[2].source.livemode = false
    assert.same(
      { true, false },
      { entries(rows, MARCH, "rk_test_1").txn_a.test, entries(rows, MARCH, "rk_live_1").txn_a.test }
    )
    assert.same({ true }, { entries(rows).txn_b.test, entries(rows).txn_a.test })
  end)

  spec("applies the period itself, and keeps an entry whose date cannot be read", function()
    local rows = { sale("a", 1, 0, "2026-03-01T05:59:59Z"), sale("b", 1, 0, "2026-03-01T06:00:00Z") }
    rows[3] = sale("c", 1, 0, 0, { created = "soon" })
    local client = stripe({ balances.serve_stripe(rows, true) })
    local list = balances.read(client:ledger({ month = "2026-03", timezone = "America/Chicago" }))
    assert.same({ 2, "txn_c", "unreadable_field", "txn_b" }, { #list, list[1].id, balances.codes(list[1]), list[2].id })
  end)

  spec("asks for nothing but pages, with smaller ones after a 500, and never takes a failure for the end", function()
    local rows = {}
    for index = 1, 230 do
      rows[index] = sale(tostring(index), 100, 3, "2026-03-03")
    end
    local serve = balances.serve_stripe(rows)
    local client, requests = stripe({ serve })
    assert.same({ 230, 3 }, { #balances.read(client:ledger(MARCH)), #requests })
    local function struggles(request)
      return request.query.limit == "100" and scripted.reply(500) or serve(request)
    end
    assert.equal(230, #balances.read(stripe({ serve, struggles }):ledger(MARCH)))
    local cursor = stripe({ serve, scripted.reply(503) }):ledger(MARCH)
    assert.error_matches(function()
      balances.read(cursor)
    end, "HTTP 503")
    assert.equal("server", select(3, cursor:next()).kind)
  end)

  describe("by payout", function()
    local bounced = payout("po_1", 700, "2026-02-20")
    local ROWS = {
      bounced,
      entry("txn_back", "payout_reversal", 700, "2026-02-25", { source = bounced.source, paid_by = "po_2" }),
      sale("a", 4900, 172, "2026-02-27", { paid_by = "po_2" }),
      sale("b", 9900, 317, "2026-03-02"),
      payout("po_2", 5428, "2026-03-03"),
      payout("po_manual", 1, "2026-03-04", { automatic = false, reconciliation_status = "not_applicable" }),
      payout("po_instant", 1, "2026-03-04", { automatic = false, method = "instant" }),
      payout("po_busy", 1, "2026-03-04", { reconciliation_status = "in_progress" }),
    }

    spec("holds an earlier payout's return, and not its own entry", function()
      local cursor = stripe({ balances.serve_stripe(ROWS) }):ledger({ payout = " po_2 " })
      assert.is_nil(cursor.payout)
      local list = balances.read(cursor)
      assert.same({ 2, "txn_a", "txn_back", "po_1" }, { #list, list[1].id, list[2].id, list[2].payout_id })
      assert.same({ id = "po_2", currency = "USD", amount = 5428, arrives_at = "2026-03-05T00:00:00Z" }, cursor.payout)
    end)

    spec("names the payout once the end has been read, even with no entry", function()
      local cursor = stripe({ balances.serve_stripe(ROWS) }):ledger({ payout = "po_2", limit = 0 })
      assert.same({ nil, 5428 }, { cursor:next(), cursor.payout.amount })
    end)

    for id, expected in pairs({
      po_manual = { "unsupported", "a manual payout.*period", 1 },
      po_instant = { "unsupported", "an instant payout.*period", 1 },
      po_busy = { "unsupported", "still working out.*period", 1 },
      po_9 = { "not_found", "no such payout", 1 },
      ["../charges"] = { "invalid_id", "a payout's id", 0 },
    }) do
      spec("fails for " .. id .. ", and says why", function()
        local client, requests = stripe({ balances.serve_stripe(ROWS) })
        local cursor = client:ledger({ payout = id })
        local _, message, err = cursor:next()
        assert.matches(expected[2], message)
        assert.equal(err, select(3, cursor:next()))
        assert.same({ expected[1], expected[3] }, { err.kind, #requests, cursor.payout })
      end)
    end

    spec("refuses a reply that is another payout, or has no amount", function()
      for _, changes in ipairs({ { id = "po_3" }, { amount = "none" }, { object = "charge" } }) do
        local cursor = stripe({ payout("po_2", 1, 0, changes).source }):ledger({ payout = "po_2" })
        assert.equal("bad_reply", select(3, cursor:next()).kind)
      end
    end)
  end)
end)
