-- The balances that follow from the shop's sales, as the client reads them.
local caller = require("spec.sandbox.caller")
local paytx = require("paytx")
local support = require("spec.support.sandbox")

local KEY, MARCH = "sandbox-stripe-key", { month = "2026-03" }

local function client_of(provider, options)
  local shop = support.start(options)
  finally(function()
    shop:stop()
  end)
  return paytx.new(provider, shop:settings(provider)), shop
end

-- Gives the entries, and the sum of their nets.
local function read(client, filter)
  local cursor, entries, seen, net = client:ledger(filter), {}, {}, 0
  for entry in cursor do
    assert.is_nil(seen[entry.id])
    entries[#entries + 1], seen[entry.id], net = entry, true, net + (entry.net or 0)
  end
  return entries, net, cursor
end

local function gross_by_kind(entries)
  local sums = {}
  for _, entry in ipairs(entries) do
    sums[entry.kind] = (sums[entry.kind] or 0) + (entry.gross or 0)
    assert.same(entry.net and {} or { "not_settled" }, caller.column(entry.warnings, "code"))
  end
  return sums
end

describe("the sandbox's balance at Stripe", function()
  for name, rows in pairs({ ["its samples"] = false, ["generated sales"] = 1234 }) do
    it("pays out " .. name .. " to the cent, each entry once", function()
      local client = client_of("stripe", { limits = false, rows = rows or nil })
      local entries, net = read(client, { from = "2025-12-01", to = "2026-05-31" })
      local paid_out = 0
      for _, entry in ipairs(entries) do
        if entry.kind == "payout" then
          local own, sum, cursor = read(client, { payout = entry.payout_id })
          assert.same({ -entry.net, -entry.net }, { sum, cursor.payout.amount })
          paid_out = paid_out + #own + 1
        end
      end
      assert.same({ 0, #entries }, { net, paid_out })
      assert.equal(rows and 1234 + 5 or 35, #entries)
    end)
  end

  it("books March's sales, refunds, disputes and fees, and leaves them when a sale is refunded later", function()
    local client, shop = client_of("stripe", { limits = false })
    local expected = { payment = 264929, refund = -41739, dispute = -29610, fee = -21, payout = -186262 }
    assert.same(expected, gross_by_kind((read(client, MARCH))))
    shop:refund("stripe", "ch_kilnc1e4a01")
    assert.same(expected, gross_by_kind((read(client, MARCH))))
    assert.same({ refund = -14900 }, gross_by_kind((read(client, { from = "2026-06-01" }))))
  end)

  it("pays out a new sale on the first Monday after two days", function()
    local now = 1800000000 -- Friday, 15 January 2027.
    local api = caller.new({
      clock = function()
        return now
      end,
    })
    api:post("/_sandbox/sell", "provider=stripe&email=ann@example.com")
    assert.equal(404, api:get("/stripe/v1/payouts/po_kiln20270118", KEY).status)
    now = now + 3 * 86400
    local payout = api:get("/stripe/v1/payouts/po_kiln20270118", KEY).json
    assert.same({ 14900 - 462, "in_transit" }, { payout.amount, payout.status })
  end)

  it("keeps nothing of the generated entries that it has listed", function()
    local api = caller.new({ rows = 100000, limits = false })
    local function list(after)
      assert.equal(100, #api:get("/stripe/v1/balance_transactions?limit=100&starting_after=" .. after, KEY).json.data)
      collectgarbage()
      return collectgarbage("count")
    end
    local before, after = list("txn_inchkiln0000001"), nil
    for index = 1000, 99000, 2000 do
      after = list(("txn_inchkiln%07d"):format(index))
    end
    assert.is_true(after - before < 1024)
  end)
end)

describe("the sandbox's balance at Paddle", function()
  it("has March's sales and adjustments, where a chargeback that was won costs nothing", function()
    local entries = read((client_of("paddle", { limits = false })), MARCH)
    assert.same({ payment = 298631, refund = -24100, dispute = -4191, other = -2900 }, gross_by_kind(entries))
    local won = {}
    for _, entry in ipairs(entries) do
      if entry.kind == "dispute" and entry.transaction_id == "txn_01shop00000000000000000004" then
        won[#won + 1] = entry.net
      end
    end
    assert.same({ 2, 0 }, { #won, won[1] + won[2] })
  end)
end)
