-- The shop's sample sales, under the provider that took each one. They are told in the shop's own words, which
-- `paytx.sandbox.Sale` explains, and each vendor spells them. Times are UTC.
local catalog = require("paytx.sandbox.shop.catalog")
local notation = require("paytx.sandbox.notation")

---A sale is `{ id, time, person, product, amount, currency }`; by default it is for the list price, in US dollars.
---A row that belongs to a sale is `{ id, time, kind = ..., of = ... }`, and by default has that sale's amount.
---Any other field is that of a `paytx.sandbox.Sale`, but for those below.
---@class paytx.sandbox.Sample
---@field [integer] any
---@field of? string the id of its sale
---@field subscription_id? string
---@field refunded? integer how much of it went back two days later
---@field [string] any

local people, products = catalog.people, catalog.products
local nora, zoe, haruka = people.nora, people.zoe, people.haruka
local tomas, dalal, amara = people.tomas, people.dalal, people.amara
local wheel, glaze, membership = products.wheel_course, products.glaze_course, products.membership
local tool_kit, retreat, studio_day = products.tool_kit, products.retreat, products.studio_day
local gift_card, taster = products.gift_card, products.taster

---Each provider's first sample is an ordinary paid sale.
---@class paytx.sandbox.samples
---@field [string] paytx.sandbox.Sample[]
local samples = {}

-- stylua: ignore
samples.highlevel = {
  { "69a5c3e1f04b7d2a9c1e4a01", "2026-03-04 14:22:09", nora, wheel, note = "a paid sale" },
  { "69a5c3e1f04b7d2a9c1e4a02", "2026-03-07 11:00:00", tomas, tool_kit, 5997, "GBP",
    note = "every value a string, and snapshots in JavaScript notation" },
  { "69a5c3e1f04b7d2a9c1e4a03", "2026-03-08 06:00:00", zoe, membership, 2700, "EUR",
    invoiced = true, subscription_id = "sub_kiln0012", note = "a subscription's invoice, as a bare object" },
  { "69a5c3e1f04b7d2a9c1e4a04", "2026-03-11 17:30:00", amara, retreat, refunded = 30050,
    note = "partly refunded, though its status still says succeeded" },
  { "69a5c3e1f04b7d2a9c1e4a05", "2026-03-12 09:09:09", zoe, glaze, 7900, "EUR", refunded = 1975,
    note = "partly refunded" },
  { "69a5c3e1f04b7d2a9c1e4a06", "2026-03-15 12:00:00", nora, glaze, refunded = 7900,
    note = "refunded in full", shows = "refunded" },
  { "69a5c3e1f04b7d2a9c1e4a07", "2026-03-18 02:15:00", haruka, wheel, 22000, "JPY", note = "yen" },
  { "69a5c3e1f04b7d2a9c1e4a08", "2026-03-20 10:10:00", dalal, wheel, 45755, "KWD",
    note = "dinars, which have three decimals" },
  { "69a5c3e1f04b7d2a9c1e4a09", "2026-03-22 19:00:00", tomas, retreat, 99000, "GBP", status = "failed",
    note = "a declined card" },
  { "69a5c3e1f04b7d2a9c1e4a0a", "2026-03-30 08:30:00", amara, tool_kit, status = "pending", by_bank = true,
    note = "a bank transfer that has not arrived" },
  { "69a5c3e1f04b7d2a9c1e4a0b", "2026-03-01 00:00:00", nora, wheel, test = true, note = "a payment in test mode" },
  { "69a5c3e1f04b7d2a9c1e4a0c", "2026-03-25 16:00:00", nora, gift_card, 100, note = "a live payment marked as a test" },
  { "69a5c3e1f04b7d2a9c1e4a0d", "2026-03-31 23:59:59", nora, gift_card, 1999,
    note = "a sale in the last second of March" },
  { "69a5c3e1f04b7d2a9c1e4a0e", "2026-02-27 13:00:00", zoe, tool_kit, 3600, "EUR", note = "a sale in February" },
  { "69a5c3e1f04b7d2a9c1e4a0f", "2026-04-02 10:00:00", haruka, gift_card, 7500, "JPY", note = "a sale in April" },
  { "69a5c3e1f04b7d2a9c1e4a10", "2025-12-29 16:40:00", tomas, retreat, invoiced = true,
    paid = notation.time("2026-01-05 09:00:00"), note = "an invoice made on 29 December and charged in January" },
}

