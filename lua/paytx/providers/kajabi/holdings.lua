-- What a Kajabi customer holds. Each purchase is a holding of its offer, and its transactions tell how it stands.
local access = require("paytx.json.access")
local api = require("paytx.providers.kajabi.api")
local core = require("paytx.core")
local customers = require("paytx.providers.customers")
local email = require("paytx.text.email")
local findings = require("paytx.record.findings")
local history = require("paytx.providers.history")
local refunds = require("paytx.providers.kajabi.refunds")
local time = require("paytx.time")

---@class paytx.providers.kajabi.holdings
local holdings = {}

local SITES, CUSTOMERS = api.resource(api.SITES), api.resource(api.CUSTOMERS)

---@class paytx.kajabi.Customer: paytx.CustomerName
---@field id string
---@field email? string
---@field site string
---@field document? table the reply that includes its offers

---@class paytx.kajabi.Purchase
---@field id string
---@field resource table
---@field rows paytx.Transaction[]
---@field doubt? string

---@param resource any
---@param name string
---@return string? id
local function related_id(resource, name)
  return access.text(resource, "relationships", name, "data", "id")
end

---@param path string
---@param id string
---@param ask paytx.Ask
---@param query table?
---@return table? document nil if it is not found
local function fetch(path, id, ask, query)
  local document = ask:id(id) and ask:send({ path = path .. "/" .. id, query = query, headers = api.HEADERS })
  if document and access.text(document, "data", "id") ~= id then
    ask:fail({ cause = ("the reply does not hold %s/%s"):format(path, id) })
  end
  return document
end

