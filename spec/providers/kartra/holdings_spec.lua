local members = require("spec.providers.members")
local scripted = require("spec.support.scripted")

local at, with, DAY, MIRA = members.at, members.with, members.DAY, members.EMAIL

local function date(days)
  return days and (at(days):gsub("T", " "):gsub("Z", "")) or "0000-00-00 00:00:00"
end

-- Product 13 is bought once.
local function row(id, word, day, changes)
  return with({
    transaction_id = tostring(id),
    transaction_type = word,
    transaction_date = date(day),
    transaction_full_amount = "30.00",
    transaction_internal_subscription_id = "N/A",
    product_id = "13",
    product_name = "Course",
    lead_id = "310",
    lead_email = MIRA,
  }, changes)
end

-- Subscription 500 is to product 12.
local function charge(id, word, day, changes)
  local own = { transaction_internal_subscription_id = "500", product_id = "12", product_name = "Club" }
  return row(id, word, day, with(own, changes))
end

local function reversal(id, word, parent, amount)
  return charge(id, word, -1, { transaction_parent_id = tostring(parent), transaction_full_amount = amount })
end

-- Its payments have the ids 1, 2 and so on.
local function member(status, days, changes)
  local things = {
    with({
      subscription_id = "500",
      subscription_product_id = "12",
      subscription_status = status,
      subscription_recurring_period = "every 2 weeks",
      subscription_start_date = date(days[1]),
      subscription_end_date = date(nil),
      subscription_next_payment_date = date(status ~= "Cancelled" and 9 or nil),
    }, changes),
  }
  for id, day in ipairs(days) do
    things[id + 1] = charge(id, id == 1 and "sale" or "rebill", day)
  end
  return things
end

local function refusal(code)
  return { status = "Error", message = "No.", type = code }
end

