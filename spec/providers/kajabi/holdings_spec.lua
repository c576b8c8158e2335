local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local members = require("spec.providers.members")
local scripted = require("spec.support.scripted")

local at, with, DAY, MIRA = members.at, members.with, members.DAY, members.EMAIL

local function customer(id, email, site, granted)
  return { type = "customers", id = id, site = site, granted = granted, attributes = { email = email } }
end

-- Offer 71 is a membership, and the others are bought once. `details` are shown by a look-up alone.
local function purchase(id, offer, payment_type, day, attributes, details)
  local own = { payment_type = payment_type, created_at = at(day), amount_in_cents = 3000, currency = "EUR" }
  return {
    type = "purchases",
    id = id,
    offer = offer,
    owner = "51",
    attributes = with(own, attributes),
    details = details,
  }
end

local function row(id, purchases, day, action, attributes)
  local own = { action = action or "charge", state = "succeeded", amount_in_cents = 3000, currency = "EUR" }
  own.created_at = at(day)
  return { type = "transactions", id = id, purchases = purchases, owner = "51", attributes = with(own, attributes) }
end

local function member(days, attributes, details)
  local things = { purchase("901", "71", "subscription", days[1], attributes, details) }
  for index, day in ipairs(days) do
    things[index + 1] = row(tostring(100 + index), { "901" }, day, "subscription_charge")
  end
  return things
end

local function plan(made, total)
  local things = {
    purchase("902", "72", "multipay", -90, { multipay_payments_made = made }, { payment_plan_total_payments = total }),
  }
  for index = 1, made do
    things[index + 1] = row(tostring(200 + index), { "902" }, index * 30 - 120)
  end
  return things
end

local function failure(id, day)
  return row(id, { "901" }, day, "subscription_charge", { state = "failed" })
end

local function bought(changes)
  return { purchase("902", "72", "single", -9), with(row("201", { "902" }, -9), changes) }
end

local function links(kind, ids)
  local data = {}
  for index, id in ipairs(ids) do
    data[index] = { type = kind, id = id }
  end
  return { data = json.list(data) }
end

