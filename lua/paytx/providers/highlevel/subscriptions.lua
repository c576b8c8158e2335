-- How a HighLevel subscription stands. No field gives a period's end, so its charges must complete its status.
local core = require("paytx.core")
local history = require("paytx.providers.history")
local objects = require("paytx.providers.highlevel.objects")
local reader = require("paytx.record.reader")
local verdict = require("paytx.record.verdict")

---@class paytx.providers.highlevel.subscriptions
local subscriptions = {}

-- `expired` and `ended` are left out, since a plan that is paid off and a term that ran out look alike.
local STATUSES = {
  active = "active",
  trialing = "trialing",
  past_due = "past_due",
  overdue = "past_due",
  unpaid = "past_due",
  incomplete = "past_due",
  scheduled = "pending",
  pending = "pending",
  paused = "paused",
  suspended = "paused",
  canceled = "ended",
  cancelled = "ended",
  incomplete_expired = "ended",
  failed = "ended",
}
local ABANDONED_IF_UNPAID = { incomplete_expired = true, failed = true }

---@class paytx.highlevel.Subscription
---@field record paytx.Transaction its row, which has a transaction's fields
---@field read paytx.Reader over that row
---@field product? string
---@field name? string
---@field price paytx.Reader
---@field charges paytx.Transaction[]

---`lineItemDetails` has a product's id too, but that is the funnel's own.
---@param record paytx.Transaction
---@return paytx.highlevel.Subscription
function subscriptions.new(record)
  local read = reader.new(record.raw, {})
  local plan = objects.part(read, "recurringProduct")
  local product = objects.part(plan, "product")
  return {
    record = record,
    read = read,
    product = product:id("_id"),
    name = product:text("name"),
    price = objects.part(plan, "price"),
    charges = {},
  }
end

---A charge belongs to the subscription that it names, or failing that to those of its order.
---@param held paytx.highlevel.Subscription[]
---@param txn paytx.Transaction
---@return paytx.highlevel.Subscription[] owners those that it was added to
function subscriptions.add_charge(held, txn)
  local owners, id, entity_id = {}, txn.subscription_id, txn.extra.entity_id
  for _, subscription in ipairs(held) do
    local record = subscription.record
    if id and (id == record.subscription_id or id == record.id) then
      owners = { subscription }
      break
    elseif entity_id and entity_id == record.extra.entity_id then
      owners[#owners + 1] = subscription
    end
  end
  for _, subscription in ipairs(owners) do
    table.insert(subscription.charges, txn)
  end
  return owners
end

---Takes from the order what the subscription does not say of its product.
---@param subscription paytx.highlevel.Subscription
---@param sale paytx.highlevel.Sale
local function complete_product(subscription, sale)
  for _, item in ipairs(sale.recurring) do
    if item.id == subscription.product or (not subscription.product and #sale.recurring == 1) then
      subscription.product, subscription.name = item.id, subscription.name or item.name
      if not subscription.price:has("recurring") then
        subscription.price = sale.prices[item]
      end
    end
  end
end

---@param record paytx.Transaction
---@param story paytx.providers.History
---@return paytx.HoldingStatus?
local function status_of(record, story)
  local word, failed_at = record.provider_status, story.past_due_at
  if word == "incomplete" and not story.newest then
    return "pending"
  elseif word == "active" and failed_at then
    return "past_due"
  elseif word == "trialing" and failed_at and failed_at > (record.created_at or "") then
    return "past_due" -- A card that was declined before the trial began is no renewal.
  end
  return STATUSES[word]
end

---PayPal's changes may never reach HighLevel, so there only a recent payment proves an active subscription.
---@param subscription paytx.highlevel.Subscription
---@param story paytx.providers.History
---@return boolean
local function may_have_lapsed(subscription, story)
  if subscription.record.payment.processor ~= "paypal" then
    return false
  end
  local period, since = objects.part(subscription.price, "recurring"), story.newest or subscription.record
  local paid_until =
    history.period_end(since.created_unix, period:integer("intervalCount") or 1, period:text("interval"))
  return not paid_until or core.unix_time() > paid_until
end

---@param payment paytx.Transaction
---@param sale paytx.highlevel.Sale the payment's
---@param product string?
---@return paytx.Item[]
local function paid_for_by(payment, sale, product)
  if not sale.recurring[1] then
    return { { id = product }, {} } -- The second stands for whatever else it may have paid for.
  end
  return payment == sale.story.paid[1] and sale.items or sale.recurring
end

---@param subscription paytx.highlevel.Subscription
---@param sale_of table<paytx.Transaction, paytx.highlevel.Sale>
---@return paytx.HoldingRow? row nil for a checkout that was abandoned
function subscriptions.row_of(subscription, sale_of)
  local record, story = subscription.record, history.of(subscription.charges)
  if ABANDONED_IF_UNPAID[record.provider_status] and not story.newest then
    return nil
  end
  complete_product(subscription, sale_of[record])
  ---@type paytx.HoldingRow
  local row = {
    id = record.id,
    kind = "subscription",
    product = subscription.product,
    name = subscription.name,
    status = status_of(record, story),
    provider_status = record.provider_status,
    started_at = record.created_at,
    test = sale_of[record].test or record.test,
    unknown = story.doubt or verdict.doubt(record, "test"),
    payments = { story.newest },
    links = { record.subscription_id },
  }
  for _, txn in ipairs(story.paid) do
    table.insert(row.links, txn.id)
  end
  if story.newest then
    story.newest.items = paid_for_by(story.newest, sale_of[story.newest], row.product)
  end
  if row.status == "past_due" then
    row.past_due_at = story.past_due_at
  elseif row.status == "ended" then
    row.ends_at = subscription.read:time("canceledAt")
  elseif row.status == "active" and may_have_lapsed(subscription, story) then
    row.unknown = "the subscription is at PayPal, whose changes may never arrive, and no payment covers today"
  elseif not row.status then
    row.unknown = "the subscription's status does not tell whether it was paid off or ran out"
  end
  return row
end

return subscriptions
