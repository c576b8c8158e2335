-- The permissions that only `access` and `ledger` need.
local findings = require("spec.doctor.findings")
local scripted = require("spec.support.scripted")

local CHARGE = {
  id = "ch_3Quimby001",
  object = "charge",
  status = "succeeded",
  paid = true,
  captured = true,
  livemode = true,
  amount = 731942,
  amount_captured = 731942,
  amount_refunded = 0,
  disputed = false,
  currency = "usd",
  created = 1772634091,
  billing_details = { name = "Marguerite Oyelaran", email = "potter.mo@example.com" },
}

local EMPTY = '{"object":"list","data":[],"has_more":false}'

local function stripe_refusal(permission)
  local message = "The key rk_live_velvet of acct_1Quimby may not search potter.mo@example.com. Enable ('%s') for it."
  return scripted.reply(403, { error = { code = "more_permissions_required", message = message:format(permission) } })
end

-- A Stripe account with one charge. `changes` gives the reply, or a function of the request, for a path.
local function stripe(changes)
  return function(request)
    local path = request.path
    if changes[path] then
      return type(changes[path]) == "function" and changes[path](request) or changes[path]
    elseif path == "/v1/charges" and not request.query["created[gte]"] and not request.query["created[lte]"] then
      return { object = "list", data = { CHARGE }, has_more = false }
    elseif path == "/v1/charges/" .. CHARGE.id then
      return CHARGE
    elseif path == "/v1/payouts/1" then
      return scripted.reply(404, { error = { code = "resource_missing" } })
    end
    return EMPTY
  end
end

local function diagnose(provider, step)
  return findings.diagnose(scripted.client(provider, { step }, { token = "rk_live_velvet", rate_limit = false }))
end

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("a diagnosis", function()
  spec("passes access and ledger when the key may read all", function()
    local named = diagnose("stripe", stripe({}))
    assert.same({ "passed", "passed" }, { named.access.outcome, named.ledger.outcome })
  end)

  for path, case in pairs({
    ["/v1/customers"] = { check = "access", permission = "customer_read" },
    ["/v1/checkout/sessions"] = { check = "access", permission = "checkout_session_read" },
    ["/v1/balance_transactions"] = { check = "ledger", permission = "balance_read" },
    ["/v1/payouts/1"] = { check = "ledger", permission = "payout_read" },
  }) do
    spec(("names the missing permission %s, with a remedy, and fails no check"):format(case.permission), function()
      local _, sound = diagnose("stripe", stripe({}))
      local named, diagnosis = diagnose("stripe", stripe({ [path] = stripe_refusal(case.permission) }))
      local summary = "only `%s` is affected: the key lacks the permission %s (forbidden, HTTP 403)"
      assert.equal(summary:format(case.check, case.permission), named[case.check].summary)
      assert.matches("read", named[case.check].remedy)
      assert.equal("not_tried", named[case.check].outcome)
      assert.equal(findings.with("failed", sound), findings.with("failed", diagnosis))
    end)
  end

  spec("keeps to 30 requests when a customer's lists have no end", function()
    local count = 0
    local function endless()
      count = count + 1
      local customer = { id = "cus_" .. count, object = "customer", email = "potter.mo@example.com" }
      return { object = "list", data = { customer }, has_more = true }
    end
    local named, diagnosis = diagnose("stripe", stripe({ ["/v1/customers"] = endless }))
    assert.same({ "not_tried", 30 }, { named.access.outcome, diagnosis.requests })
    assert.matches("more requests", named.access.summary)
  end)

  spec("tries both lists of Paddle's ledger, and asks for a payment when it knows no customer", function()
    local named, diagnosis = diagnose("paddle", function(request)
      if request.path == "/adjustments" then
        return scripted.reply(403, { error = { code = "forbidden" } })
      end
      return '{"data":[],"meta":{"pagination":{"has_more":false}}}'
    end)
    assert.is_true(diagnosis.ok)
    assert.matches("^only `ledger` is affected: .*HTTP 403", named.ledger.summary)
    assert.matches("adjustment.read", named.ledger.remedy, 1, true)
    assert.matches("--id", named.access.remedy, 1, true)
  end)

  spec("leaves both out for a provider that offers neither", function()
    local named = diagnose("jani", '{"data":[]}')
    assert.same({}, { named.access, named.ledger })
  end)
end)
