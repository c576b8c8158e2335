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
    type = read:text("type"),
    status = read:text("status"),
    amount = is_same_currency and adjustments.amount(read:object("totals"), "total", currency) or nil,
    created_at = read:affecting("nothing"):time("created_at"),
  }
end

---@param summaries table[]
---@param action string
---@return integer? sum of those with that action that were approved; nil when it is not known
local function approved(summaries, action)
  local sum = 0
  for _, summary in ipairs(summaries) do
    if summary.action == action and summary.status == "approved" then
      if not summary.amount or sum + math.abs(summary.amount) >= 2 ^ 52 then
        return nil
      end
      sum = sum + math.abs(summary.amount)
    end
  end
  return sum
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

---Sets a transaction's `refunded`, `charged_back` and `disputed`. `adjusted_totals` will not do, since a credit lowers
---those too, and sends no money back.
---@param read paytx.Reader over the transaction
---@param fields table
function adjustments.apply(read, fields)
  local summaries = read:list("adjustments", summary_of, fields.currency)
  local sums = sums_of(read, fields.currency)
  fields.extra.adjustments, fields.extra.adjustments_totals = summaries, sums
  local refunds, lost
  if summaries and (summaries[1] or not sums) then
    -- Paddle pays the buyer back on a warning, so a chargeback that follows it is the same money.
    local chargebacks, warnings = approved(summaries, "chargeback"), approved(summaries, "chargeback_warning")
    refunds, lost = approved(summaries, "refund"), chargebacks and warnings and math.max(chargebacks, warnings)
    for _, summary in ipairs(summaries) do
      if adjustments.KINDS[summary.action] == "dispute" and not UNDONE[summary.status] then
        fields.disputed = true
      end
    end
  elseif sums and (summaries or not read:has("adjustments")) then
    refunds, lost, fields.disputed = sums.refund, sums.chargeback, (sums.chargeback or 0) ~= 0 or nil
  end
  if refunds and lost and math.abs(refunds) + math.abs(lost) < 2 ^ 53 then
    fields.refunded, fields.charged_back = math.abs(refunds) + math.abs(lost), math.abs(lost)
  end
end

---@class paytx.paddle.Line
---@field item paytx.Item
---@field totals paytx.Reader
---@field taken? integer what refunds and credits took back of it, with tax

---@param line paytx.paddle.Line
---@param part paytx.Reader over an adjustment's item that names the line
---@param is_refund boolean
local function take_from(line, part, is_refund)
  local item, sums = line.item, part:object("totals")
  local taken, whole = sums:minor_units("total"), line.totals:minor_units("total")
  if not (taken and whole) then
    item.standing = item.standing or "unknown"
    return
  end
  line.taken = (line.taken or 0) + math.abs(taken)
  if is_refund then
    item.refunded = (item.refunded or 0) + math.abs(taken)
  elseif item.unit_amount and item.quantity then
    local price = item.line_amount or item.unit_amount * item.quantity
    item.line_amount = math.max(price - math.abs(sums:minor_units("subtotal") or taken), 0)
  end
  if whole > 0 and line.taken >= whole then
    item.standing = "refunded"
  end
end

---An invoice is credited before it is paid. The credit of a change of plan takes nothing from what was bought.
---@param credit paytx.Reader over an approved one
---@param lines table<string, paytx.paddle.Line>
---@return boolean is_placed whether it is known which lines it is for
local function take_credit(credit, lines)
  if credit.row.credit_applied_to_balance == true then
    return true
  end
  local parts = credit:list("items", credit.object) or {}
  for _, part in ipairs(parts) do
    if part.row.type ~= "proration" then
      local line = lines[part.row.item_id]
      if not line then
        return false
      end
      take_from(line, part, false)
    end
  end
  return parts[1] ~= nil
end

---Notes on each item what the approved adjustments took back of it.
---@param read paytx.Reader over the transaction
---@param fields table
---@param lines table<string, paytx.paddle.Line> by id
function adjustments.mark_items(read, fields, lines)
  local is_placed = true
  for index, summary in ipairs(fields.extra.adjustments or {}) do
    -- `apply` has warned of a member that is no object, whose summary is empty.
    local adjustment = read:affecting("items"):over(read.row.adjustments[index], ("adjustments[%d]"):format(index))
    local is_invoice_credit = summary.action == "credit" and fields.extra.collection_mode ~= "automatic"
    if summary.action == "refund" and summary.status == "approved" then
      for _, part in ipairs(adjustment:list("items", read.object) or {}) do
        if lines[part.row.item_id] then
          take_from(lines[part.row.item_id], part, true)
        end
      end
    elseif is_invoice_credit and summary.status == "approved" then
      is_placed = take_credit(adjustment, lines) and is_placed
    elseif is_invoice_credit and not adjustments.STATUSES[summary.status] then
      is_placed = false
    end
  end
  -- A refund that names no line still shows in `refunded`. A credit shows nowhere else.
  for _, item in ipairs(not is_placed and fields.items or {}) do
    item.standing = item.standing or "unknown"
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

---An invoice that is credited in full is `completed`, just as one that the customer's balance paid.
---@param txn paytx.Transaction
---@return paytx.Refunds?
local function follow_credits(txn)
  local extra = txn.extra
  local listed, captured = extra.adjustments or {}, extra.captured or 0
  local credit = math.max(sum_of(listed, "credit"), (extra.adjustments_totals or {}).credit or 0)
  if extra.collection_mode == "automatic" or credit == 0 then
    return nil
  end
  local written_off = listed[1] and approved(listed, "credit")
  if captured == 0 and not (written_off and extra.total) then
    return { unknown = "the invoice was credited, perhaps in full, and no payment of it is shown" }
  elseif captured == 0 and written_off > 0 and written_off >= extra.total then
    return { status = "canceled" }
  elseif captured < (txn.amount or 0) then
    return { unknown = "the invoice was credited, and its payments come to less than its amount" }
  end
  return nil
end

---A transaction comes with its adjustments, so following them sends nothing. It only finds what its status hides.
---@param txn paytx.Transaction
---@return paytx.Refunds?
function adjustments.follow(txn)
  if not (txn.extra.adjustments or txn.extra.adjustments_totals) then
    return { unknown = "the reply shows no adjustments; the key may lack adjustment.read" }
  elseif not txn.refunded then
    return { unknown = "the amount that was refunded is unreadable" }
  end
  local listed, stated = txn.extra.adjustments or {}, txn.extra.adjustments_totals or {}
  for _, summary in ipairs(listed) do
    local kind = adjustments.KINDS[summary.action]
    if not kind or (kind ~= "other" and not adjustments.STATUSES[summary.status]) then
      return { unknown = "an adjustment has an action or a status that paytx does not know" }
    elseif summary.action == "refund" and summary.status == "approved" and summary.type == "full" then
      return { status = "refunded" } -- Its total is 0 where the customer's balance had paid.
    end
  end
  if totals_show_more(listed, stated) then
    return { unknown = "the adjustments' totals are more than the reply accounts for" }
  end
  return follow_credits(txn)
end

return adjustments
