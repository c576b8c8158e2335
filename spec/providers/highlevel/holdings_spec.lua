local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local members = require("spec.providers.members")
local scripted = require("spec.support.scripted")

local at, with, DAY, MIRA = members.at, members.with, members.DAY, members.EMAIL

local function line(id, amount, price)
  return { name = "The " .. id, qty = 1, product = { _id = id }, price = with({ amount = amount }, price) }
end

local CLUB = line("club", 20, { type = "recurring", recurring = { interval = "week", intervalCount = 2 } })
local GUILD = line("guild", 30, { type = "recurring" })
local COURSE, NOTES = line("course", 90, { type = "one_time" }), line("notes", 10, { type = "one_time" })

local function thing(path, id, day, fields, changes)
  local own = { path = path, _id = id, contactId = "c1", currency = "usd", liveMode = true, createdAt = at(day) }
  return with(with(own, fields), changes)
end

local function order(lines, changes)
  return thing("/payments/orders", "o1", -400, { items = lines }, changes)
end

local function payment(id, day, changes)
  local fields = { status = "succeeded", amount = 20, entityType = "order", entityId = "o1", contactEmail = MIRA }
  return thing("/payments/transactions", id, day, fields, changes)
end

local function renewal(id, day, changes)
  return payment(id, day, with({ subscriptionId = "sub_1" }, changes))
end

local function subscription(status, day, changes)
  local fields = { status = status, entityType = "order", entityId = "o1", subscriptionId = "sub_1" }
  fields.recurringProduct, fields.lineItemDetails = { product = { _id = "club" } }, { productId = "course" }
  return thing("/payments/subscriptions", "s1", day, fields, changes)
end

local function member(status, days, changes)
  local things = { order({ CLUB }), subscription(status, days[1] or -3, changes) }
  for index, day in ipairs(days) do
    things[index + 2] = renewal("t" .. index, day)
  end
  return things
end

local function invoice(price_type)
  local lines = { { productId = "club", name = "The club", qty = 1, amount = 20, type = price_type } }
  return {
    thing("/invoices", "i1", -5, { invoiceItems = lines }),
    payment("t9", -5, { entityType = "invoice", entityId = "i1" }),
  }
end

local CONTACTS =
  { { id = "c0", email = "amira@example.com" }, { id = "c1", email = MIRA }, { id = "c2", email = MIRA } }

