local caller = require("spec.sandbox.caller")

local KEY, CHARGE = "sandbox-stripe-key", "/stripe/v1/charges/ch_kilnc1e4a01"

describe("the sandbox's Stripe", function()
  local api
  before_each(function()
    api = caller.new()
  end)

  local function refusal(target, key)
    local reply = api:get(target, key or KEY)
    return { reply.status, reply.json.error.code }
  end

  it("expands only what is asked for", function()
    local plain = api:get(CHARGE, KEY).json
    assert.same({ "cus_kiln0001", "string" }, { plain.customer, type(plain.balance_transaction) })
    assert.is_nil(plain.refunds)
    local intent = api:get("/stripe/v1/payment_intents/pi_kilnc1e4a04?expand[0]=latest_charge.refunds", KEY).json
    assert.same({ 30050 }, caller.column(intent.latest_charge.refunds.data, "amount"))
  end)

  it("sends what a client must drop or rescale", function()
    assert.matches("_secret_", api:get("/stripe/v1/payment_intents/pi_kilnc1e4a01", KEY).json.client_secret)
    assert.matches("private", api:get(CHARGE, KEY).json.receipt_url)
    assert.equal(16500000, api:get("/stripe/v1/charges/ch_kilnown0001", KEY).json.amount)
  end)

  it("leaves a charge looking paid after a lost dispute, and disputed after a won one", function()
    for _, id in ipairs({ "ch_kilnc1e4a07", "ch_kilnc1e4a02" }) do
      local charge = api:get("/stripe/v1/charges/" .. id, KEY).json
      assert.same({ "succeeded", 0, true }, { charge.status, charge.amount_refunded, charge.disputed })
    end
  end)

  it("refuses what the real one does", function()
    assert.same({ 401 }, refusal(CHARGE, "another"))
    assert.same({ 404, "resource_missing" }, refusal("/stripe/v1/refunds/ch_kilnc1e4a01"))
    assert.same({ 404, "resource_missing" }, refusal(CHARGE, "sandbox-stripe-test-key"))
    assert.same({ 404 }, refusal("/stripe/v1/charge"))
    assert.same({ 400 }, refusal(CHARGE .. "?expand[0]=invoice"))
    assert.same(
      { 400 },
      refusal("/stripe/v1/invoices/in_kiln0031?expand[0]=payments.data.payment.payment_intent.latest_charge")
    )
    assert.same({ 400, "parameter_unknown" }, refusal("/stripe/v1/charges?email=nora@example.com"))
    assert.same({ 400, "parameter_invalid_integer" }, refusal("/stripe/v1/charges?limit=101"))
    assert.same({ 400, "parameter_invalid_integer" }, refusal("/stripe/v1/charges?created[gte]=2026-03-01"))
    assert.same({ 400, "resource_missing" }, refusal("/stripe/v1/charges?starting_after=ch_none"))
    api.headers = { ["Stripe-Version"] = "latest" }
    assert.same({ 400 }, refusal(CHARGE))
    api.headers = { ["Stripe-Account"] = "acct_other" }
    assert.same({ 403, "account_invalid" }, refusal(CHARGE))
  end)

  it("keeps a connected account's charges apart, and test mode's", function()
    local trial = api:get("/stripe/v1/charges", "sandbox-stripe-test-key").json
    assert.same({ false, false, false }, caller.column(trial.data, "livemode"))
    api.headers = { ["Stripe-Account"] = "acct_kilnbranch02" }
    assert.same({ 404, "resource_missing" }, refusal(CHARGE))
    local page = api:get("/stripe/v1/charges?limit=1&starting_after=ch_branch0000001", KEY).json
    assert.same({ { "ch_branch0000002" }, true }, { caller.column(page.data, "id"), page.has_more })
  end)

  it("matches an address by case in a list, and loosely in a search", function()
    local function found(target)
      return caller.column(api:get("/stripe/v1/" .. target, KEY).json.data, "id")
    end
    api:post("/_sandbox/sell", "provider=stripe&email=Eleanora@example.com")
    assert.same({ "cus_kiln900001" }, found("customers?email=Eleanora@example.com"))
    assert.same({}, found("customers?email=eleanora@example.com"))
    assert.same({}, found("checkout/sessions?customer_details[email]=eleanora@example.com"))
    assert.same({ "cus_kiln900001", "cus_kiln0001" }, found('customers/search?query=email:"NORA@example.com"'))
    assert.same({ 400 }, refusal('/stripe/v1/customers/search?query=email:"a"b"'))
    assert.same({ 400, "resource_missing" }, refusal("/stripe/v1/invoices?customer=cus_none"))
  end)

  it("lists a canceled subscription only when asked to", function()
    local target = "/stripe/v1/subscriptions?customer=cus_kiln0002"
    assert.same({ 0, 1 }, { #api:get(target, KEY).json.data, #api:get(target .. "&status=all", KEY).json.data })
  end)

  it("admits 25 requests a second at one endpoint, and names no wait", function()
    for _ = 1, 25 do
      assert.equal(200, api:get(CHARGE, KEY).status)
    end
    local reply = api:get(CHARGE, KEY)
    assert.same({ 429, "rate_limit" }, { reply.status, reply.json.error.code, reply.headers["Retry-After"] })
    assert.equal(200, api:get("/stripe/v1/charges", KEY).status)
    api.now = 1
    assert.equal(200, api:get(CHARGE, KEY).status)
  end)
end)
