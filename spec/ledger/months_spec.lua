-- Plays out months of business, and compares the ledger and its statements with a model that knows what happened.
local Statement = require("paytx.books.statement")
local balances = require("spec.ledger.balances")
local period = require("paytx.cli.period")
local random = require("spec.support.random")
local scripted = require("spec.support.scripted")
local time = require("paytx.time")

local MONTHS = { "2026-01", "2026-02", "2026-03", "2026-04", "2026-05" }
local CURRENCIES = { "USD", "EUR", "JPY", "KWD", "ISK" }
local FIRST_DAY, DAYS, DAY = balances.unix("2026-01-03T00:00:00Z"), 115, 86400

-- Each zone's offsets in hours at the start of January to June, so that the model does not rest on paytx's own zones.
local ZONES = {
  { "UTC", 0, 0, 0, 0, 0, 0 },
  { "America/Chicago", -6, -6, -6, -5, -5, -5 },
  { "Pacific/Auckland", 13, 13, 13, 13, 12, 12 },
  { "Asia/Kathmandu", 5.75, 5.75, 5.75, 5.75, 5.75, 5.75 },
  { "-11:00", -11, -11, -11, -11, -11, -11 },
}

local function start_of(month, zone)
  return balances.unix(("2026-%02d-01T00:00:00Z"):format(month)) - math.floor(zone[month + 1] * 3600)
end

-- The moments of a run, in order. Some are a month's first second in the zone, or the one before it.
local function moments(generator, zone)
  local list = {}
  for index = 1, 330 do
    list[index] = FIRST_DAY + generator:integer(0, DAYS * DAY)
    if index % 15 == 0 then
      list[index] = start_of(generator:integer(2, 4), zone) - generator:integer(0, 1)
    end
  end
  table.sort(list)
  return list
end

