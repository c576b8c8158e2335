-- A sale as HighLevel sends it: whole, or flattened for a list.
local calendar = require("paytx.sandbox.calendar")
local decimal = require("paytx.sandbox.decimal")
local json = require("paytx.sandbox.json")

local rows = {}

---@class paytx.sandbox.HighLevelSale: paytx.sandbox.Sale
---@field status? string by default "succeeded"
---@field refunded? integer
---@field wire? table<string, any> fields sent as they stand
---@field shape? "object"|"quoted" a bare object; or that, with every value a string and objects in JavaScript notation

local STRIPE =
  { type = "stripe", connectedAccount = { _id = "6712aa04c1d2e3f405162738", accountId = "acct_kilnwheel01" } }
local PAGE = { stepId = "0c6f2b1e-7d55-4c0a-9e31-5b8a4d7f2c90", pageId = "kilnCheckoutPage0001", pageUrl = "/checkout" }

local NOT_LISTED = {
  "contactSnapshot",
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
function rows.contact_id(customer)
  return ("kilnContact%09d"):format(customer.number)
end

---@param customer paytx.sandbox.Customer
---@param location string
---@return table
local function live_contact(customer, location)
  return {
    id = rows.contact_id(customer),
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
    first_name_lower_case = customer.first_name:lower(),
    last_name = customer.last_name,
    last_name_lower_case = customer.last_name:lower(),
    email = customer.email,
    company_name = customer.company,
  }
end

---@param sale paytx.sandbox.HighLevelSale
---@param location string
---@return table
local function whole(sale, location)
  local serial, currency = sale.id:sub(-7), sale.currency:lower()
  local row = {
    _id = sale.id,
    altId = location,
    altType = "location",
    contactId = rows.contact_id(sale.customer),
    contactSnapshot = (sale.shape == "quoted" and documented_contact or live_contact)(sale.customer, location),
    currency = sale.shape and sale.currency or currency,
    amount = decimal.number(sale.amount, sale.currency),
    amountRefunded = decimal.number(sale.refunded or 0, sale.currency),
    status = sale.status or "succeeded",
    liveMode = true,
    markAsTest = false,
    entityType = "order",
    entityId = "69e00000000000000" .. serial,
    entitySource = {
      type = "funnel",
      subType = "one_step_order_form",
      id = "kilnFunnel0000000001",
      name = sale.product.name,
    },
    chargeId = "pi_kiln" .. serial,
    chargeSnapshot = {
      id = "pi_kiln" .. serial,
      object = "payment_intent",
      amount = sale.amount,
      currency = currency,
      payment_method = { card = sale.customer.card },
    },
    paymentProvider = STRIPE,
    ipAddress = ("203.0.113.%d"):format(sale.customer.number),
    meta = PAGE,
    createdAt = calendar.iso(sale.time, ".417Z"),
    updatedAt = calendar.iso(sale.time + (sale.refunded and 2 * calendar.DAY or 3), ".052Z"),
  }
  for name, value in pairs(sale.wire or {}) do
    row[name] = value
  end
  return row
end

---@param value any holds no lists
---@return string
local function javascript(value)
  if type(value) ~= "table" then
    return (json.encode(value):gsub("\\.", { ["\\/"] = "/" })) -- lua-cjson escapes a slash; JavaScript does not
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
---@return table document the reply to a look-up
function rows.reply(sale, location)
  local row = whole(sale, location)
  if sale.shape == "quoted" then
    for name, value in pairs(row) do
      row[name] = type(value) == "string" and value or javascript(value)
    end
  end
  return sale.shape and row or { row }
end

---@param sale paytx.sandbox.HighLevelSale
---@param location string
---@return table
function rows.listed(sale, location)
  local row = whole(sale, location)
  local source, provider = row.entitySource, row.paymentProvider
  row.contactName, row.contactEmail = sale.customer.name, sale.customer.email
  row.entitySourceType, row.entitySourceSubType = source.type, source.subType
  row.entitySourceId, row.entitySourceName, row.entitySourceMeta = source.id, source.name, row.meta
  row.paymentProviderType = provider.type
  row.paymentProviderConnectedAccount = provider.connectedAccount and provider.connectedAccount._id
  row.paymentMethod = provider == STRIPE and { card = sale.customer.card } or nil
  row.fulfilledAt = row.status == "succeeded" and row.updatedAt or nil
  for _, name in ipairs(NOT_LISTED) do
    row[name] = nil
  end
  return row
end

return rows
