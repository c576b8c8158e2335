-- What a subscription's items are worth today. Stripe's own status is not enough: it says `active` before a first
-- payment, during a pause and after a refund. The invoices tell the rest.
local later = require("paytx.providers.history").later
local lines = require("paytx.providers.stripe.lines")
local objects = require("paytx.providers.stripe.objects")

---@class paytx.providers.stripe.subscriptions
local subscriptions = {}

---@type table<string, paytx.HoldingStatus>
local STATUSES = {
  active = "active",
  trialing = "trialing",
  past_due = "past_due",
  paused = "paused",
  incomplete = "pending",
  canceled = "ended",
  unpaid = "ended",
}

local RUNS = { active = true, trialing = true, past_due = true }
local OPENS_PERIOD = { subscription_create = true, subscription_cycle = true }
local UNPAID = { draft = true, open = true, void = true, uncollectible = true }
local GIVEN_UP = { void = true, uncollectible = true }

---What an invoice says of its subscription.
---@class paytx.stripe.Bill
---@field row table
---@field status? string
---@field is_regular boolean it is the first invoice or a renewal, and not one for a change
---@field due_at? string
---@field ends table<string, string> by product, the end of the time that it charges for
---@field ends_at? string the latest of those

---@param list paytx.Reader over invoices
---@param index integer
---@return paytx.stripe.Bill
local function bill_of(list, index)
  local read = list:object(index)
  local bill = {
    row = read.row,
    status = read:text("status"),
    is_regular = OPENS_PERIOD[read:text("billing_reason")] == true,
    due_at = read:unix_time("due_date") or read:unix_time("created"),
    ends = {},
  }
  local currency = read:currency("currency")
  read:object("lines"):list("data", function(listed, place)
    local line, item = listed:object(place), lines.item(listed, place, currency)
    if item and line:object("parent"):has("subscription_item_details") then
      local ends_at = line:object("period"):unix_time("end")
      bill.ends_at = later(bill.ends_at, ends_at)
      if item.id then
        bill.ends[item.id] = later(bill.ends[item.id], ends_at)
      end
    end
  end)
  return bill
end

---The latest invoice will not do, as it may be a small proration.
---@param bills paytx.stripe.Bill[] newest first
---@param product string?
---@param period_end string?
---@return paytx.stripe.Bill? bill the first that charged for the product's present period
local function present_bill(bills, product, period_end)
  local first, regular
  for _, bill in ipairs(bills) do
    if period_end and bill.ends[product] == period_end then
      first = bill
    elseif bill.is_regular then
      regular = regular or bill
    end
  end
  return first or regular
end

---@param bills paytx.stripe.Bill[] newest first
---@param product string?
---@return boolean is_paid whether any of them is
---@return string? ends_at the end of the last line that was paid: the product's, or any if it was swapped in since
local function paid_time(bills, product)
  local is_paid, any_end = false, nil
  for _, bill in ipairs(bills) do
    if bill.status == "paid" and bill.ends[product] then
      return true, bill.ends[product]
    elseif bill.status == "paid" then
      is_paid, any_end = true, any_end or bill.ends_at
    end
  end
  return is_paid, any_end
end

---A change within a period neither starts the count nor ends it, unless its invoice is all that is owed.
---@param bills paytx.stripe.Bill[] newest first
---@return string? due_at of the oldest unpaid invoice since the last paid period
local function owed_since(bills)
  local renewal, change, billed = nil, nil, {}
  for index = #bills, 1, -1 do
    local bill = bills[index]
    local opens_period = bill.is_regular or (bill.ends_at and not billed[bill.ends_at])
    if opens_period and bill.status == "paid" then
      renewal, change = nil, nil
    elseif opens_period then
      renewal = renewal or bill.due_at
    elseif bill.status == "open" then
      change = change or bill.due_at
    end
    if bill.ends_at then
      billed[bill.ends_at] = true
    end
  end
  return renewal or change
end

---@param holding paytx.stripe.Holding of a subscription that Stripe has neither ended nor paused
---@param read paytx.Reader over the subscription
---@param bills paytx.stripe.Bill[] newest first
---@param period_end string?
local function add_billing(holding, read, bills, period_end)
  local is_paid, paid_until = paid_time(bills, holding.product)
  local present = present_bill(bills, holding.product, period_end)
  if not holding.ends_at or (period_end and period_end < holding.ends_at) then
    holding.renews_at = period_end
  end
  if present and not UNPAID[present.status] then
    holding.bill = present.row
  end

  if bills[1] and not is_paid then
    holding.status = "pending" -- One that is invoiced, or paid by a bank debit, starts as `active`.
  elseif read:has("pause_collection") then
    holding.status, holding.renews_at = "paused", nil
    if not paid_until or not holding.ends_at or paid_until < holding.ends_at then
      holding.ends_at = paid_until
    end
  elseif holding.status == "past_due" then
    holding.past_due_at = owed_since(bills)
  elseif holding.status == "active" and present and GIVEN_UP[present.status] then
    holding.unknown = ("this period's invoice is %s, so it failed or was forgiven"):format(present.status)
  end
end

---@param read paytx.Reader over the subscription
---@param item paytx.Reader
---@param bills paytx.stripe.Bill[] newest first
---@return paytx.stripe.Holding
local function holding_of(read, item, bills)
  local word, price, period_end = read:text("status"), item:object("price"), item:unix_time("current_period_end")
  ---@type paytx.stripe.Holding
  local holding = {
    id = read:id("id"),
    kind = "subscription",
    product = objects.link(price, "product"),
    status = STATUSES[word],
    provider_status = word,
    started_at = read:unix_time("start_date"),
    -- `canceled_at` is only when the customer asked.
    ends_at = read:unix_time("ended_at") or read:unix_time("cancel_at"),
    test = objects.is_test(read),
    warnings = read.warnings,
  }
  if not holding.ends_at and read:boolean("cancel_at_period_end") then
    holding.ends_at = period_end
  end
  if word == "paused" then
    holding.ends_at = nil -- Its trial ended with no card, so no paid time is left.
  elseif RUNS[word] then
    add_billing(holding, read, bills, period_end)
  end
  if item:integer("quantity") == 0 and price:object("recurring"):text("usage_type") ~= "metered" then
    holding.unknown = "its quantity is 0"
  end
  return holding
end

---@param read paytx.Reader over a subscription with all its items
---@param invoices table[] its own, newest first, with all their lines
---@return paytx.stripe.Holding[] holdings one for each item
function subscriptions.holdings(read, invoices)
  if read.row.status == "incomplete_expired" then
    return {}
  end
  local bills = read:over({ invoices = invoices }):list("invoices", bill_of) or {}
  local items, holdings = read:object("items"):list("data", read.object) or {}, {}
  -- With no item to read, it is a holding of no known product.
  for index, item in ipairs(items[1] and items or { read:over({}) }) do
    holdings[index] = holding_of(read, item, bills)
  end
  return holdings
end

return subscriptions