---@param address string
---@param ask paytx.Ask
---@return paytx.kajabi.Customer[]
local function customers_by_email(address, ask)
  local site_id, named = ask.settings.site_id, {}
  local sites = site_id and { { id = site_id } } or customers.rows(ask, SITES, { {} })
  local found = ask:map(sites, function(row)
    local site, filters = access.text(row, "id"), {}
    for index, spelling in ipairs(email.spellings(address)) do
      filters[index] = { site_id = site, email_contains = spelling }
    end
    return customers.rows(ask, CUSTOMERS, filters, function(customer)
      local is_here = (related_id(customer, "site") or site) == site
      return is_here and email.same(access.dig(customer, "attributes", "email"), address)
    end)
  end)
  for index, rows in ipairs(found) do
    for _, row in ipairs(rows) do
      local site = access.text(sites[index], "id")
      named[#named + 1] = { id = access.text(row, "id"), email = row.attributes.email, site = site }
    end
  end
  return named
end

---@param id string
---@param ask paytx.Ask
---@return paytx.kajabi.Customer[]
local function customers_by_id(id, ask)
  local document = fetch(api.CUSTOMERS, id, ask, { include = "offers" })
  if not document then
    return {}
  end
  local site = related_id(document.data, "site") or ask.settings.site_id
  if not site then
    ask:fail({ cause = "the customer names no site", advice = "set site_id" })
  end
  return { { id = id, email = access.text(document.data, "attributes", "email"), site = site, document = document } }
end

---@param purchase table
---@return boolean
local function has_ended(purchase)
  local ends = time.parse(access.text(purchase, "attributes", "deactivated_at") or "")
  return ends ~= nil and ends <= core.unix_time()
end

---Only a look-up is documented to have a subscription's status and trial, and a plan's number of payments. A purchase
---must also name its transactions, since the list of those leaves out tests.
---@param listed table
---@return boolean
local function needs_look_up(listed)
  local payment_type = access.text(listed, "attributes", "payment_type")
  if has_ended(listed) then
    return false
  elseif payment_type == "subscription" and not access.dig(listed, "attributes", "status") then
    return true
  elseif payment_type == "multipay" and not access.dig(listed, "attributes", "payment_plan_total_payments") then
    return true
  end
  return not access.dig(listed, "relationships", "transactions", "data")
end

---@param customer paytx.kajabi.Customer
---@param path string
---@param ask paytx.Ask
---@return table[] rows the customer's, and those that name no customer
local function list_of(customer, path, ask)
  local filter = { site_id = customer.site, customer_id = customer.id }
  return customers.rows(ask, api.resource(path), { filter }, function(row)
    return (related_id(row, "customer") or customer.id) == customer.id
  end)
end

---@param customer paytx.kajabi.Customer
---@param ask paytx.Ask
---@return paytx.kajabi.Purchase[]
local function purchases_of(customer, ask)
  return ask:map(list_of(customer, api.PURCHASES, ask), function(listed)
    local id = assert(access.text(listed, "id"))
    local document = needs_look_up(listed) and fetch(api.PURCHASES, id, ask)
    local purchase = { id = id, resource = document and document.data or listed, rows = {} }
    if document == nil then
      purchase.doubt = "the purchase is listed, and was not found"
    elseif not (related_id(listed, "customer") and access.text(purchase.resource, "attributes", "payment_type")) then
      purchase.doubt = "the purchase does not say whose it is, or how it is paid"
    end
    return purchase
  end)
end

---@param resource any
---@param name string
---@return string[] ids
local function related_ids(resource, name)
  local ids = {}
  for _, link in ipairs(access.members(resource, "relationships", name, "data")) do
    ids[#ids + 1] = access.text(link, "id")
  end
  return ids
end

---Looks up each transaction that a purchase names and the list lacks, and each that nothing ties to a purchase.
---@param purchases paytx.kajabi.Purchase[]
---@param listed table[]
---@param ask paytx.Ask
---@return table<string, table> rows by id
local function complete_rows(purchases, listed, ask)
  local rows, is_named, wanted = {}, {}, {}
  for _, row in ipairs(listed) do
    rows[access.text(row, "id")] = row
  end
  for _, purchase in ipairs(purchases) do
    for _, id in ipairs(related_ids(purchase.resource, "transactions")) do
      if not (rows[id] or is_named[id]) then
        wanted[#wanted + 1] = id
      end
      is_named[id] = true
    end
  end
  for id, row in pairs(rows) do
    if not (is_named[id] or access.dig(row, "relationships", "purchases", "data")) then
      wanted[#wanted + 1] = id
    end
  end
  for id, txn in pairs(ask:get_many(wanted)) do
    rows[id] = txn.raw.data
  end
  return rows
end

---@param row table a transaction
---@param purchase_id string
local function name_purchase(row, purchase_id)
  for _, id in ipairs(related_ids(row, "purchases")) do
    if id == purchase_id then
      return
    end
  end
  local links = access.members(row, "relationships", "purchases", "data")
  table.insert(links, { id = purchase_id })
  row.relationships = access.is_object(row.relationships) and row.relationships or {}
  row.relationships.purchases = { data = links }
end

---Makes of each transaction the reply that a look-up would give, with its purchases, whichever of the two names the
---other. Each purchase gets its own.
---@param purchases paytx.kajabi.Purchase[]
---@param rows table<string, table>
---@param ask paytx.Ask
---@return paytx.Transaction[] records
local function tie(purchases, rows, ask)
  local by_id, records = {}, {}
  for _, purchase in ipairs(purchases) do
    by_id[purchase.id] = purchase
    for _, id in ipairs(related_ids(purchase.resource, "transactions")) do
      if rows[id] then
        name_purchase(rows[id], purchase.id)
      else
        purchase.doubt = ("transaction %s of the purchase was not found"):format(id)
      end
    end
  end
  for _, row in pairs(rows) do
    local own, included = {}, {}
    for _, id in ipairs(related_ids(row, "purchases")) do
      own[#own + 1] = by_id[id]
      included[#included + 1] = by_id[id] and by_id[id].resource
    end
    records[#records + 1] = ask:record({ data = row, included = included })
    for _, purchase in ipairs(own) do
      table.insert(purchase.rows, records[#records])
    end
  end
  return records
end

---@param read paytx.Reader over a purchase's attributes
---@param story paytx.providers.History
---@return "subscription"|"purchase"
local function kind_of(read, story)
  local payment_type = read:text("payment_type")
  if payment_type == "multipay" then
    local made, total = read:integer("multipay_payments_made"), read:integer("payment_plan_total_payments")
    local is_paid_off = made and total and made >= total
    return is_paid_off and "purchase" or "subscription"
  elseif payment_type == "single" or payment_type == "free" then
    return "purchase" -- Its charge may have begun a subscription to another offer.
  elseif payment_type == "subscription" or (story.newest and story.newest.recurring) then
    return "subscription"
  end
  return "purchase"
end

---@param purchase paytx.kajabi.Purchase
---@param row paytx.HoldingRow
---@param read paytx.Reader over the purchase's attributes
---@param story paytx.providers.History
---@return paytx.HoldingStatus
local function status_of(purchase, row, read, story)
  if has_ended(purchase.resource) then
    return "ended"
  elseif row.unknown then
    return "unknown"
  elseif story.has_charges and not story.newest then
    return "pending"
  elseif row.provider_status == "past_due" or (row.kind == "subscription" and story.past_due_at) then
    return "past_due"
  elseif row.provider_status == "paused" then
    return "paused"
  end
  local _, trial_ends = read:time("trial_end_at")
  return core.unix_time() < (trial_ends or 0) and "trialing" or "active"
end

---@param purchase paytx.kajabi.Purchase
---@param ask paytx.Ask
---@return paytx.HoldingRow
local function row_of(purchase, ask)
  local read, story = ask:reader(purchase.resource.attributes, "purchase"), history.of(purchase.rows)
  ---@type paytx.HoldingRow
  local row = {
    id = purchase.id,
    kind = kind_of(read, story),
    product = related_id(purchase.resource, "offer"),
    provider_status = read:text("status"),
    started_at = read:time("effective_start_at") or read:time("created_at"),
    ends_at = read:time("deactivated_at"),
    unknown = purchase.doubt or story.doubt,
    links = { "purchase:" .. purchase.id },
    warnings = read.warnings,
  }
  row.payments = row.kind == "purchase" and history.instalments(story) or { story.newest }
  row.status = status_of(purchase, row, read, story)
  row.past_due_at = row.status == "past_due" and story.past_due_at or nil
  for _, txn in ipairs(purchase.rows) do
    row.test = row.test or txn.test
    table.insert(row.links, txn.id)
  end
  return row
end

---@param document table a customer, with its offers
---@param rows paytx.HoldingRow[] gains each offer that has no purchase, and its rows their names
local function add_offers(document, rows)
  local offers, titles, is_held = related_ids(document.data, "offers"), {}, {}
  for _, resource in ipairs(access.members(document, "included")) do
    local id = access.text(resource, "type") == "offers" and access.text(resource, "id")
    if id then
      offers[#offers + 1], titles[id] = id, access.text(resource, "attributes", "title")
    end
  end
  for _, row in ipairs(rows) do
    if row.product then
      row.name, is_held[row.product] = titles[row.product], true
    end
  end
  for _, id in ipairs(offers) do
    if not is_held[id] then
      is_held[id] = true
      local unknown = "the offer was granted and not bought, and a grant may stay listed after it has run out"
      rows[#rows + 1] = { id = id, kind = "purchase", product = id, name = titles[id], unknown = unknown }
    end
  end
end

---@param customer paytx.kajabi.Customer
---@param ask paytx.Ask
---@return paytx.HoldingRow[]
local function held_by(customer, ask)
  local document, purchases, listed = ask:all(function()
    return customer.document or fetch(api.CUSTOMERS, customer.id, ask, { include = "offers" })
  end, function()
    return purchases_of(customer, ask)
  end, function()
    return list_of(customer, api.TRANSACTIONS, ask)
  end)
  if not document then
    ask:fail({ cause = "a customer is listed, and was not found" })
  end
  local records, rows, is_followed = tie(purchases, complete_rows(purchases, listed, ask), ask), {}, {}
  for index, purchase in ipairs(purchases) do
    rows[index] = row_of(purchase, ask)
    for _, payment in ipairs(rows[index].payments) do
      if not is_followed[payment] then -- One charge may cover several purchases.
        is_followed[payment] = true
        findings.add_refunds(payment, refunds.among(payment, records))
      end
    end
  end
  add_offers(document, rows)
  return rows
end

---@param who paytx.Who
---@param ask paytx.Ask
---@return paytx.HoldingRow[]
---@return paytx.CustomerName[]
function holdings.find(who, ask)
  if who.email then
    return customers.gather(ask, customers_by_email(who.email, ask), held_by)
  end
  return customers.gather(ask, customers_by_id(tostring(who.customer_id), ask), held_by)
end

return holdings
