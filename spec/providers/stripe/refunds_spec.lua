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
    assert.same({ "partially_refunded", 3100, true }, { txn.status, txn.refunded, txn.disputed })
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
