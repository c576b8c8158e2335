-- What `verify` answers at Stripe, which takes following an id to its charges and their disputes.
local bodies = require("spec.providers.stripe.bodies")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local DISPUTED = bodies.charge('"disputed":true')

local function verdict(routes, id, terms)
  return shop.ask(bodies.client(routes), id, terms)
end

local function followed(routes, id)
  return assert(bodies.client(routes):get(id, { refunds = true }))
end

local function disputed_by(...)
  local rows = {}
  for index, changes in ipairs({ ... }) do
    rows[index] = bodies.dispute(('"id":"du_%d",%s'):format(index, changes))
  end
  return { ["charges/ch_1"] = DISPUTED, disputes = bodies.page(rows) }
end

local function paid_by(...)
  local rows = {}
  for index, payment in ipairs({ ... }) do
    rows[index] = ('{"id":"inpay_%d","status":"paid","payment":{%s}}'):format(index, payment)
  end
  return bodies.page(rows)
end

describe("following a Stripe payment", function()
  local function spec(name, body)
    it(name, scripted.run(body))
  end

  spec("asks nothing more about a charge that was never disputed", function()
    local client, requests = bodies.client({ ["charges/ch_1"] = bodies.charge() })
    assert.same({ "yes", 1 }, { shop.ask(client, "ch_1"), #requests })
    assert.same({ "undecided", 1 }, { shop.ask(client, "ch_1", { product = "prod_1" }), #requests })
  end)

  spec("clears a charge only when all its disputes were won or closed", function()
    assert.equal("yes", verdict(disputed_by('"status":"won"', '"status":"warning_closed"'), "ch_1"))
    for _, status in ipairs({ "lost", "needs_response", "prevented", "on_ice" }) do
      assert.equal("disputed", verdict(disputed_by('"status":"won"', ('"status":"%s"'):format(status)), "ch_1"))
    end
    assert.equal("disputed", verdict(disputed_by(), "ch_1"))
    assert.equal("disputed", verdict(disputed_by('"status":"won","charge":"ch_2"'), "ch_1"))
  end)

  spec("adds each lost dispute to what went back, from every page", function()
    local txn = followed({
      ["charges/ch_1"] = bodies.charge('"disputed":true,"amount_refunded":100'),
      disputes = bodies.page({ bodies.dispute('"amount":1000') }, true),
      ["disputes after du_1"] = bodies.page({ bodies.dispute('"id":"du_2","amount":2000') }),
    }, "ch_1")
    assert.same(
      { "partially_refunded", 3100, 3000, true },
      { txn.status, txn.refunded, txn.charged_back, txn.disputed }
    )
  end)

  spec("counts a prevented dispute as lost if it took money, and otherwise as won", function()
    local paid_back = '"status":"prevented","balance_transactions":[{"currency":"usd","amount":-4900}]'
    assert.equal("yes", verdict(disputed_by('"status":"prevented","balance_transactions":[]'), "ch_1"))
    local routes = disputed_by(paid_back)
    local txn = followed(routes, "ch_1")
    assert.same({ "refunded", 4900, 4900 }, { txn.status, txn.refunded, txn.charged_back, txn.extra.has_open_dispute })
    routes["charges/ch_1"] = bodies.charge('"disputed":true,"amount_refunded":4900')
    txn = followed(routes, "ch_1")
    assert.same({ "refunded", 4900 }, { txn.status, txn.refunded, txn.charged_back })
  end)

  spec("tells an open dispute from a lost one, which a report cannot see in a refunded charge", function()
    assert.is_true(followed(disputed_by('"status":"lost"', '"status":"under_review"'), "ch_1").extra.has_open_dispute)
    assert.is_nil(followed(disputed_by('"status":"lost"', '"status":"won"'), "ch_1").extra.has_open_dispute)
  end)

  spec("says which transfer a connected account's charge came by", function()
    local routes = { ["charges/ch_1"] = bodies.charge('"source_transfer":"tr_1"') }
    assert.equal("tr_1", followed(routes, "ch_1").extra.source_transfer_id)
  end)

  spec("does not guess at a loss in another currency", function()
    local txn = followed(disputed_by('"currency":"eur"'), "ch_1")
    assert.same({ 0, { "refunds_unknown" } }, { txn.refunded, records.codes(txn) })
  end)

  spec("asks for the disputes of a charge that does not say whether it has any", function()
    local routes = { ["charges/ch_1"] = bodies.charge('"disputed":"DROP"'), disputes = bodies.page({}) }
    assert.equal("yes", verdict(routes, "ch_1"))
    routes.disputes = bodies.page({ bodies.dispute() })
    assert.equal("disputed", verdict(routes, "ch_1"))
  end)

  spec("fails when the disputes cannot be read, or their pages go round", function()
    local again = bodies.page({ bodies.dispute('"status":"won"') }, true)
    assert.equal("server", verdict({ ["charges/ch_1"] = DISPUTED, disputes = scripted.reply(500) }, "ch_1"))
    assert.equal("bad_reply", verdict({ ["charges/ch_1"] = DISPUTED, disputes = "{}" }, "ch_1"))
    assert.equal(
      "bad_reply",
      verdict({ ["charges/ch_1"] = DISPUTED, disputes = again, ["disputes after du_1"] = again }, "ch_1")
    )
  end)

  for id, own in pairs({
    pi_1 = { ["payment_intents/pi_1"] = bodies.intent() },
    in_1 = { ["invoices/in_1"] = bodies.invoice() },
    cs_live_1 = {
      ["checkout/sessions/cs_live_1"] = bodies.session('"mode":"subscription","payment_intent":null,"invoice":"in_1"'),
      ["invoices/in_1"] = bodies.invoice(),
    },
  }) do
    spec("goes from " .. id .. " to its charge", function()
      assert.equal("undecided", verdict(own, id))
      own.disputes = bodies.page({ bodies.dispute('"status":"under_review"') })
      for changes, expected in pairs({
        ['"amount_refunded":0'] = "yes",
        ['"amount_refunded":1'] = "underpaid",
        ['"amount_refunded":4900'] = "refunded",
        ['"amount_captured":100'] = "underpaid",
        ['"amount_captured":100,"amount_refunded":100'] = "refunded",
        ['"amount_captured":"some"'] = "undecided",
        ['"amount_refunded":"some"'] = "undecided",
        ['"amount_refunded":"DROP"'] = "undecided",
        ['"amount_refunded":1,"currency":"eur"'] = "undecided",
        ['"amount_refunded":4900,"currency":"eur"'] = "refunded",
        ['"status":"failed"'] = "undecided",
        ['"disputed":true'] = "disputed",
      }) do
        own["charges/ch_1"] = bodies.charge(changes)
        assert.equal(expected, verdict(own, id, { price = { USD = 4900 } }), changes)
      end
      own["charges/ch_1"] = DISPUTED
      assert.is_true(followed(own, id).extra.has_open_dispute)
      own["charges/ch_1"] = bodies.charge('"balance_transaction":{"currency":"usd","amount":4900,"fee":172}')
      local txn = followed(own, id)
      assert.same({ 172, "ch_1" }, { txn.fee, txn.payment.processor_id })
    end)
  end

  spec("adds up the refunds of an invoice's payments, which it lists if the reply lacks some", function()
    local txn = followed({
      ["invoices/in_1"] = bodies.invoice('"payments":{"has_more":true,"data":[]}'),
      invoice_payments = paid_by('"charge":"ch_1"', '"payment_intent":"pi_2"'),
      ["charges/ch_1"] = bodies.charge('"amount_captured":900,"amount_refunded":900'),
      ["payment_intents/pi_2"] = bodies.intent('"id":"pi_2","latest_charge":' .. bodies.charge('"amount_refunded":5')),
    }, "in_1")
    assert.same({ "partially_refunded", 905, {} }, { txn.status, txn.refunded, txn.warnings })
  end)

  spec("is undecided about an invoice whose charges do not tell the whole story", function()
    for _, changes in ipairs({
      '"payments":"DROP"',
      '"payments":' .. paid_by(),
      '"payments":' .. paid_by('"charge":"ch_1"', '"payment_record":"pr_1"'),
      '"payments":' .. paid_by('"charge":"in_1"'),
      '"payments":' .. paid_by('"charge":"ch_1/../x"'),
      '"amount_paid_off_stripe":100',
      '"amount_paid":0',
      '"amount_paid":0,"amount_due":0,"paid_out_of_band":true',
      '"amount_paid":0,"amount_due":0,"post_payment_credit_notes_amount":4900',
      '"post_payment_credit_notes_amount":4900',
      '"post_payment_credit_notes_amount":-1',
    }) do
      local routes = { ["invoices/in_1"] = bodies.invoice(changes), ["charges/ch_1"] = bodies.charge() }
      assert.equal("undecided", verdict(routes, "in_1"), changes)
    end
  end)

  spec("does not take a credit note and a refund of one size for the same money", function()
    local routes = {
      ["invoices/in_1"] = bodies.invoice('"post_payment_credit_notes_amount":1000'),
      ["charges/ch_1"] = bodies.charge('"amount_refunded":1000'),
    }
    local terms = { price = { USD = 3900 } }
    assert.equal("undecided", verdict(routes, "in_1", terms))
    for members, expected in pairs({
      ['"invoice":"in_1","status":"issued","refunds":[{"amount_refunded":400},{"amount_refunded":600}]'] = "yes",
      ['"invoice":"in_1","status":"issued","refunds":[{"amount_refunded":999}]'] = "undecided",
      ['"invoice":"in_1","status":"issued","refunds":[{"amount_refunded":"all"}]'] = "undecided",
      ['"invoice":"in_1","status":"issued","refunds":[7]'] = "undecided",
      ['"invoice":"in_1","status":"issued","refunds":[]'] = "undecided",
      ['"invoice":"in_1","status":"void","refunds":[{"amount_refunded":1000}]'] = "undecided",
      ['"invoice":"in_2","status":"issued","refunds":[{"amount_refunded":1000}]'] = "undecided",
    }) do
      routes.credit_notes = bodies.page({ '{"id":"cn_1",' .. members .. "}" })
      assert.equal(expected, verdict(routes, "in_1", terms), members)
    end
    routes.credit_notes = scripted.reply(403)
    assert.equal("forbidden", verdict(routes, "in_1", terms))
    routes["charges/ch_1"] = bodies.charge('"amount_refunded":4900')
    assert.equal("refunded", verdict(routes, "in_1", terms))
  end)

  spec("refuses an invoice that was written off, but not one that the customer's balance helped to settle", function()
    local function credited(amount)
      local changes = '"total":4900,"amount_due":0,"amount_paid":0,"pre_payment_credit_notes_amount":' .. amount
      return verdict({ ["invoices/in_1"] = bodies.invoice(changes), credit_notes = bodies.page({}) }, "in_1")
    end
    assert.same({ "not_paid", "yes" }, { credited(4900), credited(4899) })
  end)

  spec("does not vouch for an item when a credit before payment cannot be found", function()
    local routes = {
      ["invoices/in_1"] = bodies.invoice('"total":5900,"pre_payment_credit_notes_amount":1000'),
      ["charges/ch_1"] = bodies.charge(),
      credit_notes = bodies.page({}),
    }
    assert.equal("undecided", verdict(routes, "in_1", { product = "prod_1" }))
  end)

  spec("doubts an item that a credit for no line could have covered before payment", function()
    local function answer(amount)
      local line = bodies.page({ ('{"type":"custom_line_item","amount":%d}'):format(amount) })
      local note = '{"id":"cn_1","invoice":"in_1","status":"issued","pre_payment_amount":%d,"lines":%s}'
      return verdict({
        ["invoices/in_1"] = bodies.invoice('"total":9900,"pre_payment_credit_notes_amount":' .. amount),
        ["charges/ch_1"] = bodies.charge(),
        credit_notes = bodies.page({ note:format(amount, line) }),
      }, "in_1", { product = "prod_1" })
    end
    assert.same({ "yes", "undecided" }, { answer(4899), answer(4900) })
  end)

  spec("reads every page of a credit note's lines, and of the invoice's", function()
    local function credit(id, line)
      return ('{"id":"%s","type":"invoice_line_item","invoice_line_item":"%s","amount":1000}'):format(id, line)
    end
    local first = '{"id":"il_1","amount":3900,"price":{"product":"prod_1"}}'
    local routes = {
      ["invoices/in_1"] = bodies.invoice(
        '"post_payment_credit_notes_amount":2000,"lines":' .. bodies.page({ first }, true)
      ),
      ["invoices/in_1/lines"] = bodies.page({ first, '{"id":"il_2","amount":1000,"price":{"product":"prod_2"}}' }),
      ["charges/ch_1"] = bodies.charge('"amount_refunded":2000'),
      credit_notes = bodies.page({
        ([[{"id":"cn_1","invoice":"in_1","status":"issued","type":"post_payment","amount":2000,
          "refunds":[{"amount_refunded":2000}],"lines":%s}]]):format(
          bodies.page({ credit("c1", "il_1") }, true)
        ),
      }),
      ["credit_notes/cn_1/lines"] = bodies.page({ credit("c1", "il_1"), credit("c2", "il_2") }),
    }
    assert.equal("yes", verdict(routes, "in_1", { product = "prod_1" }))
    assert.equal("refunded", verdict(routes, "in_1", { product = "prod_2" }))
  end)

  spec("gives an invoice only its own part of an intent that paid several", function()
    local function charge(refunded)
      return bodies.charge(
        ([["amount":9900,"amount_captured":9900,"amount_refunded":%d,"refunds":{"data":[{"id":"re_1"}]},
        "balance_transaction":{"currency":"usd","amount":9900,"fee":300}]]):format(refunded)
      )
    end
    local routes = {
      ["invoices/in_1"] = bodies.invoice('"customer":"cus_1"'),
      ["charges/ch_1"] = charge(9900),
      credit_notes = bodies.page({}),
    }
    local txn = followed(routes, "in_1")
    assert.same({ "refunded", 4900, 4900 }, { txn.status, txn.amount, txn.refunded, txn.fee, txn.settlement })
    routes["charges/ch_1"] = charge(4899)
    assert.same({ "yes", "undecided" }, { verdict(routes, "in_1"), verdict(routes, "in_1", { price = { USD = 2 } }) })
    routes["charges/ch_1"] = charge(5000)
    assert.equal("undecided", verdict(routes, "in_1"))
    routes.credit_notes = bodies.page({
      '{"id":"cn_1","invoice":"in_2","status":"issued","refunds":[{"refund":"re_1","amount_refunded":5000}]}',
    })
    assert.equal("yes", verdict(routes, "in_1", { price = { USD = 4900 } }))
  end)

  spec("takes the customer's address, the invoice's or the wallet's, and no other", function()
    local routes = {
      ["invoices/in_1"] = bodies.invoice('"customer":{"email":"new@example.com"},"customer_email":"old@example.com"'),
      ["charges/ch_1"] = bodies.charge(),
    }
    for address, expected in pairs({ new = "yes", old = "yes", kit = "yes", eve = "wrong_customer" }) do
      assert.equal(expected, verdict(routes, "in_1", { email = address .. "@example.com" }), address)
    end
    routes["invoices/in_1"] = bodies.invoice('"customer":{"email":"new@example.com"},"customer_email":7')
    assert.equal("undecided", verdict(routes, "in_1", { email = "old@example.com" }))
  end)

  spec("does not take an upgrade that was undone for its plan, but takes an added seat", function()
    local function answer(credited_from)
      local line = [[{"amount":%d,"quantity":1,"pricing":{"price_details":{"product":"prod_1"}},"period":{"start":%s},
        "parent":{"subscription_item_details":{"proration":true}}}]]
      local page = bodies.page({ line:format(7000, 1000), line:format(-2100, credited_from) })
      local routes = { ["invoices/in_1"] = bodies.invoice('"lines":' .. page), ["charges/ch_1"] = bodies.charge() }
      return verdict(routes, "in_1", { product = "prod_1" })
    end
    assert.same({ "wrong_product", "yes", "undecided" }, { answer(1001), answer(1000), answer("null") })
  end)

  spec("takes half an hour of a product for that product, and not for a free one", function()
    local page = bodies.page({
      '{"amount":900,"quantity":0,"quantity_decimal":"0.5","price":{"product":"prod_1","unit_amount":1800}}',
      '{"amount":4000,"quantity":1,"price":{"product":"prod_2","unit_amount":4000}}',
    })
    local routes = { ["invoices/in_1"] = bodies.invoice('"lines":' .. page), ["charges/ch_1"] = bodies.charge() }
    assert.equal("yes", verdict(routes, "in_1", { product = "prod_1" }))
    routes["charges/ch_1"] = bodies.charge('"amount_refunded":900')
    assert.equal("undecided", verdict(routes, "in_1", { product = "prod_1" }))
  end)

  spec("rests no answer on a fee, a tax or an address", function()
    local charge = bodies.charge('"balance_transaction":{"currency":"usd","fee":"1,72"},"shipping":7')
    local routes = { ["invoices/in_1"] = bodies.invoice('"total_taxes":7'), ["charges/ch_1"] = charge }
    assert.equal("yes", verdict(routes, "in_1", { price = { USD = 4900 }, product = "prod_1" }))
  end)

  spec("takes an invoice of nothing, and one from before invoices had several payments", function()
    assert.equal("yes", verdict({ ["invoices/in_1"] = bodies.invoice('"amount_paid":0,"amount_due":0') }, "in_1"))
    local old = bodies.invoice('"payments":"DROP","charge":"ch_1"')
    local routes = { ["invoices/in_1"] = old, ["charges/ch_1"] = bodies.charge('"amount_refunded":4900') }
    assert.equal("refunded", verdict(routes, "in_1"))
  end)

  spec("holds a session to what its invoice paid, when the customer's balance met the rest", function()
    local routes = {
      ["checkout/sessions/cs_live_1"] = bodies.session('"payment_intent":null,"invoice":"in_1"'),
      ["invoices/in_1"] = bodies.invoice('"amount_paid":0,"amount_due":0'),
    }
    assert.equal("yes", verdict(routes, "cs_live_1"))
    assert.equal("underpaid", verdict(routes, "cs_live_1", { price = { USD = 1 } }))
  end)

  spec("does not take a line of no quantity for its product", function()
    local line = '{"quantity":0,"price":{"product":"prod_1"}}'
    local routes =
      { ["invoices/in_1"] = bodies.invoice('"lines":' .. bodies.page({ line })), ["charges/ch_1"] = bodies.charge() }
    assert.equal("undecided", verdict(routes, "in_1", { product = "prod_1" }))
  end)

  spec("looks for a product beyond the first page of lines, and never refuses on that page alone", function()
    local first = '{"id":"il_1","price":{"product":"prod_1"}}'
    local routes = {
      ["invoices/in_1"] = bodies.invoice('"lines":' .. bodies.page({ first }, true)),
      ["charges/ch_1"] = bodies.charge(),
    }
    assert.equal("yes", verdict(routes, "in_1", { product = "prod_1" }))
    assert.equal("undecided", verdict(routes, "in_1", { product = "prod_2" }))
    routes["invoices/in_1/lines"] = bodies.page({ first }, true)
    routes["invoices/in_1/lines after il_1"] = bodies.page({ '{"id":"il_2","price":{"product":"prod_2"}}' })
    assert.equal("wrong_product", verdict(routes, "in_1", { product = "prod_3" }))
    local client = bodies.client(routes)
    assert.same({}, assert(client:verify("in_1", { anyone = true, product = "prod_2" })).warnings)
    assert.same({ "items_incomplete" }, records.codes(assert(client:get("in_1"))))
    local whole = assert(client:get("in_1", { include = { "items" } }))
    assert.same({ { { id = "prod_1" }, { id = "prod_2" } }, {} }, { whole.items, whole.warnings })
  end)
end)
