-- Balances at Stripe and Paddle whose rows a spec writes. Each `serve` gives a function from a request to its reply.
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local time = require("paytx.time")

local balances = {}

-- A day stands for its noon.
function balances.unix(when)
  if type(when) == "number" then
    return when
  end
  return assert(time.parse(#when == 10 and when .. "T12:00:00Z" or when))
end

local function with(row, changes)
  for name, value in pairs(changes or {}) do
    row[name] = value ~= "none" and value or nil
    if value == false then
      row[name] = false
    end
  end
  return row
end

local function reply(status, body)
  return { is_reply = true, status = status, headers = {}, body = encoder.encode(body) }
end

-- The rows after the one with this id, `size` at most, and whether more follow.
local function page_after(rows, id, size)
  local first = 1
  for index = 1, id and #rows or 0 do
    first = rows[index].id == id and index + 1 or first
  end
  local page = { (table.unpack or unpack)(rows, first, math.min(first + size - 1, #rows)) }
  return json.list(page), first + size - 1 < #rows
end

-- In `changes`, `fees` is by the type in `fee_details`, and `paid_by` is the payout that took it.
function balances.entry(id, category, amount, when, changes)
  local row = { id = id, object = "balance_transaction", reporting_category = category, amount = amount, fee = 0 }
  row.created, row.currency, row.fee_details = balances.unix(when), "usd", json.list({})
  for kind, part in pairs(changes and changes.fees or {}) do
    row.fee, row.fee_details[#row.fee_details + 1] = row.fee + part, { type = kind, amount = part }
  end
  row.net = amount - row.fee
  return with(row, changes)
end

-- The entry txn_NAME of the charge ch_NAME.
function balances.sale(name, amount, fee, when, changes)
  local currency = changes and changes.currency or "usd"
  local charge = { id = "ch_" .. name, object = "charge", amount_captured = amount, currency = currency }
  return balances.entry(
    "txn_" .. name,
    "charge",
    amount,
    when,
    with({ source = charge, fees = { stripe_fee = fee } }, changes)
  )
end

-- The entry of an automatic payout, which is due two days later. `changes` are the payout's.
function balances.payout(id, amount, when, changes)
  local made = balances.unix(when)
  local payout = { id = id, object = "payout", amount = amount, currency = "usd", balance_transaction = "txn_" .. id }
  payout.arrival_date, payout.automatic = made - made % 86400 + 2 * 86400, true
  payout.method, payout.reconciliation_status = "standard", "completed"
  with(payout, changes)
  return balances.entry(
    "txn_" .. id,
    "payout",
    0 - amount,
    made,
    { source = payout, paid_by = id, currency = payout.currency }
  )
end

-- `rows` are oldest first, and may grow. With `is_deaf`, the server ignores the dates that it is asked for.
function balances.serve_stripe(rows, is_deaf)
  return function(request)
    local query, wanted, found = request.query, request.path:match("^/v1/payouts/(.*)"), {}
    local from, to = tonumber(query["created[gte]"] or 0), tonumber(query["created[lte]"] or "") or math.huge
    for index = #rows, 1, -1 do
      local row = rows[index]
      if wanted and type(row.source) == "table" and row.source.id == wanted then
        return reply(200, row.source)
      end
      local is_in_period = is_deaf or (row.created >= from and row.created <= to)
      if is_in_period and (not query.payout or query.payout == row.paid_by) then
        found[#found + 1] = row
      end
    end
    if request.path ~= "/v1/balance_transactions" then
      return reply(404, { error = { code = "resource_missing", message = "No such payout" } })
    end
    assert(query["expand[0]"] == "data.source")
    local page, has_more = page_after(found, query.starting_after, tonumber(query.limit))
    return reply(200, { data = page, has_more = has_more })
  end
end

local function stamp(when)
  return time.format(balances.unix(when)):sub(1, 19) .. ".250000Z"
end

function balances.totals(total, tax, fee, changes)
  local figures =
    with({ total = total, tax = tax, fee = fee, earnings = total - tax - fee, currency_code = "USD" }, changes)
  for name, figure in pairs(figures) do
    figures[name] = type(figure) == "number" and ("%d"):format(figure) or figure
  end
  return figures
end

-- A sale at Paddle. `totals` are the payout's, and the buyer's too.
function balances.transaction(id, paid, totals, changes)
  local at = stamp(paid)
  local row = { id = id, status = "completed", origin = "web", created_at = at, updated_at = at, billed_at = at }
  row.currency_code, row.payments = totals.currency_code, { { status = "captured", captured_at = at } }
  row.details = { totals = totals, payout_totals = totals }
  return with(row, changes)
end

function balances.adjustment(id, action, when, totals, changes)
  local row = { id = id, action = action, status = "approved", transaction_id = "txn_1", reason = "Arrived cracked" }
  row.created_at, row.updated_at, row.currency_code = stamp(when), stamp(when), totals.currency_code
  row.totals, row.payout_totals = totals, totals
  return with(row, changes)
end

-- `rows` are transactions and adjustments, oldest first.
function balances.serve_paddle(rows)
  return function(request)
    local query, found = request.query, {}
    local prefix = assert(({ ["/transactions"] = "txn_", ["/adjustments"] = "adj_" })[request.path])
    local from, to = query["updated_at[GTE]"], query["created_at[LTE]"]
    for index = #rows, 1, -1 do
      local row = rows[index]
      local is_early = from and time.parse(row.updated_at) < time.parse(from)
      local is_late = to and time.parse(row.created_at) > time.parse(to)
      found[#found + 1] = row.id:sub(1, 4) == prefix and not is_early and not is_late and row or nil
    end
    local page, has_more = page_after(found, query.after, tonumber(query.per_page))
    return reply(200, { data = page, meta = { pagination = { has_more = has_more } } })
  end
end

-- All of a cursor's entries, as a list and by id.
function balances.read(cursor)
  local list, by_id = {}, {}
  for entry in cursor do
    assert(not by_id[entry.id], entry.id .. " came twice")
    list[#list + 1], by_id[entry.id] = entry, entry
  end
  return list, by_id
end

function balances.figures(entry)
  return { entry.kind, entry.gross, entry.fee, entry.tax, entry.net }
end

function balances.codes(holder)
  local codes = {}
  for index, warning in ipairs(holder.warnings or {}) do
    codes[index] = warning.code
  end
  return table.concat(codes, " ")
end

return balances