-- An event has a `column` of the statement, a `gross`, a `fee` and a `tax`, and the sale or payout that it is `of`.
local function next_event(generator, state)
  local draw, event = generator:integer(1, 100), { fee = 0, tax = 0 }
  local sale = state.sales[1] and generator:pick(state.sales)
  if draw <= 14 and sale and sale.left > 0 then
    event.word, event.column, event.gross = "refund", "refunds", -generator:integer(1, sale.left)
    event.of, sale.left = sale, sale.left + event.gross
  elseif draw <= 22 and sale and sale.left > 0 then
    event.word, event.column, event.gross, event.fee = "dispute", "disputes", -sale.left, 1500
    event.of, sale.left, state.disputes[#state.disputes + 1] = sale, 0, event
  elseif draw <= 26 and state.disputes[1] then
    local lost = table.remove(state.disputes, generator:integer(1, #state.disputes))
    event.word, event.column, event.gross, event.fee, event.of =
      "dispute_reversal", "disputes", -lost.gross, -1500, lost.of
  elseif draw <= 31 then
    event.word, event.column, event.gross = "fee", "fees", -generator:integer(1, 900)
    event.tax = generator:integer(0, 90)
  elseif draw <= 34 then
    event.word, event.column, event.gross = "risk_reserved_funds", "other", generator:integer(-5000, 5000)
  else
    event.word, event.column, event.gross = "charge", "payments", generator:integer(100, 90000)
    event.fee, event.tax, event.left = generator:integer(0, 99), generator:integer(0, 20), event.gross
    state.sales[#state.sales + 1] = event
  end
  event.currency = event.of and event.of.currency or generator:pick(CURRENCIES)
  return event
end

-- A payout takes all that has come in its currency since the last. Now and then one comes back from the bank.
local function next_payout(generator, state, id)
  local sent = generator:integer(1, 4) == 1 and table.remove(state.sent)
  if sent then
    return { word = "payout_reversal", gross = -sent.gross, currency = sent.currency, of = sent }
  end
  local event = { word = "payout", gross = 0, currency = generator:pick(CURRENCIES), paid_by = id }
  for _, earlier in ipairs(state.events) do
    if earlier.currency == event.currency and not earlier.paid_by then
      earlier.paid_by, event.gross = id, event.gross - (earlier.gross - earlier.fee - earlier.tax)
    end
  end
  state.sent[#state.sent + 1] = event
  return event
end

local function history(generator, zone, has_payouts)
  local state = { events = {}, sales = {}, disputes = {}, sent = {} }
  for index, moment in ipairs(moments(generator, zone)) do
    local event
    if has_payouts and generator:integer(1, 12) == 1 then
      event = next_payout(generator, state, "po_" .. index)
      event.column, event.fee, event.tax = "payouts", 0, 0
    else
      event = next_event(generator, state)
    end
    event.number, event.at, state.events[index] = index, moment, event
  end
  return state.events
end

local function as_stripe(event)
  local scale = event.currency == "ISK" and 100 or 1
  local currency = event.currency:lower()
  if event.word == "payout" then
    return balances.payout(event.paid_by, -event.gross * scale, event.at, { currency = currency })
  end
  local fees = { stripe_fee = event.fee * scale, tax = event.tax * scale }
  local changes = { currency = currency, fees = fees, paid_by = event.paid_by }
  changes.source = event.word == "payout_reversal" and event.of.paid_by or nil
  return balances.entry("txn_" .. event.number, event.word, event.gross * scale, event.at, changes)
end

local ACTIONS = { refund = "refund", dispute = "chargeback", dispute_reversal = "chargeback_reverse" }

-- Paddle has only sales and adjustments. A refund is asked for some days before it is approved.
local function as_paddle(event, generator)
  local id, action, currency = ("%04d"):format(event.number), ACTIONS[event.word], event.currency
  if event.word == "charge" then
    local totals = balances.totals(event.gross, event.tax, event.fee, { currency_code = currency })
    local opened = time.format(event.at - generator:integer(0, 200) * DAY)
    return balances.transaction("txn_" .. id, event.at, totals, { created_at = opened })
  elseif not action then
    return nil
  end
  local sign = generator:pick({ 1, -1 })
  local fee = { amount = ("%d"):format(event.fee * sign) }
  local totals = balances.totals(event.gross * sign, 0, 0, { currency_code = currency, chargeback_fee = fee })
  local asked = action == "refund" and time.format(event.at - generator:integer(0, 9) * DAY) or nil
  return balances.adjustment("adj_" .. id, action, event.at, totals, { created_at = asked })
end

local function expected_totals(events, from, before)
  local by_currency, list = {}, {}
  for _, event in ipairs(events) do
    if event.at >= from and event.at < before then
      local sums = by_currency[event.currency]
      if not sums then
        sums = { currency = event.currency, entries = 0, payments = 0, refunds = 0, disputes = 0, fees = 0, tax = 0 }
        sums.other, sums.payouts, sums.change = 0, 0, 0
        by_currency[event.currency], list[#list + 1] = sums, sums
      end
      sums.entries, sums[event.column] = sums.entries + 1, sums[event.column] + event.gross
      sums.fees, sums.tax = sums.fees - event.fee, sums.tax - event.tax
      sums.change = sums.change + event.gross - event.fee - event.tax
      sums.net = sums.change - sums.payouts
    end
  end
  table.sort(list, function(a, b)
    return a.currency < b.currency
  end)
  return list
end

-- The account's page of a statement, and the entries behind it.
local function statement_of(client, filter)
  local account = { name = "shop", description = { is_built_in = true } }
  local all, cursor = Statement.new({ account }, period.new(filter, {})), client:ledger(filter)
  local entries = balances.read(cursor)
  for _, entry in ipairs(entries) do
    all:enter(all.list[1], entry)
  end
  all:close(all.list[1], cursor)
  local page = all:summary().accounts[1]
  assert.same({ true, "" }, { page.complete, balances.codes(page) })
  for _, sums in ipairs(page.totals) do
    sums.fee_tax, sums.other_by = nil, nil
  end
  return page, entries
end

local function check_months(client, events, zone)
  local seen, count = {}, 0
  for index, month in ipairs(MONTHS) do
    local page, entries = statement_of(client, { month = month, timezone = zone[1] })
    assert.same(expected_totals(events, start_of(index, zone), start_of(index + 1, zone)), page.totals)
    for _, entry in ipairs(entries) do
      assert.is_nil(seen[entry.id])
      seen[entry.id], count = true, count + 1
    end
  end
  assert.equal(#events, count)
end

local function client_of(provider, serve)
  return (scripted.client(provider, { serve }, { token = "key", rate_limit = false }))
end

describe("generated months", function()
  for seed = 1, random.rounds(#ZONES) do
    local zone = ZONES[seed % #ZONES + 1]

    it(
      ("at Stripe tie to the cent, and stay closed: seed %d, %s"):format(seed, zone[1]),
      scripted.run(function()
        local events, rows = history(random.new(seed), zone, true), {}
        local client, february = client_of("stripe", balances.serve_stripe(rows, seed % 2 == 0)), nil
        local FEBRUARY = { month = "2026-02", timezone = zone[1] }
        for index, event in ipairs(events) do
          if not february and event.at >= start_of(3, zone) then
            february = statement_of(client, FEBRUARY)
          end
          rows[index] = as_stripe(event)
        end
        assert.same(february, (statement_of(client, FEBRUARY)))
        check_months(client, events, zone)

        local payouts = 0
        for _, event in ipairs(events) do
          if event.word == "payout" then
            local payout = statement_of(client, { payout = event.paid_by }).payout
            assert.same({ event.currency, 0 - event.gross, 0 }, { payout.currency, payout.amount, payout.difference })
            payouts = payouts + 1
          end
        end
        assert.is_true(payouts >= 5)
      end)
    )

    it(
      ("at Paddle hold each entry once: seed %d, %s"):format(seed, zone[1]),
      scripted.run(function()
        local generator, events, rows = random.new(seed), {}, {}
        for _, event in ipairs(history(generator, zone, false)) do
          local row = as_paddle(event, generator)
          if row then
            events[#events + 1], rows[#rows + 1] = event, row
          end
        end
        check_months(client_of("paddle", balances.serve_paddle(rows)), events, zone)
      end)
    )
  end
end)
