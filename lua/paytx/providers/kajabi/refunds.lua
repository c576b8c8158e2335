-- Nothing links a Kajabi refund to its sale, so the customer's other transactions are fetched and compared with it.
local access = require("paytx.json.access")
local attribution = require("paytx.providers.kajabi.attribution")
local core = require("paytx.core")
local currencies = require("paytx.money.currencies")

---@class paytx.providers.kajabi.refunds
local refunds = {}

local MOVES_MONEY = { payment = true, refund = true, dispute = true, unknown = true }
local MAY_HAVE_SUCCEEDED = { succeeded = true, unknown = true }

---@param txn paytx.Transaction
---@return boolean sparse whether the caller's `fields` or `include` may have left out what the comparison needs
local function is_sparse(txn)
  if not (txn.customer.id and txn.extra.purchase_ids) then
    return true
  end
  return not (txn.created_unix and txn.amount)
end

---@param row paytx.Transaction
---@param sale paytx.Transaction
---@return boolean
local function is_relevant(row, sale)
  local counts = MOVES_MONEY[row.kind] and MAY_HAVE_SUCCEEDED[row.status]
  if row.id == sale.id or not (counts or attribution.entry(row).is_open) then
    return false
  elseif row.customer.id == nil or row.customer.id == sale.customer.id then
    return true
  end
  -- A server that ignores the filter lists other customers too.
  return attribution.shares(attribution.entry(row), attribution.entry(sale).purchases)
end

---A list row may lack its purchases, which a look-up has. A row that cannot be fetched stays without them.
---@param rows paytx.kajabi.Entry[]
---@param ask paytx.Ask
local function fetch_purchases(rows, ask)
  local ids = {}
  for _, row in ipairs(rows) do
    if not row.purchases then
      ids[#ids + 1] = row.id
    end
  end
  local fetched = ask:get_many(ids)
  for _, row in ipairs(rows) do
    if fetched[row.id] then
      row.purchases = attribution.entry(fetched[row.id]).purchases
    end
  end
end

---@param rows paytx.kajabi.Entry[]
---@param sale paytx.kajabi.Entry
---@return paytx.kajabi.Entry[] suspects those that may reverse the sale
---@return paytx.kajabi.Entry[] rest
local function split(rows, sale)
  local suspects, rest = {}, {}
  for _, row in ipairs(rows) do
    table.insert(attribution.may_reverse(row, sale) and suspects or rest, row)
  end
  return suspects, rest
end

---A purchase is priced in the same unit as its charge, whichever that is.
---@param sale paytx.Transaction
---@return table<string, number> prices by the purchase's id
local function prices_of(sale)
  local sent, prices = tonumber(access.text(sale.raw, "data", "attributes", "amount_in_cents") or ""), {}
  for _, purchase in ipairs(sale.extra.purchases or {}) do
    local cents, is_comparable = purchase.amount_in_cents, currencies.code(purchase.currency or "USD") == sale.currency
    if is_comparable and cents and cents >= 0 and sale.amount and (sent or 0) > 0 then
      prices[purchase.id] = (cents + 0.0) * sale.amount / sent
    end
  end
  return prices
end

---@param sale paytx.Transaction
---@param others paytx.kajabi.Entry[]
---@return paytx.Refunds
local function attributed(sale, others)
  local own = attribution.entry(sale)
  local found, reversals = attribution.of(own, others)
  local went_back_in_part = found.status == "partially_refunded" or found.unknown
  if not (went_back_in_part and own.purchases and #sale.extra.purchase_ids > 1) then
    return found
  end
  local prices, is_placed = prices_of(sale), {}
  found.items = core.plain(sale.items)
  for _, item in ipairs(found.items) do
    item.standing = "unknown"
    for _, purchase in ipairs(sale.extra.purchases or {}) do
      if purchase.offer_id == item.id and not is_placed[purchase] then
        item.standing, is_placed[purchase] = attribution.of_purchase(purchase.id, prices, own, others, reversals), true
        break
      end
    end
  end
  return found
end

---@param sale paytx.Transaction
---@param rows paytx.Transaction[]
---@return paytx.kajabi.Entry[]
local function relevant_to(sale, rows)
  local others = {}
  for _, row in ipairs(rows) do
    if is_relevant(row, sale) then
      others[#others + 1] = attribution.entry(row)
    end
  end
  return others
end

---@param sale paytx.Transaction
---@param rows paytx.Transaction[] all its customer's, with their purchases
---@return paytx.Refunds
function refunds.among(sale, rows)
  return attributed(sale, relevant_to(sale, rows))
end

---@param sale paytx.Transaction
---@param ask paytx.Ask
---@return paytx.Refunds
local function compare_with_listing(sale, ask)
  local customer_id = ask:id(sale.customer.id)
  if not customer_id then
    return { unknown = "the sale has no valid customer id to list refunds by" }
  end
  local rows, shortfall = ask:list({ customer_id = customer_id })
  local others, is_listed = relevant_to(sale, rows), false
  for _, row in ipairs(rows) do
    is_listed = is_listed or row.id == sale.id
  end
  local may_be_unlisted = sale.test or sale.amount == 0 -- Kajabi documents that its list leaves these out.
  if not (is_listed or may_be_unlisted) then
    return { unknown = "the list of the customer's transactions lacks the sale, so it may lack a refund too" }
  elseif shortfall > 0 then
    return { unknown = "the list of the customer's transactions is shorter than its count, so it may lack a refund" }
  end

  -- The other charges matter only once a reversal is found to share the sale's purchase.
  local own = attribution.entry(sale)
  local suspects, rest = split(others, own)
  fetch_purchases(suspects, ask)
  if split(suspects, own)[1] then
    fetch_purchases(rest, ask)
  end
  return attributed(sale, others)
end

---@param txn paytx.Transaction
---@param ask paytx.Ask
---@return paytx.Refunds
function refunds.follow(txn, ask)
  local sale = txn
  if is_sparse(txn) then
    sale = ask:get(txn.id) or txn
  end
  local outcome = compare_with_listing(sale, ask)
  if (outcome.refunded or outcome.at_most) and sale.currency ~= txn.currency then
    outcome.refunded, outcome.charged_back, outcome.at_most = nil, nil, nil
    outcome.unknown = "the record lacks the sale's currency, so the refund cannot be given in it"
  end
  return outcome
end

return refunds
