-- What a Kartra lead holds. Kartra lists a lead's subscriptions only within the refund period, so they are found
-- through the lead's sales.
local access = require("paytx.json.access")
local api = require("paytx.providers.kartra.api")
local core = require("paytx.core")
local customers = require("paytx.providers.customers")
local email = require("paytx.text.email")
local findings = require("paytx.record.findings")
local history = require("paytx.providers.history")
local refunds = require("paytx.providers.kartra.refunds")
local time = require("paytx.time")

---@class paytx.providers.kartra.holdings
local holdings = {}

local DAY = 86400
local TRANSACTIONS = { request = api.list_request, page = api.list_page, key = "transaction_id" }
local SUBSCRIPTION_ID = "transaction_internal_subscription_id"
local PLACEHOLDERS = { ["N/A"] = true, ["0000-00-00 00:00:00"] = true }
local PERIODS = {
  weekly = { count = 1, unit = "week" },
  ["every 2 weeks"] = { count = 2, unit = "week" },
  monthly = { count = 1, unit = "month" },
  ["every 2 months"] = { count = 2, unit = "month" },
  quarterly = { count = 3, unit = "month" },
  yearly = { count = 1, unit = "year" },
  ["every 2 years"] = { count = 2, unit = "year" },
}

---@class paytx.kartra.Lead
---@field email? string the present address, if the lead was asked for by it
---@field sales string[] ids, by the type that the list gives
---@field renewals string[] those that failed too
---@field reversals string[] those of an unknown type too
---@field has_trouble boolean whether the list has a reversal or a failure
---@field records table<string, paytx.Transaction> those fetched so far
---@field subscriptions paytx.kartra.Subscription[] those fetched so far
---@field doubt? string about every subscription

---@class paytx.kartra.Subscription
---@field id string
---@field read? paytx.Reader nil if it was not found

---@param who paytx.Who
---@param ask paytx.Ask
---@return table[] rows
local function list_rows(who, ask)
  if who.customer_id then
    return customers.rows(ask, TRANSACTIONS, { who }, function(row)
      return (access.text(row, "lead_id") or who.customer_id) == who.customer_id
    end)
  end
  -- A row has the address of its time, so only the server can tell whose it is.
  return customers.rows(ask, TRANSACTIONS, customers.spellings(who.email))
end

---@param rows table[]
---@param who paytx.Who
---@return paytx.kartra.Lead
local function lead_of(rows, who)
  local lead = { sales = {}, renewals = {}, reversals = {}, has_trouble = false, records = {}, subscriptions = {} }
  lead.email = who.email and email.fold(who.email)
  local lists = { sale = lead.sales, rebill = lead.renewals, failed = lead.renewals, cancellation = {} }
  for _, row in ipairs(rows) do
    local word = row.transaction_type
    table.insert(lists[word] or lead.reversals, access.text(row, "transaction_id"))
    if word == "failed" or not lists[word] then
      lead.has_trouble = true
    end
  end
  return lead
end

---@param id string
---@param ask paytx.Ask
---@return paytx.Reader? read nil if there is no such subscription
local function fetch_subscription(id, ask)
  local document = ask:id(id)
    and ask:send(api.request(api.SUBSCRIPTION, ask.settings, { ["actions[0][subscription_id]"] = id }))
  if not document then
    return nil
  end
  local details = api.result(document, api.SUBSCRIPTION, "subscription_details")
  if not access.is_object(details) or (access.text(details, "subscription_id") or id) ~= id then
    ask:fail({ cause = "the reply does not hold subscription " .. id })
  end
  for key, value in pairs(details) do
    if PLACEHOLDERS[value] then
      details[key] = nil
    end
  end
  return ask:reader(details, "subscription")
end

