-- Stripe's balance, in US dollars: the entries that follow from the shop's sales, and a payout each Monday.
local json = require("paytx.json")
local notation = require("paytx.sandbox.notation")
local sales = require("paytx.sandbox.shop.sales")
local selection = require("paytx.sandbox.shop.selection")

---@class paytx.sandbox.stripe.balance
local balance = {}

local DAY, WEEK = notation.DAY, 7 * notation.DAY
local FIRST_MONDAY = 4 * DAY -- Unix time began on a Thursday.

-- Money can be paid out so long after it came, and a payout takes as long to reach the bank.
local DELAY = 2 * DAY

local DISPUTE_FEE, DISPUTE_LASTS = 1500, 14 * DAY

local TYPES = { fee = "stripe_fee", dispute = "adjustment", dispute_reversal = "adjustment" }

---@class paytx.sandbox.Entry: paytx.sandbox.Row
---@field category string
---@field amount integer
---@field fee integer
---@field source? paytx.sandbox.Sale|paytx.sandbox.Payout

---@class paytx.sandbox.Payout: paytx.sandbox.Row
---@field kind "payout"
---@field amount integer
---@field currency string
---@field arrives integer
---@field entry_id string

---@type table<paytx.sandbox.Shop, table<string, integer>> what a span of a shop's generated sales came to
local generated_sums = setmetatable({}, { __mode = "k" })