local function resource(thing, all, is_listed)
  local related = { customer = thing.owner and { data = { id = thing.owner } } }
  if thing.type == "customers" then
    related.site = { data = { id = thing.site } }
  elseif thing.type == "purchases" then
    local rows = {}
    for _, other in ipairs(all) do
      if table.concat(other.purchases or {}, " "):find(thing.id) and not other.unnamed then
        rows[#rows + 1] = other.id
      end
    end
    related.offer, related.transactions = { data = { id = thing.offer } }, links("transactions", rows)
  elseif not (is_listed and thing.unlinked) then
    related.purchases = links("purchases", thing.purchases)
  end
  local attributes = with(with({}, thing.attributes), not is_listed and thing.details or nil)
  return { type = thing.type, id = thing.id, attributes = attributes, relationships = related }
end

local function offers_of(owner, all)
  local ids = { owner.granted }
  for _, thing in ipairs(all) do
    ids[#ids + 1] = thing.owner == owner.id and thing.offer or nil
  end
  local offers = links("offers", ids).data
  for _, offer in ipairs(offers) do
    offer.attributes = { title = "Offer " .. offer.id }
  end
  return offers
end

-- It heeds only the site of a customer, so every other filter is the client's to apply. A thing may be `unlisted`,
-- `gone` from look-ups, listed `unlinked` from its purchases, or `unnamed` by them.
local function shop(things)
  local all = members.flat({ customer("51", MIRA, "7"), members.flat(things) })
  local function serve(request)
    local kind, id = request.path:match("^/v1/(%a+)/?(.*)$")
    local rows = kind == "sites" and { { id = "7" }, { id = "8" } } or {}
    for _, thing in ipairs(all) do
      if thing.type == kind and thing.id == id and not thing.gone then
        return { data = resource(thing, all), included = kind == "customers" and offers_of(thing, all) or nil }
      elseif thing.type == kind and not thing.unlisted then
        local site = request.query["filter[site_id]"]
        rows[#rows + 1] = (thing.site or site) == site and resource(thing, all, true) or nil
      end
    end
    return id == "" and { data = json.list(rows), meta = { total_count = #rows } } or nil
  end
  return function(request)
    local document = serve(request)
    return scripted.reply(document and 200 or 404, encoder.encode(document or { errors = { { title = "Not Found" } } }))
  end
end

local function client_of(things)
  return scripted.client("kajabi", { shop(things) }, { rate_limit = false })
end

local COURSE = { product = "72" }
local CART = { purchase("902", "72", "single", -9), purchase("903", "73", "single", -9) }
CART[3] = row("201", { "902", "903" }, -9, "charge", { amount_in_cents = 6000 })
CART[4] = row("202", { "903" }, -2, "refund")

describe("Kajabi's holdings", function()
  -- stylua: ignore
  members.cases(it, assert, client_of, { product = "71" }, {
    { "a member", { member({ -40, -10 }, nil, { status = "active" }) }, "yes",
      holding = { id = "901", kind = "subscription", name = "Offer 71", provider_status = "active",
        started_at = at(-40) } },
    { "a member by id", { member({ -10 }) }, "yes", terms = { customer_id = "51" },
      holding = { customer = { id = "51", email = MIRA } } },
    { "an id that nobody has", { member({ -10 }) }, "not_found", terms = { customer_id = "52" } },
    { "a part of a member's address", { member({ -10 }) }, "not_found", terms = { email = "ira@example.com" } },
    { "a customer beside a member", { member({ -10 }), customer("52", "ira@example.com", "7") }, "not_found",
      terms = { email = "ira@example.com" } },
    { "a buyer on the second site",
      { customer("52", MIRA, "8"), with(purchase("902", "72", "free", -9), { owner = "52" }) }, "yes", terms = COURSE,
      holding = { customer = { id = "52", email = MIRA } } },
    { "a purchase that names no customer", { with(purchase("902", "72", "free", -9), { owner = "none" }) }, "undecided",
      terms = COURSE },
    { "a later start", { member({ -10 }, { effective_start_at = at(-8) }) }, "yes", holding = { started_at = at(-8) } },
    { "a trial", { member({ -3 }, nil, { trial_end_at = at(4) }) }, "yes", holding = { status = "trialing" } },
    { "a planned end", { member({ -10 }, { deactivated_at = at(20) }) }, "yes",
      holding = { status = "active", ends_at = at(20) } },
    { "an end that has passed", { member({ -10 }, { deactivated_at = at(-1) }) }, "ended" },
    { "an end that cannot be read", { member({ -10 }, { deactivated_at = "soon" }) }, "undecided" },
    { "a pause", { member({ -10 }, nil, { status = "paused" }) }, "paused" },
    { "a subscription that cannot be looked up", { with(member({ -10 })[1], { gone = true }) }, "undecided" },
    { "failures, within the grace of the first", { member({ -34 }), failure("151", -4), failure("152", -1) }, "yes",
      terms = { grace = 5 * DAY }, holding = { status = "past_due", past_due_at = at(-4) } },
    { "a failed renewal under an unknown payment type",
      { member({ -34 }, { payment_type = "monthly" }), failure("151", -4) }, "past_due" },
    { "what was bought once in a subscription's first charge",
      { member({ -9 })[1], bought()[1], row("201", { "901", "902" }, -9, "subscribe") }, "too_old",
      terms = { product = "72", within = DAY } },
    { "a failure that was made good", { member({ -40, -8 }), failure("151", -10) }, "yes",
      holding = { past_due_at = "none" } },
    { "past_due with no failure to count a grace from", { member({ -34 }, nil, { status = "past_due" }) }, "undecided",
      terms = { grace = DAY } },
    { "a renewal that is being collected",
      { member({ -30 }), row("151", { "901" }, 0, "subscription_charge", { state = "initialized" }) }, "yes" },
    { "a renewal in an unknown state",
      { member({ -30 }), row("151", { "901" }, 0, "subscription_charge", { state = "held" }) }, "undecided" },
    { "a first payment that failed", { member({ -1 })[1], failure("151", -1) }, "not_paid" },
    { "a refund of the only payment", { member({ -10 }), row("151", { "901" }, -2, "refund") }, "refunded" },
    { "a refund whose payment is not listed", { member({ -10 })[1], row("151", { "901" }, -2, "refund") },
      "undecided" },
    { "a dispute", { member({ -10 }), row("151", { "901" }, -2, "dispute") }, "disputed" },
    { "a refund before the present period", { member({ -40, -10 }), row("151", { "901" }, -35, "refund") }, "yes" },
    { "a refund that may be of either period", { member({ -40, -10 }), row("151", { "901" }, -2, "refund") },
      "undecided" },
    { "a refund too small for either period",
      { member({ -40, -10 }), row("151", { "901" }, -2, "refund", { amount_in_cents = 500 }) }, "yes" },
    { "a plan that runs", { plan(2, 3) }, "yes", terms = COURSE, holding = { kind = "subscription" } },
    { "a plan that is paid off", { plan(3, 3) }, "yes", terms = COURSE, holding = { id = "902", kind = "purchase" } },
    { "a plan of which one instalment went back", { plan(2, 2), row("251", { "902" }, -80, "refund") }, "undecided",
      terms = COURSE },
    { "a plan that all went back", { plan(2, 2), row("251", { "902" }, -2, "refund", { amount_in_cents = 6000 }) },
      "refunded", terms = COURSE },
    { "a refund that only its purchase names",
      { bought({ unlinked = true }), with(row("202", { "902" }, -2, "refund"), { unlinked = true, gone = true }) },
      "refunded", terms = COURSE },
    { "a refund that only a look-up ties",
      { bought(), with(row("202", { "902" }, -2, "refund"), { unlinked = true, unnamed = true }) }, "refunded",
      terms = COURSE },
    { "a refund that nothing ties",
      { bought(), with(row("202", { "902" }, -2, "refund"), { unlinked = true, unnamed = true, gone = true }) },
      "undecided", terms = COURSE },
    { "a test, which the list leaves out",
      { bought()[1], with(row("201", { "902" }, -9, "test"), { unlisted = true }) }, "test", terms = COURSE },
    { "a transaction that is named and nowhere found", { bought({ unlisted = true, gone = true }) }, "undecided",
      terms = COURSE },
    { "what was kept of a cart", { CART }, "yes", terms = COURSE },
    { "what went back of a cart", { CART }, "refunded", terms = { product = "73" } },
    { "a grant", { customer("52", MIRA, "8", "72") }, "undecided", terms = COURSE,
      holding = { id = "72", kind = "purchase", name = "Offer 72" } },
  })

  it(
    "cost six requests on one site, in four rounds, however often the member has renewed",
    scripted.run(function()
      local whole = shop({ member({ -130, -100, -70, -40, -10 }) })
      local serve, rounds = members.in_rounds(function(request)
        return request.path == "/v1/sites" and { data = { { id = "7" } } } or whole(request)
      end)
      assert.equal("yes", (members.answer(scripted.client("kajabi", { serve }), { product = "71" })))
      assert.same({ 1, 1, 3, 1 }, rounds)
    end)
  )

  it(
    "fail when a list is not found, or is shorter than its count",
    scripted.run(function()
      local whole = shop({ member({ -10 }) })
      for _, path in ipairs({ "/v1/sites", "/v1/customers", "/v1/purchases", "/v1/transactions" }) do
        for status, body in pairs({ [404] = '{"errors":[]}', [200] = '{"data":[],"meta":{"total_count":1}}' }) do
          local client = scripted.client("kajabi", {
            function(request)
              return request.path == path and scripted.reply(status, body) or whole(request)
            end,
          }, { rate_limit = false })
          assert.equal("bad_reply", (members.answer(client, { product = "71" })), path)
        end
      end
    end)
  )
end)
