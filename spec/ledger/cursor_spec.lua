local balances = require("spec.ledger.balances")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")

local MARCH = { month = "2026-03" }

-- A provider whose ledger passes its rows on unread.
local function register(changes)
  local ledger = {
    request = function(position, filter)
      return { path = "/moves", query = { page = position or 1, payout = filter.payout } }
    end,
    page = function(document)
      return { rows = document.rows, next = document.next }
    end,
    normalize = function(row)
      return row
    end,
  }
  for name, value in pairs(changes or {}) do
    ledger[name] = value ~= "none" and value or nil
  end
  paytx.register("purse", { base_url = "https://purse.example", request = error, normalize = error, ledger = ledger })
end

local function move(id, changes)
  local row =
    { id = id, kind = "payment", booked_at = "2026-03-10T13:00:00+01:00", currency = "eur", gross = 500, net = 500 }
  for name, value in pairs(changes or {}) do
    row[name] = value
  end
  return row
end

describe("client:ledger", function()
  for expected, filter in pairs({
    ["give a period .* or payout"] = { timezone = "UTC" },
    ["from with or without to"] = { to = "2026-03-31" },
    ["payout stands in place of a period"] = { month = "2026-03", payout = "po_1" },
    ['unknown filter "by"'] = { month = "2026-03", by = "paid" },
    ["payout must be"] = { payout = true },
    ["from is later than to"] = { from = "2026-03-02", to = "2026-03-01" },
  }) do
    it("raises: " .. expected, function()
      assert.error_matches(function()
        paytx.new("stripe", { token = "key", base_url = "http://127.0.0.1:1" }):ledger(filter)
      end, "^client:ledger: .*" .. expected)
    end)
  end

  it(
    "is unsupported where the provider has none, and names list",
    scripted.run(function()
      local client, requests = scripted.client("kajabi", {})
      local _, message, err = client:ledger(MARCH):next()
      assert.same({ "unsupported", 0, false }, { err.kind, #requests, paytx.describe("kajabi").can.ledger })
      assert.matches("use list", message)
    end)
  )
end)

describe("a user's ledger", function()
  it(
    "is typed, paged and limited like a built-in one",
    scripted.run(function()
      register()
      local first =
        { rows = { move(1), move(2, { is_entry = false }), move(3, { booked_at = "2026-04-01T00:00:00Z" }) }, next = 2 }
      local client = scripted.client("purse", { first, { rows = { move(1), move(4), move(5) } } })
      local list = balances.read(client:ledger({ month = "2026-03", limit = 2 }))
      assert.same({ 2, "1", "4" }, { #list, list[1].id, list[2].id })
      assert.same({ "purse", "EUR", "2026-03-10T12:00:00Z" }, { list[1].provider, list[1].currency, list[1].booked_at })
      assert.same({ { "payment", 500, 0, 0, 500 }, 0 }, { balances.figures(list[1]), list[1].fee_tax })
    end)
  )

  it(
    "has nothing guessed for it",
    scripted.run(function()
      register()
      local rows = { move("a", { net = 470 }), move("b", { gross = 4.99 }), move("c", { kind = "sale" }) }
      rows[4] = move("d", { is_settled = false })
      local _, found = balances.read(scripted.client("purse", { { rows = rows } }):ledger(MARCH))
      assert.same({ "does_not_add_up" }, { balances.codes(found.a), found.a.fee })
      assert.same({ "unreadable_field" }, { balances.codes(found.b), found.b.gross })
      assert.same({ "unreadable_field", "other" }, { balances.codes(found.c), found.c.kind })
      assert.same({ "not_settled" }, { balances.codes(found.d), found.d.currency, found.d.gross })
    end)
  )

  it(
    "fails at a row with no id, and keeps secrets out of warnings",
    scripted.run(function()
      register()
      paytx.register("keyed_purse", { extends = "purse", auth = {} })
      local rows = { move("a", { gross = "SECRET-token" }), move(nil) }
      local cursor = scripted.client("keyed_purse", { { rows = rows } }, { token = "SECRET-token" }):ledger(MARCH)
      assert.not_matches("SECRET", cursor:next().warnings[1].message)
      assert.equal("bad_reply", select(3, cursor:next()).kind)
    end)
  )

  it(
    "can itemize a payout",
    scripted.run(function()
      local function request(id)
        return { path = "/transfers/" .. id }
      end
      local function normalize(row, read)
        return { id = row.id, currency = "EUR", amount = read:major_units("sum", "EUR"), entry_id = row.move }
      end
      register({ payout = { request = request, normalize = normalize } })
      local client, requests =
        scripted.client("purse", { { id = 7, sum = "5.00", move = 2 }, { rows = { move(1), move(2) } } })
      local cursor = client:ledger({ payout = 7 })
      assert.same({ 1, { id = "7", currency = "EUR", amount = 500 } }, { #balances.read(cursor), cursor.payout })
      assert.same({ "/transfers/7", "7" }, { requests[1].path, requests[2].query.payout })
    end)
  )

  for expected, changes in pairs({
    ["ledger.normalize must be a function"] = { normalize = "none" },
    ['unknown ledger field "normalise"'] = { normalise = error },
    ["payout.normalize must be a function"] = { payout = { request = error } },
    ["blind_to must be"] = { blind_to = { "fees" } },
  }) do
    it("is refused when it is registered: " .. expected, function()
      assert.error_matches(function()
        register(changes)
      end, expected, 1, true)
    end)
  end
end)
