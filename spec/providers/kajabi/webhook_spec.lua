local deliveries = require("spec.providers.deliveries")
local kajabi = require("paytx.providers.kajabi")

local PAYMENTS = {
  '{"id":"5","event":"payment_succeeded","payload":[{"id":"6","type":"offers"},{"id":"23","type":"transactions"}]}',
  '{"id":"5","event":"order_created","payload":[{"id":"6","type":"orders"},{"id":23,"type":"transactions"}]}',
  '{"id":"5","event":"payment.succeeded","member":{"id":6},"payment_transaction":{"id":23}}',
  '{"id":"5","event":"purchase.created","payload":{"member_id":6,"transaction_id":"23"}}',
  '{"id":"5","event":"purchase.created","transaction":{"id":23}}',
}

describe("a Kajabi delivery", function()
  local read = kajabi.webhook.read

  it("names its transaction in a place that depends on the event", function()
    for _, body in ipairs(PAYMENTS) do
      assert.same({ ids = { "23" }, customers = {} }, read(body), body)
    end
  end)

  it("names none when it is a test or about something else", function()
    for _, body in ipairs({
      '{"event":"payment_succeeded","payload":[{"id":"0","type":"transactions"}]}',
      '{"event":"payment.succeeded","payment_transaction":{"id":0}}',
      '{"event":"payment.succeeded","member":{"id":0},"payment_transaction":{"id":1234567890}}',
      '{"event":"purchase.created","payload":{"member_id":0,"transaction_id":"1234567890"}}',
      '{"id":"23","event":"purchase","payload":[{"id":"23","type":"purchases"}]}',
      '{"id":"23","event":"order.created"}',
      '{"id":"23","event":"tag_added"}',
    }) do
      assert.same({ { ids = {}, customers = {} } }, { read(body) }, body)
    end
  end)

  it("is no test when a real member has the test's id", function()
    local body = '{"event":"purchase.created","payload":{"member_id":6,"transaction_id":1234567890}}'
    assert.same({ "1234567890" }, read(body).ids)
  end)

  it("names its customer, but never by a member's id, which may be a contact's", function()
    local customer = '{"id":"51","type":"customers","attributes":{"email":"mira@example.com"}}'
    local notice = read('{"event":"purchase","payload":[{"id":"6","type":"offers"},' .. customer .. "]}")
    assert.same({ { id = "51", email = "mira@example.com" } }, notice.customers)
    for _, body in ipairs({
      '{"event":"order.created","member":{"id":6,"email":"mira@example.com"}}',
      '{"event":"purchase.created","payload":{"member_id":6,"member_email":"mira@example.com"}}',
      '{"event":"purchase.created","member_id":6,"member_email":"mira@example.com"}',
    }) do
      assert.same({ { email = "mira@example.com" } }, read(body).customers, body)
    end
  end)

  it("is refused when it should name a transaction and does not", function()
    for _, body in ipairs({
      "{",
      "[]",
      '{"id":"23"}',
      '{"id":"23","event":"payment.succeeded"}',
      '{"id":"23","event":"payment_succeeded","payload":[{"id":"6","type":"offers"}]}',
      '{"event":"order_created","payload":[{"id":"23","type":"transactions"},{"type":"transactions"}]}',
      '{"event":"purchase.created","payload":{"transaction_id":1.5}}',
    }) do
      assert.equal("payload", select(2, read(body)), body)
    end
  end)

  it("never raises", function()
    deliveries.assert_never_raises(kajabi.webhook, PAYMENTS)
  end)
end)
