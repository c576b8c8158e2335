-- The sandbox and the providers' mappings share no code, so here each checks the other.
local nginx = require("spec.support.nginx")
local paytx = require("paytx")
local support = require("spec.support.sandbox")
local vendors = require("paytx.sandbox.vendors")

local WARNINGS = { txn_4100000002 = { "amount_derived" }, in_kiln0032 = { "items_incomplete" } }

-- A row that pays another back is negative, whichever sign the vendor sends. Paddle's has no address.
local function expected_of(sale)
  local amount = (sale.kind == "refund" or sale.kind == "dispute") and -sale.amount or sale.amount
  local email = not sale.id:find("^adj_") and (sale.email or sale.customer.email) or nil
  return { sale.id, amount, sale.currency, sale.time, email, WARNINGS[sale.id] or {} }
end

local function facts_of(txn)
  local warnings = {}
  for index, warning in ipairs(txn.warnings) do
    warnings[index] = warning.code
  end
  local amount = txn.kind == "cancellation" and 0 or txn.amount
  return { txn.id, amount, txn.currency, txn.created_unix, txn.customer.email, warnings }
end

local function listed_ids(client, filter)
  local ids = {}
  for txn in client:list(filter) do
    ids[#ids + 1] = txn.id
  end
  return ids
end

describe("the sandbox's shop, read by the client", function()
  local shop, front, bulk
  setup(function()
    shop, bulk = support.start({ limits = false }), support.start({ limits = false, rows = 250 })
    front = nginx.front(shop)
  end)
  teardown(function()
    front:stop()
    shop:stop()
    bulk:stop()
  end)

  for _, provider in ipairs(support.providers()) do
    it("gives each " .. provider .. " sample's amount, time and customer, with no other warning", function()
      local client = paytx.new(provider, front:settings(provider))
      for _, sale in ipairs(vendors.shop(provider, {}).sales) do
        if sale.note then
          assert.same(expected_of(sale), facts_of(assert(client:get(sale.id))))
        end
      end
    end)

    it("starts " .. provider .. "'s samples with an ordinary paid sale", function()
      local txn = assert(paytx.new(provider, shop:settings(provider)):get(support.samples(provider)[1].id))
      assert.same({ "payment", "succeeded", false }, { txn.kind, txn.status, txn.test == true })
    end)

    it("lists " .. provider .. "'s generated sales in the order of their indexes", function()
      local client, expected = paytx.new(provider, bulk:settings(provider)), {}
      for index = 1, 250 do
        expected[index] = support.row(provider, index).id
      end
      local email = vendors.find(provider).lists_by_customer and support.row(provider, 1).email or nil
      assert.same(expected, listed_ids(client, { from = "2026-03-01", to = "2026-03-31", email = email }))
      assert.equal(1250, assert(client:get(expected[250])).amount)
      assert.equal("not_found", select(3, client:get(support.row(provider, 251).id)).kind)
    end)
  end

  for name, kind in pairs({
    rate_limited = "rate_limited",
    server_error = "server",
    slow = "timeout",
    cut_short = "network",
    hang_up = "network",
    not_json = "bad_reply",
    expired_token = "auth",
  }) do
    it("makes the fault " .. name .. " an error of the kind " .. kind, function()
      local faulty = support.start({ limits = false, faults = { name .. ":1" } })
      finally(function()
        faulty:stop()
      end)
      local settings = faulty:settings("jani", { retries = 0, timeout = name == "slow" and 0.05 or nil })
      assert.equal(kind, select(3, paytx.new("jani", settings):get("txn_4100000001")).kind)
    end)
  end
end)