-- stylua: ignore
samples.hoopai = {
  { "69a7d81b22c94e6f0b3d5b01", "2026-03-05 18:45:00", nora, studio_day, note = "a paid sale" },
  { "69a7d81b22c94e6f0b3d5b02", "2026-03-09 13:00:00", zoe, studio_day, 4150, "EUR",
    note = "every value a string, and snapshots in JavaScript notation" },
  { "69a7d81b22c94e6f0b3d5b03", "2026-03-13 05:30:00", haruka, studio_day, 6800, "JPY", refunded = 1700,
    note = "yen, partly refunded" },
  { "69a7d81b22c94e6f0b3d5b04", "2026-03-17 10:00:00", tomas, studio_day, 3600, "GBP", refunded = 3600,
    note = "refunded in full", shows = "refunded" },
  { "69a7d81b22c94e6f0b3d5b05", "2026-03-21 07:00:00", dalal, studio_day, 13800, "KWD",
    note = "dinars, as a bare object" },
  { "69a7d81b22c94e6f0b3d5b06", "2026-03-23 15:15:00", amara, studio_day, status = "failed", note = "a declined card" },
  { "69a7d81b22c94e6f0b3d5b07", "2026-03-31 20:00:00", amara, studio_day, status = "pending",
    note = "a payment still under way" },
  { "69a7d81b22c94e6f0b3d5b08", "2026-03-02 09:00:00", nora, studio_day, test = true, note = "a payment in test mode" },
  { "69a7d81b22c94e6f0b3d5b09", "2026-04-03 18:45:00", nora, studio_day, note = "a sale in April" },
  { "69a7d81b22c94e6f0b3d5b0a", "2026-02-16 09:30:00", tomas, studio_day, invoiced = true,
    note = "an invoice, paid in February" },
}

-- stylua: ignore
samples.jani = {
  { "txn_4100000001", "2026-03-02 12:30:00", nora, wheel, 16092, tax = 1192, note = "a paid sale" },
  { "txn_4100000002", "2026-03-06 09:00:00", zoe, tool_kit, 10650, "EUR", quantity = 3, discount = 1000, shipping = 850,
    invoiced = true, note = "an invoice with no total, which must be added up" },
  { "txn_4100000003", "2026-03-10 15:00:00", tomas, glaze, 7560, "GBP", tax = 1260, note = "a total in minor units" },
  { "txn_4100000004", "2026-03-12 07:20:00", amara, glaze, 270000, "UGX", discount = 30000,
    note = "shillings, billed and collected" },
  { "txn_4100000005", "2026-03-13 07:25:00", amara, tool_kit, 145000, "UGX", status = "failed",
    note = "billed, and the payment failed" },
  { "txn_4100000006", "2026-03-14 08:00:00", amara, studio_day, 165000, "UGX", refunded = 165000,
    note = "billed, and refunded", shows = "refunded" },
  { "txn_4100000007", "2026-03-16 10:00:00", tomas, retreat, 99000, "GBP", status = "pending",
    note = "billed, which is not paid" },
  { "txn_4100000008", "2026-03-18 01:00:00", haruka, studio_day, 13600, "JPY", quantity = 2, note = "yen" },
  { "txn_4100000009", "2026-03-19 11:00:00", dalal, tool_kit, 12125, "KWD",
    note = "dinars, which have three decimals" },
  { "txn_4100000010", "2026-03-23 14:00:00", nora, retreat, status = "draft", note = "a draft" },
  { "txn_4100000011", "2026-03-24 14:30:00", zoe, studio_day, 4150, "EUR", status = "draft",
    note = "ready to be paid" },
  { "txn_4100000012", "2026-03-25 16:00:00", dalal, gift_card, 15000, "KWD", status = "pending",
    note = "a payment still under way" },
  { "txn_4100000013", "2026-03-26 00:00:05", tomas, membership, 2400, "GBP", status = "overdue",
    subscription_id = "sub_0000000004", note = "overdue" },
  { "txn_4100000014", "2026-03-27 17:00:00", nora, studio_day, status = "canceled", note = "canceled" },
  { "txn_4100000015", "2026-02-26 12:00:00", nora, tool_kit, note = "a sale in February" },
  { "txn_4100000016", "2026-04-01 09:00:00", zoe, gift_card, 5000, "EUR", note = "a sale in April" },
}

