local bodies = require("spec.providers.stripe.bodies")
local encoder = require("paytx.json.encoder")
local paytx = require("paytx")
local records = require("spec.support.records")

local function read(body)
  return assert(paytx.normalize("stripe", body))
end

local function standing(body)
  local txn = read(body)
  return { txn.status, txn.amount, txn.refunded }
end

local function entry(currency, amount, fee)
  local text = '"balance_transaction":{"id":"txn_1","currency":"%s","amount":%d,"fee":%d,"created":1773230400}'
  return text:format(currency, amount, fee)
end

describe("a Stripe charge", function()
  it("is mapped whole", function()
    local txn = read(bodies.charge(entry("usd", 4900, 172) .. [[,"description":"Glazes","metadata":{"orderRef":"7"},
      "customer":{"id":"cus_1","name":"Kit Marlow","email":"account@example.com"},
      "billing_details":{"email":"card@example.com","phone":"555","address":{"city":"Leeds","country":"GB"}},
      "payment_method_details":{"type":"card","card":{"brand":"visa","last4":"0042"}},
      "refunds":{"data":[{"id":"re_1","status":"failed","amount":100,"created":1773230400}]}]]))
    assert.same({
      provider = "stripe",
      id = "ch_1",
      kind = "payment",
      status = "succeeded",
      provider_kind = "charge",
      provider_status = "succeeded",
      currency = "USD",
      amount = 4900,
      refunded = 0,
      fee = 172,
      settlement = { currency = "USD", amount = 4900, fee = 172 },
      created_at = "2026-03-10T12:00:00Z",
      created_unix = 1773144000,
      paid_at = "2026-03-11T12:00:00Z",
      test = false,
      customer = {
        id = "cus_1",
        name = "Kit Marlow",
        email = "account@example.com",
        other_emails = { "card@example.com" },
        phone = "555",
      },
      billing_address = { city = "Leeds", country = "GB" },
      items = {},
      payment = { processor = "stripe", processor_id = "ch_1", brand = "visa", last4 = "0042" },
      extra = {
        amount_authorized = 4900,
        balance_transaction_id = "txn_1",
        captured = true,
        description = "Glazes",
        fully_refunded = false,
        metadata = { orderRef = "7" },
        payment_intent_id = "pi_1",
        payment_method_type = "card",
        refunds = { { id = "re_1", status = "failed", amount = 100, created_at = "2026-03-11T12:00:00Z" } },
        was_disputed = false,
      },
      warnings = {},
    }, records.without_raw(txn))
  end)

  for changes, expected in pairs({
    ['"status":"failed","captured":false,"amount_captured":0'] = { "failed", 4900, 0 },
    ['"status":"pending"'] = { "pending", 4900, 0 },
    ['"status":"on_ice"'] = { "unknown", 4900, 0 },
    ['"captured":false,"amount_captured":0'] = { "pending", 4900, 0 },
    ['"captured":false,"amount_captured":0,"refunded":true,"amount_refunded":4900'] = { "canceled", 4900, 0 },
    ['"captured":"perhaps"'] = { "unknown", 4900, 0 },
    ['"amount_captured":3000'] = { "succeeded", 3000, 0 },
    ['"amount_captured":3000,"amount_refunded":3000'] = { "refunded", 3000, 3000 },
    ['"amount_captured":"DROP"'] = { "succeeded", 4900, 0 },
    ['"amount_captured":"some"'] = { "succeeded", nil, 0 },
    ['"amount_refunded":1'] = { "partially_refunded", 4900, 1 },
    ['"amount_refunded":"DROP","refunded":true'] = { "refunded", 4900, 4900 },
    ['"amount_refunded":-1'] = { "succeeded", 4900 },
  }) do
    it(("with %s is %s"):format(changes, expected[1]), function()
      assert.same(expected, standing(bodies.charge(changes)))
    end)
  end

  it("does not take the released part of an older hold for a refund", function()
    local held = '"amount_captured":3000,"amount_refunded":1900,"refunds":{"data":[{"amount":1900}]},'
    assert.same({ "succeeded", 3000, 0 }, standing(bodies.charge(held .. '"created":1700000000')))
    assert.same({ "succeeded", 3000, 0 }, standing(bodies.charge(held .. entry("usd", 4900, 0))))
    assert.same({ "partially_refunded", 3000, 1900 }, standing(bodies.charge(held .. entry("usd", 3000, 0))))
    assert.same({ "refunds_unknown" }, records.codes(read(bodies.charge(held .. entry("eur", 2800, 0)))))
    assert.same({ "refunded", 3000, 3000 }, standing(bodies.charge('"amount_captured":3000,"amount_refunded":4900')))
  end)

  local scaled = { isk = 49, ugx = 49, mga = 490000, jpy = 4900, huf = 4900, twd = 4900, kwd = 4900 }
  for currency, expected in pairs(scaled) do
    it(("of 4900 %s is %d minor units, in its settlement too"):format(currency, expected), function()
      local txn =
        read(bodies.charge(('"currency":"%s","amount_refunded":4900,'):format(currency) .. entry(currency, 4900, 4900)))
      assert.same(
        { expected, expected, expected, expected },
        { txn.amount, txn.refunded, txn.fee, txn.settlement.amount }
      )
    end)
  end

  it("warns when it rounds a fraction of a króna", function()
    local txn = read(bodies.charge('"currency":"isk",' .. entry("isk", 4900, 150)))
    assert.same({ 2, { "amount_rounded" } }, { txn.fee, records.codes(txn) })
  end)

  it("gives a fee in another currency only in the settlement", function()
    local txn = read(bodies.charge(entry("isk", 680000, 20000)))
    assert.same({ nil, { currency = "ISK", amount = 6800, fee = 200 } }, { txn.fee, txn.settlement })
  end)

  it("has no date paid while it is pending", function()
    assert.is_nil(read(bodies.charge('"status":"pending",' .. entry("usd", 4900, 0))).paid_at)
  end)

  it("falls back on the billing details and the receipt's address when its customer was deleted", function()
    local deleted = '"customer":{"id":"cus_1","deleted":true},"receipt_email":"receipt@example.com"'
    assert.same({ id = "cus_1", email = "kit@example.com" }, read(bodies.charge(deleted)).customer)
    assert.equal("receipt@example.com", read(bodies.charge(deleted .. ',"billing_details":{}')).customer.email)
  end)
end)

