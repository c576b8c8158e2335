local bodies = require("spec.providers.stripe.bodies")
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")
local time = require("paytx.time")

local NOW, DAY = os.time(), 86400
local KIT, CLUB, BOOK, GLAZES = "kit@example.com", "prod_club", "prod_book", "prod_glazes"

local function day(offset)
  return NOW + offset * DAY
end

local function date(offset)
  return time.format(day(offset))
end

local function with(row, changes)
  for name, value in pairs(changes or {}) do
    row[name] = value
  end
  return row
end

local function page(rows, has_more)
  return with(records.decode(bodies.page({}, has_more)), rows[1] and { data = rows })
end

-- A line of 2000. With days, it is a subscription's.
local function line(product, from, to, changes)
  local row = { id = "il_" .. product, amount = 2000, quantity = 1, description = "Named " .. product }
  row.pricing = { price_details = { product = product }, unit_amount_decimal = "2000" }
  row.parent = { [from and "subscription_item_details" or "invoice_item_details"] = { proration = false } }
  row.period = from and { start = day(from), ["end"] = day(to) }
  return with(row, changes)
end

-- An account that knows Kit. Each method adds objects, which must come oldest first.
local Account = {}
Account.__index = Account

local function account()
  local self = setmetatable({ lists = {}, routes = {} }, Account)
  self:add("customers", { id = "cus_1", email = KIT })
  return self
end

function Account:add(path, row)
  self.lists[path] = self.lists[path] or {}
  table.insert(self.lists[path], 1, row)
  return row
end

function Account:charge(key, amount, changes)
  local charge = with(records.decode(bodies.charge()), { id = "ch_" .. key, payment_intent = "pi_" .. key })
  return self:add("charges", with(with(charge, { amount = amount, amount_captured = amount }), changes))
end

