-- The shop as HighLevel sends it. A refund changes its sale, and no dispute is ever told.
local ascii = require("paytx.text.ascii")
local encoder = require("paytx.json.encoder")
local notation = require("paytx.sandbox.notation")
local sales = require("paytx.sandbox.shop.sales")

---@class paytx.sandbox.highlevel.wire
local wire = {}

local STRIPE =
  { type = "stripe", connectedAccount = { _id = "6712aa04c1d2e3f405162738", accountId = "acct_kilnwheel01" } }
local PAGE = { stepId = "0c6f2b1e-7d55-4c0a-9e31-5b8a4d7f2c90", pageId = "kilnCheckoutPage0001", pageUrl = "/checkout" }

local NOT_LISTED = {
  "entitySource",
  "paymentProvider",
  "meta",
  "markAsTest",
  "invoiceId",
  "isParent",
  "receiptId",
  "qboSynced",
  "qboResponse",
  "traceId",
}

-- These samples come as a bare object; or as that, with every value a string and objects in JavaScript notation.
local SHAPES = {
  ["69a5c3e1f04b7d2a9c1e4a02"] = "quoted",
  ["69a5c3e1f04b7d2a9c1e4a03"] = "object",
  ["69a7d81b22c94e6f0b3d5b02"] = "quoted",
  ["69a7d81b22c94e6f0b3d5b05"] = "object",
}

-- These samples have fields that follow from nothing in the shop.
local FIELDS = {
  ["69a5c3e1f04b7d2a9c1e4a02"] = {
    receiptId = "69ac04b0f04b7d2a9c1e7701",
    isParent = false,
    qboSynced = true,
    qboResponse = { domain = "QBO", sparse = false, Id = "412", SyncToken = "0", TotalAmt = 59.97 },
    traceId = "7e1d0a52-3c44-4b6f-8a19-2f60c9d4b7e3",
    mergedFromContactId = "kilnContact000000044",
    createdBy = "sandboxShopOwner0001",
  },
  ["69a5c3e1f04b7d2a9c1e4a03"] = {
    invoiceId = "in_kiln0031",
    subscriptionId = "sub_kiln0012",
    chargeSnapshot = {
      charges = { data = { { payment_method_details = { card = { brand = "mastercard", last4 = "0087" } } } } },
    },
  },
  ["69a5c3e1f04b7d2a9c1e4a0c"] = { markAsTest = true },
}

-- This sample's status says nothing of its first refund.
local STILL_SUCCEEDED = "69a5c3e1f04b7d2a9c1e4a04"

---@param sale paytx.sandbox.Sale
---@return string id of its order or invoice; a renewal keeps its first order's
function wire.entity_id(sale)
  return "69e00000000000000" .. (sale.subscription and sale.subscription.first or sale).id:sub(-7)
end

---@param sale paytx.sandbox.Sale
---@return "order"|"invoice"
function wire.entity_type(sale)
  return sale.invoiced and "invoice" or "order"
end

---@param subscription paytx.sandbox.Subscription
---@return string id at the processor
local function processor_id(subscription)
  return "sub_kiln" .. subscription.id:sub(-7)
end

