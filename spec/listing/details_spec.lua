local scripted = require("spec.support.scripted")

local run, reply, payment = scripted.run, scripted.reply, scripted.payment

local PAID_AT = "2026-04-02T08:00:00Z"

-- Lists one row, whose look-up is answered with `whole`.
local function listed(row, whole, filter)
  filter = filter or {}
  filter.details = true
  local client = scripted.client("highlevel", { { data = { payment("a", row) }, totalCount = 1 }, whole })
  local txn, message = client:list(filter):next()
  assert.is_nil(message)
  return txn
end

describe("a listing with details", function()
  it(
    "keeps each field that only the row has, and takes the rest from the look-up",
    run(function()
      local row = { fulfilledAt = PAID_AT, paymentMethod = { card = { last4 = "0042" } }, contactName = "Old Name" }
      local txn = listed(row, payment("a", { contactSnapshot = { name = "New Name" } }))
      assert.same(
        { PAID_AT, "0042", "New Name", PAID_AT, PAID_AT },
        { txn.paid_at, txn.payment.last4, txn.customer.name, txn.extra.fulfilled_at, txn.raw.fulfilledAt }
      )
    end)
  )

  it(
    "does not keep what the row said of a payment that has changed since",
    run(function()
      local txn = listed({ fulfilledAt = PAID_AT, amountRefunded = 5 }, payment("a", { status = "failed" }))
      assert.same({ "failed" }, { txn.status, txn.paid_at, txn.refunded })
    end)
  )

  it(
    "does not let the row stand in for a value that was unreadable",
    run(function()
      local txn = listed({ liveMode = true }, payment("a", { amount = "1.234,56", markAsTest = "perhaps" }))
      assert.same({}, { txn.amount, txn.test })
    end)
  )

  it(
    "gives a row that cannot be fetched as it was listed, with a warning",
    run(function()
      local txn = listed({}, reply(400, {}))
      assert.same({ 4950, "details_missing" }, { txn.amount, txn.warnings[1].code })
    end)
  )

  it(
    "leaves such a row out only if its customer is known to be another",
    run(function()
      local filter = { email = "ines@example.com" }
      assert.equal("a", listed({}, reply(400, {}), filter).id)
      assert.is_nil(listed({ contactEmail = "eve@example.com" }, reply(400, {}), filter))
      assert.is_nil(listed({}, payment("a"), filter))
    end)
  )

  it(
    "places a row by a date of payment that only one of the two has",
    run(function()
      for _, sides in ipairs({ { { fulfilledAt = PAID_AT }, {} }, { {}, { fulfilledAt = PAID_AT } } }) do
        assert.equal("a", listed(sides[1], payment("a", sides[2]), { month = "2026-04", by = "paid" }).id)
        assert.is_nil(listed(sides[1], payment("a", sides[2]), { month = "2026-03", by = "paid" }))
      end
    end)
  )
end)
