local records = require("spec.support.records")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local function row(id, word, amount, parent, more)
  local fields = {
    transaction_id = tostring(id),
    transaction_type = word,
    transaction_full_amount = amount or "50.00",
    transaction_parent_id = tostring(parent or 0),
    lead_id = "310",
    lead_email = "mira@example.com",
  }
  for key, value in pairs(more or {}) do
    fields[key] = value
  end
  return fields
end

local SALE = row(1, "sale")

local function refusal(code)
  return { status = "Error", message = "No.", type = code }
end

-- One lead's rows. A row may be `unlisted`, `gone` from look-ups, or `listed_as` another type.
local function ledger(rows, listing)
  return function(request)
    local command, listed = request.form["actions[0][cmd]"], {}
    for _, each in ipairs(rows) do
      if each.transaction_id == request.form["actions[0][transaction_id]"] and not each.gone then
        return each.reply or { [command] = { transaction_details = each } }
      elseif not each.unlisted then
        local word = each.listed_as or each.transaction_type
        local brief = { transaction_id = each.transaction_id, transaction_type = word }
        brief.lead_id, brief.lead_email = each.lead_id, each.lead_email
        listed[#listed + 1] = brief
      end
    end
    if command == "get_transaction_details" then
      return refusal("247")
    end
    return listing or { [command] = { transaction_list = listed } }
  end
end

local function client_of(rows, listing)
  return scripted.client("kartra", { ledger(rows, listing) }, { currency = "USD", rate_limit = false })
end

local function outcome(rows, listing)
  local txn = assert(client_of(rows, listing):get(1, { refunds = true }))
  local codes = table.concat(records.codes(txn), " ")
  return { txn.status, txn.refunded, disputed = txn.disputed, unknown = codes:find("refunds_unknown") and true }
end

local UNKNOWN = { "succeeded", unknown = true }
local SOME = { "partially_refunded", unknown = true }

describe("a Kartra sale's refunds", function()
  it(
    "count what a chargeback took after a partial refund as charged back",
    scripted.run(function()
      local rows = { SALE, row(2, "partial_refund", "10.00", 1), row(3, "chargeback", "50.00", 1) }
      local txn = assert(client_of(rows):get(1, { refunds = true }))
      assert.same({ 5000, 4000 }, { txn.refunded, txn.charged_back })
    end)
  )

  it(
    "leave it standing beside a small one that names no sale, but not beside such a chargeback",
    scripted.run(function()
      assert.equal("yes", shop.ask(client_of({ SALE, row(2, "partial_refund", "5.00") }), 1))
      assert.equal("undecided", shop.ask(client_of({ SALE, row(2, "partial_refund", "50.00") }), 1))
      assert.equal("undecided", shop.ask(client_of({ SALE, row(2, "chargeback", "5.00") }), 1))
    end)
  )

  it(
    "are settled in two requests when the lead has no reversal",
    scripted.run(function()
      local client, requests = client_of({ SALE, row(2, "rebill"), row(3, "failed"), row(4, "cancellation") })
      local txn = assert(client:get(1, { refunds = true }))
      assert.same({ "succeeded", {}, 2, "310" }, { txn.status, txn.warnings, #requests, requests[2].form["lead[id]"] })
    end)
  )

  for name, case in pairs({
    ["another sale's refund"] = { { "succeeded" }, row(2, "sale"), row(3, "refund", nil, 2) },
    ["another sale's row of an unknown type"] = { { "succeeded" }, row(3, "clawback", nil, 2) },
    ["a refund, whatever its amount"] = { { "refunded", 5000 }, row(2, "refund", "N/A", 1) },
    ["a refund beside a doubt"] = { { "refunded", 5000 }, row(2, "refund", nil, 1), row(3, "refund") },
    ["a chargeback"] = { { "refunded", 5000, disputed = true }, row(2, "chargeback", "10.00", 1) },
    ["parts of either sign"] = {
      { "partially_refunded", 1250 },
      row(2, "partial_refund", "10.00", 1),
      row(3, "partial_refund", "-2.50", 1),
    },
    ["parts that reach the price"] = { SOME, row(2, "partial_refund", "20", 1), row(3, "partial_refund", "30", 1) },
    ["a part with an unreadable amount"] = { SOME, row(2, "partial_refund", "1.234,56", 1) },
    ["a part beside a doubt"] = { SOME, row(2, "partial_refund", "1.00", 1), row(3, "refund") },
    ["a refund whose parent is a part"] = { SOME, row(2, "partial_refund", "1.00", 1), row(3, "refund", nil, 2) },
    ["a refund that is its own parent"] = { UNKNOWN, row(2, "refund", nil, 2) },
    ["a refund with no parent"] = { UNKNOWN, row(2, "refund") },
    ["a refund whose parent is no id"] = { UNKNOWN, row(2, "refund", nil, "one") },
    ["a refund that cannot be fetched"] = { UNKNOWN, row(2, "refund", nil, 9, { gone = true }) },
    ["a refund whose id is not valid"] = { UNKNOWN, row("2/x", "refund", nil, 9) },
    ["an unknown type that names the sale"] = { UNKNOWN, row(2, "clawback", nil, 1) },
    ["an unknown type that names no sale"] = { UNKNOWN, row(2, "clawback") },
    ["a refund that is a rebill when fetched"] = { UNKNOWN, row(2, "rebill", nil, 1, { listed_as = "refund" }) },
    ["a refund that is listed with no type"] = { { "refunded", 5000 }, row(2, "refund", nil, 1, { listed_as = "" }) },
  }) do
    it(
      "take account of " .. name,
      scripted.run(function()
        assert.same(case[1], outcome({ SALE, case[2], case[3] }))
      end)
    )
  end

  it(
    "are unknown when the list proves nothing",
    scripted.run(function()
      for _, code in ipairs({ "234", "243", "245" }) do
        assert.same(UNKNOWN, outcome({ SALE }, refusal(code)))
      end
      assert.same(UNKNOWN, outcome({ row(1, "sale", nil, 0, { unlisted = true }), row(2, "sale") }))
      assert.same(UNKNOWN, outcome({ row(1, "sale", nil, 0, { lead_id = "N/A" }) }))
    end)
  )

  it(
    "have no figure when the sale has no amount",
    scripted.run(function()
      assert.same(SOME, outcome({ row(1, "sale", "N/A"), row(2, "partial_refund", "1.00", 1) }))
      assert.same({ "refunded" }, outcome({ row(1, "sale", "N/A"), row(2, "refund", nil, 1) }))
    end)
  )

  it(
    "fail the call when a further request fails",
    scripted.run(function()
      local rows = { SALE, row(2, "refund", nil, 1, { reply = scripted.reply(503) }) }
      assert.equal("server", select(3, client_of(rows):get(1, { refunds = true })).kind)
      assert.equal("forbidden", select(3, client_of({ SALE }, refusal("262")):get(1, { refunds = true })).kind)
    end)
  )
end)

describe("a Kartra lead that changed its address", function()
  local function listed(filter)
    local ids, old = {}, row(1, "sale", nil, 0, { lead_email = "old@example.com" })
    for txn in client_of({ old, row(2, "refund") }):list(filter) do
      ids[#ids + 1] = txn.id
    end
    return ids
  end

  it(
    "is listed whole by its new one",
    scripted.run(function()
      assert.same({ "1", "2" }, listed({ email = "mira@example.com" }))
    end)
  )

  it(
    "must match a customer_id too, when both are given",
    scripted.run(function()
      assert.same({ "1", "2" }, listed({ email = "mira@example.com", customer_id = "310" }))
      assert.same({}, listed({ email = "mira@example.com", customer_id = "311" }))
    end)
  )
end)
