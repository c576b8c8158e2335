-- Finds what a customer holds at Stripe: first who has the address, and then four lists for each of them. The charges
-- come as a list too, so no payment costs a request of its own unless it was disputed or credited.
local access = require("paytx.json.access")
local api = require("paytx.providers.stripe.api")
local customers = require("paytx.providers.customers")
local email = require("paytx.text.email")
local lines = require("paytx.providers.stripe.lines")
local linked = require("paytx.providers.stripe.objects").linked
local pages = require("paytx.providers.stripe.pages")
local reader = require("paytx.record.reader")
local subscriptions = require("paytx.providers.stripe.subscriptions")
local takings = require("paytx.record.takings")

---@class paytx.providers.stripe.holdings
local holdings = {}

---@class paytx.stripe.Holding: paytx.HoldingRow
---@field bill? table the invoice or session that it rests on, which becomes its `payments`

---All that is listed for one customer, newest first.
---@class paytx.stripe.History
---@field customer paytx.CustomerName
---@field subscriptions table[]
---@field invoices table[]
---@field sessions table[]
---@field charges table[]

local SESSIONS = api.RESOURCES.cs.path
local NEVER_OWED = { draft = true, void = true, uncollectible = true }
-- A session stays complete and unpaid after its bank debit has failed.
local DECLINED = { requires_payment_method = true, canceled = true }
-- To leave such an invoice out could hide a refund.
local UNPLACED = { cause = "an invoice does not name its customer or its subscription", advice = "check api_version" }
local NO_INVOICES = { cause = "a customer has subscriptions, and the list of its invoices was not found" }
local LEFT_UNPAID = { open = true, canceled = true }

---A search pages by a token of its own.
---@type paytx.Resource
local SEARCH = {
  request = function(token, filter, settings)
    local escaped = filter.email:gsub('["\\]', "\\%0")
    return api.request(api.SEARCH, { query = ('email:"%s"'):format(escaped), limit = 100, page = token }, settings)
  end,
  page = function(document)
    local page, problem = pages.page(document)
    if page and page.next then
      page.next = access.text(document, "next_page")
      if not page.next then
        return nil, { cause = "the search says that more rows follow, and has no next_page", detail = "" }
      end
    end
    return page, problem
  end,
}

