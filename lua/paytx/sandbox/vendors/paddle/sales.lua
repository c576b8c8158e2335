-- The shop's transactions and adjustments at Paddle. Times are UTC.
local calendar = require("paytx.sandbox.calendar")
local customers = require("paytx.sandbox.shop.customers")
local products = require("paytx.sandbox.shop.products")

---@class paytx.sandbox.PaddleSale: paytx.sandbox.Sale
---@field status? string by default "completed", or "approved" for an adjustment
---@field action? string makes it an adjustment of its `parent`
---@field origin? string by default "web"
---@field manual? boolean it is an invoice, which the customer pays by bank transfer
---@field paid? integer when it was captured; by default, a few seconds after it was made
---@field credit? integer what the customer's balance covered, beside `amount`

---@class paytx.sandbox.paddle.sales
---@field [integer] paytx.sandbox.PaddleSale
local sales = {}

---@param number integer
---@param time string
---@param customer paytx.sandbox.Customer
---@param product paytx.sandbox.Product
---@param sale table its other fields
---@return paytx.sandbox.PaddleSale
local function sell(number, time, customer, product, sale)
  sale.id, sale.time = ("txn_01shop%020d"):format(number), calendar.time(time)
  sale.customer, sale.product = customer, product
  sale.amount, sale.currency = sale.amount or product.price, sale.currency or "USD"
  sales[#sales + 1] = sale
  return sale
end

---@param number integer
---@param sale paytx.sandbox.PaddleSale
---@param adjustment table its action, and its other fields
local function adjust(number, sale, adjustment)
  adjustment.id, adjustment.parent = ("adj_01shop%020d"):format(number), sale.id
  adjustment.time = sale.time + calendar.DAY + number
  adjustment.customer, adjustment.product, adjustment.lacks_email = sale.customer, sale.product, true
  adjustment.amount, adjustment.currency = adjustment.amount or sale.amount, sale.currency
  sales[#sales + 1] = adjustment
end

local nora, zoe, haruka, tomas = customers.nora, customers.zoe, customers.haruka, customers.tomas

sell(1, "2026-03-03 10:05:00", nora, products.wheel_course, { note = "a paid sale" })

local refunded =
  sell(2, "2026-03-05 16:20:00", nora, products.glaze_course, { note = "refunded in full", shows = "refunded" })
adjust(1, refunded, { action = "refund", note = "an approved refund" })

local lost = sell(
  3,
  "2026-03-08 09:00:00",
  tomas,
  products.tool_kit,
  { note = "charged back", shows = "disputed", amount = 3300, currency = "GBP" }
)
adjust(2, lost, { action = "chargeback", note = "a chargeback" })

local won = sell(
  4,
  "2026-03-10 03:30:00",
  haruka,
  products.wheel_course,
  { note = "yen, with a chargeback that was reversed", amount = 22000, currency = "JPY" }
)
adjust(3, won, { action = "chargeback", status = "reversed" })
adjust(4, won, { action = "chargeback_reverse", amount = -22000 })

local partly = sell(
  5,
  "2026-03-13 14:00:00",
  zoe,
  products.retreat,
  { note = "partly refunded, with a refund rejected and one pending", amount = 115000, currency = "EUR" }
)
adjust(5, partly, { action = "refund", amount = 15000 })
adjust(6, partly, { action = "refund", amount = 50000, status = "rejected" })
adjust(
  7,
  partly,
  { action = "refund", amount = 20000, status = "pending_approval", note = "a refund that awaits approval" }
)

local credited = sell(
  6,
  "2026-03-15 07:00:00",
  zoe,
  products.membership,
  { note = "a renewal that a change of plan credited, which is no refund", origin = "subscription_recurring" }
)
adjust(8, credited, { action = "credit" })

sell(
  7,
  "2026-03-16 07:10:00",
  zoe,
  products.membership,
  { note = "paid in part from that credit", origin = "subscription_update", amount = 1900, credit = 2900 }
)
sell(
  8,
  "2026-03-19 11:00:00",
  tomas,
  products.membership,
  { note = "a declined renewal", origin = "subscription_recurring", status = "past_due" }
)
sell(
  9,
  "2026-03-21 11:00:00",
  tomas,
  products.membership,
  { note = "a change of card", origin = "subscription_payment_method_change", status = "ready", amount = 0 }
)
sell(10, "2026-03-24 20:00:00", haruka, products.gift_card, { note = "an unfinished checkout", status = "draft" })
sell(
  11,
  "2026-03-26 09:00:00",
  tomas,
  products.retreat,
  { note = "an overdue invoice", manual = true, status = "past_due" }
)
sell(
  12,
  "2026-03-31 23:59:59",
  nora,
  products.studio_day,
  { note = "made in the last second of March, and not yet processed", status = "paid" }
)
sell(
  13,
  "2026-02-20 12:00:00",
  zoe,
  products.retreat,
  { note = "an invoice made in February and paid in March", manual = true, paid = calendar.time("2026-03-12 08:00:00") }
)

return sales
