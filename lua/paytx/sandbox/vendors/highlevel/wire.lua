-- A sale as HighLevel sends it: whole, or flattened for a list.
local ascii = require("paytx.text.ascii")
local calendar = require("paytx.sandbox.calendar")
local decimal = require("paytx.sandbox.decimal")
local encoder = require("paytx.json.encoder")

---@class paytx.sandbox.highlevel.wire
local wire = {}

---@class paytx.sandbox.HighLevelSale: paytx.sandbox.Sale
---@field status? string by default "succeeded"
---@field refunded? integer
---@field paid? integer when it was charged; by default, when it was made
---@field updated? integer when it was last refunded, if that happened while the sandbox ran
---@field entity? "invoice" by default, it pays for an order
---@field wire? table<string, any> fields sent as they stand
---@field shape? "object"|"quoted" a bare object; or that, with every value a string and objects in JavaScript notation

local STRIPE =
  { type = "stripe", connectedAccount = { _id = "6712aa04c1d2e3f405162738", accountId = "acct_kilnwheel01" } }
local PAGE = { stepId = "0c6f2b1e-7d55-4c0a-9e31-5b8a4d7f2c90", pageId = "kilnCheckoutPage0001", pageUrl = "/checkout" }

local PAID = { succeeded = true, partially_refunded = true, refunded = true }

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

---@param customer paytx.sandbox.Customer
---@return string
function wire.contact_id(customer)
  return ("kilnContact%09d"):format(customer.number)
end

---@param product paytx.sandbox.Product
---@return string
function wire.product_id(product)
  return ("69f%021d"):format(product.number)
end

---@param sale paytx.sandbox.HighLevelSale
---@return string id of its order or invoice
function wire.entity_id(sale)
  return "69e00000000000000" .. sale.id:sub(-7)
end

---@param sale paytx.sandbox.HighLevelSale
---@return string id of its payment intent at Stripe
function wire.charge_id(sale)
  return "pi_kiln" .. sale.id:sub(-7)
end

---@param sale paytx.sandbox.HighLevelSale
---@return boolean
function wire.is_paid(sale)
  return PAID[sale.status or "succeeded"] == true
end

---@param sale paytx.sandbox.HighLevelSale
---@return integer
local function updated(sale)
  if sale.updated then
    return sale.updated
  end
  local delay = sale.refunded and 2 * calendar.DAY or 3
  return (sale.paid or sale.time) + delay
end

---@param customer paytx.sandbox.Customer
---@param location string
---@return table
local function live_contact(customer, location)
  return {
    id = wire.contact_id(customer),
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

---@param sale paytx.sandbox.HighLevelSale
---@param location string
---@param departures table<string, true>
---@return table row all but the contact's snapshot
local function common(sale, location, departures)
  local charge_id, currency = wire.charge_id(sale), ascii.lower(sale.currency)
  local row = {
    _id = sale.id,
    altId = location,
    altType = "location",
    contactId = wire.contact_id(sale.customer),
    currency = sale.shape and sale.currency or currency,
    amount = decimal.number(sale.amount, sale.currency),
    amountRefunded = decimal.number(sale.refunded or 0, sale.currency),
    status = sale.status or "succeeded",
    liveMode = true,
    markAsTest = false,
    entityType = sale.entity or "order",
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
    ipAddress = ("203.0.113.%d"):format(sale.customer.number),
    meta = PAGE,
    createdAt = calendar.iso(sale.time, ".417Z"),
    updatedAt = calendar.iso(updated(sale), ".052Z"),
  }
  for name, value in pairs(sale.wire or {}) do
    row[name] = value
  end
  if departures.new_status then
    row.status = "under_review"
  end
  if departures.new_field then
    row.riskScore = 12
  end
  return row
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

---@param sale paytx.sandbox.HighLevelSale
---@param location string
---@param departures table<string, true>
---@return table document the reply to a look-up
function wire.reply(sale, location, departures)
  local row = common(sale, location, departures)
  row.contactSnapshot = live_contact(sale.customer, location)
  if sale.shape == "quoted" then
    row.contactSnapshot = documented_contact(sale.customer, location)
    for name, value in pairs(row) do
      row[name] = type(value) == "string" and value or javascript(value)
    end
  end
  return sale.shape and row or { row }
end

---@param sale paytx.sandbox.HighLevelSale
---@param location string
---@param departures table<string, true>
---@return table
function wire.listed(sale, location, departures)
  local row = common(sale, location, departures)
  local source, provider = row.entitySource, row.paymentProvider
  row.contactName, row.contactEmail = sale.customer.name, sale.customer.email
  row.entitySourceType, row.entitySourceSubType = source.type, source.subType
  row.entitySourceId, row.entitySourceName, row.entitySourceMeta = source.id, source.name, row.meta
  row.paymentProviderType = provider.type
  row.paymentProviderConnectedAccount = provider.connectedAccount and provider.connectedAccount._id
  row.paymentMethod = provider == STRIPE and { card = sale.customer.card } or nil
  if wire.is_paid(sale) then
    row.fulfilledAt = calendar.iso(sale.paid or sale.time, ".952Z")
  end
  for _, name in ipairs(NOT_LISTED) do
    row[name] = nil
  end
  return row
end

return wire