-- stylua: ignore
samples.kajabi = {
  { "2300000401", "2026-03-03 16:20:00", nora, wheel, 16092, tax = 1192, note = "a paid sale" },
  { "2300000402", "2026-03-06 10:05:30", zoe, glaze, 6900, "EUR", discount = 1000,
    note = "euros with a discount, settled in dollars", shows = "disputed" },
  { "2300000403", "2026-02-28 23:59:59", tomas, membership, 2400, "GBP", subscription_id = "23000004031",
    note = "a new subscription, in February" },
  { "2300000404", "2026-03-29 00:10:00", tomas, membership, 2400, "GBP", subscription_id = "23000004031", renews = true,
    note = "a subscription's next charge, dated with an offset" },
  { "2300000405", "2026-03-30 09:00:00", tomas, membership, 0, "GBP", subscription_id = "23000004031", kind = "change",
    note = "a change to a subscription" },
  { "2300000406", "2026-03-10 03:00:00", haruka, glaze, 11800, "JPY", note = "yen, counted in yen" },
  { "2300000407", "2026-03-11 04:00:00", haruka, tool_kit, 5800, "JPY", note = "yen, counted in hundredths" },
  { "2300000408", "2026-03-13 12:00:00", dalal, glaze, 24250, "KWD", note = "dinars, which have three decimals" },
  { "2300000409", "2026-03-14 19:17:00", amara, wheel, 18800, bundled = tool_kit,
    note = "two offers in one charge, with a null currency" },
  { "2300000410", "2026-03-17 15:00:00", kind = "refund", of = "2300000417", amount = 4000,
    note = "a refund, sent as a negative amount" },
  { "2300000411", "2026-03-24 07:45:00", kind = "dispute", of = "2300000402",
    note = "a dispute, sent as a positive amount" },
  { "2300000412", "2026-03-19 13:13:13", amara, retreat, status = "failed", note = "a declined card" },
  { "2300000413", "2026-03-31 22:40:00", dalal, tool_kit, status = "pending", note = "a payment still under way" },
  { "2300000414", "2026-03-01 08:00:00", nora, wheel, test = true, note = "a test purchase" },
  { "2300000415", "2026-03-21 21:00:00", amara, taster, note = "a free offer" },
  { "2300000416", "2026-04-01 00:00:00", nora, gift_card, note = "a sale in the first second of April" },
  { "2300000417", "2026-02-10 11:00:00", nora, wheel, note = "a sale in February, of which 2300000410 refunds a part" },
  { "2300000418", "2026-02-12 05:00:00", haruka, studio_day,
    note = "a sale that was later refunded", shows = "refunded" },
  { "2300000419", "2026-02-14 06:30:00", kind = "refund", of = "2300000418",
    note = "the refund of 2300000418, sent as a positive amount" },
  { "2300000420", "2026-01-20 18:00:00", amara, studio_day, status = "failed" },
}

-- stylua: ignore
samples.kartra = {
  { "710001", "2026-03-02 15:04:05", nora, wheel, 16092, tax = 1192, note = "a paid sale" },
  { "710002", "2026-03-09 09:30:00", zoe, tool_kit, 8050, quantity = 2, shipping = 1250, discount = 1000,
    note = "shipped goods with a coupon and an affiliate, by PayPal", shows = "disputed" },
  { "710003", "2026-02-24 18:00:00", tomas, membership, 100, subscription_id = "6107",
    note = "a subscription's trial, in February" },
  { "710004", "2026-03-03 18:00:10", tomas, membership, subscription_id = "6107", renews = true, status = "failed",
    note = "a rebill that failed" },
  { "710005", "2026-03-05 18:00:20", tomas, membership, subscription_id = "6107", renews = true,
    note = "a rebill, paid on the second try" },
  { "710006", "2026-03-28 11:12:13", tomas, membership, 0, subscription_id = "6107", kind = "cancellation",
    note = "a cancellation, which has no amount" },
  { "710007", "2026-03-12 01:45:00", haruka, retreat, note = "a sale of over a thousand dollars" },
  { "710008", "2026-03-16 02:10:00", kind = "refund", of = "710007", amount = 25000,
    note = "a partial refund of 710007" },
  { "710009", "2026-03-18 20:20:20", nora, glaze, note = "a sale that was later refunded", shows = "refunded" },
  { "710010", "2026-03-20 14:00:00", kind = "refund", of = "710009", note = "the refund of 710009" },
  { "710011", "2026-03-26 08:00:00", kind = "dispute", of = "710002", note = "a chargeback of 710002" },
  { "710012", "2026-04-01 01:30:00", nora, gift_card, note = "a sale on 31 March in New York, which is April in UTC" },
  { "710013", "2026-01-14 10:00:00", amara, tool_kit, email = "a.nakato@example.org",
    note = "a sale under an address that its lead has since changed" },
  { "710014", "2026-02-03 12:00:00", kind = "refund", of = "710013", amount = 900,
    note = "a partial refund of 710013, under the new address" },
}

