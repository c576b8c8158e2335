-- The shop's objects at Stripe. It took the card payments of the HighLevel shop, and knows more of them than HighLevel
-- does. The rest were sold at Stripe alone. Times are UTC.
local calendar = require("paytx.sandbox.calendar")
local customers = require("paytx.sandbox.shop.customers")
local highlevel_sales = require("paytx.sandbox.vendors.highlevel.sales")
local highlevel_wire = require("paytx.sandbox.vendors.highlevel.wire")
local products = require("paytx.sandbox.shop.products")

---@class paytx.sandbox.StripeSale: paytx.sandbox.Sale
---@field object? "payment_intent"|"checkout.session"|"invoice"|"refund"|"dispute" by default, it is a charge
---@field status? string by default, that of an object that went well
---@field charge? string the charge that pays for this intent, session or invoice
---@field invoice? string a subscription's invoice, of which a session has one in place of a charge
---@field hold? integer how much a charge held, if `amount` is what was captured of it
---@field captured? integer|false when a hold was captured, or false while it is not
---@field extra_lines? integer how many lines of no cost come before the product's

---@class paytx.sandbox.stripe.sales
---@field [integer] paytx.sandbox.StripeSale
local sales = {}

---@type table<string, paytx.sandbox.StripeSale>
local by_id = {}

local HOUR, DAY = 3600, calendar.DAY

---@param sale paytx.sandbox.StripeSale
local function add(sale)
  sales[#sales + 1], by_id[sale.id] = sale, sale
end

---Adds an object that belongs to another, and has its customer, product, amount and currency.
---@param owner_id string
---@param delay integer seconds after the owner
---@param sale table
local function add_beside(owner_id, delay, sale)
  local owner = by_id[owner_id]
  sale.time, sale.customer, sale.product = owner.time + delay, owner.customer, owner.product
  sale.amount, sale.currency = sale.amount or owner.amount, owner.currency
  if sale.object == "refund" or sale.object == "dispute" then
    sale.parent = owner_id
  else
    sale[owner.object or "charge"] = owner_id
  end
  add(sale)
end

-- These charges are samples. Each has the last seven characters of its id at HighLevel.
local SAMPLES = {
  c1e4a01 = { note = "a paid charge, which is in the HighLevel shop too" },
  c1e4a02 = { note = "a charge whose dispute was won, with its fee in the payout's currency" },
  c1e4a04 = { note = "partly refunded" },
  c1e4a06 = { note = "refunded in full", shows = "refunded" },
  c1e4a07 = { note = "yen, lost in a dispute that HighLevel does not know of" },
  c1e4a08 = { note = "dinars, with an open dispute", shows = "disputed" },
  c1e4a09 = { note = "a declined card" },
  c1e4a0d = { note = "a charge in April, which HighLevel dates in March" },
}

---@param sale paytx.sandbox.HighLevelSale
local function add_twin(sale)
  local serial = highlevel_wire.charge_id(sale):sub(-7)
  local id, sample = "ch_kiln" .. serial, SAMPLES[serial] or {}
  add({
    id = id,
    note = sample.note,
    shows = sample.shows,
    time = (sale.paid or sale.time) + 2,
    customer = sale.customer,
    product = sale.product,
    amount = sale.amount,
    currency = sale.currency,
    status = sale.status == "failed" and "failed" or nil,
  })
  if sale.refunded then
    add_beside(id, 2 * DAY, { id = "re_kiln" .. serial, object = "refund", amount = sale.refunded })
  end
end

for _, sale in ipairs(highlevel_sales) do
  local stated = sale.wire or {}
  if stated.chargeId == nil and stated.liveMode ~= false then
    add_twin(sale)
  end
end

add_beside("ch_kilnc1e4a01", -40, { id = "cs_live_kiln0001", object = "checkout.session", note = "a paid checkout" })
table.insert(sales, 1, table.remove(sales)) -- The first sale must name its product, which a charge does not.
add_beside("ch_kilnc1e4a01", -1, { id = "pi_kilnc1e4a01", object = "payment_intent", note = "a paid intent" })
add_beside(
  "ch_kilnc1e4a02",
  3 * DAY,
  { id = "du_kiln0001", object = "dispute", status = "won", note = "a won dispute" }
)
add_beside("ch_kilnc1e4a03", -30, { id = "in_kiln0031", object = "invoice", note = "a subscription's invoice" })
add_beside(
  "in_kiln0031",
  -90,
  { id = "cs_live_kiln0002", object = "checkout.session", note = "a subscription's checkout" }
)
add_beside("ch_kilnc1e4a03", DAY, {
  id = "re_kiln0001",
  object = "refund",
  amount = 700,
  note = "a refund that HighLevel does not know of",
})
add_beside(
  "ch_kilnc1e4a07",
  5 * DAY,
  { id = "dp_kiln0002", object = "dispute", status = "lost", note = "a lost dispute" }
)
add_beside("ch_kilnc1e4a08", 6 * DAY, { id = "du_kiln0003", object = "dispute", note = "an open dispute" })

add({
  id = "ch_kilnown0001",
  note = "Ugandan shillings, which Stripe sends times 100",
  time = calendar.time("2026-03-09 08:15:00"),
  customer = customers.amara,
  product = products.studio_day,
  amount = 165000,
  currency = "UGX",
})
add_beside(
  "ch_kilnown0001",
  HOUR,
  { id = "re_kiln0002", object = "refund", status = "failed", note = "a failed refund" }
)

add({
  id = "ch_kilnown0002",
  note = "a hold from February, of which a part was captured in March",
  time = calendar.time("2026-02-26 10:00:00"),
  customer = customers.tomas,
  product = products.retreat,
  amount = 60000,
  currency = "USD",
  hold = 125000,
  captured = calendar.time("2026-03-02 09:00:00"),
})

add({
  id = "ch_kilnown0003",
  note = "a hold that has not been captured",
  time = calendar.time("2026-03-29 15:00:00"),
  customer = customers.haruka,
  product = products.retreat,
  amount = 125000,
  currency = "USD",
  captured = false,
})

add({
  id = "py_kilnown0004",
  note = "a bank debit that has not cleared",
  time = calendar.time("2026-03-30 12:00:00"),
  customer = customers.zoe,
  product = products.glaze_course,
  amount = 7300,
  currency = "EUR",
  status = "pending",
})

add({
  id = "py_kilnown0005",
  time = calendar.time("2026-03-16 12:00:00"),
  customer = customers.nora,
  product = products.tool_kit,
  amount = 3900,
  currency = "USD",
})
add_beside("py_kilnown0005", -HOUR, {
  id = "in_kiln0032",
  object = "invoice",
  extra_lines = 11,
  note = "an invoice with more lines than a look-up holds",
  warnings = { "items_incomplete" },
})
add_beside("py_kilnown0005", DAY, {
  id = "pyr_kiln0003",
  object = "refund",
  status = "pending",
  amount = 900,
  note = "a pending refund",
})

add({
  id = "cs_live_kiln0003",
  object = "checkout.session",
  note = "a checkout that is still open",
  time = calendar.time("2026-03-31 18:00:00"),
  customer = customers.dalal,
  product = products.gift_card,
  amount = 5000,
  currency = "USD",
  status = "open",
})

return sales