-- It matches an address by case, and ignores a lead's id. A thing may be `gone` from look-ups, or have a `reply`.
local function shop(things)
  local function answer(command, form)
    local listed = {}
    for _, thing in ipairs(members.flat(things)) do
      if thing.transaction_id then
        local brief = { transaction_id = thing.transaction_id, transaction_type = thing.transaction_type }
        listed[#listed + 1] = with(brief, { lead_id = thing.lead_id, lead_email = thing.lead_email })
      end
      local key = thing.transaction_id and "transaction" or "subscription"
      if form[("actions[0][%s_id]"):format(key)] == thing[key .. "_id"] and not thing.gone then
        return thing.reply or { [key .. "_details"] = thing }
      end
    end
    if command ~= "retrieve_transactions_from_lead" then
      return refusal(command == "get_transaction_details" and "247" or "248")
    elseif form["lead[id]"] or form["lead[email]"] == MIRA then
      return { transaction_list = listed }
    end
    return refusal("243")
  end
  return function(request)
    local command = request.form["actions[0][cmd]"]
    return { status = "Success", actions = { { [command] = answer(command, request.form) } } }
  end
end

local SETTINGS = { currency = "USD", timezone = "UTC", rate_limit = false }

local function client_of(things)
  return scripted.client("kartra", { shop(things) }, SETTINGS)
end

local TRIAL = { trial = "1", trial_period = "7", transaction_full_amount = "0.00" }
local COURSE = { product = "13" }

describe("Kartra's holdings", function()
  -- stylua: ignore
  members.cases(it, assert, client_of, { product = "12" }, {
    { "a member", { member("Active", { -19, -5 }) }, "yes",
      holding = { id = "500", kind = "subscription", name = "Club", started_at = at(-19), renews_at = at(9),
        ends_at = "none" } },
    { "an address in capitals", { member("Active", { -5 }) }, "yes", terms = { email = "Mira@Example.com" },
      holding = { customer = { id = "310", email = MIRA } } },
    { "another address", { member("Active", { -5 }) }, "not_found", terms = { email = "ira@example.com" } },
    { "another lead's id, which the server ignores", { member("Active", { -5 }) }, "not_found",
      terms = { customer_id = "311" } },
    { "a trial", { member("Active", { -3 })[1], charge(1, "sale", -3, TRIAL) }, "yes",
      holding = { status = "trialing" } },
    { "a trial that is over", { member("Active", { -8 })[1], charge(1, "sale", -8, TRIAL) }, "yes",
      holding = { status = "active" } },
    { "a payment that is hours late", { member("Active", { -14 }, { subscription_next_payment_date = date(-0.9) }) },
      "yes" },
    { "a payment that is over a day late", { member("Active", { -16 }, { subscription_next_payment_date = date(-2) }) },
      "past_due", holding = { past_due_at = at(-2) } },
    { "failures, within the grace of the first",
      { member("Active", { -18 }), charge(9, "failed", -1), charge(8, "failed", -4) }, "yes",
      terms = { grace = 5 * DAY }, holding = { status = "past_due", past_due_at = at(-4) } },
    { "a failure that was made good", { member("Active", { -22, -5 }), charge(8, "failed", -8) }, "yes" },
    { "another product's failure", { member("Active", { -5 }), row(8, "failed", -1) }, "yes" },
    { "a failure that cannot be fetched", { member("Active", { -5 }), charge(8, "failed", -1, { gone = true }) },
      "undecided" },
    { "a failure with no date", { member("Active", { -5 }), charge(8, "failed", -1, { transaction_date = "soon" }) },
      "undecided" },
    { "a pause within the paid time", { member("Paused", { -19, -5 }) }, "yes",
      holding = { ends_at = at(9), renews_at = "none" } },
    { "a pause after the paid time", { member("Paused", { -40, -26 }) }, "paused", holding = { ends_at = at(-12) } },
    { "a pause after a trial", { member("Paused", { -8 })[1], charge(1, "sale", -8, TRIAL) }, "paused" },
    { "a pause with an unknown period", { member("Paused", { -5 }, { subscription_recurring_period = "daily" }) },
      "undecided" },
    { "a cancellation to come", { member("Cancelled", { -5 }, { subscription_end_date = date(3) }) }, "yes",
      holding = { ends_at = at(3) } },
    { "a cancellation within the paid time", { member("Cancelled", { -19, -5 }) }, "undecided" },
    { "a cancellation after the paid time", { member("Cancelled", { -29, -15 }) }, "ended" },
    { "an end date that cannot be read", { member("Active", { -5 }, { subscription_end_date = "soon" }) },
      "undecided" },
    { "an unknown status", { member("Frozen", { -5 }) }, "undecided", holding = { provider_status = "Frozen" } },
    { "a subscription that is not found", { member("Active", { -5 }, { gone = true }) }, "undecided",
      holding = { id = "500" } },
    { "a nested error", { member("Active", { -5 }, { reply = refusal("262") }) }, "forbidden" },
    { "another subscription's reply",
      { member("Active", { -5 }, { reply = { subscription_details = { subscription_id = 7 } } }) }, "bad_reply" },
    { "a product that was swapped out", { member("Active", { -5 }, { subscription_product_id = "14" }) }, "not_found" },
    { "a product that was swapped in", { member("Active", { -5 }, { subscription_product_id = "14" }) }, "yes",
      terms = { product = "14" }, holding = { name = "none" } },
    { "renewals whose sale is not listed", { member("Active", { -19 })[1], charge(2, "rebill", -5) }, "yes" },
    { "a renewal that names no subscription", { member("Paused", { -40 }), row(2, "rebill", -5) }, "undecided" },
    { "a canceled member whose subscription only a renewal names",
      { member("Cancelled", { -60 })[1], row(1, "sale", -60, { product_id = "12" }),
        charge(2, "rebill", -46, { original_id = "1" }) }, "ended" },
    { "a refund of the present period", { member("Active", { -19, -5 }), reversal(9, "refund", 2) }, "refunded" },
    { "a chargeback of the present period", { member("Active", { -19, -5 }), reversal(9, "chargeback", 2) },
      "disputed" },
    { "a refund of an earlier period", { member("Active", { -19, -5 }), reversal(9, "refund", 1) }, "yes" },
    { "a part of the present period refunded", { member("Active", { -5 }), reversal(9, "partial_refund", 1, "5.00") },
      "yes" },
    { "a refund that names no sale", { member("Active", { -5 }), reversal(9, "refund", 0) }, "undecided" },
    { "a plan that is paid off", { member("Terminated", { -400, -386 }, { subscription_end_date = date(-386) }) },
      "yes", holding = { id = "1", kind = "purchase", ends_at = "none", renews_at = "none" } },
    { "a plan of which one instalment went back", { member("Terminated", { -40, -26 }), reversal(9, "refund", 1) },
      "undecided" },
    { "a plan of which one instalment was charged back",
      { member("Terminated", { -40, -26 }), reversal(9, "chargeback", 1) }, "disputed" },
    { "a plan that all went back, but for its free trial",
      { member("Terminated", { -40 })[1], charge(1, "sale", -40, TRIAL), charge(2, "rebill", -33),
        reversal(9, "refund", 2) }, "refunded" },
    { "a purchase", { row(7, "sale", -400) }, "yes", terms = COURSE,
      holding = { id = "7", kind = "purchase", started_at = at(-400) } },
    { "a refunded purchase", { row(7, "sale", -9), reversal(9, "refund", 7) }, "refunded", terms = COURSE },
    { "a declined checkout", { row(7, "failed", -9) }, "not_found", terms = COURSE },
    { "a sale that cannot be fetched", { row(7, "sale", -9, { gone = true }) }, "undecided", terms = COURSE },
    { "a sale whose subscription's id cannot be read",
      { row(7, "sale", -9, { transaction_internal_subscription_id = { 5 } }) }, "undecided", terms = COURSE },
  })

  it(
    "cost three requests for an ordinary member, however often they have renewed",
    scripted.run(function()
      local client, requests = client_of({ member("Active", { -75, -61, -47, -33, -19, -5 }) })
      assert.equal("yes", (members.answer(client, { product = "12" })))
      assert.equal(3, #requests)
    end)
  )

  it(
    "are asked for side by side",
    scripted.run(function()
      local serve, rounds =
        members.in_rounds(shop({ member("Active", { -19, -5 }), row(7, "sale", -9), reversal(9, "refund", 1) }))
      assert.equal(2, #assert(scripted.client("kartra", { serve }, SETTINGS):holdings({ email = MIRA })))
      assert.same({ 1, 4, 1 }, rounds)
    end)
  )
end)
