-- Any number of paid sales, each computed from its index. They fill March 2026, newest first.
local calendar = require("paytx.sandbox.calendar")
local customers = require("paytx.sandbox.shop.customers")
local products = require("paytx.sandbox.shop.products")

---@class paytx.sandbox.generated
local generated = {}

generated.MOST = 1000000

-- Some vendors list by customer only, so one customer buys them all.
generated.BUYER = customers.nora

local APRIL_2026 = 1775001600
local MONTH = 31 * calendar.DAY

---@param prefix string the vendor's
---@param index integer
---@return string
function generated.id(prefix, index)
  return ("%s%07d"):format(prefix, index)
end

---@param prefix string
---@param id string
---@return integer? index nil unless `generated.id` could have made the id
function generated.index(prefix, id)
  local serial = id:sub(#prefix + 1)
  if id:sub(1, #prefix) == prefix and serial:find("^%d%d%d%d%d%d%d$") then
    return tonumber(serial, 10)
  end
  return nil
end

---@param prefix string
---@param index integer
---@param count integer how many share the month
---@return paytx.sandbox.Sale
function generated.sale(prefix, index, count)
  return {
    id = generated.id(prefix, index),
    time = APRIL_2026 - index * math.floor(MONTH / count),
    customer = generated.BUYER,
    product = products.gift_card,
    amount = 1000 + index % 9000,
    currency = "USD",
  }
end

return generated
