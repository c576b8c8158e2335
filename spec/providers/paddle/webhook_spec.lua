local bodies = require("spec.providers.paddle.bodies")
local core = require("paytx.core")
local deliveries = require("spec.providers.deliveries")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")
local webhook = require("paytx.providers.paddle.webhook")

local PAID = '{"event_type":"transaction.completed","data":{"id":"txn_1"}}'
local REFUNDED = '{"event_type":"adjustment.updated","data":{"id":"adj_1","transaction_id":"txn_1"}}'

local function signed(body, layout, age)
  local time = os.time() - (age or 0)
  local values = { TIME = time, HMAC = core.hmac_sha256("SECRET-hook", time .. ":" .. body) }
  return { body = body, headers = { ["Paddle-Signature"] = (layout or "ts=TIME;h1=HMAC"):gsub("%u+", values) } }
end

describe("a Paddle notification", function()
  local function spec(name, body)
    it(name, scripted.run(body))
  end

  it("names a transaction, an adjustment or nothing", function()
    assert.same({ ids = { "txn_1" }, links = {} }, webhook.read(PAID))
    assert.same({ ids = { "adj_1" }, links = { "txn_1" } }, webhook.read(REFUNDED))
    assert.same({ ids = {} }, webhook.read('{"event_type":"price.created","data":{"id":"pri_1"}}'))
    assert.same({ ids = {} }, webhook.read('{"event_id":"ntfsimevt_1",' .. PAID:sub(2)))
    for _, body in ipairs({ "{", "{}", '{"event_type":"transaction.paid","data":{}}' }) do
      assert.same({ nil, "payload" }, { webhook.read(body) })
    end
  end)

  it("names the customer whose holdings it may have changed", function()
    for _, name in ipairs({ "subscription.paused", "transaction.paid", "adjustment.created" }) do
      local body = ('{"event_type":"%s","data":{"id":"any_1","customer_id":"ctm_1"}}'):format(name)
      assert.same({ { id = "ctm_1" } }, webhook.read(body).customers)
    end
    assert.same(
      { ids = {}, customers = { { id = "ctm_1", email = "kit@example.com" } } },
      webhook.read('{"event_type":"customer.updated","data":{"id":"ctm_1","email":"kit@example.com"}}')
    )
    local canceled = '{"event_type":"subscription.canceled","data":{"id":"sub_1"}}'
    assert.same({ ids = {}, links = { "sub_1" } }, webhook.read(canceled))
  end)

  it("never makes the reader raise", function()
    deliveries.assert_never_raises(webhook, { PAID, REFUNDED })
  end)

  spec("is proven by any of its h1 signatures, within the tolerance", function()
    local client = bodies.client({ bodies.transaction() }, { webhook_tolerance = 1000 })
    assert.equal("yes", shop.word(client:webhook(signed(PAID, "ts=TIME;h1=HMAC;h1=00", 400))))
    for _, delivery in ipairs({ signed(PAID, "ts=TIME;h1=00"), signed(PAID, "h1=HMAC"), signed(PAID, nil, 2000) }) do
      assert.equal("signature", shop.word(client:webhook(delivery)))
    end
  end)

  spec("about a refund shuts the gate, even if the adjustment cannot be fetched", function()
    local client =
      bodies.client({ bodies.transaction(), scripted.reply(500), bodies.adjusted('"totals":{"total":"4900"}') })
    assert.same({ "yes", "yes" }, { shop.ask(client, "txn_1"), shop.ask(client, "txn_1") })
    assert.equal("server", shop.word(client:webhook(signed(REFUNDED))))
    assert.equal("refunded", shop.ask(client, "txn_1"))
  end)
end)
