-- The round that a user rehearses: a sale passes, money goes back, a webhook tells of it, and the sale is refused.
local caller = require("spec.sandbox.caller")
local paytx = require("paytx")
local support = require("spec.support.sandbox")
local vendors = require("paytx.sandbox.vendors")

-- These senders are Kajabi's.
local NAMES_NO_TRANSACTION = { purchase = true, ["order.created"] = true, test = true }

for _, provider in ipairs(support.providers()) do
  describe("a sale at the sandbox's " .. provider, function()
    local vendor, paid = vendors.find(provider), support.sale(provider, "paid")
    local shop, client

    local function open(options)
      shop = support.start(options)
      finally(function()
        shop:stop()
      end)
      client = paytx.new(provider, shop:settings(provider, { rate_limit = false }))
    end

    local function verdict(sale, max_age)
      local txn, message, err =
        client:verify(sale.id, { email = sale.email, product = sale.product, max_age = max_age })
      if txn then
        return "yes"
      end
      return err.reason or message
    end

    it("is fetched with its disputes and refunds, though generated sales are listed in its place", function()
      open({ limits = false, rows = 3 })
      for _, sample in ipairs(support.samples(provider)) do
        assert.equal(sample.id, assert(client:get(sample.id)).id)
      end
      if provider == "stripe" then
        assert.equal(22000, assert(client:get("ch_kilnc1e4a07", { refunds = true })).refunded)
      end
    end)

    it("is paid, refunded or disputed, as its sample says", function()
      open({ limits = false })
      assert.equal("yes", verdict(paid, 0))
      assert.equal("refunded", verdict(support.sale(provider, "refunded"), 0))
      if vendor.ids.dispute then
        assert.equal("disputed", verdict(support.sale(provider, "disputed"), 0))
      end
    end)

    it("stops passing once it is refunded, though it was generated", function()
      open({ limits = false, rows = 3 })
      local second, third = support.row(provider, 2), support.row(provider, 3)
      shop:refund(provider, second.id)
      assert.same({ "refunded", "yes" }, { verdict(second, 0), verdict(third, 0) })
    end)

    if vendor.ids.dispute then
      it("stops passing once it is disputed", function()
        open({ limits = false })
        shop:dispute(provider, paid.id)
        assert.equal("disputed", verdict(paid, 0))
      end)
    end

    if vendor.senders[1] then
      it("is remembered as paid until a delivery follows its refund", function()
        open({ limits = false })
        assert.equal("yes", verdict(paid, 60))
        shop:refund(provider, paid.id)
        assert.equal("yes", verdict(paid, 60))
        assert.equal(paid.id, assert(client:webhook(shop:delivery(provider, paid.id)))[1].id)
        assert.equal("refunded", verdict(paid, 60))
      end)

      it("has a delivery from each sender that the client takes", function()
        open({ limits = false })
        for _, sender in ipairs(vendor.senders) do
          local taken = 0
          for _, sample in ipairs(support.samples(provider)) do
            local sent, delivery = pcall(shop.delivery, shop, provider, sample.id, sender.name)
            if sent then
              local records = assert(client:webhook(delivery))
              assert.same(NAMES_NO_TRANSACTION[sender.name] and {} or { sample.id }, caller.column(records, "id"))
              taken = taken + 1
            end
          end
          assert(taken > 0, sender.name .. " sent nothing")
        end
      end)
    end
  end)
end
