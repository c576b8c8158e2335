-- HighLevel, under its own name or a white label's: its accounts and its webhooks.
local api = require("paytx.sandbox.vendors.highlevel.api")
local deliveries = require("paytx.sandbox.deliveries")
local notation = require("paytx.sandbox.notation")
local wire = require("paytx.sandbox.vendors.highlevel.wire")

---@class paytx.sandbox.Brand
---@field name string the provider's
---@field location string the shop's
---@field branch string a second location of the same agency
---@field payment string the format of its ids
---@field missing_scope_status integer

---@param location string
---@param stem string what the three credentials start with
---@return table<string, string>
local function install(location, stem)
  return {
    location_id = location,
    client_id = stem .. "-client",
    client_secret = stem .. "-secret",
    refresh_token = stem .. "-refresh",
  }
end

---A workflow names the contact, and the transaction if it is about one.
---@param location string
---@param name string
---@param key string the member that holds the transaction's id
---@return paytx.sandbox.Sender
local function workflow(location, name, key)
  local function write(shop, row)
    return deliveries.json({
      contact_id = row.customer.id,
      email = row.customer.email,
      location = { id = location, name = "Kiln & Wheel" },
      [key] = row.kind == "payment" and { transaction_id = row.id } or nil,
    }, shop)
  end
  return { name = name, write = write }
end

---An app's event names an order or an invoice.
---@param location string
---@param event string
---@param entity_type "order"|"invoice"
---@return paytx.sandbox.Sender
local function app(location, event, entity_type)
  local function write(shop, sale)
    if sale.kind ~= "payment" or wire.entity_type(sale) ~= entity_type then
      return nil, ("%s is about an %s, and %s does not pay for one"):format(event, entity_type, sale.id)
    end
    local amount = notation.major(sale.amount, sale.currency)
    local document = { type = event, _id = wire.entity_id(sale), currency = sale.currency, amount = amount }
    if sale.invoiced then
      document.altId, document.contactDetails = location, { id = sale.customer.id }
    else
      document.locationId, document.contactId = location, sale.customer.id
    end
    return deliveries.json(document, shop)
  end
  return { name = event, write = write }
end

---@param brand paytx.sandbox.Brand
---@return paytx.sandbox.Vendor
local function under_brand(brand)
  local stem, location = "sandbox-" .. brand.name, brand.location
  local accounts = {
    usual = { location_id = location, token = "pit-" .. stem },
    oauth = install(location, stem),
    agency = install(location, stem .. "-agency"),
    agency_branch = install(brand.branch, stem .. "-agency"),
  }
  return {
    accounts = accounts,
    ids = {
      customer = "kilnContact%09d",
      product = "69f%021d",
      payment = brand.payment,
      subscription = "69500000000000000%s",
    },
    open = function(shop, options)
      return api.open(shop, options, brand, accounts)
    end,
    departures = { "new_status", "new_field", "ignored_dates", "missing_scope", "row_disagrees", "retired_version" },
    senders = {
      workflow(location, "payment_received", "payment"),
      workflow(location, "refund", "customData"),
      app(location, "OrderCreate", "order"),
      app(location, "OrderStatusUpdate", "order"),
      app(location, "InvoicePaid", "invoice"),
      app(location, "InvoicePartiallyPaid", "invoice"),
    },
  }
end

---@class paytx.sandbox.highlevel: paytx.sandbox.Vendor
local highlevel = under_brand({
  name = "highlevel",
  location = "sandboxHighLevelShop",
  branch = "sandboxHighLevelKiln",
  payment = "69b00000000000000%s",
  missing_scope_status = 401,
})

---Makes the vendor for a white label.
highlevel.under_brand = under_brand

return highlevel