---@param prefix string
---@return fun(number: integer): string
local function numbered(prefix)
  return function(number)
    return ("%s%020d"):format(prefix, number)
  end
end

local txn, adj, sub = numbered("txn_01shop"), numbered("adj_01shop"), numbered("sub_01kiln")

-- stylua: ignore
samples.paddle = {
  { txn(1), "2026-03-03 10:05:00", nora, wheel, note = "a paid sale" },
  { txn(2), "2026-03-05 16:20:00", nora, glaze, note = "refunded in full", shows = "refunded" },
  { adj(1), "2026-03-06 16:20:01", kind = "refund", of = txn(2), note = "an approved refund" },
  { txn(3), "2026-03-08 09:00:00", tomas, tool_kit, 3300, "GBP", note = "charged back", shows = "disputed" },
  { adj(2), "2026-03-09 09:00:02", kind = "dispute", of = txn(3), note = "a chargeback" },
  { txn(4), "2026-03-10 03:30:00", haruka, wheel, 22000, "JPY", note = "yen, with a chargeback that was reversed" },
  { adj(3), "2026-03-11 03:30:03", kind = "dispute", of = txn(4), status = "won" },
  { adj(4), "2026-03-11 03:30:04", kind = "recovery", of = txn(4) },
  { txn(5), "2026-03-13 14:00:00", zoe, retreat, 115000, "EUR",
    note = "partly refunded, with a refund rejected and one pending" },
  { adj(5), "2026-03-14 14:00:05", kind = "refund", of = txn(5), amount = 15000 },
  { adj(6), "2026-03-14 14:00:06", kind = "refund", of = txn(5), amount = 50000, status = "failed" },
  { adj(7), "2026-03-14 14:00:07", kind = "refund", of = txn(5), amount = 20000, status = "requested",
    note = "a refund that awaits approval" },
  { txn(6), "2026-03-15 07:00:00", zoe, membership, subscription_id = sub(2), renews = true,
    note = "a renewal that a change of plan credited, which is no refund" },
  { adj(8), "2026-03-16 07:00:08", kind = "credit", of = txn(6) },
  { txn(7), "2026-03-16 07:10:00", zoe, membership, 1900, subscription_id = sub(2), credit = 2900,
    note = "paid in part from that credit" },
  { txn(8), "2026-03-19 11:00:00", tomas, membership, subscription_id = sub(4), renews = true, status = "failed",
    note = "a declined renewal" },
  { txn(9), "2026-03-21 11:00:00", tomas, membership, 0, subscription_id = sub(4), kind = "change", status = "pending",
    note = "a change of card" },
  { txn(10), "2026-03-24 20:00:00", haruka, gift_card, status = "draft", note = "an unfinished checkout" },
  { txn(11), "2026-03-26 09:00:00", tomas, retreat, invoiced = true, status = "overdue", note = "an overdue invoice" },
  { txn(12), "2026-03-31 23:59:59", nora, studio_day, unsettled = true,
    note = "made in the last second of March, and not yet processed" },
  { txn(13), "2026-02-20 12:00:00", zoe, retreat, invoiced = true, by_bank = true,
    paid = notation.time("2026-03-12 08:00:00"), note = "an invoice made in February and paid in March" },
}