---@param sale paytx.sandbox.Sale
---@return paytx.sandbox.Entry[] entries oldest first
function balance.entries_of(sale)
  local cents, entries = math.floor(sale.amount * notation.RATES[sale.currency] + 0.5), {}
  local function book(category, amount, fee, delay)
    local id = ("txn_%s%s"):format(amount < 0 and "out" or "in", (sale.id:gsub("_", "")))
    local time, source = (sale.paid or sale.time) + delay, category ~= "fee" and sale or nil
    entries[#entries + 1] = { id = id, time = time, category = category, amount = amount, fee = fee, source = source }
  end
  if sales.is_paid(sale) then
    book("charge", cents, math.floor(cents * 0.029 + 30.5), 0)
    if sale.subscription then
      book("fee", -math.ceil(cents * 7 / 1000), 0, 0)
    end
  elseif sale.kind == "refund" then
    book("refund", -cents, 0, 0)
    if sale.status == "failed" then
      book("refund_failure", cents, 0, DAY)
    end
  elseif sale.kind == "dispute" then
    book("dispute", -cents, DISPUTE_FEE, 0)
    if sale.status == "won" then
      book("dispute_reversal", cents, -DISPUTE_FEE, DISPUTE_LASTS)
    end
  end
  return entries
end

---@param entry paytx.sandbox.Entry
---@param now integer
---@return table object a balance transaction
function balance.write(entry, now)
  local available, fee = entry.time + DELAY, { type = "stripe_fee", amount = entry.fee, currency = "usd" }
  return {
    id = entry.id,
    object = "balance_transaction",
    type = TYPES[entry.category] or entry.category,
    reporting_category = entry.category,
    description = entry.category == "fee" and "Billing - Usage Fee" or json.null,
    status = available <= now and "available" or "pending",
    amount = entry.amount,
    currency = "usd",
    fee = entry.fee,
    fee_details = json.list({ entry.fee ~= 0 and fee or nil }),
    net = entry.amount - entry.fee,
    created = entry.time,
    available_on = available,
    source = entry.source and entry.source.id or json.null,
  }
end

---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Entry[] entries of every listed sale that is not generated
local function stored_entries(shop)
  local entries = {}
  for _, sale in ipairs(selection.filter({}, shop.sales)) do
    for _, entry in ipairs(balance.entries_of(sale)) do
      entries[#entries + 1] = entry
    end
  end
  return entries
end

---@param monday integer a payout's time
---@return paytx.sandbox.Selection week whose entries it pays out
local function week_before(monday)
  return { from = monday - DELAY - WEEK, to = monday - DELAY - 1 }
end

---@param time integer an entry's
---@return integer monday when it is paid out
local function payday(time)
  local available = time + DELAY
  return available - (available - FIRST_MONDAY) % WEEK + WEEK
end

---@param shop paytx.sandbox.Shop
---@param monday integer
---@return integer cents that the generated sales add to that payout
local function generated_sum(shop, monday)
  local first, count = selection.span(week_before(monday), shop)
  local sums, span = generated_sums[shop] or {}, first .. "+" .. count
  generated_sums[shop] = sums
  if not sums[span] then
    sums[span] = 0
    for index = first, first + count - 1 do
      local entry = balance.entries_of(shop:generated(index))[1]
      sums[span] = sums[span] + entry.amount - entry.fee
    end
  end
  return sums[span]
end

---A week that lost money has a negative payout, which Stripe takes from the bank.
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Payout[] payouts that have been made, newest first
function balance.payouts(shop)
  local sums, payouts = {}, {}
  local first, count = selection.span({}, shop)
  if count > 0 then
    for monday = payday(shop:generated(first + count - 1).time), payday(shop:generated(first).time), WEEK do
      sums[monday] = generated_sum(shop, monday)
    end
  end
  for _, entry in ipairs(stored_entries(shop)) do
    local monday = payday(entry.time)
    sums[monday] = (sums[monday] or 0) + entry.amount - entry.fee
  end
  for monday, amount in pairs(sums) do
    if monday <= shop:now() and amount ~= 0 then
      local day = os.date("!%Y%m%d", monday)
      sales.insert(payouts, {
        kind = "payout",
        id = "po_kiln" .. day,
        entry_id = "txn_outpokiln" .. day,
        time = monday,
        arrives = monday + DELAY,
        amount = amount,
        currency = "USD",
      })
    end
  end
  return payouts
end

---@param payout paytx.sandbox.Payout
---@return paytx.sandbox.Entry
local function entry_of_payout(payout)
  local amount = -payout.amount
  return { id = payout.entry_id, time = payout.time, category = "payout", amount = amount, fee = 0, source = payout }
end

---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Entry[] entries all but those of generated sales
local function entries_with_payouts(shop)
  local entries = stored_entries(shop)
  for _, payout in ipairs(balance.payouts(shop)) do
    entries[#entries + 1] = entry_of_payout(payout)
  end
  return entries
end

---@param shop paytx.sandbox.Shop
---@param id string
---@return paytx.sandbox.Entry?
function balance.find(shop, id)
  local sale = shop:payment_like(id)
  for _, entries in ipairs({ sale and balance.entries_of(sale) or {}, entries_with_payouts(shop) }) do
    for _, entry in ipairs(entries) do
      if entry.id == id then
        return entry
      end
    end
  end
  return nil
end

---Only as many generated entries are computed as could be on the page.
---@param shop paytx.sandbox.Shop
---@param wanted paytx.sandbox.Selection its dates and its cursor
---@param payout paytx.sandbox.Payout? keeps only its own entry, and those that it paid out
---@param limit integer
---@return paytx.sandbox.Entry[] entries newest first; more than `limit`, if there is a further page
function balance.entries(shop, wanted, payout, limit)
  local week = payout and week_before(payout.time) or {}
  local entries = payout and selection.filter(week, stored_entries(shop)) or entries_with_payouts(shop)
  entries[#entries + 1] = payout and entry_of_payout(payout)
  local first, count = selection.span({
    from = math.max(wanted.from or 0, week.from or 0),
    to = math.min(wanted.to or math.huge, week.to or math.huge, wanted.after and wanted.after.time or math.huge),
  }, shop)
  -- One more tells of a further page, and another may be the cursor's own.
  for index = first, first + math.min(count, limit + 2) - 1 do
    entries[#entries + 1] = balance.entries_of(shop:generated(index))[1]
  end
  entries = selection.filter(wanted, entries)
  table.sort(entries, sales.is_newer)
  return entries
end

return balance
