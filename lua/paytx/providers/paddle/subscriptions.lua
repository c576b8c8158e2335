-- What a subscription's items are worth today. Paddle's own status heeds neither a refund nor an unpaid first invoice,
-- so its transactions, which are called bills here, tell the rest. Times are spelled alike, and compared as text.
local history = require("paytx.providers.history")
local items = require("paytx.record.items")
local takings = require("paytx.record.takings")
local time = require("paytx.time")

---@class paytx.providers.paddle.subscriptions
local subscriptions = {}

---@type table<string, paytx.HoldingStatus>
local STATUSES =
  { active = "active", trialing = "trialing", past_due = "past_due", paused = "paused", canceled = "ended" }

local STILL_OWED = { billed = true, past_due = true }

---@class paytx.paddle.Period
---@field starts_at? string
---@field ends_at? string

---@param bill paytx.Transaction
---@return boolean
local function is_renewal(bill)
  return bill.extra.origin == "subscription_recurring"
end

---@param bill paytx.Transaction
---@param read paytx.Reader the subscription's, which takes the warnings
---@return string? due_at when it was billed, plus an invoice's terms
local function due_at(bill, read)
  local billed_at = bill.extra.billed_at
  if not billed_at or bill.extra.collection_mode ~= "manual" then
    return billed_at
  end
  local terms = read:over(bill.raw, "transaction"):object("billing_details"):object("payment_terms")
  local interval, count = terms:text("interval"), terms:integer("frequency")
  if not count or count < 0 or count > 9999 then
    return nil
  end
  local unix = history.after(assert(time.parse(billed_at)), count, interval)
  return unix and time.format(unix)
end

---@param bills paytx.Transaction[] newest first
---@return paytx.Transaction? bill the oldest overdue one since the last paid renewal, or else before it
local function oldest_overdue(bills)
  local oldest
  for _, bill in ipairs(bills) do
    if bill.provider_status == "past_due" then
      oldest = bill
    elseif oldest and is_renewal(bill) and takings.was_paid(bill) then
      break
    end
  end
  return oldest
end

---@param bills paytx.Transaction[] newest first
---@return paytx.paddle.Period? period the last that was paid for; a first checkout may not state its own
local function last_paid_period(bills)
  for _, bill in ipairs(bills) do
    if takings.was_paid(bill) then
      return { starts_at = bill.extra.period_starts_at or bill.extra.billed_at, ends_at = bill.extra.period_ends_at }
    end
  end
  return nil
end

---@param bill paytx.Transaction
---@param period paytx.paddle.Period
---@param started_at string? the subscription's
---@return boolean
local function is_within(bill, period, started_at)
  local extra, since = bill.extra, period.starts_at or ""
  if extra.period_starts_at then
    return extra.period_starts_at >= since or extra.period_ends_at == period.ends_at
  end
  return (started_at or "") >= since or (extra.billed_at or "") >= since
end

---@param holding paytx.HoldingRow
---@param bills paytx.Transaction[] newest first
---@param period paytx.paddle.Period
---@return paytx.Transaction? bill the period's first with the product's line; with any, if it was swapped in unbilled
local function present_bill(holding, bills, period)
  local own, any
  for _, bill in ipairs(bills) do
    if bill.provider_status ~= "canceled" and is_within(bill, period, holding.started_at) then
      any = bill
      own = items.find(bill, holding.product) and bill or own
    end
  end
  return own or any
end

---@param holding paytx.HoldingRow of a subscription that Paddle has not ended
---@param read paytx.Reader over the subscription
---@param bills paytx.Transaction[] newest first
local function add_billing(holding, read, bills)
  local current, change, paid =
    read:object("current_billing_period"), read:object("scheduled_change"), last_paid_period(bills)
  local period = { starts_at = current:time("starts_at"), ends_at = current:time("ends_at") }
  holding.renews_at = read:time("next_billed_at")
  if change:text("action") ~= "resume" then
    holding.ends_at = change:time("effective_at")
  end

  if holding.status == "paused" then
    period = paid or {}
    local paid_until = period.ends_at or read:time("paused_at")
    if not paid_until or not holding.ends_at or paid_until < holding.ends_at then
      holding.ends_at = paid_until
    end
  elseif holding.status == "past_due" and (paid or not bills[1] or is_renewal(bills[#bills])) then
    local overdue = oldest_overdue(bills)
    holding.past_due_at = overdue and due_at(overdue, read)
  elseif bills[1] and not paid then
    holding.status = "pending" -- One that is invoiced exists before it is paid.
    return
  end

  if not period.starts_at then
    period = paid or {}
  end
  local present = present_bill(holding, bills, period)
  if present and present.status == "canceled" then
    holding.unknown = "this period's invoice was written off"
  end
  if present and not STILL_OWED[present.provider_status] then
    holding.payments = { present }
  end
end

---@param read paytx.Reader over the subscription
---@param item paytx.Reader
---@param bills paytx.Transaction[] newest first
---@return paytx.HoldingRow
local function holding_of(read, item, bills)
  local word, product = read:text("status"), item:object("price"):id("product_id")
  local line = bills[1] and items.find(bills[1], product)
  ---@type paytx.HoldingRow
  local holding = {
    id = read:id("id"),
    kind = "subscription",
    product = product,
    name = item:object("product"):text("name") or (line and line.name),
    status = STATUSES[word],
    provider_status = word,
    started_at = read:time("started_at"),
    warnings = read.warnings,
  }
  if word == "canceled" then
    holding.ends_at = read:time("canceled_at")
  elseif holding.status then
    add_billing(holding, read, bills)
  end
  return holding
end

---@param read paytx.Reader over a subscription
---@param bills paytx.Transaction[] those that charge for its recurring items, newest first, with refunds followed
---@return paytx.HoldingRow[] holdings one for each recurring item
function subscriptions.holdings(read, bills)
  local listed, holdings = read:list("items", read.object) or {}, {}
  -- With no item to read, it is a holding of no known product.
  for _, item in ipairs(listed[1] and listed or { read:over({}) }) do
    if item:boolean("recurring") ~= false then
      holdings[#holdings + 1] = holding_of(read, item, bills)
    end
  end
  return holdings
end

return subscriptions
