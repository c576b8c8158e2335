local bodies = require("spec.providers.paddle.bodies")
local paytx = require("paytx")
local records = require("spec.support.records")

local function read(body, settings)
  return assert(paytx.normalize("paddle", body, settings))
end

describe("a Paddle transaction", function()
  it("is mapped whole", function()
    local txn = read(bodies.transaction([["subscription_id":"sub_1","invoice_id":"inv_1","custom_data":{"orderRef":7},
      "customer":{"name":"","email":"kit@example.com"},"business":{"name":"Marlow Ltd"},
      "address":{"first_line":"1 Kiln Row","region":"Yorkshire","country_code":"GB"},
      "details":{"totals":{"total":"6000","grand_total":"4900","credit":"1100","tax":"1000","discount":"0","fee":"295"},
        "payout_totals":{"total":"6480","grand_total":"5292","fee":"319","currency_code":"USD"},
        "line_items":[{"quantity":2,"product":{"id":"pro_1","name":"Glazes"},"unit_totals":{"subtotal":"2500"}},
          {"quantity":-1,"product":{"id":"pro_left"}}]},
      "payments":[{"status":"error","method_details":{"card":{"type":"amex","last4":"0002"}}},
        {"status":"captured","amount":"4900","captured_at":"2026-03-10T12:05:00.9Z",
          "method_details":{"type":"card","card":{"type":"visa","last4":"0042"}}}] ]]))
    assert.same({
      provider = "paddle",
      id = "txn_1",
      kind = "payment",
      status = "succeeded",
      provider_kind = "web",
      provider_status = "completed",
      currency = "EUR",
      amount = 4900,
      tax = 1000,
      discount = 0,
      fee = 295,
      refunded = 0,
      settlement = { currency = "USD", amount = 5292, fee = 319 },
      created_at = "2026-03-10T12:00:00Z",
      created_unix = 1773144000,
      paid_at = "2026-03-10T12:05:00Z",
      recurring = true,
      subscription_id = "sub_1",
      invoice_id = "inv_1",
      customer = { id = "ctm_1", email = "kit@example.com", company = "Marlow Ltd" },
      billing_address = { line1 = "1 Kiln Row", state = "Yorkshire", country = "GB" },
      items = { { id = "pro_1", name = "Glazes", quantity = 2, unit_amount = 2500 } },
      payment = { processor = "paddle", processor_id = "txn_1", brand = "visa", last4 = "0042" },
      extra = {
        origin = "web",
        collection_mode = "automatic",
        custom_data = { orderRef = 7 },
        payment_method_type = "card",
        total = 6000,
        credit = 1100,
        captured = 4900,
        adjustments_totals = { credit = 4900, refund = 0, chargeback = 0 },
      },
      warnings = {},
    }, records.without_raw(txn))
  end)

  it("has the tax in what was due, where a credit lowered that", function()
    assert.equal(817, read(bodies.transaction('"details":{"totals":{"tax":"1000","grand_total_tax":"817"}}')).tax)
  end)

  it("has no fee until it is processed, and no refund from a credit", function()
    local txn = read(bodies.transaction())
    assert.same({ "succeeded", 0 }, { txn.status, txn.refunded, txn.fee })
  end)

  for changes, expected in pairs({
    ['"status":"paid"'] = "payment succeeded",
    ['"status":"billed"'] = "payment pending",
    ['"status":"canceled"'] = "payment canceled",
    ['"status":"past_due"'] = "payment failed",
    ['"status":"past_due","collection_mode":"manual"'] = "payment pending",
    ['"status":"on_ice"'] = "payment unknown",
    ['"status":"ready","origin":"subscription_payment_method_change"'] = "other pending",
  }) do
    it(("with %s is %s"):format(changes, expected), function()
      local txn = read(bodies.transaction(changes))
      assert.equal(expected, txn.kind .. " " .. txn.status)
    end)
  end

  for _, case in ipairs({
    { { "", '"totals":{"total":"4000"}' }, { "refunded", 4900 } },
    {
      { "", '"status":"rejected"', '"status":"pending_approval"', '"action":"credit"' },
      { "partially_refunded", 900 },
    },
    { { '"action":"chargeback"' }, { "partially_refunded", 900, true, 900 } },
    { { '"action":"chargeback_warning"' }, { "partially_refunded", 900, true, 900 } },
    { { "", '"action":"chargeback_warning"', '"action":"chargeback"' }, { "partially_refunded", 1800, true, 900 } },
    { { '"action":"chargeback","status":"reversed"', '"action":"chargeback_reverse"' }, { "succeeded", 0 } },
    { { '"totals":{"total":"9.5"}' }, { "succeeded" } },
    { { '"currency_code":"USD"' }, { "succeeded" } },
  }) do
    it(("is %s after %s"):format(case[2][1], table.concat(case[1], " and ")), function()
      local txn = read(bodies.adjusted((table.unpack or unpack)(case[1])))
      assert.same(case[2], { txn.status, txn.refunded, txn.disputed, txn.charged_back })
    end)
  end

  it("takes the breakdown when its adjustments are not listed", function()
    local txn = read(bodies.transaction('"adjustments_totals":{"breakdown":{"refund":"900","chargeback":"4000"}}'))
    assert.same({ "refunded", 4900, true, 4000 }, { txn.status, txn.refunded, txn.disputed, txn.charged_back })
  end)

  it("gives no product id for a line of no quantity", function()
    local txn = read(bodies.transaction('"details":{"line_items":[{"quantity":0,"product":{"id":"pro_1"}}]}'))
    assert.same({ { quantity = 0 } }, txn.items)
  end)

  it("is a test only by the settings", function()
    local body = bodies.transaction()
    assert.is_nil(read(body).test)
    assert.is_true(read(body, { token = "pdl_sdbx_1" }).test)
    assert.is_true(read(body, { environment = "sandbox" }).test)
    assert.is_true(read(body, { base_url = "https://Sandbox-API.paddle.com:443/" }).test)
    assert.is_nil(read(body, { base_url = "https://proxy.example/sandbox-api.paddle.com" }).test)
  end)
end)

describe("a Paddle adjustment", function()
  for changes, expected in pairs({
    [""] = { "refund", "succeeded", -900 },
    ['"status":"pending_approval"'] = { "refund", "pending", -900 },
    ['"status":"rejected"'] = { "refund", "failed", -900 },
    ['"action":"chargeback","status":"reversed"'] = { "dispute", "canceled", -900 },
    ['"action":"chargeback_warning"'] = { "dispute", "succeeded", -900 },
    ['"action":"credit"'] = { "other", "succeeded", 900 },
    ['"action":"credit_reverse","totals":{"total":"-900"}'] = { "other", "succeeded", -900 },
    ['"action":"rebate"'] = { "unknown", "succeeded", 900 },
  }) do
    it(("with {%s} is a %s"):format(changes, expected[1]), function()
      local txn = read(bodies.page({ bodies.adjustment(changes) }))
      assert.same(expected, { txn.kind, txn.status, txn.amount })
      assert.equal("txn_1", txn.parent_id)
    end)
  end

  it("has no date of change when Paddle sends the year 1", function()
    local txn = read(bodies.page({ bodies.adjustment('"updated_at":"0001-01-01T00:00:00Z"') }))
    assert.same({ {}, -150, 45 }, { txn.warnings, txn.tax, txn.fee, txn.updated_at })
  end)
end)
