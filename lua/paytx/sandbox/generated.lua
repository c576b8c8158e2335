-- Any number of paid sales, each computed from its index. They fill March 2026, newest first.
local calendar = require("paytx.sandbox.calendar")
local customers = require("paytx.sandbox.shop.customers")
local products = require("paytx.sandbox.shop.products")

local generated = {}

generated.MOST = 1000000

local APRIL_2026 = 1775001600
local MONTH = 31 * calendar.DAY
local INDEX_DIGITS = 7

-- Kartra lists by customer only, so one customer buys them all.
local BUYER = customers.nora

local ID_PREFIXES = {
  kartra = "5",
  kajabi = "240",
  highlevel = "69b00000000000000",
  hoopai = "69c00000000000000",
  jani = "txn_900",
}

---@class paytx.sandbox.Generated: paytx.sandbox.Sequence
---@field customer paytx.sandbox.Customer
---@field find fun(id: string): paytx.sandbox.Sale?

---@param provider string
---@param index integer
---@param count integer
---@return paytx.sandbox.Sale
function generated.sale(provider, index, count)
  return {
    id = ("%s%07d"):format(ID_PREFIXES[provider], index),
    time = APRIL_2026 - index * math.floor(MONTH / count),
    customer = BUYER,
    product = products.gift_card,
    amount = 1000 + index % 9000,
    currency = "USD",
  }
end

---@param provider string
---@param count integer
---@return paytx.sandbox.Generated
function generated.new(provider, count)
  local pattern = "^" .. ID_PREFIXES[provider] .. "(" .. ("%d"):rep(INDEX_DIGITS) .. ")$"
  return {
    count = count,
    customer = BUYER,
    at = function(index)
      return generated.sale(provider, index, count)
    end,
    find = function(id)
      local index = tonumber(id:match(pattern) or "0", 10)
      return index >= 1 and index <= count and generated.sale(provider, index, count) or nil
    end,
  }
end

return generated