---@param sale paytx.sandbox.Sale
---@return string
local function status_of(sale)
  local refunded = sales.taken(sale, "refund")
  if refunded == 0 or (sale.id == STILL_SUCCEEDED and #sale.children == 1) then
    return sale.status or "succeeded"
  end
  return refunded == sale.amount and "refunded" or "partially_refunded"
end

---@param customer paytx.sandbox.Customer
---@param location string
---@return table
function wire.contact(customer, location)
  return {
    id = customer.id,
    locationId = location,
    firstName = customer.first_name,
    lastName = customer.last_name,
    email = customer.email,
    phone = "+" .. customer.dialing_code .. customer.phone:gsub("%D", ""),
    companyName = customer.company,
    address1 = customer.street,
    city = customer.city,
    state = customer.state,
    postalCode = customer.postal_code,
    country = customer.country.alpha2,
  }
end

---@param customer paytx.sandbox.Customer
---@param location string
---@return table
local function documented_contact(customer, location)
  return {
    type = "lead",
    location_id = location,
    first_name_lower_case = ascii.lower(customer.first_name),
    last_name = customer.last_name,
    last_name_lower_case = ascii.lower(customer.last_name),
    email = customer.email,
    company_name = customer.company,
  }
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table row all but the contact's snapshot
local function common(shop, sale)
  local charge_id, currency = "pi_kiln" .. sale.id:sub(-7), ascii.lower(sale.currency)
  local newest_refund = sale.children[1]
  local row = {
    _id = sale.id,
    altId = shop.account,
    altType = "location",
    contactId = sale.customer.id,
    currency = SHAPES[sale.id] and sale.currency or currency,
    amount = notation.major(sale.amount, sale.currency),
    amountRefunded = notation.major(sales.taken(sale, "refund"), sale.currency),
    status = status_of(sale),
    liveMode = not sale.test,
    markAsTest = false,
    subscriptionId = sale.subscription and processor_id(sale.subscription),
    entityType = wire.entity_type(sale),
    entityId = wire.entity_id(sale),
    entitySource = {
      type = "funnel",
      subType = "one_step_order_form",
      id = "kilnFunnel0000000001",
      name = sale.product.name,
    },
    chargeId = charge_id,
    chargeSnapshot = {
      id = charge_id,
      object = "payment_intent",
      client_secret = charge_id .. "_secret_sandbox",
      amount = sale.amount,
      currency = currency,
      payment_method = { card = sale.customer.card },
    },
    paymentProvider = STRIPE,
    ipAddress = ("203.0.113.%d"):format(sale.customer.number % 250),
    meta = PAGE,
    createdAt = notation.iso(sale.time, ".417Z"),
    updatedAt = notation.iso(newest_refund and newest_refund.time or (sale.paid or sale.time) + 3, ".052Z"),
  }
  if sale.by_bank then
    row.paymentProvider, row.chargeId, row.chargeSnapshot = { type = "manual" }, 0, {}
  end
  return shop:finish(row, FIELDS[sale.id], "status", "riskScore")
end

---@param value any holds no lists
---@return string
local function javascript(value)
  if type(value) ~= "table" then
    return encoder.encode(value)
  end
  local members = {}
  for name, member in pairs(value) do
    members[#members + 1] = name .. ": " .. javascript(member)
  end
  table.sort(members)
  return "{ " .. table.concat(members, ", ") .. " }"
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table document the reply to a look-up
function wire.reply(shop, sale)
  local row = common(shop, sale)
  row.contactSnapshot = wire.contact(sale.customer, shop.account)
  if SHAPES[sale.id] == "quoted" then
    row.contactSnapshot = documented_contact(sale.customer, shop.account)
    for name, value in pairs(row) do
      row[name] = type(value) == "string" and value or javascript(value)
    end
  end
  return SHAPES[sale.id] and row or { row }
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
function wire.listed(shop, sale)
  local row = common(shop, sale)
  local source, provider = row.entitySource, row.paymentProvider
  row.contactName, row.contactEmail = sale.customer.name, sale.customer.email
  row.entitySourceType, row.entitySourceSubType = source.type, source.subType
  row.entitySourceId, row.entitySourceName, row.entitySourceMeta = source.id, source.name, row.meta
  row.paymentProviderType = provider.type
  row.paymentProviderConnectedAccount = provider.connectedAccount and provider.connectedAccount._id
  row.paymentMethod = provider == STRIPE and { card = sale.customer.card } or nil
  if sales.is_paid(sale) then
    row.fulfilledAt = notation.iso(sale.paid or sale.time, ".952Z")
  end
  for _, name in ipairs(NOT_LISTED) do
    row[name] = nil
  end
  return row
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table item of its order
local function item_of(shop, sale)
  local price = { type = "one_time", amount = notation.major(sale.amount, sale.currency) }
  if sale.subscription then
    price.type, price.recurring = "recurring", { interval = "day", intervalCount = 30 }
  end
  local name = sale.product.name
  return { name = name, qty = 1, product = { _id = shop:product_id(sale.product), name = name }, price = price }
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale the first payment for it
---@return table entity its order or invoice
function wire.entity(shop, sale)
  local item = item_of(shop, sale)
  local price = item.price
  local entity = {
    _id = wire.entity_id(sale),
    altId = shop.account,
    altType = "location",
    createdAt = notation.iso(sale.time, ".117Z"),
  }
  if sale.invoiced then
    local line = { productId = item.product._id, name = item.name, qty = 1, amount = price.amount, type = price.type }
    entity.currency, entity.total, entity.invoiceItems = sale.currency, price.amount, { line }
  else
    entity.contactId, entity.currency = sale.customer.id, ascii.lower(sale.currency)
    entity.amount, entity.items = price.amount, { item }
  end
  return entity
end

---@param shop paytx.sandbox.Shop
---@param subscription paytx.sandbox.Subscription
---@return table
function wire.subscription(shop, subscription)
  local first, item = subscription.first, item_of(shop, subscription.first)
  local row = {
    _id = subscription.id,
    altId = shop.account,
    altType = "location",
    contactId = subscription.customer.id,
    contactEmail = subscription.customer.email,
    status = subscription.status,
    currency = ascii.lower(first.currency),
    amount = item.price.amount,
    liveMode = true,
    entityType = "order",
    entityId = wire.entity_id(first),
    subscriptionId = processor_id(subscription),
    paymentProviderType = "stripe",
    recurringProduct = item,
    lineItemDetails = { name = item.name, productId = "kilnFunnelProduct001" },
    createdAt = notation.iso(subscription.time, ".417Z"),
  }
  return shop:finish(row, nil, "status", "riskScore")
end

return wire
