local bodies = require("spec.providers.paddle.bodies")
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")
local time = require("paytx.time")

local NOW, DAY = os.time(), 86400
local KIT, CLUB, BOOK = "kit@example.com", "pro_club", "pro_book"
local NO_ADJUSTMENTS = '"adjustments_totals":{"total":"0","breakdown":{"credit":"0","refund":"0","chargeback":"0"}}'

local function date(offset)
  return time.format(NOW + offset * DAY)
end

local function period(from)
  return { starts_at = date(from), ends_at = date(from + 30) }
end

local function with(row, changes)
  for name, value in pairs(changes or {}) do
    row[name] = value
  end
  return row
end

-- Only the book is sold once.
local function price(product)
  return { product_id = product, billing_cycle = product == BOOK and json.null or { interval = "month" } }
end

-- An account that knows Kit, and heeds no filter. Each method adds rows, which must come oldest first.
local Account = {}
Account.__index = Account

local function account()
  local lists = { customers = { { id = "ctm_1", email = KIT } }, subscriptions = {}, transactions = {} }
  return setmetatable({ lists = lists, failures = {} }, Account)
end

function Account:transaction(at, products, changes)
  local row, total = records.decode(bodies.row(NO_ADJUSTMENTS)), tostring(2000 * #products)
  with(row, { id = "txn_" .. (#self.lists.transactions + 1), billed_at = date(at), items = {} })
  row.details = { totals = { total = total, grand_total = total }, line_items = {} }
  for index, product in ipairs(products) do
    row.items[index] = { price = price(product) }
    row.details.line_items[index] = {
      id = "txnitm_" .. index,
      quantity = 1,
      product = { id = product, name = "Named " .. product },
      totals = { subtotal = "2000", total = "2000" },
      unit_totals = { subtotal = "2000" },
    }
  end
  table.insert(self.lists.transactions, 1, with(row, changes))
  return row
end

function Account:bill(at, changes, products)
  local own = { subscription_id = "sub_1", origin = "subscription_recurring", billing_period = period(at) }
  return self:transaction(at, products or { CLUB }, with(own, changes))
end

function Account:client(changes)
  return bodies.client({
    function(request)
      local name, rows = request.path:sub(2), {}
      for index, row in ipairs(self.lists[name]) do
        rows[index] = encoder.encode(row)
      end
      return self.failures[name] or bodies.page(rows)
    end,
  }, with({ rate_limit = false }, changes))
end

function Account:holdings(who)
  local client, requests = self:client()
  return assert(client:holdings(who or { email = KIT })), requests
end

function Account:gate(terms)
  return shop.word(self:client():access(with({ email = KIT, product = CLUB }, terms)))
end

-- Gives an account with a subscription, and a transaction of each status up to the period that began 10 days ago.
local function member(statuses, changes)
  local self, start = account(), -10 - 30 * (#statuses - 1)
  for index, status in ipairs(statuses) do
    self:bill(start + 30 * (index - 1), { status = status, origin = index == 1 and "web" or nil })
  end
  self.lists.subscriptions[1] = with({
    id = "sub_1",
    customer_id = "ctm_1",
    status = "active",
    started_at = date(start),
    next_billed_at = date(20),
    current_billing_period = period(-10),
    items = { { recurring = true, price = price(CLUB) } },
    management_urls = { cancel = "https://example.com/cancel?token=PRIVATE" },
  }, changes)
  return self
end

local function take_back(row, action)
  local adjustment = records.decode(bodies.adjustment('"type":"full"'))
  row.adjustments = { with(adjustment, { action = action or "refund", totals = row.details.totals }) }
end

local function invoiced(interval, frequency)
  local terms = { interval = interval, frequency = frequency }
  return { collection_mode = "manual", billing_details = { payment_terms = terms } }
end

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("a Paddle subscription", function()
  spec("is one holding, with no link that can manage it, and its renewals are no purchases", function()
    assert.same({
      {
        provider = "paddle",
        id = "sub_1",
        kind = "subscription",
        product = CLUB,
        name = "Named pro_club",
        status = "active",
        provider_status = "active",
        customer = { id = "ctm_1", email = KIT },
        started_at = date(-40),
        renews_at = date(20),
        warnings = {},
      },
    }, (member({ "completed", "completed" }):holdings()))
  end)

  spec("gives the answer that its status and its transactions call for", function()
    for _, case in ipairs({
      { "trialing", { "completed" }, "yes" },
      { "active", {}, "yes" },
      { "active", { "completed", "billed" }, "yes" },
      { "past_due", { "completed", "past_due" }, "yes" },
      { "active", { "billed" }, "not_paid" },
      { "active", { "canceled" }, "not_paid" },
      { "past_due", { "past_due" }, "not_paid" },
      { "past_due", { "completed" }, "undecided" },
      { "active", { "completed", "settling" }, "undecided" },
      { "dormant", { "completed" }, "undecided" },
      { "canceled", { "completed" }, "ended" },
    }) do
      local shown = case[1] .. " " .. table.concat(case[2], " ")
      assert.equal(case[3], member(case[2], { status = case[1] }):gate({ grace = 90 * DAY }), shown)
    end
  end)

  spec(
    "ends with a planned cancellation or pause, or with its paid time, and never with a planned resumption",
    function()
      for _, case in ipairs({
        { "active", "cancel", { "completed" }, date(5) },
        { "active", "pause", { "completed" }, date(5) },
        { "paused", "resume", { "completed" }, date(20) },
        { "paused", "cancel", { "completed" }, date(5) },
        { "paused", "resume", { "completed", "past_due" }, date(-10) },
        { "paused", "cancel", {}, date(-3) },
      }) do
        local change = { action = case[2], effective_at = date(5) }
        local planned = member(case[3], { status = case[1], scheduled_change = change, paused_at = date(-3) })
        assert.equal(case[4], planned:holdings()[1].ends_at)
      end
    end
  )

  spec("gives no yes when its end or its items cannot be read", function()
    for _, changes in ipairs({ { scheduled_change = { action = "cancel", effective_at = "soon" } }, { items = 7 } }) do
      assert.equal("undecided", member({ "completed" }, changes):gate())
    end
  end)

  spec("gives no yes when its refunded renewal has lost its items, its origin or a link", function()
    for _, case in ipairs({
      { { items = json.list({}) }, "refunded" },
      { { origin = true }, "refunded" },
      { { customer_id = json.null }, "bad_reply" },
      { { subscription_id = json.null }, "bad_reply" },
    }) do
      local paid = member({ "completed", "completed" })
      take_back(with(paid.lists.transactions[1], case[1]))
      local held, _, err = paid:client():holdings({ email = KIT })
      assert.equal(case[2], held and held[#held].status or err.kind)
    end
  end)

  spec("is past due since the oldest overdue transaction after the last paid renewal", function()
    local function since(...)
      return member({ ... }, { status = "past_due" }):holdings()[1].past_due_at
    end
    assert.equal(date(-40), since("completed", "past_due", "past_due"))
    assert.equal(date(-10), since("completed", "past_due", "completed", "past_due"))
    local charged = member({ "completed" }, { status = "past_due" })
    charged:bill(-2, { status = "past_due", origin = "subscription_charge" }, { BOOK })
    assert.equal(date(-2), charged:holdings()[1].past_due_at)
  end)

  spec("that is invoiced falls due after its terms", function()
    for _, case in ipairs({
      { "day", 14, "2024-02-14T08:30:00Z" },
      { "week", 1, "2024-02-07T08:30:00Z" },
      { "month", 1, "2024-02-29T08:30:00Z" },
      { "year", 1, "2025-01-31T08:30:00Z" },
      { "moon", 1, nil },
    }) do
      local late = member({ "completed", "past_due" }, { status = "past_due" })
      with(late.lists.transactions[1], invoiced(case[1], case[2])).billed_at = "2024-01-31T08:30:00.5Z"
      assert.equal(case[3], late:holdings()[1].past_due_at)
    end
  end)

  spec("rests on the present period's first payment, and not on a change of card or a one-time charge", function()
    for index, answer in ipairs({ "yes", "yes", "yes", "refunded", "yes" }) do
      local paid = member({ "completed" })
      with(paid.lists.transactions[1], { billing_period = period(-40), billed_at = date(-40) })
      paid:bill(-10, { origin = "subscription_payment_method_change" })
      paid:bill(-10, { origin = "subscription_charge" }, { BOOK })
      paid:bill(-10)
      paid:bill(-2, { origin = "subscription_update", billing_period = period(-10) })
      take_back(paid.lists.transactions[6 - index])
      assert.equal(answer, paid:gate())
    end
  end)

  spec("rests on a first checkout that states no period, until it has renewed", function()
    for answer, statuses in pairs({ disputed = { "completed" }, yes = { "completed", "completed" } }) do
      local paid = member(statuses)
      take_back(with(paid.lists.transactions[#statuses], { billing_period = json.null }), "chargeback")
      assert.equal(answer, paid:gate())
    end
  end)

  spec("rests on its last payment while it is paused, and on the old product's after a swap", function()
    local paused = member({ "completed" }, { status = "paused", current_billing_period = json.null })
    local swapped = member({ "completed" }, { items = { { price = price("pro_studio") } } })
    assert.same({ "yes", "yes" }, { paused:gate(), swapped:gate({ product = "pro_studio" }) })
    take_back(paused.lists.transactions[1])
    take_back(swapped.lists.transactions[1])
    assert.same({ "refunded", "refunded" }, { paused:gate(), swapped:gate({ product = "pro_studio" }) })
  end)

  spec("gives no yes if the adjustments were left out, or the period was written off", function()
    local blind, forgiven = member({ "completed" }), member({ "completed", "completed" })
    blind.lists.transactions[1].adjustments_totals = nil
    local invoice = with(forgiven.lists.transactions[1], invoiced("day", 14))
    take_back(invoice, "credit")
    invoice.details.totals = { total = "2000", credit = "2000", grand_total = "0" }
    assert.same({ "undecided", "undecided" }, { blind:gate(), forgiven:gate() })
  end)

  spec("is a test in the sandbox, even with no payment", function()
    local client = member({}):client({ environment = "sandbox" })
    assert.equal("test", shop.word(client:access({ email = KIT, product = CLUB })))
  end)
end)

describe("a Paddle purchase", function()
  spec("is an item with no billing cycle, which outlives its subscription", function()
    local buyer = member({}, { status = "canceled" })
    local captured = { { status = "captured", amount = "4000", captured_at = date(-399) } }
    buyer:bill(-400, { payments = captured }, { CLUB, BOOK })
    local held = buyer:holdings()
    assert.same(
      { 2, "txn_1", "purchase", BOOK, "active", date(-399) },
      { #held, held[2].id, held[2].kind, held[2].product, held[2].status, held[2].started_at }
    )
  end)

  spec("is pending on an open invoice, and nothing if it was abandoned or declined", function()
    for _, case in ipairs({
      { { status = "billed" }, "not_paid" },
      { with(invoiced("day", 1), { status = "past_due" }), "not_paid" },
      { { status = "past_due" }, "not_found" },
      { { status = "ready" }, "not_found" },
      { { status = "canceled" }, "not_found" },
    }) do
      local buyer = account()
      buyer:transaction(-5, { BOOK }, case[1])
      assert.equal(case[2], buyer:gate({ product = BOOK }))
    end
  end)

  spec("is never guessed from a price that does not say whether it recurs", function()
    local buyer = account()
    buyer:transaction(-400, { CLUB }).items[1].price.billing_cycle = nil
    assert.equal("undecided", buyer:gate())
  end)
end)

describe("finding a Paddle customer", function()
  spec("costs three requests, with both spellings and every matching customer in one", function()
    local paid = member({ "completed" })
    paid.lists.customers[2] = { id = "ctm_2", email = "KIT@example.com" }
    paid.lists.customers[3] = { id = "ctm_3", email = "mc.kit@example.com" }
    paid:transaction(-5, { BOOK }, { customer_id = "ctm_2" })
    paid:transaction(-5, { BOOK }, { customer_id = "ctm_3" })
    local held, requests = paid:holdings({ email = "Kit@example.com" })
    assert.same({ 2, "ctm_2", "ctm_1" }, { #held, held[1].customer.id, held[2].customer.id })
    assert.same({ 3, "Kit@example.com,kit@example.com", "active,archived", "ctm_1,ctm_2", "ctm_1,ctm_2" }, {
      #requests,
      requests[1].query.email,
      requests[1].query.status,
      requests[2].query.customer_id,
      requests[3].query.customer_id,
    })
    assert.equal(2, #select(2, paid:holdings({ customer_id = "ctm_1" })))
  end)

  spec("stops after one request for a stranger, or for a list that holds a member's address", function()
    for _, address in ipairs({ "eve@example.com", "eve@example.com," .. KIT }) do
      local held, requests = member({ "completed" }):holdings({ email = address })
      assert.same({ 0, 1 }, { #held, #requests })
    end
  end)

  spec("fails if any list does, and never quotes a link that can manage a subscription", function()
    for _, name in ipairs({ "customers", "subscriptions", "transactions" }) do
      local paid = member({ "completed" })
      paid.failures[name] = scripted.reply(404, { error = { code = "not_found" } })
      assert.equal("bad_reply", paid:gate(), name)
    end
    for _, body in ipairs({ '{"data":[{"management_urls":{"cancel":"PRIVATE"}}]}', '{"management_urls":"PRIVATE"' }) do
      local paid = member({ "completed" })
      paid.failures.subscriptions = body
      local err = select(3, paid:client():holdings({ email = KIT }))
      assert.equal("bad_reply", err.kind)
      assert.not_matches("PRIVATE", encoder.encode(err))
    end
  end)

  spec("is done again after a delivery about the customer", function()
    local paid = member({ "completed" })
    local client, terms = paid:client(), { email = KIT, product = CLUB }
    assert(client:access(terms))
    paid.lists.subscriptions[1].status = "canceled"
    assert.equal("yes", shop.word(client:access(terms)))
    local body, now = '{"event_type":"subscription.canceled","data":{"id":"sub_2","customer_id":"ctm_1"}}', os.time()
    local signature = ("ts=%d;h1=%s"):format(now, core.hmac_sha256("SECRET-hook", now .. ":" .. body))
    assert(client:webhook({ body = body, headers = { ["Paddle-Signature"] = signature } }))
    assert.equal("ended", shop.word(client:access(terms)))
  end)
end)
