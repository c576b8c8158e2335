-- Finds what a customer holds at Paddle: first who has the address, and then their subscriptions and transactions.
-- Only mapped fields leave here, since a subscription's `management_urls` can cancel it.
local access = require("paytx.json.access")
local api = require("paytx.providers.paddle.api")
local customers = require("paytx.providers.customers")
local email = require("paytx.text.email")
local json = require("paytx.json")
local subscriptions = require("paytx.providers.paddle.subscriptions")

---@class paytx.providers.paddle.holdings
local holdings = {}

-- A canceled transaction buys nothing, but it may be all that shows that an invoiced subscription was never paid.
local WANTED = "billed,paid,completed,past_due,canceled"
local UNFINISHED = { draft = true, ready = true }
-- To leave such a transaction out could hide a refund.
local UNPLACED = { cause = "a renewal does not name its customer or its subscription" }

---@param ask paytx.Ask
---@param path string
---@param query table<string, string>
---@param belongs fun(row: table): boolean
---@return table[] rows none if the list is not found
local function list(ask, path, query, belongs)
  local function request(after)
    return api.list_request(path, after, query)
  end
  return ask:rows({ request = request, page = api.page }, query, belongs) or {}
end

---@type paytx.providers.Search
local function search(address, ask, belongs)
  -- A comma makes a list, and by default archived customers are hidden.
  local filter = { email = table.concat(email.spellings(address), ","), status = "active,archived" }
  return list(ask, "/customers", filter, belongs)
end

---@param row table a transaction
---@return table<string, true>? once the products that it sells once; nil if its items cannot be read
---@return boolean? recurs whether it also charges for a subscription
local function terms_of(row)
  if not access.dig(row.items, 1) then
    return nil
  end
  local once, recurs = {}, false
  for _, item in ipairs(row.items) do
    local price, product = access.dig(item, "price"), access.text(item, "price", "product_id")
    if product and price.billing_cycle == json.null then
      once[product] = true
    elseif access.is_object(access.dig(price, "billing_cycle")) then
      recurs = true
    else
      return nil
    end
  end
  return once, recurs
end

---@param txn paytx.Transaction
---@param once table<string, true>? nil if its items cannot be read
---@return { id: string?, name: string? }[] products each once; one with no id stands for all that cannot be read
local function products_bought(txn, once)
  if not once then
    return { {} }
  end
  local products = {}
  for _, item in ipairs(txn.items) do
    -- A line of none has no id, and buys nothing.
    if once[item.id] or (item.id == nil and item.quantity ~= 0) then
      products[#products + 1], once[item.id or ""] = item, nil
    end
  end
  if not txn.items[1] and next(once) then
    return { {} }
  end
  return products
end

---Sorts a customer's transactions into purchases, and the bills of each subscription.
---@param rows table[] transactions, newest first
---@param by_id table<string, paytx.CustomerName> each gains its address, if it has none
---@param ask paytx.Ask
---@return paytx.HoldingRow[] purchases
---@return table<string, paytx.Transaction[]> bills by subscription, newest first
local function sort_out(rows, by_id, ask)
  local purchases, bills = {}, {}
  for _, row in ipairs(rows) do
    local txn, customer = ask:record(row, { refunds = true }), by_id[row.customer_id]
    customer.email = customer.email or txn.customer.email
    -- A change of card lists the subscription's items, and pays for none.
    if txn.kind ~= "other" and not UNFINISHED[txn.provider_status] then
      local once, recurs = terms_of(row)
      for _, product in ipairs(products_bought(txn, once)) do
        purchases[#purchases + 1] = {
          id = txn.id,
          kind = "purchase",
          product = product.id,
          name = product.name,
          provider_status = txn.provider_status,
          customer = customer,
          started_at = txn.paid_at or txn.extra.billed_at or txn.created_at,
          payments = { txn },
        }
      end
      -- A one-time charge pays for no period, but its failure makes the subscription past due.
      if txn.subscription_id and (recurs or not once or txn.provider_status == "past_due") then
        bills[txn.subscription_id] = bills[txn.subscription_id] or {}
        table.insert(bills[txn.subscription_id], txn)
      elseif not txn.subscription_id and txn.extra.origin == "subscription_recurring" then
        ask:fail(UNPLACED)
      end
    end
  end
  return purchases, bills
end

---@param who paytx.Who
---@param ask paytx.Ask
---@return paytx.HoldingRow[]
---@return paytx.CustomerName[]
function holdings.find(who, ask)
  local named = customers.named(who, ask, search)
  if not named[1] then
    return {}, named
  end
  local ids, by_id = {}, {}
  for index, customer in ipairs(named) do
    ids[index], by_id[customer.id] = customer.id, customer
  end
  local function belongs(row)
    if access.text(row, "subscription_id") and not access.text(row, "customer_id") then
      ask:fail(UNPLACED)
    end
    return by_id[row.customer_id] ~= nil
  end
  local wanted = table.concat(ids, ",")
  local subscribed, transactions = ask:all(function()
    return list(ask, "/subscriptions", { customer_id = wanted }, belongs)
  end, function()
    local filter = { customer_id = wanted, status = WANTED, include = "customer,adjustments,adjustments_totals" }
    return list(ask, api.TRANSACTIONS, filter, belongs)
  end)

  local rows, bills = sort_out(transactions, by_id, ask)
  for _, subscription in ipairs(subscribed) do
    local read = ask:reader(subscription, "subscription")
    for _, row in ipairs(subscriptions.holdings(read, bills[subscription.id] or {})) do
      rows[#rows + 1] = row
      row.customer, row.test = by_id[subscription.customer_id], api.is_test(ask.settings)
    end
  end
  return rows, named
end

return holdings