---@param lead paytx.kartra.Lead
---@return paytx.Transaction[] charges the sales and renewals that have been fetched
local function charges_of(lead)
  local charges = {}
  for _, ids in ipairs({ lead.sales, lead.renewals }) do
    for _, id in ipairs(ids) do
      charges[#charges + 1] = lead.records[id]
    end
  end
  return charges
end

---@param lead paytx.kartra.Lead
---@param ask paytx.Ask
local function fetch_subscriptions(lead, ask)
  local known, wanted = {}, {}
  for _, subscription in ipairs(lead.subscriptions) do
    known[subscription.id] = true
  end
  for _, txn in ipairs(charges_of(lead)) do
    local id = txn.subscription_id
    if id and txn.status == "succeeded" and not known[id] then
      wanted[#wanted + 1], known[id] = { id = id }, true
      table.insert(lead.subscriptions, wanted[#wanted])
    end
  end
  ask:map(wanted, function(subscription)
    subscription.read = fetch_subscription(subscription.id, ask)
  end)
end

---@param lead paytx.kartra.Lead
---@return boolean
local function is_plainly_active(lead)
  for _, subscription in ipairs(lead.subscriptions) do
    if not subscription.read or subscription.read.row.subscription_status ~= "Active" then
      return false
    end
  end
  return lead.subscriptions[1] ~= nil
end

---An ordinary member's renewals are never fetched, since there is one request for each.
---@param lead paytx.kartra.Lead
---@param ask paytx.Ask
local function fetch(lead, ask)
  local function fetch_each(ids)
    for id, txn in pairs(ask:get_many(ids)) do
      lead.records[id] = txn
    end
  end
  ask:all(function()
    fetch_each(lead.sales)
    fetch_subscriptions(lead, ask)
  end, function()
    fetch_each(lead.has_trouble and lead.renewals or {})
  end, function()
    fetch_each(lead.reversals)
  end)
  if not lead.has_trouble then
    if is_plainly_active(lead) then
      return
    end
    fetch_each(lead.renewals)
  end
  fetch_subscriptions(lead, ask)
  for _, id in ipairs(lead.renewals) do
    local txn = lead.records[id]
    if not (txn and txn.kind == "payment" and (txn.subscription_id or txn.status == "failed")) then
      lead.doubt = ("transaction %s may be a renewal, and was not found or cannot be read"):format(id)
    end
  end
end

---@param sale paytx.Transaction?
---@return integer? unix when its trial ends
local function trial_end(sale)
  if sale and sale.provider_kind == "sale" and sale.extra.trial ~= false then
    return history.period_end(sale.created_unix, sale.extra.trial_period, "day")
  end
  return nil
end

---@param row paytx.HoldingRow
---@param read paytx.Reader
---@param story paytx.providers.History
---@param zone string
local function set_status(row, read, story, zone)
  local word, now, newest = row.provider_status, core.unix_time(), story.newest
  local period, trial_ends = PERIODS[read.row.subscription_recurring_period] or {}, trial_end(newest)
  local paid_end = trial_ends or history.period_end(newest and newest.created_unix, period.count, period.unit)
  local ends_at, ends = read:time("subscription_end_date", zone)
  row.ends_at = ends_at
  if word == "Active" then
    local renews_at, renews = read:time("subscription_next_payment_date", zone)
    row.renews_at, row.past_due_at = renews_at, story.past_due_at
    if not row.past_due_at and renews and now > renews + DAY then
      row.past_due_at = renews_at
    end
    if row.past_due_at then
      row.status = "past_due"
    else
      row.status = now < (trial_ends or 0) and "trialing" or "active"
    end
  elseif word == "Terminated" and newest then
    row.kind, row.id, row.status, row.ends_at = "purchase", story.paid[1].id, "active", nil
  elseif word == "Cancelled" and ends and now < ends then
    row.status = "active"
  elseif word ~= "Cancelled" and word ~= "Paused" then
    row.unknown = "the subscription's status is not one that paytx knows"
  elseif not paid_end then
    row.unknown = "the subscription does not say how long its last payment lasts"
  elseif word == "Paused" then
    -- Its next payment's date moves on unpaid, and so proves nothing.
    row.status, row.ends_at = "paused", time.format(paid_end)
  elseif now < paid_end then
    -- Each price may delay a cancellation or not, and the API does not say which.
    row.unknown = "the subscription was canceled, and may or may not last until " .. time.format(paid_end)
  else
    row.status = "ended"
  end
end

---@param txn paytx.Transaction
---@param lead paytx.kartra.Lead
---@return paytx.HoldingRow row a purchase, without its payments
local function row_of(txn, lead)
  local item = txn.items[1] or {}
  return {
    id = txn.id,
    kind = "purchase",
    product = item.id,
    name = item.name,
    customer = { id = txn.customer.id, email = lead.email or txn.customer.email },
    started_at = txn.created_at,
  }
end

---@param id string a sale's
---@param lead paytx.kartra.Lead
---@param ask paytx.Ask
---@return paytx.HoldingRow? row nil if the sale began a subscription
local function purchase_row(id, lead, ask)
  local sale = lead.records[id]
  if not sale then
    return { id = id, kind = "purchase", unknown = "the sale is listed, and was not found" }
  elseif sale.subscription_id then
    return nil
  end
  for _, txn in ipairs(charges_of(lead)) do
    if txn.provider_kind == "rebill" and txn.extra.original_id == id then
      return nil
    end
  end
  local row, read = row_of(sale, lead), ask:reader(sale.raw, "sale")
  if not read:id(SUBSCRIPTION_ID) and read:has(SUBSCRIPTION_ID) then
    row.unknown = "it cannot be read whether the sale began a subscription"
  end
  row.payments, row.warnings = { sale }, read.warnings
  return row
end

---@param subscription paytx.kartra.Subscription
---@param lead paytx.kartra.Lead
---@param zone string
---@return paytx.HoldingRow
local function subscription_row(subscription, lead, zone)
  local charges = {}
  for _, txn in ipairs(charges_of(lead)) do
    if txn.subscription_id == subscription.id then
      charges[#charges + 1] = txn
    end
  end
  local story, read = history.of(charges), subscription.read
  local row = row_of(story.newest or charges[1], lead)
  row.id, row.kind, row.started_at = subscription.id, "subscription", charges[1].created_at
  row.links, row.payments = { subscription.id }, { story.newest }
  for _, ids in ipairs({ lead.sales, lead.renewals }) do
    for _, id in ipairs(ids) do
      table.insert(row.links, id)
    end
  end
  if not read then
    row.unknown = "the subscription was not found"
    return row
  end
  local product = read:id("subscription_product_id") or row.product
  if product ~= row.product then
    row.product, row.name = product, nil
  end
  row.provider_status, row.warnings = read:text("subscription_status"), read.warnings
  row.started_at = read:time("subscription_start_date", zone) or row.started_at
  set_status(row, read, story, zone)
  if row.kind == "purchase" then
    row.payments = history.instalments(story)
  end
  if lead.doubt or story.doubt then
    row.status, row.payments, row.unknown = nil, nil, lead.doubt or story.doubt
  end
  return row
end

---@param who paytx.Who
---@param ask paytx.Ask
---@return paytx.HoldingRow[]
---@return paytx.CustomerName[]
function holdings.find(who, ask)
  local listed, rows, named = list_rows(who, ask), {}, {}
  for index, row in ipairs(listed) do
    named[index] = { id = access.text(row, "lead_id"), email = access.text(row, "lead_email") }
  end
  local lead = lead_of(listed, who)
  fetch(lead, ask)

  for _, id in ipairs(lead.sales) do
    rows[#rows + 1] = purchase_row(id, lead, ask)
  end
  for _, subscription in ipairs(lead.subscriptions) do
    rows[#rows + 1] = subscription_row(subscription, lead, ask.settings.timezone)
  end
  for _, row in ipairs(rows) do
    for _, payment in ipairs(row.payments or {}) do
      findings.add_refunds(payment, refunds.among(payment, lead.reversals, lead.records))
    end
  end
  return rows, named
end

return holdings
