-- A sale as Jani sends it, in the shapes of its documentation and of its later server.
local calendar = require("paytx.sandbox.calendar")
local decimal = require("paytx.sandbox.decimal")
local json = require("paytx.json")

---@class paytx.sandbox.jani.wire
local wire = {}

---@class paytx.sandbox.JaniSale: paytx.sandbox.Sale
---@field status? string by default "completed"
---@field total? "major"|"grand"|"minor"|"none" where the total sits; by default "major"; "grand" is the later server
---@field payment? "COMPLETED"|"FAILED"|"REFUNDED" the status of the later server's `payments` object
---@field tax? integer
---@field discount? integer
---@field shipping? integer sent as an adjustment
---@field quantity? integer
---@field wire? table<string, any> fields sent as they stand

---@param prefix string
---@param owner { number: integer }
---@return string
local function id_of(prefix, owner)
  return ("%s_%010d"):format(prefix, owner.number)
end

---@param customer paytx.sandbox.Customer
---@return string
function wire.customer_id(customer)
  return id_of("ctm", customer)
end

---@param product paytx.sandbox.Product
---@return string
function wire.price_id(product)
  return id_of("pri", product)
end

---@param sale paytx.sandbox.JaniSale
---@param minor? integer
---@return table
local function money(sale, minor)
  return { amount = decimal.text(minor or 0, sale.currency), currency = sale.currency }
end

---@param sale paytx.sandbox.JaniSale
---@return integer
local function subtotal(sale)
  return sale.amount - (sale.tax or 0) - (sale.shipping or 0) + (sale.discount or 0)
end

---@type table<string, fun(sale: paytx.sandbox.JaniSale): table?>
local TOTALS = {
  major = function(sale)
    return { total = money(sale, sale.amount), tax = money(sale, sale.tax), discount = money(sale, sale.discount) }
  end,
  grand = function(sale)
    return {
      total = {
        subtotal = decimal.number(subtotal(sale), sale.currency),
        discount = decimal.number(sale.discount or 0, sale.currency),
        grand_total = decimal.number(sale.amount, sale.currency),
      },
    }
  end,
  minor = function(sale)
    return {
      totals = { subtotal = tostring(subtotal(sale)), tax = tostring(sale.tax or 0), total = tostring(sale.amount) },
    }
  end,
  none = function() end,
}

---@type table<string, fun(sale: paytx.sandbox.JaniSale, customer: paytx.sandbox.Customer): any>
local INCLUDES = {
  customer = function(_, customer)
    return { id = id_of("ctm", customer), name = customer.name, email = customer.email }
  end,
  business = function(_, customer)
    return customer.company
      and { id = id_of("biz", customer), name = customer.company, vat_number = customer.vat_number }
  end,
  address = function(sale, customer)
    local street_key = sale.total == "grand" and "firstLine" or "line1"
    return {
      id = id_of("add", customer),
      [street_key] = customer.street,
      line2 = json.null,
      city = customer.city,
      state = customer.state or json.null,
      postal_code = customer.postal_code,
      country = customer.country.alpha2,
    }
  end,
  discount = function(sale)
    return sale.discount
      and { id = "dsc_0000000001", name = "Spring firing", amount = money(sale, sale.discount).amount }
  end,
  adjustments = function(sale)
    local amount = money(sale, sale.shipping).amount
    return json.list({ sale.shipping and { id = "adj_0000000001", amount = amount, description = "Courier" } })
  end,
  available_payment_methods = function()
    return { "credit_card", "mobile_money" }
  end,
}

---@param name string
---@return boolean
function wire.can_include(name)
  return INCLUDES[name] ~= nil
end

---@param sale paytx.sandbox.JaniSale
---@return table
local function item(sale)
  local id, name, quantity = wire.price_id(sale.product), sale.product.name, sale.quantity or 1
  local unit_price = money(sale, math.floor(subtotal(sale) / quantity))
  if sale.total == "grand" then
    return { price = { id = id, unit_price = unit_price }, product = { name = name }, quantity = quantity }
  elseif sale.total == "minor" then
    return { item_id = id, name = name, quantity = quantity, unit_price = unit_price }
  end
  return { price_id = id, quantity = quantity, unit_price = unit_price }
end

---@param sale paytx.sandbox.JaniSale
---@return table
local function payments(sale)
  return {
    status = sale.payment,
    provider = "stripe",
    provider_reference = "pi_kiln" .. sale.id:sub(-10),
    method_details = { details = sale.customer.card },
  }
end

---@param sale paytx.sandbox.JaniSale
---@param include table<string, true>
---@param departures table<string, true>
---@return table
function wire.transaction(sale, include, departures)
  local customer = sale.customer
  local row = {
    id = sale.id,
    status = sale.status or "completed",
    customer_id = id_of("ctm", customer),
    address_id = id_of("add", customer),
    business_id = customer.company and id_of("biz", customer) or json.null,
    discount_id = sale.discount and "dsc_0000000001" or json.null,
    currency_code = sale.currency,
    collection_mode = "automatic",
    enable_checkout = true,
    items = { item(sale) },
    payments = sale.payment and payments(sale),
    details = TOTALS[sale.total or "major"](sale),
    adjustments_totals = include.adjustments and { total = money(sale, sale.shipping).amount },
    created_at = calendar.iso(sale.time, "Z"),
    updated_at = calendar.iso(sale.time + 40, "Z"),
  }
  if sale.total == "grand" then
    row.updated_at = calendar.iso(0, ".000Z")
  end
  if departures.new_status then
    row.status = "under_review"
  end
  if departures.new_field then
    row.risk_score = 12
  end
  for name in pairs(include) do
    row[name] = INCLUDES[name](sale, customer)
  end
  for name, value in pairs(sale.wire or {}) do
    row[name] = value
  end
  return row
end

return wire