-- Gives the invoice, and its charge if it is paid.
function Account:invoice(at, lines, changes)
  local key, total = tostring(#(self.lists.invoices or {}) + 1), 0
  for _, each in ipairs(lines) do
    total = total + each.amount
  end
  local row = { id = "in_" .. key, object = "invoice", customer = "cus_1", status = "paid", created = day(at) }
  with(row, { currency = "usd", livemode = true, total = total, amount_due = total, lines = page(lines) })
  self:add("invoices", with(row, changes))
  if row.status ~= "paid" or row.amount_paid then
    return with(row, { payments = page({}) })
  end
  local payment = { id = "inpay_" .. key, status = "paid", amount_paid = total }
  payment.payment = { type = "payment_intent", payment_intent = "pi_" .. key }
  return with(row, { amount_paid = total, payments = page({ payment }) }), self:charge(key, total)
end

function Account:bill(at, lines, changes)
  local parent = { subscription_details = { subscription = "sub_1" } }
  return self:invoice(at, lines, with({ parent = parent, billing_reason = "subscription_cycle" }, changes))
end

function Account:renewal(at, status, changes)
  return self:bill(at, { line(CLUB, at, at + 30) }, with({ status = status or "paid" }, changes))
end

function Account:seat(at, status)
  return self:bill(at, { line(CLUB, at, 20) }, { status = status or "paid", billing_reason = "subscription_update" })
end

-- Its present period began 10 days ago.
function Account:subscription(changes, item_changes)
  local item =
    with({ id = "si_1", quantity = 1, current_period_end = day(20), price = { product = CLUB } }, item_changes)
  local row = { id = "sub_1", customer = "cus_1", status = "active", start_date = day(-70), livemode = true }
  return self:add("subscriptions", with(with(row, { items = page({ item }) }), changes))
end

-- Gives the session and its charge.
function Account:checkout(key, products, changes)
  local items = {}
  for index, product in ipairs(products) do
    items[index] = { id = "li_" .. product, quantity = 1, price = { product = product, unit_amount = 2000 } }
  end
  local total = 2000 * #items
  local charge = self:charge(key, total)
  local intent = with(records.decode(bodies.intent()), { amount = total, amount_received = total })
  local row = with(records.decode(bodies.session()), { id = "cs_" .. key, created = day(-5), amount_total = total })
  with(row, { line_items = page(items), customer_details = { email = KIT } })
  row.payment_intent = with(intent, { id = "pi_" .. key, latest_charge = charge })
  return self:add("checkout/sessions", with(row, changes)), charge
end

local function passes(row, query)
  local typed = query["customer_details[email]"]
  local owner = type(row.customer) == "table" and row.customer.id or row.customer
  return (query.customer or owner) == owner
    and (query.email or row.email) == row.email
    and (not typed or typed == row.customer_details.email)
end

-- Its search finds every customer, as the loosest match would.
function Account:answer(request)
  local path, rows = request.path:sub(#"/v1/" + 1), {}
  local route = self.routes[path]
  if route then
    return type(route) == "function" and route(request) or route
  end
  for _, row in ipairs(self.lists[(path:gsub("/search", ""))] or {}) do
    rows[#rows + 1] = (self.is_deaf or passes(row, request.query)) and encoder.encode(row) or nil
  end
  return bodies.page(rows)
end

function Account:client()
  local changes = { token = "SECRET-token", retries = 0, rate_limit = false, webhook_secret = "whsec_SECRET" }
  return scripted.client("stripe", {
    function(request)
      return self:answer(request)
    end,
  }, changes)
end

function Account:holdings(who)
  local client, requests = self:client()
  return assert(client:holdings(who or { email = KIT })), requests
end

function Account:summary(who)
  local words = {}
  for index, holding in ipairs((self:holdings(who))) do
    words[index] = ("%s %s %s"):format(holding.id, tostring(holding.product), holding.status)
  end
  table.sort(words)
  return words
end

function Account:gate(terms)
  return shop.word(self:client():access(with({ email = KIT, product = CLUB }, terms)))
end

-- Gives an account with a subscription, and a renewal of each status up to the present period.
local function member(statuses, changes)
  local self, charge = account(), nil
  for index, status in ipairs(statuses) do
    charge = select(2, self:renewal(-10 - 30 * (#statuses - index), status))
  end
  self:subscription(changes)
  return self, charge
end

local function refusal(status, code)
  return scripted.reply(status, { error = { type = "invalid_request_error", code = code, message = "No." } })
end

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("a Stripe subscription", function()
  spec("is one holding, and its renewals are no purchases", function()
    assert.same({
      {
        provider = "stripe",
        id = "sub_1",
        kind = "subscription",
        product = CLUB,
        status = "active",
        provider_status = "active",
        customer = { id = "cus_1", email = KIT },
        started_at = date(-70),
        renews_at = date(20),
        test = false,
        warnings = {},
      },
    }, (member({ "paid", "paid", "paid" }):holdings()))
  end)

  spec("gives the answer that its status and its invoices call for", function()
    for _, case in ipairs({
      { "trialing", { "paid" }, "yes" },
      { "active", {}, "yes" },
      { "active", { "paid", "draft" }, "yes" },
      { "active", { "paid", "open" }, "yes" },
      { "active", { "open" }, "not_paid" },
      { "active", { "void" }, "not_paid" },
      { "past_due", { "open" }, "not_paid" },
      { "incomplete", {}, "not_paid" },
      { "incomplete_expired", { "void" }, "not_found" },
      { "active", { "paid", "void" }, "undecided" },
      { "active", { "paid", "uncollectible" }, "undecided" },
      { "dormant", { "paid" }, "undecided" },
      { "paused", { "paid" }, "paused" },
      { "canceled", { "paid" }, "ended" },
      { "unpaid", { "paid", "open" }, "ended" },
    }) do
      local shown = case[1] .. " " .. table.concat(case[2], " ")
      local changes = { status = case[1], cancel_at = day(50) }
      assert.equal(case[3], member(case[2], changes):gate({ grace = 90 * DAY }), shown)
    end
  end)

  spec("ends when Stripe ends it, and not when the customer asked", function()
    for _, case in ipairs({
      { { cancel_at_period_end = true }, { date(20) } },
      { { cancel_at = day(5) }, { date(5) } },
      { { cancel_at = day(80) }, { date(80), date(20) } },
      { { status = "canceled", ended_at = day(-1), cancel_at = day(20) }, { date(-1) } },
    }) do
      local holding = member({ "paid" }, with(case[1], { canceled_at = day(-3) })):holdings()[1]
      assert.same(case[2], { holding.ends_at, holding.renews_at })
    end
  end)

  spec("gives no yes when its end or its items cannot be read", function()
    for _, changes in ipairs({ { cancel_at = "soon" }, { livemode = "maybe" }, { items = "none" } }) do
      assert.equal("undecided", member({ "paid" }, changes):gate())
    end
  end)

  spec("gives no yes when its refunded invoice has lost its status or a link", function()
    for field, answer in pairs({ status = "undecided", customer = "bad_reply", parent = "bad_reply" }) do
      local paid, charge = member({ "paid", "paid" })
      charge.amount_refunded, paid.lists.invoices[1][field], paid.is_deaf = 2000, nil, true
      assert.equal(answer, paid:gate(), field)
    end
  end)

  spec("is paused until its last paid line ends, or until it is canceled", function()
    for _, case in ipairs({
      { { "paid" }, nil, date(20) },
      { { "paid" }, day(4), date(4) },
      { { "paid", "void" }, day(50), date(-10) },
      { {}, day(50), nil },
    }) do
      local holding = member(case[1], { pause_collection = { behavior = "void" }, cancel_at = case[2] }):holdings()[1]
      assert.same({ "paused", case[3] }, { holding.status, holding.ends_at, holding.renews_at })
    end
  end)

  spec("is past due since the oldest unpaid renewal after the last paid period", function()
    local function since(statuses, more)
      local late = member(statuses, { status = "past_due" })
      if more then
        more(late)
      end
      return late:holdings()[1].past_due_at
    end
    assert.equal(date(-40), since({ "paid", "open", "open" }))
    assert.equal(date(-10), since({ "paid", "open", "paid", "open" }))
    assert.equal(
      date(-10),
      since({ "paid", "open" }, function(late)
        late:seat(-2, "paid")
      end)
    )
    assert.equal(
      date(-2),
      since({ "paid" }, function(late)
        late:seat(-2, "open")
      end)
    )
    assert.equal(
      date(-3),
      since({ "paid", "open" }, function(late)
        late.lists.invoices[1].due_date = day(-3)
      end)
    )
  end)

  spec("rests on the present period's first payment, and on no other", function()
    for index, answer in ipairs({ "yes", "refunded", "yes" }) do
      local paid = member({ "paid", "paid" })
      paid:seat(-2)
      paid.lists.charges[4 - index].amount_refunded = 2000
      assert.equal(answer, paid:gate())
    end
  end)

  spec("does not take a credit for unused time for the period's payment", function()
    local paid = member({})
    paid:bill(-9, { line(BOOK, -9, 20, { amount = 3000 }), line(CLUB, -9, 20, { amount = -1000 }) })
    local _, charge = paid:seat(-2)
    charge.amount_refunded = 2000
    assert.equal("refunded", paid:gate())
  end)

  spec("is shut by an open dispute, and opened by a win", function()
    local paid, charge = member({ "paid" })
    charge.disputed = true
    paid.routes.disputes = bodies.page({ bodies.dispute('"status":"needs_response","amount":2000') })
    assert.equal("disputed", paid:gate())
    paid.routes.disputes = bodies.page({ bodies.dispute('"status":"won","amount":2000') })
    assert.equal("yes", paid:gate())
  end)

  spec("rests on the charge that succeeded, and fetches one that the list lacks", function()
    local paid, charge = member({ "paid" })
    charge.amount_refunded = 2000
    paid:charge("1", 2000, { id = "ch_failed", status = "failed" })
    assert.equal("refunded", paid:gate())
    paid.lists.charges = {}
    paid.routes["payment_intents/pi_1"] = encoder.encode(
      with(records.decode(bodies.intent('"amount":2000,"amount_received":2000')), { latest_charge = charge })
    )
    assert.equal("refunded", paid:gate())
  end)

  spec("whose product was swapped in, or is metered, rests on the last renewal", function()
    for _, item in ipairs({ line(BOOK, -10, 20), line(CLUB, -40, -10, { quantity = 0 }) }) do
      local paid = account()
      local _, charge = paid:bill(-10, { item })
      paid:subscription()
      assert.same({ "sub_1 prod_club active" }, paid:summary())
      charge.amount_refunded = 2000
      assert.equal("refunded", paid:gate())
    end
  end)

  spec("stands if it was marked as paid outside Stripe, unless a credit note followed", function()
    local paid = member({})
    local invoice = paid:renewal(-10, "paid", { amount_paid = 0 })
    assert.equal("yes", paid:gate())
    local payment = { id = "inpay_1", status = "canceled", payment = { type = "payment_intent" } }
    with(invoice, { amount_paid = 2000, payments = page({ payment }) })
    assert.equal("yes", paid:gate())
    for _, status in ipairs({ "held", "paid" }) do
      payment.status = status
      assert.equal("undecided", paid:gate())
    end
    payment.payment.type = "payment_record"
    assert.equal("yes", paid:gate())
    invoice.post_payment_credit_notes_amount = 2000
    assert.equal("undecided", paid:gate())
  end)

  spec("gives no yes for a period that was written off, or for no seats", function()
    local forgiven, empty = member({ "paid" }), account()
    forgiven.lists.invoices[1].lines.data[1].period["end"] = day(-10)
    forgiven:renewal(-10, "paid", { amount_paid = 0, amount_due = 0, pre_payment_credit_notes_amount = 2000 })
    empty:subscription(nil, { quantity = 0 })
    assert.same({ "undecided", "undecided" }, { forgiven:gate(), empty:gate() })
  end)
end)

describe("a Stripe purchase", function()
  spec("is a line of a checkout, or an invoice item that is no proration and no credit", function()
    local buyer = account()
    local prorated = line("prod_seat", nil, nil, { parent = { invoice_item_details = { proration = true } } })
    buyer:bill(-400, { line(CLUB, -400, -370), line(BOOK), prorated, line("prod_gift", nil, nil, { amount = -5 }) })
    buyer:checkout("guest", { GLAZES, GLAZES })
    assert.same({ "cs_guest prod_glazes active", "in_1 prod_book active" }, buyer:summary())
    local guest, invoiced = buyer:holdings()[1], buyer:holdings()[2]
    assert.same({ { email = KIT }, date(-5) }, { guest.customer, guest.started_at })
    assert.same({ "purchase", "Named prod_book" }, { invoiced.kind, invoiced.name })
  end)

  spec("counts once, though a checkout is found twice and made an invoice", function()
    local buyer = account()
    buyer:invoice(-5, { line(BOOK) })
    buyer:checkout("a", { BOOK }, { customer = "cus_1", invoice = "in_1" })
    assert.same({ "cs_a prod_book active" }, buyer:summary())
  end)

  spec("loses the item that a credit note names on its checkout's invoice, for one more request", function()
    local buyer = account()
    local invoice, charge = buyer:invoice(-5, { line(BOOK), line(GLAZES) })
    local session = buyer:checkout("a", { BOOK, GLAZES }, { customer = "cus_1", invoice = "in_1" })
    invoice.post_payment_credit_notes_amount, charge.amount_refunded = 2000, 2000
    session.payment_intent.latest_charge = charge
    buyer:add("credit_notes", {
      id = "cn_1",
      invoice = "in_1",
      status = "issued",
      post_payment_amount = 2000,
      refunds = { { amount_refunded = 2000 } },
      lines = page({ { type = "invoice_line_item", invoice_line_item = "il_prod_book", amount = 2000 } }),
    })
    assert.same({ "cs_a prod_book refunded", "cs_a prod_glazes active" }, buyer:summary())
    assert.equal(8, #select(2, buyer:holdings()))
  end)

  spec("is pending while it may yet be paid, and nothing once it cannot", function()
    local buyer = account()
    for _, status in ipairs({ "open", "draft", "void", "uncollectible" }) do
      buyer:invoice(-5, { line(BOOK) }, { status = status })
    end
    for key, status in pairs({ debit = "processing", bounced = "requires_payment_method" }) do
      local session = buyer:checkout(key, { GLAZES }, { payment_status = "unpaid" })
      session.payment_intent = { id = "pi_" .. key, status = status, currency = "usd" }
    end
    buyer:checkout("left", { GLAZES }, { status = "open" })
    buyer:checkout("plan", { CLUB }, { mode = "subscription" })
    assert.same({ "cs_debit prod_glazes pending", "in_1 prod_book pending" }, buyer:summary())
  end)

  spec("is refunded with its charge", function()
    local buyer = account()
    select(2, buyer:checkout("a", { BOOK })).amount_refunded = 2000
    assert.equal("refunded", buyer:gate({ product = BOOK }))
  end)

  spec("whose items cannot be read leaves every product undecided", function()
    local buyer = account()
    buyer:checkout("a", { BOOK }, { line_items = "none" })
    assert.same({ { "cs_a nil unknown" }, "undecided" }, { buyer:summary(), buyer:gate() })
  end)
end)

describe("finding a Stripe customer", function()
  spec("costs seven requests in two waves, however many renewals there were", function()
    local statuses = {}
    for index = 1, 40 do
      statuses[index] = "paid"
    end
    local paid = member(statuses)
    paid:checkout("a", { BOOK }, { customer = "cus_1" })
    local in_flight, most = 0, {}
    local client = scripted.client("stripe", {
      function(request)
        return paid:answer(request)
      end,
    }, {
      token = "SECRET-token",
      on_event = function(event)
        in_flight = in_flight + (({ request = 1, reply = -1 })[event.type] or 0)
        most[#most + 1] = event.type == "request" and in_flight or nil
      end,
    })
    assert.equal(2, #assert(client:holdings({ email = KIT })))
    assert.same({ 7, 3 }, { #most, most[3] })
    assert.is_true(most[7] >= 4)
    assert.equal(4, #select(2, paid:holdings({ customer_id = "cus_1" })))
    assert.equal(3, #select(2, paid:holdings({ email = "eve@example.com" })))
  end)

  spec("counts every customer with the address, and nobody whose address is only like it", function()
    local many = account()
    for id, address in pairs({ cus_2 = "Kit@Example.com", cus_3 = "mc.kit@example.com" }) do
      many:add("customers", { id = id, email = address })
      many:subscription({ id = "sub" .. id:sub(4), customer = id })
    end
    many:subscription()
    many:checkout("other", { BOOK }, { customer_details = { email = "mc.kit@example.com" } })
    for _, is_deaf in ipairs({ false, true }) do
      many.is_deaf = is_deaf
      assert.same({ "sub_1 prod_club active", "sub_2 prod_club active" }, many:summary())
    end
  end)

  spec("gives a checkout that was made with the address, and not the rest of its customer's", function()
    local buyer = account()
    buyer:subscription({ customer = "cus_2" })
    buyer:checkout("a", { BOOK }, { customer = "cus_2" })
    assert.same({ "cs_a prod_book active" }, buyer:summary())
  end)

  spec("escapes the search, follows its token, and goes on where there is none", function()
    local paid, asked = member({ "paid" }), {}
    paid.lists.customers = {}
    paid.routes["customers/search"] = function(request)
      asked[#asked + 1] = request.query.query
      if request.query.page == "more" then
        return encoder.encode(page({ { id = "cus_1", email = 'K"\\@example.com' } }))
      end
      return encoder.encode(with(page({ { id = "cus_9" } }, true), { next_page = "more" }))
    end
    assert.equal("yes", paid:gate({ email = 'k"\\@example.com' }))
    assert.same({ 'email:"k\\"\\\\@example.com"', 'email:"k\\"\\\\@example.com"' }, asked)

    paid = member({ "paid" })
    paid.routes["customers/search"] = refusal(400)
    assert.equal("yes", paid:gate({ email = "KIT@example.com" }))
    paid.routes["customers/search"] = refusal(400, "rate_limit")
    assert.equal("rate_limited", paid:gate())
  end)

  spec("learns the address of a customer who is asked for by id", function()
    local paid = account()
    paid:subscription({ customer = { id = "cus_1", email = KIT } })
    local held, requests = paid:holdings({ customer_id = "cus_1" })
    assert.same({ id = "cus_1", email = KIT }, held[1].customer)
    local expanded = {}
    for _, request in ipairs(requests) do
      expanded[request.path] = request.query["expand[0]"]
    end
    assert.equal("data.customer", expanded["/v1/subscriptions"])
  end)

  spec("gives nothing for an unknown id, which a listing still calls a bad request", function()
    local nobody = account()
    for _, path in ipairs({ "subscriptions", "invoices", "checkout/sessions", "charges" }) do
      nobody.routes[path] = refusal(400, "resource_missing")
    end
    assert.same({}, nobody:summary({ customer_id = "cus_9" }))
    assert.equal("bad_request", select(3, nobody:client():list({ customer_id = "cus_9" }):next()).kind)
  end)

  spec("gives no yes when the customer has a subscription, and is unknown to the list of invoices", function()
    local torn = member({ "paid" })
    torn.routes.invoices = refusal(400, "resource_missing")
    assert.equal("bad_reply", torn:gate())
  end)

  spec("is done again once the checkout that began a subscription is forgotten", function()
    local paid, charge = member({ "paid" })
    paid:checkout("a", { CLUB }, { mode = "subscription", subscription = "sub_1", customer = "cus_1" })
    local client, terms = paid:client(), { email = KIT, product = CLUB }
    assert(client:access(terms))
    charge.amount_refunded = 2000
    assert(client:forget("cs_a"))
    assert.equal("refunded", shop.word(client:access(terms)))
  end)

  spec("fails if any list does", function()
    for _, path in ipairs({
      "customers",
      "customers/search",
      "checkout/sessions",
      "subscriptions",
      "invoices",
      "charges",
    }) do
      for status, kind in pairs({ [403] = "forbidden", [404] = "bad_reply", [503] = "server" }) do
        local paid = member({ "paid" })
        paid.routes[path] = refusal(status)
        assert.equal(kind, paid:gate(), path)
      end
    end
  end)

  spec("reads the rest of the items of a subscription, an invoice and a checkout", function()
    local long = account()
    local subscription = long:subscription()
    local invoice, session = long:invoice(-5, { line(BOOK) }), long:checkout("a", { GLAZES })
    for path, inner in pairs({
      subscription_items = subscription.items,
      ["invoices/in_1/lines"] = invoice.lines,
      ["checkout/sessions/cs_a/line_items"] = session.line_items,
    }) do
      long.routes[path] = encoder.encode(inner)
      with(inner, page({}, true))
    end
    assert.same({ "cs_a prod_glazes active", "in_1 prod_book active", "sub_1 prod_club active" }, long:summary())
    long.routes["invoices/in_1/lines"] = refusal(404, "resource_missing")
    assert.equal("bad_reply", long:gate())
  end)

  spec("is done again after a delivery that names the customer, or only the charge", function()
    for _, subject in ipairs({ '{"id":"cn_1","customer":"cus_1"}', '{"id":"prv_1","charge":"ch_1"}' }) do
      local paid, charge = member({ "paid" })
      local client, terms = paid:client(), { email = KIT, product = CLUB }
      assert(client:access(terms))
      charge.amount_refunded = 2000
      assert.equal("yes", shop.word(client:access(terms)))
      local body, now = ('{"type":"any.created","data":{"object":%s}}'):format(subject), os.time()
      local signature = ("t=%d,v1=%s"):format(now, core.hmac_sha256("whsec_SECRET", now .. "." .. body))
      assert(client:webhook({ body = body, headers = { ["Stripe-Signature"] = signature } }))
      assert.equal("refunded", shop.word(client:access(terms)))
    end
  end)
end)
