local Ask = require("paytx.request.ask")
local deliveries = require("spec.providers.deliveries")
local highlevel = require("paytx.providers.highlevel")
local scripted = require("spec.support.scripted")

local WORKFLOW = '{"location":{"id":"loc1"},"payment":{"transaction_id":"a3"}}'
local REFUND = '{"location":{"id":"loc1"},"customData":{"transaction_id":"a3"}}'
local ORDER = '{"type":"OrderCreate","locationId":"loc1","_id":"o1"}'
local INVOICE = '{"type":"InvoicePaid","_id":"d9","data":{"altId":"loc1","_id":"o1"}}'

-- This server ignores the filter, as servers do.
local function serve(request)
  if request.path ~= "/payments/transactions" then
    return scripted.by_id(request)
  end
  local rows = {}
  for index, entity_id in ipairs({ "o1", "o2", "o1" }) do
    rows[index] = scripted.payment("a" .. index, { entityId = entity_id })
  end
  return { data = rows, totalCount = 3 }
end

-- Gives the ids of the records, or the reason of the refusal, and the requests.
local function deliver(body)
  local client, requests = scripted.client("highlevel", { serve }, { webhook_secret = "hook" })
  local txns, _, err = client:webhook({ body = body, secret = "hook" })
  local ids = {}
  for index, txn in ipairs(txns or {}) do
    ids[index] = txn.id
  end
  return err and err.reason or ids, requests
end

describe("a HighLevel delivery", function()
  it(
    "from a workflow names its transaction, or the merchant does",
    scripted.run(function()
      assert.same({ "a3" }, (deliver(WORKFLOW)))
      assert.same({ "a3" }, (deliver(REFUND)))
    end)
  )

  it(
    "from a workflow has both ids forgotten, where the merchant's is another",
    scripted.run(function()
      local client, requests = scripted.client("highlevel", { serve }, { webhook_secret = "hook" })
      client:verify("a1", { anyone = true })
      local body = '{"payment":{"transaction_id":"a3"},"customData":{"transaction_id":"a1"}}'
      assert(client:webhook({ body = body, secret = "hook" }))
      client:verify("a1", { anyone = true })
      assert.same({ 3, "/payments/transactions/a1" }, { #requests, requests[#requests].path })
    end)
  )

  it(
    "from an app is about each payment of its order or invoice",
    scripted.run(function()
      for _, body in ipairs({ ORDER, INVOICE }) do
        local ids, requests = deliver(body)
        assert.same({ { "a1", "a3" }, "o1" }, { ids, requests[1].query.entityId })
      end
    end)
  )

  it(
    "may be about no transaction",
    scripted.run(function()
      for _, body in ipairs({ '{"type":"ContactCreate","locationId":"loc1","_id":"o1"}', '{"customData":{}}' }) do
        assert.same({ {}, {} }, { deliver(body) })
      end
    end)
  )

  it(
    "is refused with no request when it is another location's",
    scripted.run(function()
      for _, body in ipairs({ WORKFLOW, REFUND, ORDER, INVOICE }) do
        assert.same({ "account", {} }, { deliver((body:gsub("loc1", "loc2"))) })
      end
    end)
  )

  it(
    "is refused with no request when it should name something and does not",
    scripted.run(function()
      for _, body in ipairs({
        "[]",
        "payment=1",
        '{"payment":{}}',
        '{"customData":{"transaction_id":""}}',
        '{"payment":{"transaction_id":"a/b"}}',
        '{"type":"InvoicePartiallyPaid"}',
        '{"type":"OrderStatusUpdate","_id":"o 1"}',
      }) do
        assert.same({ "payload", {} }, { deliver(body) }, body)
      end
    end)
  )

  it(
    "from an app drops its contact even if the order's payments cannot be listed",
    scripted.run(function()
      local client, requests = scripted.client("highlevel", {
        function(request)
          return request.query.entityId and scripted.reply(500) or '{"data":[],"totalCount":0}'
        end,
      }, { webhook_secret = "hook", retries = 0 })
      local terms = { customer_id = "c1", product = "club" }
      client:access(terms)
      local body = '{"type":"OrderStatusUpdate","_id":"o1","contactId":"c1"}'
      assert.equal("server", select(3, client:webhook({ body = body, secret = "hook" })).kind)
      client:access(terms)
      assert.equal(2 + 1 + 2, #requests)
    end)
  )

  it("names its contact in a place that depends on the sender", function()
    for _, body in ipairs({
      '{"contact_id":"c1","email":"mira@example.com","workflow":{"id":"w1"}}',
      '{"type":"ContactDelete","id":"c1","email":"mira@example.com"}',
      '{"type":"ContactUpdate","id":"d9","data":{"id":"c1","email":"mira@example.com"}}',
      '{"type":"OrderCreate","contactId":"c1","contactSnapshot":{"email":"mira@example.com"}}',
      '{"type":"InvoiceVoid","id":"d9","data":{"contactDetails":{"id":"c1","email":"mira@example.com"}}}',
    }) do
      local notice = highlevel.webhook.read(body, Ask, { location_id = "loc1" })
      assert.same({ { id = "c1", email = "mira@example.com" } }, notice.customers, body)
    end
  end)

  it("never raises", function()
    deliveries.assert_never_raises(
      highlevel.webhook,
      { WORKFLOW, REFUND, ORDER, INVOICE },
      Ask,
      { location_id = "loc1" }
    )
  end)
end)