describe("Stripe's other objects", function()
  local function with_charge(changes)
    return '"latest_charge":' .. bodies.charge(changes)
  end

  local function with_intent(changes)
    return '"payment_intent":' .. bodies.intent(changes)
  end

  for _, case in ipairs({
    { "intent", '"status":"requires_capture","amount_received":0', { "pending", 4900 } },
    { "intent", '"status":"requires_payment_method","last_payment_error":null', { "pending", 4900 } },
    { "intent", '"status":"requires_payment_method","last_payment_error":{"code":"x"}', { "failed", 4900 } },
    { "intent", '"status":"canceled",' .. with_charge('"captured":false'), { "canceled", 4900, 0 } },
    { "intent", '"status":"on_ice"', { "unknown", 4900 } },
    { "intent", '"amount_received":3000', { "succeeded", 3000 } },
    { "intent", with_charge('"amount_refunded":900'), { "partially_refunded", 4900, 900 } },
    { "intent", '"charges":' .. bodies.page({ bodies.charge('"amount_refunded":4900') }), { "refunded", 4900, 4900 } },
    { "session", '"status":"open","payment_status":"unpaid"', { "pending", 4900 } },
    { "session", '"payment_status":"unpaid"', { "pending", 4900 } },
    { "session", '"payment_status":"on_ice"', { "unknown", 4900 } },
    { "session", '"status":"expired"', { "canceled", 4900 } },
    { "session", '"payment_status":"no_payment_required","amount_total":0', { "succeeded", 0 } },
    { "session", with_intent('"status":"requires_capture"'), { "pending", 4900 } },
    { "session", with_intent('"amount_received":3000'), { "succeeded", 3000 } },
    { "session", with_intent(with_charge('"amount_refunded":4900')), { "refunded", 4900, 4900 } },
    { "invoice", '"amount_due":5000', { "succeeded", 4900 } },
    { "invoice", '"status":"open","amount_paid":100', { "pending", 4900 } },
    { "invoice", '"status":"void"', { "canceled", 4900 } },
    { "invoice", '"status":"uncollectible"', { "failed", 4900 } },
    { "refund", '"status":"requires_action"', { "pending", -900 } },
    { "refund", '"status":"failed"', { "failed", -900 } },
    { "dispute", '"status":"lost"', { "succeeded", -4900 } },
    { "dispute", '"status":"won"', { "canceled", -4900 } },
    { "dispute", '"status":"warning_closed"', { "canceled", -4900 } },
    { "dispute", '"status":"under_review"', { "pending", -4900 } },
    { "dispute", '"status":"prevented"', { "unknown", -4900 } },
    { "dispute", '"status":"prevented","balance_transactions":[]', { "canceled", -4900 } },
    {
      "dispute",
      '"status":"prevented","balance_transactions":[{"currency":"usd","amount":-4900}]',
      { "succeeded", -4900 },
    },
  }) do
    it(("give %s for the %s with %s"):format(case[3][1], case[1], case[2]:sub(1, 70)), function()
      assert.same(case[3], standing(bodies[case[1]](case[2])))
    end)
  end

  it("keep their own id and date, and name the charge", function()
    local txn = read(bodies.session(with_intent(with_charge(entry("usd", 4900, 172)))))
    assert.same({ "cs_live_1", 1773143900, 172 }, { txn.id, txn.created_unix, txn.fee })
    assert.same({ "ch_1", "pi_1" }, { txn.payment.processor_id, txn.extra.payment_intent_id })
    assert.same({ { id = "prod_1", name = "Glazes", quantity = 2, unit_amount = 2450 } }, txn.items)
  end)

  it("make a session that only saves a card no payment", function()
    assert.equal("other", read(bodies.session('"mode":"setup"')).kind)
  end)

  it("give an invoice's tax, subscription and date paid", function()
    local txn =
      read(bodies.invoice([["total_taxes":[{"amount":300},{"amount":45}],"billing_reason":"subscription_cycle",
      "parent":{"subscription_details":{"subscription":"sub_1"}}]]))
    assert.same(
      { 345, true, "sub_1", "2026-03-10T12:00:01Z" },
      { txn.tax, txn.recurring, txn.subscription_id, txn.paid_at }
    )
  end)

  it("leave a credit out of the items, and a price that is a fraction of a cent", function()
    local txn = read(bodies.invoice([["lines":{"has_more":false,"data":[
      {"amount":-2000,"pricing":{"price_details":{"product":"prod_left"}}},
      {"amount":5,"quantity":10,"pricing":{"price_details":{"product":"prod_1"},"unit_amount_decimal":"0.5"}}]}]]))
    assert.same({ { { id = "prod_1", quantity = 10, line_amount = 5 } }, {} }, { txn.items, txn.warnings })
  end)

  it("take a refund's mode and customer from its charge", function()
    local txn = read(bodies.refund('"charge":' .. bodies.charge('"livemode":false') .. "," .. entry("usd", -900, -26)))
    assert.same({ true, "ch_1", "kit@example.com" }, { txn.test, txn.parent_id, txn.customer.email })
    assert.same({ currency = "USD", amount = -900, fee = -26 }, txn.settlement)
  end)

  it("add up a dispute's entries, unless they are in two currencies", function()
    local entries =
      '"balance_transactions":[{"currency":"usd","amount":-4900,"fee":1500},{"currency":"%s","amount":4900,"fee":0}]'
    assert.same({ currency = "USD", amount = 0, fee = 1500 }, read(bodies.dispute(entries:format("usd"))).settlement)
    assert.is_nil(read(bodies.dispute(entries:format("eur"))).settlement)
  end)

  it("hold nothing private at any depth, but all of the merchant's own data", function()
    local intent = [["client_secret":"PRIVATE","next_action":{"url":"PRIVATE"},]]
      .. with_charge('"receipt_url":"PRIVATE"')
    for _, body in ipairs({
      bodies.session('"url":"PRIVATE","after_expiration":{"recovery":{"url":"PRIVATE"}},' .. with_intent(intent)),
      bodies.invoice('"hosted_invoice_url":"PRIVATE","invoice_pdf":"PRIVATE","confirmation_secret":{"a":"PRIVATE"}'),
      bodies.refund('"next_action":{"a":"PRIVATE"},"charge":' .. bodies.charge('"receipt_url":"PRIVATE"')),
    }) do
      assert.not_matches("PRIVATE", encoder.encode(read(body)))
    end
    assert.same({ next_action = "call" }, read(bodies.charge('"metadata":{"next_action":"call"}')).extra.metadata)
  end)
end)
