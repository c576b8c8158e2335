local bodies = require("spec.providers.stripe.bodies")
local core = require("paytx.core")
local deliveries = require("spec.providers.deliveries")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")
local webhook = require("paytx.providers.stripe.webhook")

local function event(name, object)
  return ('{"id":"evt_1","type":"%s","data":{"object":%s}}'):format(name, object)
end

local function signed(body, layout, age)
  local time = os.time() - (age or 0)
  local hmac = core.hmac_sha256("whsec_SECRET", time .. "." .. body)
  local header = (layout or "t=TIME,v1=HMAC"):gsub("%u+", { TIME = time, HMAC = hmac })
  return { body = body, headers = { ["Stripe-Signature"] = header } }
end

local THIN = '{"type":"v1.charge.refunded","related_object":{"id":"ch_1","type":"charge"}}'

describe("a Stripe event", function()
  it("names what to fetch, and what only to forget", function()
    for body, expected in pairs({
      [THIN] = { ids = { "ch_1" }, links = {} },
      [event("refund.failed", bodies.refund())] = { ids = { "re_1" }, links = { "ch_1", "pi_1" } },
      [event("credit_note.created", '{"id":"cn_1","invoice":"in_1"}')] = { ids = {}, links = { "in_1" } },
      [event("review.opened", '{"id":"prv_1","charge":{"id":"ch_1"}}')] = { ids = {}, links = { "ch_1" } },
      [event("invoice.deleted", bodies.invoice())] = { ids = {}, links = { "in_1" } },
      ['{"type":"v1.invoice.deleted","related_object":{"id":"in_1"}}'] = { ids = {}, links = { "in_1" } },
      [event("invoice.upcoming", '{"object":"invoice"}')] = { ids = {}, links = {} },
      ['{"type":"v2.core.event_destination.ping"}'] = { ids = {}, links = {} },
    }) do
      assert.same(expected, webhook.read(body, nil, {}))
    end
  end)

  it("names the customers whose holdings it may have changed", function()
    local kit = "kit@example.com"
    for body, expected in pairs({
      [event("customer.updated", '{"id":"cus_1","email":"kit@example.com"}')] = { { id = "cus_1", email = kit } },
      ['{"type":"v1.customer.deleted","related_object":{"id":"cus_1"}}'] = { { id = "cus_1" } },
      [event("customer.subscription.deleted", '{"id":"sub_1","customer":"cus_1"}')] = { { id = "cus_1" } },
      [event("credit_note.created", '{"id":"cn_1","customer":"cus_1"}')] = { { id = "cus_1" } },
      [event("charge.refunded", bodies.charge())] = { { id = "cus_1" } },
      [event("invoice.paid", bodies.invoice('"customer":"cus_1","customer_email":"kit@example.com"'))] = {
        { id = "cus_1" },
        { email = kit },
      },
      [event("checkout.session.completed", bodies.session('"customer_details":{"email":"kit@example.com"}'))] = {
        { email = kit },
      },
    }) do
      assert.same(expected, webhook.read(body, nil, {}).customers, body)
    end
    local thin = '{"type":"v1.customer.subscription.deleted","related_object":{"id":"sub_1"}}'
    assert.same({ ids = {}, links = { "sub_1" } }, webhook.read(thin, nil, {}))
  end)

  it("is refused when it should name a transaction and does not", function()
    for _, body in ipairs({
      "{",
      "{}",
      event("charge.refunded", "{}"),
      event("checkout.session.completed", '{"id":"x"}'),
    }) do
      assert.same({ nil, "payload" }, { webhook.read(body, nil, {}) })
    end
  end)

  it("is refused when it is for another connected account", function()
    local body = '{"account":"acct_2",' .. THIN:sub(2)
    assert.same({ nil, "account" }, { webhook.read(body, nil, { account = "acct_1" }) })
    assert.same({ "ch_1" }, webhook.read(body, nil, { account = "acct_2" }).ids)
  end)

  it("is refused when its context is not the client's", function()
    local body = '{"context":"acct_1/acct_2",' .. THIN:sub(2)
    for _, settings in ipairs({ { account = "acct_1" }, { context = "acct_1" }, { context = "acct_1/acct_3" } }) do
      assert.same({ nil, "account" }, { webhook.read(body, nil, settings) })
    end
    for _, settings in ipairs({ { account = "acct_2" }, { context = "acct_1/acct_2" } }) do
      assert.same({ "ch_1" }, webhook.read(body, nil, settings).ids)
    end
  end)

  it(
    "that may be another account's is fetched, and refused for good if it is not found",
    scripted.run(function()
      local routes, connected = {}, signed('{"account":"acct_2",' .. THIN:sub(2))
      local client = bodies.client(routes)
      assert.equal("account", shop.word(client:webhook(connected)))
      assert.equal("account", shop.word(bodies.client(routes, { account = "acct_2" }):webhook(signed(THIN))))
      assert.equal("not_found", select(3, client:webhook(signed(THIN))).kind)
      routes["charges/ch_1"] = scripted.reply(503)
      assert.equal("server", shop.word(client:webhook(connected)))
      routes["charges/ch_1"] = bodies.charge()
      assert.equal("yes", shop.word(client:webhook(connected)))
    end)
  )

  it("in test mode gives no record to a live key, which could not fetch it", function()
    local body = '{"livemode":false,' .. THIN:sub(2)
    assert.same({}, webhook.read(body, nil, { token = "rk_live_1" }).ids)
    assert.same({ "ch_1" }, webhook.read(body, nil, { token = "rk_test_1" }).ids)
  end)

  it("never makes the reader raise", function()
    deliveries.assert_never_raises(webhook, { THIN, event("charge.refunded", bodies.charge()) }, nil, {})
  end)

  it(
    "is proven by any of its v1 signatures, and by nothing else",
    scripted.run(function()
      local client = bodies.client({ ["charges/ch_1"] = bodies.charge() })
      assert.equal("yes", shop.word(client:webhook(signed(THIN, "t=TIME,v1=00, v1=HMAC,v0=11"))))
      for _, layout in ipairs({
        "t=TIME,v0=HMAC",
        "v1=HMAC",
        "t=TIME,v1=",
        "t=1,t=TIME,v1=HMAC",
        "t=TIME.0,v1=HMAC",
        "",
      }) do
        assert.equal("signature", shop.word(client:webhook(signed(THIN, layout))), layout)
      end
      assert.equal("signature", shop.word(client:webhook(signed(THIN, nil, 400))))
      assert.equal("signature", shop.word(client:webhook({ body = THIN .. " ", headers = signed(THIN).headers })))
      assert.equal("signature", shop.word(client:webhook({ body = THIN, secret = "whsec_SECRET" })))
    end)
  )

  it(
    "about an object with a new prefix is refused, but shuts the gate on the charge that it names",
    scripted.run(function()
      local routes = { ["charges/ch_1"] = bodies.charge(), disputes = bodies.page({ bodies.dispute() }) }
      local client = bodies.client(routes)
      assert.equal("yes", shop.ask(client, "ch_1"))
      routes["charges/ch_1"] = bodies.charge('"disputed":true')
      local delivery = signed(event("charge.dispute.created", bodies.dispute('"id":"xyz_1"')))
      assert.equal("payload", shop.word(client:webhook(delivery)))
      assert.equal("disputed", shop.ask(client, "ch_1"))
    end)
  )

  it(
    "about a refund shuts the gate on the payment's every id",
    scripted.run(function()
      local routes = {
        ["charges/ch_1"] = bodies.charge(),
        ["payment_intents/pi_1"] = bodies.intent(),
        ["invoices/in_1"] = bodies.invoice('"payments":"DROP"'),
        invoice_payments = bodies.page({ '{"status":"paid","payment":{"payment_intent":"pi_1"}}' }),
        ["checkout/sessions/cs_live_1"] = bodies.session('"payment_intent":null,"invoice":"in_1"'),
        ["refunds/re_1"] = bodies.refund('"payment_intent":null'),
      }
      local client = bodies.client(routes)
      local function verdicts()
        local words = {}
        for index, id in ipairs({ "ch_1", "pi_1", "in_1", "cs_live_1" }) do
          words[index] = shop.ask(client, id)
        end
        return table.concat(words, " ")
      end
      assert.equal("yes yes yes yes", verdicts())
      routes["charges/ch_1"] = bodies.charge('"amount_refunded":4900')
      assert.equal("yes yes yes yes", verdicts())
      assert(client:webhook(signed(event("refund.created", '{"id":"re_1"}'))))
      assert.equal("refunded refunded refunded refunded", verdicts())
    end)
  )
end)
