-- A refund, a chargeback or a credit is an adjustment. It never changes its transaction's status.

---@class paytx.providers.paddle.adjustments
local adjustments = {}

---@type table<string, paytx.Kind>
adjustments.KINDS = {
  refund = "refund",
  chargeback = "dispute",
  chargeback_warning = "dispute",
  credit = "other",
  credit_reverse = "other",
  chargeback_reverse = "other",
  chargeback_warning_reverse = "other",
}

---@type table<string, paytx.Status>
adjustments.STATUSES =
  { pending_approval = "pending", approved = "succeeded", rejected = "failed", reversed = "canceled" }

-- A credit lowers what is due, and sends no money back.
local PAYS_BACK = { refund = true, chargeback = true }
local UNDONE = { rejected = true, reversed = true }

-- This stands for "never".
local NO_TIME = "0001-01-01T00:00:00Z"

---Paddle's amounts are strings in minor units.
---@param read paytx.Reader
---@param key string
---@param currency string? without it, an amount means nothing
---@return integer?
function adjustments.amount(read, key, currency)
  return currency and read:minor_units(key)
end

---@param payout paytx.Reader over `payout_totals`, which is null until a payment has been processed
---@param key string the total that stands for the record's amount
---@return paytx.Settlement?
function adjustments.settlement(payout, key)
  local currency = payout:has("currency_code") and payout:currency("currency_code")
  if not currency then
    return nil
  end
  return { currency = currency, amount = payout:minor_units(key), fee = payout:minor_units("fee") }
end

---An adjustment as a record of its own.
---@param read paytx.Reader
---@return table fields
function adjustments.fields(read)
  local action, word, currency = read:text("action"), read:text("status"), read:currency("currency_code")
  local sums, parent_id = read:object("totals"), read:id("transaction_id")
  local created_at, created_unix = read:time("created_at")
  return {
    id = read:id("id"),
    kind = adjustments.KINDS[action],
    status = adjustments.STATUSES[word],
    provider_kind = action,
    provider_status = word,
    currency = currency,
    amount = adjustments.amount(sums, "total", currency),
    tax = adjustments.amount(sums, "tax", currency),
    fee = adjustments.amount(sums, "fee", currency),
    settlement = adjustments.settlement(read:object("payout_totals"), "total"),
    created_at = created_at,
    created_unix = created_unix,
    updated_at = read.row.updated_at ~= NO_TIME and read:time("updated_at") or nil,
    parent_id = parent_id,
    subscription_id = read:id("subscription_id"),
    customer = { id = read:id("customer_id") },
    payment = { processor = "paddle", processor_id = parent_id },
    extra = {
      type = read:text("type"),
      reason = read:text("reason"),
      credit_applied_to_balance = read:boolean("credit_applied_to_balance"),
      subtotal = adjustments.amount(sums, "subtotal", currency),
      earnings = adjustments.amount(sums, "earnings", currency),
    },
  }
end

---@param list paytx.Reader
---@param index integer
---@param currency string? the transaction's
---@return table summary
local function summary_of(list, index, currency)
  local read = list:object(index)
  local is_same_currency = not read:has("currency_code") or read:currency("currency_code") == currency
  return {
    id = read:id("id"),
    action = read:text("action"),
    status = read:text("status"),
    amount = is_same_currency and adjustments.amount(read:object("totals"), "total", currency) or nil,
    created_at = read:time("created_at"),
  }
end

---@param fields table
---@param amount integer? one more sum that went back
local function add_refunded(fields, amount)
  local sum = amount and fields.refunded and fields.refunded + math.abs(amount)
  if sum and sum < 2 ^ 53 then
    fields.refunded = sum
  else
    fields.refunded, fields.refunded_unreadable = nil, true
  end
end

---@param read paytx.Reader over the transaction
---@param currency string?
---@return table<string, integer>? sums the total of its adjustments, and that of each action
local function sums_of(read, currency)
  if not read:has("adjustments_totals") then
    return nil
  end
  local stated = read:object("adjustments_totals")
  local breakdown, sums = stated:object("breakdown"), { total = adjustments.amount(stated, "total", currency) }
  for _, action in ipairs({ "credit", "refund", "chargeback" }) do
    sums[action] = adjustments.amount(breakdown, action, currency)
  end
  return sums
end

---Sets a transaction's `refunded` and `disputed`. `adjusted_totals` will not do, since a credit lowers those too.
---@param read paytx.Reader over the transaction
---@param fields table
function adjustments.apply(read, fields)
  local summaries = read:list("adjustments", summary_of, fields.currency)
  local sums = sums_of(read, fields.currency)
  fields.extra.adjustments, fields.extra.adjustments_totals = summaries, sums
  if read:has("adjustments") and not summaries then
    fields.refunded_unreadable = true
  elseif summaries and (summaries[1] or not sums) then
    fields.refunded = 0
    for _, summary in ipairs(summaries) do
      if PAYS_BACK[summary.action] and summary.status == "approved" then
        add_refunded(fields, summary.amount)
      end
      if adjustments.KINDS[summary.action] == "dispute" and not UNDONE[summary.status] then
        fields.disputed = true
      end
    end
  elseif sums then
    fields.refunded, fields.disputed = 0, (sums.chargeback or 0) ~= 0 or nil
    add_refunded(fields, sums.refund)
    add_refunded(fields, sums.chargeback)
  end
end

---@param listed table[]
---@param action string
---@return integer sum of those with that action, whatever their status, since the totals may count them all
local function sum_of(listed, action)
  local sum = 0
  for _, summary in ipairs(listed) do
    if summary.action == action then
      sum = sum + math.abs(summary.amount or 0)
    end
  end
  return sum
end

---@param listed table[]
---@param stated table<string, integer>
---@return boolean whether the totals hold something that the record does not show
local function totals_show_more(listed, stated)
  local refund, chargeback = stated.refund or 0, stated.chargeback or 0
  if listed[1] then
    return refund > sum_of(listed, "refund")
      or chargeback > sum_of(listed, "chargeback") + sum_of(listed, "chargeback_warning")
  end
  return (stated.total or 0) > (stated.credit or 0) + refund + chargeback
end

---A credit can settle an invoice in place of a payment.
---@param txn paytx.Transaction
---@param credit integer
---@return boolean
local function is_settled_by_credit(txn, credit)
  if txn.extra.collection_mode ~= "manual" or credit == 0 then
    return false
  end
  return (txn.extra.captured or 0) < (txn.amount or 0)
end

---A transaction comes with its adjustments, so following them sends nothing. It only finds what could hide a refund.
---@param txn paytx.Transaction
---@return paytx.Refunds?
function adjustments.follow(txn)
  if not (txn.extra.adjustments or txn.extra.adjustments_totals) then
    return { unknown = "the reply shows no adjustments; the key may lack adjustment.read" }
  end
  local listed, stated = txn.extra.adjustments or {}, txn.extra.adjustments_totals or {}
  for _, summary in ipairs(listed) do
    local kind = adjustments.KINDS[summary.action]
    if not kind or (kind ~= "other" and not adjustments.STATUSES[summary.status]) then
      return { unknown = "an adjustment has an action or a status that paytx does not know" }
    end
  end
  if totals_show_more(listed, stated) then
    return { unknown = "the adjustments' totals are more than the reply accounts for" }
  elseif is_settled_by_credit(txn, math.max(sum_of(listed, "credit"), stated.credit or 0)) then
    return { unknown = "the invoice was credited, and its payments come to less than its amount" }
  end
  return nil
end

return adjustments