-- Stripe took the live card payments of the HighLevel shop, two seconds later, and knows more of them than HighLevel
-- does. A charge has the last seven characters of its id there, and those below are samples.
local CHARGES = {
  c1e4a01 = { note = "a paid charge, which is in the HighLevel shop too" },
  c1e4a02 = { note = "a charge whose dispute was won, with its fee in the payout's currency" },
  c1e4a04 = { note = "partly refunded" },
  c1e4a06 = { note = "refunded in full", shows = "refunded" },
  c1e4a07 = { note = "yen, lost in a dispute that HighLevel does not know of" },
  c1e4a08 = { note = "dinars, with an open dispute", shows = "disputed" },
  c1e4a09 = { note = "a declined card" },
  c1e4a0d = { note = "a charge in April, which HighLevel dates in March" },
}

-- The first sample must name its product, which a charge does not.
samples.stripe = {
  { "cs_live_kiln0001", "2026-03-04 14:21:31", kind = "checkout", of = "ch_kilnc1e4a01", note = "a paid checkout" },
}

for _, sale in ipairs(samples.highlevel) do
  if not sale.by_bank and not sale.test then
    local serial, time = sale[1]:sub(-7), (sale.paid or notation.time(sale[2])) + 2
    local charge = { "ch_kiln" .. serial, os.date("!%Y-%m-%d %H:%M:%S", time), sale[3], sale[4], sale[5], sale[6] }
    local sample = CHARGES[serial] or {}
    charge.status, charge.refunded, charge.subscription_id = sale.status, sale.refunded, sale.subscription_id
    charge.note, charge.shows = sample.note, sample.shows
    table.insert(samples.stripe, charge)
  end
end

-- stylua: ignore
local STRIPE_ALONE = {
  { "pi_kilnc1e4a01", "2026-03-04 14:22:10", kind = "attempt", of = "ch_kilnc1e4a01", note = "a paid intent" },
  { "du_kiln0001", "2026-03-10 11:00:02", kind = "dispute", of = "ch_kilnc1e4a02", status = "won",
    note = "a won dispute" },
  { "in_kiln0031", "2026-03-08 05:59:32", kind = "invoice", of = "ch_kilnc1e4a03", note = "a subscription's invoice" },
  { "cs_live_kiln0002", "2026-03-08 05:58:02", kind = "checkout", of = "ch_kilnc1e4a03",
    note = "a subscription's checkout" },
  { "re_kiln0001", "2026-03-09 06:00:02", kind = "refund", of = "ch_kilnc1e4a03", amount = 700,
    note = "a refund that HighLevel does not know of" },
  { "dp_kiln0002", "2026-03-23 02:15:02", kind = "dispute", of = "ch_kilnc1e4a07", status = "lost",
    note = "a lost dispute" },
  { "du_kiln0003", "2026-03-26 10:10:02", kind = "dispute", of = "ch_kilnc1e4a08", note = "an open dispute" },
  { "ch_kilnown0001", "2026-03-09 08:15:00", amara, studio_day, 165000, "UGX",
    note = "Ugandan shillings, which Stripe sends times 100" },
  { "re_kiln0002", "2026-03-09 09:15:00", kind = "refund", of = "ch_kilnown0001", status = "failed",
    note = "a failed refund" },
  { "ch_kilnown0002", "2026-02-26 10:00:00", tomas, retreat, 60000, hold = 125000,
    paid = notation.time("2026-03-02 09:00:00"), note = "a hold from February, of which a part was captured in March" },
  { "ch_kilnown0003", "2026-03-29 15:00:00", haruka, retreat, hold = 125000, status = "held",
    note = "a hold that has not been captured" },
  { "py_kilnown0004", "2026-03-30 12:00:00", zoe, glaze, 7300, "EUR", by_bank = true, status = "pending",
    note = "a bank debit that has not cleared" },
  { "py_kilnown0005", "2026-03-16 12:00:00", nora, tool_kit, by_bank = true },
  { "in_kiln0032", "2026-03-16 11:00:00", kind = "invoice", of = "py_kilnown0005", free_lines = 11,
    note = "an invoice with more lines than a look-up holds" },
  { "pyr_kiln0003", "2026-03-17 12:00:00", kind = "refund", of = "py_kilnown0005", amount = 900, status = "pending",
    note = "a pending refund" },
  { "cs_live_kiln0003", "2026-03-31 18:00:00", dalal, gift_card, kind = "checkout", status = "draft",
    note = "a checkout that is still open" },
}

for _, sample in ipairs(STRIPE_ALONE) do
  table.insert(samples.stripe, sample)
end

return samples
