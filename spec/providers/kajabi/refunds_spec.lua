local attribution = require("paytx.providers.kajabi.attribution")
local random = require("spec.support.random")
local records = require("spec.support.records")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

-- `more` may hold attributes, `purchases`, `customer`, and the flags `unlisted`, `gone` and `brief`. A brief row is
-- listed without its purchases.
local function row(id, action, cents, day, more)
  local fields = { id = tostring(id), action = action, amount_in_cents = cents, state = "succeeded", currency = "EUR" }
  fields.created_at, fields.purchases, fields.customer = ("2026-03-%02dT12:00:00Z"):format(day), { "8" }, "51"
  for key, value in pairs(more or {}) do
    fields[key] = value
  end
  return fields
end

local function resource(fields, has_purchases)
  local relationships, links = { customer = { data = { id = fields.customer } } }, {}
  for index, id in ipairs(fields.purchases) do
    links[index] = { id = id, type = "purchases" }
  end
  if has_purchases then
    relationships.purchases = { data = links[1] and links or "NONE" }
  end
  return { id = fields.id, type = "transactions", attributes = fields, relationships = relationships }
end

local function reply(document)
  return (scripted.reply(200, document).body:gsub('"NONE"', "[]"))
end

local function client_of(rows)
  local function serve(request)
    local listed = {}
    for _, each in ipairs(rows) do
      if request.path == "/v1/transactions/" .. each.id and not each.gone then
        if request.query["fields[transactions]"] then
          return { data = { id = each.id, attributes = { action = each.action, state = each.state } } }
        end
        return each.reply or reply({ data = resource(each, true) })
      elseif not each.unlisted then
        listed[#listed + 1] = resource(each, not each.brief)
      end
    end
    if request.path == "/v1/transactions" then
      return reply({ data = listed[1] and listed or "NONE" })
    end
    return scripted.reply(404, { errors = { { title = "Not Found" } } })
  end
  return scripted.client("kajabi", { serve }, { site_id = "7", rate_limit = false })
end

local function outcome(rows, options)
  local txn = assert(client_of(rows):get(1, options or { refunds = true }))
  local codes = table.concat(records.codes(txn), " ")
  return { txn.status, txn.refunded, disputed = txn.disputed, unknown = codes:find("refunds_unknown") and true }
end

local SALE = row(1, "charge", 4500, 10)
local SECOND = row(2, "subscription_charge", 4500, 11)
local STANDS, REFUNDED, UNKNOWN = { "succeeded" }, { "refunded", 4500 }, { "succeeded", unknown = true }

local function refund(more, cents)
  return row(9, "refund", cents or 4500, 20, more)
end

local function open_dispute(purchases)
  return row(9, "dispute", 4500, 20, { state = "initialized", purchases = purchases })
end

describe("a Kajabi sale's refunds", function()
  for name, case in pairs({
    ["a later instalment"] = { STANDS, SECOND },
    ["another purchase's refund"] = { STANDS, refund({ purchases = { "9" } }) },
    ["another customer's refund"] = { STANDS, refund({ purchases = {}, customer = "52" }) },
    ["an older refund"] = { STANDS, row(2, "charge", 4500, 1), row(3, "refund", 4500, 2) },
    ["an older refund with no purchase"] = { STANDS, row(3, "refund", 4500, 2, { purchases = {} }) },
    ["a failed refund"] = { STANDS, refund({ state = "failed" }) },
    ["a change of plan"] = { STANDS, row(2, "subscription_update", 0, 12) },
    ["a refund of either sign"] = { REFUNDED, refund(nil, -4500) },
    ["a refund in the same second"] = { REFUNDED, row(9, "refund", 4500, 10) },
    ["a refund before the next instalment"] = { REFUNDED, row(9, "refund", 4500, 10), SECOND },
    ["a refund after a failed instalment"] = { REFUNDED, row(2, "charge", 4500, 11, { state = "failed" }), refund() },
    ["a refund that is listed without its purchase"] = { REFUNDED, refund({ brief = true }) },
    ["refunds that cover every instalment"] = { REFUNDED, SECOND, refund(), row(8, "refund", 4500, 21) },
    ["two parts"] = { { "partially_refunded", 1500 }, refund(nil, 1000), row(8, "refund", -500, 21) },
    ["a part after a free trial"] = { { "partially_refunded", 900 }, row(2, "subscribe", 0, 1), refund(nil, 900) },
    ["a dispute"] = { { "refunded", 4500, disputed = true }, row(9, "dispute", -4500, 20) },
    ["a dispute with no amount"] = { { "succeeded", disputed = true, unknown = true }, row(9, "dispute", "?", 20) },
    ["a refund that has only started"] = { UNKNOWN, refund({ state = "initialized" }) },
    ["an open dispute"] = { { "succeeded", disputed = true }, open_dispute() },
    ["another purchase's open dispute"] = { STANDS, open_dispute({ "9" }) },
    ["an open dispute of one of two instalments"] = { UNKNOWN, SECOND, open_dispute() },
    ["a negative charge"] = { UNKNOWN, row(9, "charge", -4500, 20) },
    ["another purchase's negative charge"] = { STANDS, row(9, "charge", -4500, 20, { purchases = { "9" } }) },
    ["a refund of nothing"] = { UNKNOWN, refund(nil, 0) },
    ["a refund whose purchase has a leading zero"] = { UNKNOWN, refund({ purchases = { "08" } }) },
    ["a refund whose purchase is no id"] = { UNKNOWN, refund({ purchases = { "N/A" } }) },
    ["one refund for two instalments"] = { UNKNOWN, SECOND, refund() },
    ["one dispute for two instalments"] = { UNKNOWN, SECOND, row(9, "dispute", 4500, 20) },
    ["a refund and a dispute for two instalments"] = { UNKNOWN, SECOND, refund(), row(8, "dispute", 4500, 21) },
    ["an instalment that is listed without its purchase"] = {
      UNKNOWN,
      row(2, "charge", 4500, 11, { brief = true }),
      refund(),
    },
    ["a charge that cannot be fetched"] = { UNKNOWN, row(2, "charge", 9, 11, { brief = true, gone = true }), refund() },
    ["a refund shared with another purchase"] = {
      UNKNOWN,
      row(2, "charge", 4500, 11, { purchases = { "9" } }),
      refund({ purchases = { "8", "9" } }),
    },
    ["a refund with no purchase"] = { UNKNOWN, refund({ purchases = {} }) },
    ["a refund with an unreadable purchase"] = { UNKNOWN, refund({ purchases = { "9", true } }) },
    ["a refund that cannot be fetched"] = { UNKNOWN, refund({ brief = true, gone = true }) },
    ["a refund whose id is not valid"] = { UNKNOWN, refund({ brief = true, id = "9/x" }) },
    ["a refund with an unreadable amount"] = { UNKNOWN, refund(nil, "some") },
    ["a refund with an unreadable date"] = { UNKNOWN, refund({ created_at = "soon" }) },
    ["a refund with an unknown state"] = { UNKNOWN, refund({ state = "held" }) },
    ["a refund in another currency"] = { UNKNOWN, refund({ currency = "USD" }) },
    ["an unknown action"] = { UNKNOWN, row(9, "clawback", 4500, 20) },
    ["a sure part and then a doubt"] = {
      { "partially_refunded", unknown = true },
      row(8, "refund", 500, 10),
      SECOND,
      refund(),
    },
  }) do
    it(
      "take account of " .. name,
      scripted.run(function()
        assert.same(case[1], outcome({ SALE, case[2], case[3], case[4] }))
      end)
    )
  end

  it(
    "leave every instalment standing while they cannot cover one, unless one is a dispute",
    scripted.run(function()
      local small = { SALE, SECOND, refund(nil, 500) }
      assert.equal("yes", shop.ask(client_of(small), 1, { price = { EUR = 4000 } }))
      assert.equal("undecided", shop.ask(client_of(small), 1, { price = { EUR = 4001 } }))
      assert.equal("undecided", shop.ask(client_of({ SALE, SECOND, row(9, "dispute", 500, 20) }), 1))
      assert.equal("yes", shop.ask(client_of({ SALE, refund({ state = "initialized" }, 500) }), 1))
    end)
  )

  it(
    "take one listing, and no other request, when no row may be the sale's",
    scripted.run(function()
      local client, requests = client_of({ SALE, row(2, "charge", 4500, 11, { brief = true }) })
      assert(client:get(1, { refunds = true }))
      assert.same({ 2, "51" }, { #requests, requests[2].query["filter[customer_id]"] })
    end)
  )

  it(
    "are unknown when the sale cannot be placed",
    scripted.run(function()
      assert.same(UNKNOWN, outcome({ row(1, "charge", 4500, 10, { unlisted = true }) }))
      assert.same(UNKNOWN, outcome({ row(1, "charge", 4500, 10, { customer = "5 1" }) }))
      assert.same(UNKNOWN, outcome({ row(1, "charge", 4500, 10, { purchases = {} }), refund() }))
      assert.same(UNKNOWN, outcome({ row(1, "charge", 4500, 10, { purchases = { "8 " } }), refund() }))
      assert.same(UNKNOWN, outcome({ row(1, "charge", 4500, 10, { created_at = "soon" }), refund() }))
    end)
  )

  it(
    "are unknown when the list ends before its count",
    scripted.run(function()
      for count, expected in ipairs({ "yes", "undecided" }) do
        local function serve(request)
          if request.path ~= "/v1/transactions" then
            return reply({ data = resource(SALE, true) })
          end
          local data = request.query["page[number]"] == "1" and { resource(SALE, true) } or "NONE"
          return reply({ data = data, meta = { total_count = count } })
        end
        local client = scripted.client("kajabi", { serve }, { site_id = "7", rate_limit = false })
        local txn, _, err = client:verify(1, { anyone = true })
        assert.equal(expected, txn and "yes" or err.kind)
      end
    end)
  )

  it(
    "are settled for a free purchase, which Kajabi does not list",
    scripted.run(function()
      assert.same(STANDS, outcome({ row(1, "free_purchase", 0, 10, { unlisted = true }) }))
    end)
  )

  it(
    "are not compared across scales that may differ",
    scripted.run(function()
      local sale = row(1, "charge", 4500, 10, { currency = "JPY", formatted_amount = "¥4,500" })
      assert.same(UNKNOWN, outcome({ sale, refund({ currency = "JPY" }, 45000) }))
    end)
  )

  it(
    "are found though the caller asked for few fields",
    scripted.run(function()
      local options = { refunds = true, fields = { transactions = { "action", "state" } } }
      assert.equal("refunded", outcome({ SALE, refund() }, options)[1])
      assert.same(STANDS, outcome({ SALE }, options))
    end)
  )

  it(
    "fail the call when a further request fails",
    scripted.run(function()
      local client = client_of({ SALE, refund({ brief = true, reply = scripted.reply(503) }) })
      assert.equal("server", select(3, client:get(1, { refunds = true })).kind)
    end)
  )

  -- Here each reversal has a true sale, which the entries then hide as Kajabi does.
  it("are exactly the true ones whenever they are not unknown", function()
    local generator, settled = random.new(11), 0
    for _ = 1, random.rounds(3000) do
      local rows, charges = {}, {}
      for day = 1, generator:integer(1, 7) do
        local target = charges[1] and generator:pick(charges)
        local new = { id = tostring(day), time = day, unit = "EUR", succeeded = true }
        if target and target.left > 0 and generator:integer(1, 2) == 1 then
          new.kind, new.purchases = generator:pick({ "refund", "refund", "dispute" }), target.purchases
          new.amount = generator:pick({ target.left, target.left, generator:integer(1, target.left) })
          target.left, target.disputed = target.left - new.amount, new.kind == "dispute" or target.disputed
        else
          new.kind, new.amount = "payment", generator:pick({ 100, 100, 250 })
          new.left, new.purchases = new.amount, generator:pick({ { a = true }, { b = true }, { a = true, b = true } })
          charges[#charges + 1] = new
        end
        rows[day] = new
      end
      local sale = table.remove(rows, generator:pick(charges).time)
      for _, other in ipairs(rows) do
        if generator:integer(1, 15) == 1 then
          local hidden = generator:pick({ "time", "amount", "purchases", "kind" })
          other[hidden] = hidden == "kind" and "unknown" or nil
        end
      end
      local found = attribution.of(sale, rows)
      assert(not found.disputed or sale.disputed, "a dispute was given to the wrong sale")
      if not found.unknown then
        settled = settled + 1
        assert.equal(sale.amount - sale.left, found.refunded or 0)
        assert(found.status == "refunded" or found.disputed == sale.disputed, "a dispute was missed")
      end
    end
    assert.is_true(settled > random.rounds(1500))
  end)
end)
