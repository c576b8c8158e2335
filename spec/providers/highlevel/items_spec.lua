local records = require("spec.support.records")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local ORDER = { entityType = "order", entityId = "o1" }
local SLIP = '{"name":"Slip","qty":2,"product":{"_id":"p1"},"price":{"amount":24.75}}'

local function fetch(entity, reply)
  local client, requests = scripted.client("highlevel", { scripted.payment("a1", entity), reply })
  local txn, _, err = client:get("a1", { include = { "items" } })
  return txn or err, requests
end

describe("HighLevel's items", function()
  it(
    "come from the order, in either notation",
    scripted.run(function()
      local as_text = [["{ qty: '2', product: { _id: 'p1', name: 'Slip' }, price: { amount: '24.75' } }"]]
      for _, reply in ipairs({
        '{"_id":"o1","currency":"usd","items":[' .. SLIP .. "]}",
        '[{"items":[' .. as_text .. "]}]",
      }) do
        local txn, requests = fetch(ORDER, reply)
        assert.same(
          { { { id = "p1", name = "Slip", quantity = 2, unit_amount = 2475 } }, {} },
          { txn.items, txn.warnings }
        )
        assert.same(
          { "/payments/orders/o1", { altId = "loc1", altType = "location" } },
          { requests[2].path, requests[2].query }
        )
      end
    end)
  )

  it(
    "come from the invoice that was paid, and never from the processor's",
    scripted.run(function()
      local reply = '{"invoiceItems":[{"productId":"p2","name":"Firing","qty":1,"amount":49.5}]}'
      local txn, requests = fetch({ entityType = "invoice", entityId = "i1", invoiceId = "in_9" }, reply)
      assert.same({ { id = "p2", name = "Firing", quantity = 1, unit_amount = 4950 } }, txn.items)
      assert.equal("/invoices/i1", requests[2].path)
    end)
  )

  it(
    "cost no request when there is no order or invoice, or its id is not valid",
    scripted.run(function()
      local txn, requests = fetch({ entityType = "event", entityId = "e1", invoiceId = "in_9" })
      assert.same({ {}, {}, 1 }, { txn.items, txn.warnings, #requests })
      txn, requests = fetch({ entityType = "order", entityId = "../o1" })
      assert.same({ {}, { "unreadable_field" }, 1 }, { txn.items, records.codes(txn), #requests })
    end)
  )

  it(
    "are missing, with a warning, when the order is gone",
    scripted.run(function()
      for _, reply in ipairs({ scripted.reply(400, { message = "Bad Request" }), "[]" }) do
        local txn = fetch(ORDER, reply)
        assert.same({ 4950, {}, { "details_missing" } }, { txn.amount, txn.items, records.codes(txn) })
      end
    end)
  )

  it(
    "have no prices when the order is in another currency",
    scripted.run(function()
      local txn = fetch(ORDER, '{"currency":"jpy","items":[' .. SLIP .. "]}")
      assert.same(
        { { { id = "p1", name = "Slip", quantity = 2 } }, { "unreadable_field" } },
        { txn.items, records.codes(txn) }
      )
    end)
  )

  it(
    "fail the call when the reply is not that order",
    scripted.run(function()
      for _, reply in ipairs({ '{"_id":"o2","items":[' .. SLIP .. "]}", "[{},{}]", "7" }) do
        assert.equal("bad_reply", fetch(ORDER, reply).kind, reply)
      end
    end)
  )

  it(
    "that are sold once are proved by the order's first payment, and not by a renewal",
    scripted.run(function()
      local order = [[{"createdAt":"2026-03-10T12:00:00Z","items":[
        {"product":{"_id":"setup"},"price":{"type":"one_time"}},
        {"product":{"_id":"club"},"price":{"type":"recurring"}}]}]]
      local function payment(id, month, status)
        local created = ("2026-%02d-10T12:00:05Z"):format(month)
        return scripted.payment(id, { entityType = "order", entityId = "o1", createdAt = created, status = status })
      end
      local function answer(product, own, ...)
        local client, requests = scripted.client("highlevel", { own, order, { data = { ... } }, '{"data":[]}' })
        return shop.ask(client, own._id, { product = product }), #requests
      end
      local first, second = payment("a1", 3), payment("a2", 4)
      assert.same({ "yes", 2 }, { answer("setup", first) })
      assert.equal("wrong_product", (answer("setup", second, second, first)))
      assert.equal("yes", (answer("club", second, second, first)))
      assert.equal("yes", (answer("setup", second, second, payment("a1", 3, "failed"))))
      assert.equal("undecided", (answer("setup", second, payment("a3", 5))))
    end)
  )

  it(
    "prove their product with a fraction for a quantity",
    scripted.run(function()
      local order = '{"items":[{"qty":1.5,"product":{"_id":"p1"},"price":{"amount":33}}]}'
      local client = scripted.client("highlevel", { scripted.payment("a1", ORDER), order })
      assert.equal(4950, assert(client:verify("a1", { anyone = true, product = "p1" })).items[1].line_amount)
    end)
  )

  it(
    "are all that can be included",
    scripted.run(function()
      assert.error_matches(function()
        scripted.client("highlevel", {}):get("a1", { include = { "contact" } })
      end, "items")
    end)
  )
end)
