-- A month's takings at all five providers, per currency.
--
--   lua examples/reconcile.lua 2026-03 nora@example.com zoe@example.org haruka@example.net tomas@example.com
--
-- Credentials come from the environment; `paytx sandbox` prints lines to try it with. Kartra cannot list a whole
-- account, so name its customers after the month.
local paytx = require("paytx")

local COUNTED = { succeeded = true, partially_refunded = true, refunded = true }
local COLUMNS = { refund = "refunds", dispute = "disputes" }
local ROW = "%-10s %-8s %10s %10s %10s %10s"

local function fail(message)
  io.stderr:write(message, "\n")
  os.exit(1)
end

local function sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  return keys
end

local function first_and_last_day(text)
  local year, month = text:match("^(%d%d%d%d)%-(%d%d)$")
  if not year then
    fail("usage: reconcile.lua YYYY-MM [KARTRA_CUSTOMER_EMAIL...]")
  end
  local last = os.date("%d", os.time({ year = tonumber(year), month = tonumber(month) + 1, day = 0 }))
  return text .. "-01", text .. "-" .. last
end

-- Kartra and Kajabi give a refund a negative row of its own, while the others note it on the sale as `refunded`.
-- Summing `amount - refunded` counts it once either way.
local function add(by_currency, txn)
  local totals = by_currency[txn.currency] or { payments = 0, refunds = 0, disputes = 0, net = 0 }
  local column, refunded = COLUMNS[txn.kind] or "payments", txn.refunded or 0
  totals[column] = totals[column] + txn.amount
  totals.refunds = totals.refunds - refunded
  totals.net = totals.net + txn.amount - refunded
  by_currency[txn.currency] = totals
end

local takings, overall, set_aside = {}, {}, {}

local function count(txn)
  for _, warning in ipairs(txn.warnings) do
    io.stderr:write(("%s %s: %s\n"):format(txn.provider, txn.id, warning.message))
  end
  if txn.test or not COUNTED[txn.status] then
    local reason = txn.test and "test" or txn.status
    set_aside[reason] = (set_aside[reason] or 0) + 1
  elseif not txn.amount or (txn.status == "partially_refunded" and not txn.refunded) then
    fail(("%s %s: an amount is unknown, so no total would be right"):format(txn.provider, txn.id))
  else
    takings[txn.provider] = takings[txn.provider] or {}
    add(takings[txn.provider], txn)
    add(overall, txn)
  end
end

local function print_totals(name, by_currency)
  for _, currency in ipairs(sorted_keys(by_currency)) do
    local function money(column)
      return paytx.money.format(by_currency[currency][column], currency)
    end
    print(ROW:format(name, currency, money("payments"), money("refunds"), money("disputes"), money("net")))
  end
end

local from, to = first_and_last_day(arg[1] or "")

-- A page that fails raises, so a total never quietly lacks rows.
local function read(provider, filter)
  filter.from, filter.to = from, to
  for txn in paytx.new(provider):list(filter) do
    count(txn)
  end
end

local read_all, message = pcall(function()
  local emails = {}
  for index = 2, #arg do
    emails[arg[index]:lower()] = true -- named twice is still counted once
  end
  for _, email in ipairs(sorted_keys(emails)) do
    read("kartra", { email = email })
  end
  read("kajabi", {})
  read("highlevel", { details = true }) -- a list row does not say that it was marked as a test
  read("hoopai", { details = true })
  read("jani", {})
end)
if not read_all then
  fail(message)
end

print(ROW:format("provider", "currency", "payments", "refunds", "disputes", "net"))
for _, provider in ipairs(sorted_keys(takings)) do
  print_totals(provider, takings[provider])
end
print()
print_totals("all", overall)
print()
for _, reason in ipairs(sorted_keys(set_aside)) do
  print(("Not counted: %d %s"):format(set_aside[reason], reason))
end
if not arg[2] then
  print("Not counted: Kartra, since no customer was named")
end