---The filter heeds case. The search does not, but it lags by up to an hour, and some regions have none.
---@type paytx.providers.Search
local function search(address, ask, belongs)
  local lists, searched = ask:all(function()
    return ask:map(email.spellings(address), function(spelling)
      return pages.rows(ask, "/v1/customers", { email = spelling }, belongs) or {}
    end)
  end, function()
    return ask:rows(SEARCH, { email = address }, belongs)
  end)
  lists[#lists + 1] = searched
  return customers.distinct(lists)
end

---@param also string? one more field to expand
---@return table query
local function sessions_query(also)
  local query = api.expanding({ "data.line_items", "data.payment_intent.latest_charge", also })
  query.status = "complete"
  return query
end

---A guest has no customer, so only the address that was typed finds the purchase.
---@param address string
---@param ask paytx.Ask
---@return table[] sessions
local function checkouts_at(address, ask)
  return customers.distinct(ask:map(email.spellings(address), function(spelling)
    local query = sessions_query()
    query["customer_details[email]"] = spelling
    return pages.rows(ask, SESSIONS, query, function(row)
      return email.same(access.dig(row, "customer_details", "email"), address)
    end) or {}
  end))
end

---A list inside an object holds only its first rows. This puts the whole list in its place.
---@param rows table[] subscriptions, invoices or sessions
---@param key string
---@param ask paytx.Ask
---@return table[] rows
local function with_whole_lists(rows, key, ask)
  local partial = {}
  for _, row in ipairs(rows) do
    if access.dig(row, key, "has_more") then
      partial[#partial + 1] = row
    end
  end
  ask:map(partial, function(row)
    local id, whole = ask:id(row.id), nil
    local resource = api.resource_of(id)
    if resource then
      whole = pages.rows(ask, ("%s/%s/%s"):format(resource.path, id, key), {})
    elseif id then
      whole = pages.rows(ask, "/v1/subscription_items", { subscription = id })
    end
    row[key] = { data = whole or ask:fail({ cause = "the rest of an object's items was not found" }), has_more = false }
  end)
  return rows
end

---@param customer paytx.CustomerName which gains its address, if it has none
---@param ask paytx.Ask
---@return paytx.stripe.History
local function history_of(customer, ask)
  local function belongs(row)
    local owner = linked(row, "customer")
    if not owner and row.object == "invoice" then
      ask:fail(UNPLACED)
    end
    return owner == customer.id
  end
  local is_missing = {}
  local function list(path, query)
    query.customer = customer.id
    local rows = pages.rows(ask, path, query, belongs)
    is_missing[path], customer.email = not rows, customer.email or access.text(rows, 1, "customer", "email")
    return rows or {}
  end
  local also = not customer.email and "data.customer" or nil
  local history = { customer = customer }
  history.subscriptions, history.invoices, history.sessions, history.charges = ask:all(function()
    return with_whole_lists(list("/v1/subscriptions", { status = "all", ["expand[0]"] = also }), "items", ask)
  end, function()
    return with_whole_lists(list("/v1/invoices", api.expanding({ "data.payments", also })), "lines", ask)
  end, function()
    return list(SESSIONS, sessions_query(also))
  end, function()
    return list("/v1/charges", api.expanding({ "data.refunds" }))
  end)
  if history.subscriptions[1] and is_missing["/v1/invoices"] then
    ask:fail(NO_INVOICES)
  end
  return history
end

---@param line table of an invoice
---@return boolean
local function is_sold_once(line)
  local parent = access.dig(line, "parent")
  return not access.dig(parent, "subscription_item_details")
    and not access.dig(parent, "invoice_item_details", "proration")
end

---Adds a purchase for each product that was sold once. What cannot be read is one with no product.
---@param rows paytx.stripe.Holding[]
---@param bill table an invoice or a session
---@param customer paytx.CustomerName
local function add_purchases(rows, bill, customer)
  local seen = {}
  local function add(product, name)
    if not seen[product or ""] then
      seen[product or ""] = true
      rows[#rows + 1] =
        { id = bill.id, kind = "purchase", product = product, name = name, customer = customer, bill = bill }
    end
  end
  -- These warnings are dropped, since the bill's record has them too.
  local read, is_invoice = reader.new(bill, {}), api.object_of(access.text(bill, "id")) == "invoice"
  local listed = read:object(is_invoice and "lines" or "line_items"):list("data", function(list, index)
    local line, item = list.row[index], lines.item(list, index, read:currency("currency"))
    if item and (item.id or item.quantity ~= 0) and is_sold_once(line) then
      local is_known = not is_invoice or access.dig(line, "parent", "invoice_item_details")
      add(is_known and item.id or nil, item.name)
    end
  end)
  if not listed then
    add()
  end
end

---@param rows paytx.stripe.Holding[]
---@param history paytx.stripe.History
---@param ask paytx.Ask
local function add_history(rows, history, ask)
  local of_checkout, begun_by, by_subscription = {}, {}, {}
  for _, session in ipairs(history.sessions) do
    if session.mode == "payment" then
      of_checkout[linked(session, "invoice") or ""] = true
    end
    begun_by[linked(session, "subscription") or ""] = session.id
  end
  for _, invoice in ipairs(history.invoices) do
    local id = linked(invoice, "parent", "subscription_details", "subscription")
    if id then
      by_subscription[id] = by_subscription[id] or {}
      table.insert(by_subscription[id], invoice)
    elseif (access.text(invoice, "billing_reason") or ""):find("^subscription") then
      ask:fail(UNPLACED)
    end
    if not of_checkout[invoice.id] and not NEVER_OWED[invoice.status] then
      add_purchases(rows, invoice, history.customer)
    end
  end
  for _, subscription in ipairs(history.subscriptions) do
    local read = ask:reader(subscription, "subscription")
    for _, row in ipairs(subscriptions.holdings(read, by_subscription[subscription.id] or {})) do
      rows[#rows + 1], row.customer, row.links = row, history.customer, { begun_by[subscription.id] }
    end
  end
end

---@param rows paytx.stripe.Holding[]
---@param sessions table[]
---@param named paytx.CustomerName[]
---@param ask paytx.Ask
local function add_checkouts(rows, sessions, named, ask)
  local bought, known = {}, {}
  for _, session in ipairs(sessions) do
    local was_declined = DECLINED[access.dig(session, "payment_intent", "status")]
    if session.mode == "payment" and session.status == "complete" and not was_declined then
      bought[#bought + 1] = session
    end
  end
  for _, customer in ipairs(named) do
    known[customer.id] = customer
  end
  for _, session in ipairs(with_whole_lists(bought, "line_items", ask)) do
    local id = linked(session, "customer")
    add_purchases(rows, session, known[id] or { id = id, email = access.text(session, "customer_details", "email") })
  end
end

---@param histories paytx.stripe.History[]
---@return table<string, table> rows invoices and charges by id; a charge that succeeded also stands for its intent
local function rows_at_hand(histories)
  local rows = {}
  for _, history in ipairs(histories) do
    for _, invoice in ipairs(history.invoices) do
      rows[invoice.id] = invoice
    end
    for _, charge in ipairs(history.charges) do
      if charge.status == "succeeded" then
        local intent_id = linked(charge, "payment_intent") or charge.id
        rows[charge.id], rows[intent_id] = charge, rows[intent_id] or charge
      end
    end
  end
  return rows
end

---@param txn paytx.Transaction a paid invoice
---@return boolean
local function was_paid_outside(txn)
  local extra = txn.extra
  if extra.paid_out_of_band or (extra.paid_off_stripe or 0) > 0 then
    return true
  end
  -- Money was due, and no payment brought it but one that the merchant recorded.
  local lists_payments = access.is_list(access.dig(txn.raw, "payments", "data"))
  local is_recorded = (extra.amount_due or 0) > 0 and (txn.amount == 0 or lists_payments)
  for index, payment in ipairs(extra.payments or {}) do
    if not LEFT_UNPAID[payment.status] then
      is_recorded = access.dig(txn.raw, "payments", "data", index, "payment", "type") == "payment_record"
      if not is_recorded then
        return false
      end
    end
  end
  return is_recorded
end

---@param txn paytx.Transaction
---@return boolean whether nothing is seen to have gone back, of it or of any of its items
local function is_untouched(txn)
  for _, item in ipairs(txn.items) do
    if item.standing == "refunded" or item.standing == "unknown" then
      return false
    end
  end
  return not txn.disputed and (txn.refunded or 0) == 0 and (txn.extra.credited or 0) == 0
end

---@param row paytx.stripe.Holding
---@param txn paytx.Transaction its bill's record
local function rest_on(row, txn)
  row.payments = { txn }
  if row.kind == "purchase" then
    row.provider_status, row.started_at = txn.provider_status, txn.paid_at or txn.created_at
  elseif not takings.was_paid(txn) then
    row.unknown = "this period's invoice was written off, or has an unknown status"
  elseif was_paid_outside(txn) and is_untouched(txn) then
    -- Stripe sees no refund of that, so `verify` is in doubt. But the merchant lets the subscription run.
    row.payments = nil
    table.insert(row.links, txn.id)
  end
end

---Follows each bill's refunds once, however many holdings rest on it.
---@param rows paytx.stripe.Holding[]
---@param at_hand table<string, table>
---@param ask paytx.Ask
local function add_payments(rows, at_hand, ask)
  local bills, resting = {}, {}
  for _, row in ipairs(rows) do
    if row.bill and resting[row.bill] then
      table.insert(resting[row.bill], row)
    elseif row.bill then
      bills[#bills + 1], resting[row.bill] = row.bill, { row }
    end
  end
  ask:map(bills, function(bill)
    local txn = ask:record(bill, { refunds = true, at_hand = at_hand })
    for _, row in ipairs(resting[bill]) do
      rest_on(row, txn)
    end
  end)
end

---@param who paytx.Who
---@param ask paytx.Ask
---@return paytx.HoldingRow[]
---@return paytx.CustomerName[]
function holdings.find(who, ask)
  local named
  local histories, checkouts = ask:all(function()
    named = customers.named(who, ask, search)
    return ask:map(named, function(customer)
      return history_of(customer, ask)
    end)
  end, function()
    return who.email and checkouts_at(who.email, ask) or {}
  end)

  local rows, sessions = {}, { checkouts }
  for _, history in ipairs(histories) do
    add_history(rows, history, ask)
    sessions[#sessions + 1] = history.sessions
  end
  add_checkouts(rows, customers.distinct(sessions), named, ask)
  add_payments(rows, rows_at_hand(histories), ask)
  return rows, named
end

return holdings