-- It ignores every filter, and gives one contact a page. Only a look-up shows `markAsTest`.
local function shop(things)
  return function(request)
    if request.path == "/contacts/search" then
      return { contacts = { CONTACTS[json.decode(request.body).page] }, total = #CONTACTS }
    end
    local rows = {}
    for _, each in ipairs(members.flat(things)) do
      if request.path == each.path .. "/" .. each._id and not each.gone then
        return each
      elseif request.path == each.path then
        rows[#rows + 1] = with(with({}, each), { markAsTest = "none" })
      end
    end
    if request.query.limit then
      return scripted.reply(200, encoder.encode({ data = json.list(rows), totalCount = #rows }))
    end
    return scripted.reply(400, { message = "Not found" })
  end
end

local function client_of(things)
  return scripted.client("highlevel", { shop(things) }, { rate_limit = false })
end

local FAILED, PAYPAL, BARE = { status = "failed" }, { paymentProviderType = "paypal" }, { recurringProduct = "none" }
local FOR_COURSE, FOR_NOTES, GRACE = { product = "course" }, { product = "notes" }, { grace = 5 * DAY }

local function bundle(refunded)
  return {
    order({ CLUB, NOTES }),
    subscription("active", -9),
    renewal("t1", -9, { amount = 30, amountRefunded = refunded }),
  }
end

describe("HighLevel's holdings", function()
  -- stylua: ignore
  members.cases(it, assert, client_of, { product = "club" }, {
    { "a member", { member("active", { -19, -5 }) }, "yes",
      holding = { id = "s1", kind = "subscription", name = "The club", started_at = at(-19), renews_at = "none",
        ends_at = "none" } },
    { "a member by id", { member("active", { -5 }) }, "yes", terms = { customer_id = "c1" },
      holding = { customer = { id = "c1", email = MIRA } } },
    { "the second contact with an address", { subscription("active", -5, { contactId = "c2" }) }, "yes",
      holding = { customer = { id = "c2", email = MIRA } } },
    { "a contact whose address only ends alike", { subscription("active", -5, { contactId = "c0" }) }, "not_found" },
    { "the funnel's own product", { member("active", { -5 }) }, "not_found", terms = FOR_COURSE },
    { "a product that only the order names", { member("trialing", {}, BARE) }, "yes",
      holding = { status = "trialing" } },
    { "one of an order's two plans, when the subscription names neither",
      { order({ CLUB, GUILD }), subscription("active", -5, BARE), renewal("t1", -5) }, "undecided" },
    { "a product that was swapped out", { order({ GUILD }), subscription("active", -5), renewal("t1", -5) },
      "not_found", terms = { product = "guild" } },
    { "a product that was swapped in", { order({ GUILD }), subscription("active", -5), renewal("t1", -5) }, "yes" },
    { "a member whose order is gone", { subscription("active", -5), renewal("t1", -5) }, "yes" },
    { "a canceled member's item with no type",
      { order({ line("club", 20) }), subscription("canceled", -5), payment("t1", -5) }, "ended" },
    { "a cancellation", { member("cancelled", { -19 }, { canceledAt = at(-2) }) }, "ended",
      holding = { ends_at = at(-2) } },
    { "a suspension", { member("suspended", { -5 }) }, "paused" },
    { "a start that is scheduled", { member("scheduled", {}) }, "not_paid" },
    { "a term that has expired", { member("expired", { -19 }) }, "undecided" },
    { "a checkout that ran out", { member("incomplete_expired", {}), renewal("f1", -3, FAILED) }, "not_found" },
    { "a member who was given up on", { member("failed", { -19 }) }, "ended" },
    { "a first payment that failed", { member("incomplete", {}), renewal("f1", -3, FAILED) }, "not_paid",
      terms = GRACE },
    { "failures, within the grace of the first",
      { member("active", { -18 }), renewal("f2", -1, FAILED), renewal("f1", -4, FAILED) }, "yes", terms = GRACE,
      holding = { status = "past_due", past_due_at = at(-4) } },
    { "a failure after a first payment that names no subscription",
      { member("incomplete", {}), payment("t1", -3), renewal("f1", -1, FAILED) }, "past_due" },
    { "a failure that was made good", { member("active", { -22, -5 }), renewal("f1", -8, FAILED) }, "yes" },
    { "a card that was declined before a trial", { member("trialing", {}), renewal("f1", -3.1, FAILED) }, "yes" },
    { "a first charge that failed after a trial", { member("trialing", {}), renewal("f1", -1, FAILED) }, "past_due" },
    { "an overdue member with no failure to count a grace from", { member("overdue", { -19 }) }, "undecided",
      terms = GRACE },
    { "PayPal within the period", { member("active", { -27, -13 }, PAYPAL) }, "yes" },
    { "PayPal after the period", { member("active", { -29, -15 }, PAYPAL) }, "undecided" },
    { "a refund of the present period", { member("active", { -19 }), renewal("t2", -5, { amountRefunded = 20 }) },
      "refunded" },
    { "a refund of an earlier period", { member("active", { -5 }), renewal("t0", -19, { amountRefunded = 20 }) },
      "yes" },
    { "a refund of another subscription of the order",
      { member("active", { -5 }),
        subscription("canceled", -5, { _id = "s2", subscriptionId = "sub_2", recurringProduct = GUILD }),
        renewal("t2", -1, { subscriptionId = "sub_2", amountRefunded = 20 }) }, "yes" },
    { "a refunded renewal that names no contact",
      { member("active", { -19 }), with(renewal("t2", -5, { amountRefunded = 20 }), { contactId = "none" }) },
      "bad_reply" },
    { "a renewal of unknown status", { member("active", { -19 }), renewal("t2", -5, { status = "held" }) },
      "undecided" },
    { "a refund too small for the plan in a bundle", { bundle(10) }, "yes" },
    { "a refund that may be of the plan in a bundle", { bundle(20) }, "undecided" },
    { "a refund that may be of what came with it", { bundle(10) }, "undecided", terms = FOR_NOTES },
    { "what came with a plan whose renewal went back", { bundle(0), renewal("t2", -1, { amountRefunded = 20 }) }, "yes",
      terms = FOR_NOTES, holding = { id = "t1" } },
    { "a subscription in test mode", { member("active", {}, { liveMode = false }) }, "test" },
    { "a subscription whose mode cannot be read", { member("active", {}, { liveMode = "maybe" }) }, "undecided" },
    { "an order that was marked as a test",
      { order({ CLUB }, { markAsTest = true }), subscription("active", -5), renewal("t1", -5) }, "test" },
    { "a purchase", { order({ COURSE }), payment("t1", -9, { fulfilledAt = at(-8) }) }, "yes", terms = FOR_COURSE,
      holding = { id = "t1", kind = "purchase", started_at = at(-8) } },
    { "a payment that was marked as a test", { order({ COURSE }), payment("t1", -9, { markAsTest = true }) }, "test",
      terms = FOR_COURSE },
    { "a payment that cannot be looked up", { order({ COURSE }), payment("t1", -9, { gone = true }) }, "undecided",
      terms = FOR_COURSE },
    { "a checkout that was declined or left",
      { order({ COURSE }), payment("t1", -9, FAILED), payment("t2", -9, { status = "pending" }) }, "not_found",
      terms = FOR_COURSE },
    { "a paid order that gets a 400", { payment("t1", -9) }, "undecided", holding = { product = "none" } },
    { "a paid invoice", { invoice("one_time") }, "yes", holding = { id = "t9", kind = "purchase" } },
    { "a recurring invoice", { invoice("recurring") }, "undecided",
      holding = { kind = "subscription", product = "club" } },
  })

  it(
    "cost four requests in three rounds, however often the member has renewed",
    scripted.run(function()
      local whole = shop({ member("active", { -61, -47, -33, -19, -5 }) })
      local serve, rounds = members.in_rounds(function(request)
        return request.path == "/contacts/search" and { contacts = { CONTACTS[2] }, total = 1 } or whole(request)
      end)
      assert.equal("yes", (members.answer(scripted.client("highlevel", { serve }), { product = "club" })))
      assert.same({ 1, 2, 1 }, rounds)
    end)
  )

  it(
    "never take a list's failure for an empty list, and name the scope that it needs",
    scripted.run(function()
      local whole = shop({ member("active", { -5 }) })
      for path, scope in pairs({
        ["/contacts/search"] = "contacts.readonly",
        ["/payments/subscriptions"] = "payments/subscriptions.readonly",
        ["/payments/transactions"] = "payments/transactions.readonly",
      }) do
        local function error_after(status, message)
          local client = scripted.client("highlevel", {
            function(request)
              return request.path == path and scripted.reply(status, { message = message }) or whole(request)
            end,
          })
          return select(3, client:holdings({ email = MIRA }))
        end
        assert.equal("bad_request", error_after(400, "Bad Request").kind, path)
        assert.equal("bad_reply", error_after(404, "Not Found").kind, path)
        assert.matches(scope, error_after(401, "The token is not authorized for this scope.").message, 1, true)
      end
    end)
  )
end)
