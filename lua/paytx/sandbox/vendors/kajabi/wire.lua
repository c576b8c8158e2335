-- A sale as Kajabi's JSON:API resources.
local calendar = require("paytx.sandbox.calendar")
local decimal = require("paytx.sandbox.decimal")
local json = require("paytx.json")

---@class paytx.sandbox.kajabi.wire
local wire = {}

---@class paytx.sandbox.KajabiSale: paytx.sandbox.Sale
---@field action? string by default "charge"
---@field state? string by default "succeeded"
---@field tax? integer
---@field bundled? paytx.sandbox.Product a second offer in the same charge
---@field purchase? string the id of the sale that began its purchase, if that is neither itself nor its parent
---@field listed_only? boolean a look-up does not find it
---@field nulls? string[] attributes sent as null
---@field wire? table<string, string|integer> attributes sent as they stand

local SYMBOLS = { USD = "$", EUR = "€", GBP = "£", JPY = "¥", KWD = "د.ك" }

---@param customer paytx.sandbox.Customer
---@return string
function wire.customer_id(customer)
  return ("22000001%02d"):format(customer.number)
end

---@param product paytx.sandbox.Product
---@return string
function wire.offer_id(product)
  return ("21500003%02d"):format(product.number)
end

---A purchase's id is that of the sale that began it, and then 1, or 2 for a second offer in the same charge.
---@param sale paytx.sandbox.KajabiSale
---@return { id: string, type: string }[]
function wire.purchase_links(sale)
  local first = sale.purchase or sale.parent or sale.id
  return { { id = first .. "1", type = "purchases" }, sale.bundled and { id = first .. "2", type = "purchases" } }
end

---@param sale paytx.sandbox.KajabiSale
---@param departures table<string, true>
---@return table
function wire.transaction(sale, departures)
  local sign, symbol = sale.amount < 0 and "-" or "", SYMBOLS[sale.currency]
  ---@type table<string, any>
  local attributes = {
    provider = "stripe",
    action = sale.action or "charge",
    state = sale.state or "succeeded",
    payment_type = sale.product.monthly and "subscription" or "one-time",
    amount_in_cents = sale.amount,
    sales_tax_in_cents = sale.tax or 0,
    currency = sale.currency,
    currency_symbol = symbol,
    formatted_amount = sign .. symbol .. decimal.grouped(math.abs(sale.amount), sale.currency),
    created_at = calendar.iso(sale.time, ".000Z"),
  }
  for name, value in pairs(sale.wire or {}) do
    attributes[name] = value
  end
  for _, name in ipairs(sale.nulls or {}) do
    attributes[name] = json.null
  end
  if departures.new_status then
    attributes.state = "under_review"
  end
  if departures.new_field then
    attributes.risk_score = 12
  end
  return {
    id = sale.id,
    type = "transactions",
    attributes = attributes,
    relationships = {
      customer = { data = { id = wire.customer_id(sale.customer), type = "customers" } },
      offer = { data = sale.bundled and json.null or { id = wire.offer_id(sale.product), type = "offers" } },
      purchases = { data = wire.purchase_links(sale) },
    },
  }
end

---@param customer paytx.sandbox.Customer
---@return table
local function customer_resource(customer)
  local handle = customer.email:match("^[^@]+")
  return {
    id = wire.customer_id(customer),
    type = "customers",
    attributes = {
      name = customer.name,
      email = customer.email,
      avatar = "https://kiln.example/avatars/" .. handle .. ".png",
      external_user_id = handle,
      public_bio = "Learning to throw",
      public_location = customer.city,
      public_website = json.null,
      socials = { instagram = "https://photos.example/" .. handle },
      net_revenue = 12000 + customer.number * 900,
      sign_in_count = 3 + customer.number,
      last_request_at = "2026-04-02T08:15:00.000Z",
      bounced_at = json.null,
      created_at = "2025-11-04T17:20:00.000Z",
      updated_at = "2026-04-02T08:15:00.000Z",
    },
  }
end

---@param product paytx.sandbox.Product
---@return table
local function offer_resource(product)
  local token, monthly = ("kiln%04d"):format(product.number), product.monthly == true
  return {
    id = wire.offer_id(product),
    type = "offers",
    attributes = {
      title = product.name,
      description = product.name .. ", from Kiln & Wheel",
      internal_title = product.name .. " (2026)",
      price_in_cents = product.price,
      price_description = "$" .. decimal.grouped(product.price, "USD") .. (monthly and " a month" or ""),
      payment_type = monthly and "subscription" or "one-time",
      payment_method = "card",
      token = token,
      checkout_url = "https://kiln.example/offers/" .. token,
      recurring_offer = monthly,
      subscription = monthly,
      one_time = not monthly,
      single = not monthly,
      free = product.price == 0,
    },
  }
end

---@param ledger paytx.sandbox.Ledger
---@param id string
---@return table? resource nil when there is no such purchase
function wire.purchase(ledger, id)
  local sales = ledger:matching(function(sale)
    local links = wire.purchase_links(sale)
    return links[1].id == id or links[#links].id == id
  end, id:sub(-8, -2))
  local first, links = sales[#sales], {}
  if not first then
    return nil
  end
  for index, sale in ipairs(sales) do
    links[index] = { id = sale.id, type = "transactions" }
  end
  local product = id:sub(-1) == "2" and first.bundled or first.product
  return {
    id = id,
    type = "purchases",
    attributes = {
      amount_in_cents = first.bundled and product.price or first.amount,
      currency = first.currency,
      quantity = 1,
      created_at = calendar.iso(first.time, ".000Z"),
    },
    relationships = {
      customer = { data = { id = wire.customer_id(first.customer), type = "customers" } },
      offer = { data = { id = wire.offer_id(product), type = "offers" } },
      transactions = { data = links },
    },
  }
end

---@param ledger paytx.sandbox.Ledger
---@param sale paytx.sandbox.KajabiSale
---@param relationship string
---@return table[]? resources nil when a transaction has no such relationship
function wire.related(ledger, sale, relationship)
  if relationship == "customer" then
    return { customer_resource(sale.customer) }
  elseif relationship == "offer" then
    return sale.bundled and {} or { offer_resource(sale.product) }
  elseif relationship == "purchases" then
    local purchases = {}
    for index, link in ipairs(wire.purchase_links(sale)) do
      purchases[index] = wire.purchase(ledger, link.id)
    end
    return purchases
  end
  return nil
end

return wire
