-- Each departure that several vendors share, seen through the client.
local paytx = require("paytx")
local support = require("spec.support.sandbox")
local vendors = require("paytx.sandbox.vendors")

local function first_listed(client, sale)
  local fetched = assert(client:get(sale.id))
  for txn in client:list({ customer_id = fetched.customer.id }) do
    -- A provider may list a sale under the id of the payment for it.
    if txn.id == sale.id or txn.id == fetched.payment.processor_id then
      return txn
    end
  end
end

local function count_keys(value)
  local count = 0
  for _, member in pairs(type(value) == "table" and value or {}) do
    count = count + 1 + count_keys(member)
  end
  return count
end

-- Each gives a fact that the departure changes.
local SIGNS = {
  new_status = function(client, sale)
    return assert(client:get(sale.id)).status
  end,
  new_field = function(client, sale)
    return count_keys(assert(client:get(sale.id)).raw)
  end,
  row_disagrees = function(client, sale)
    return first_listed(client, sale).amount
  end,
}

describe("a sandbox departure", function()
  local shop
  setup(function()
    shop = support.start({ limits = false })
  end)
  teardown(function()
    shop:stop()
  end)

  for _, provider in ipairs(support.providers()) do
    for _, name in ipairs(vendors.find(provider).departures) do
      if SIGNS[name] then
        it(name .. " lasts at " .. provider .. " until it is cleared", function()
          local client, sale = paytx.new(provider, shop:settings(provider)), support.sale(provider, "paid")
          local usual = SIGNS[name](client, sale)
          shop:depart(name, provider)
          local departed = { SIGNS[name](client, sale), SIGNS[name](client, sale) }
          shop:clear_departures()
          assert.are_not.equal(usual, departed[1])
          assert.same({ departed[1], usual }, { departed[2], SIGNS[name](client, sale) })
        end)
      end
    end
  end
end)
