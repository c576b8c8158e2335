-- The shop as Kajabi's JSON:API resources. A refund or a dispute shares only a purchase with its sale.
local json = require("paytx.json")
local notation = require("paytx.sandbox.notation")

---@class paytx.sandbox.kajabi.wire
local wire = {}

wire.SITE_ID = "2100000001"

local SYMBOLS = { USD = "$", EUR = "€", GBP = "£", JPY = "¥", KWD = "د.ك" }

local STATES = { failed = "failed", pending = "initialized" }
local ACTIONS = { refund = "refund", dispute = "dispute", change = "subscription_update" }

-- Kajabi documents a refund or a dispute as negative, and has been seen to send it as positive, as it does these.
local UNSIGNED = { ["2300000411"] = true, ["2300000419"] = true }

-- These samples have attributes that follow from nothing in the shop.
local FIELDS = {
  ["2300000402"] = {
    provider = "kajabi_payments",
    payment_fee_in_cents = 230,
    settlement_currency = "USD",
    settlement_amount_in_cents = 7487,
    settlement_fee_amount_in_cents = 250,
  },
  ["2300000404"] = { created_at = "2026-03-28T19:10:00.000-05:00" },
  ["2300000407"] = { amount_in_cents = 580000 },
  ["2300000409"] = { currency = json.null, currency_symbol = json.null, payment_type = json.null },
  ["2300000413"] = { provider = "paypal" },
}

---One customer's holding of one offer. Its id is that of the payment that began it, and then 1, or 2 for a second
---offer in the same payment.
---@class paytx.sandbox.KajabiPurchase: paytx.sandbox.Row
---@field product paytx.sandbox.Product
---@field first paytx.sandbox.Sale

---@param sale paytx.sandbox.Sale
---@return paytx.sandbox.KajabiPurchase[] purchases that it belongs to
function wire.purchases_of(sale)
  local first, purchases = sale.parent or sale, {}
  if sale.subscription then
    first = sale.subscription.first or first
  end
  for index, product in ipairs({ first.product, first.bundled }) do
    purchases[index] = { id = first.id .. index, time = first.time, product = product, first = first }
  end
  return purchases
end

---@param rows paytx.sandbox.Row[]
---@param type_name string
---@return { id: string, type: string }[]
function wire.links(rows, type_name)
  local links = {}
  for index, row in ipairs(rows) do
    links[index] = { id = row.id, type = type_name }
  end
  return json.list(links)
end

---@param sale paytx.sandbox.Sale
---@return string
local function action_of(sale)
  if ACTIONS[sale.kind] then
    return ACTIONS[sale.kind]
  elseif sale.test then
    return "test"
  elseif sale.subscription then
    return sale.renews and "subscription_charge" or "subscribe"
  end
  return sale.product.price == 0 and "free_purchase" or "charge"
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
function wire.transaction(shop, sale)
  local is_negative, symbol = sale.parent and not UNSIGNED[sale.id], SYMBOLS[sale.currency]
  local attributes = {
    provider = "stripe",
    action = action_of(sale),
    state = STATES[sale.status] or "succeeded",
    payment_type = sale.subscription and "subscription" or "one-time",
    amount_in_cents = is_negative and -sale.amount or sale.amount,
    sales_tax_in_cents = sale.tax or 0,
    discount_amount_in_cents = sale.discount,
    currency = sale.currency,
    currency_symbol = symbol,
    formatted_amount = (is_negative and "-" or "") .. symbol .. notation.grouped(sale.amount, sale.currency),
    created_at = notation.iso(sale.time, ".000Z"),
  }
  return {
    id = sale.id,
    type = "transactions",
    attributes = shop:finish(attributes, FIELDS[sale.id], "state", "risk_score"),
    relationships = {
      customer = { data = { id = sale.customer.id, type = "customers" } },
      offer = { data = sale.bundled and json.null or { id = shop:product_id(sale.product), type = "offers" } },
      purchases = { data = wire.links(wire.purchases_of(sale), "purchases") },
    },
  }
end

---@param customer paytx.sandbox.Customer
---@return table
function wire.customer(customer)
  local handle = customer.email:match("^[^@]+")
  return {
    id = customer.id,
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
      net_revenue = 12000 + customer.number % 100 * 900,
      sign_in_count = 3 + customer.number % 100,
      last_request_at = "2026-04-02T08:15:00.000Z",
      bounced_at = json.null,
      created_at = notation.iso(customer.time, ".000Z"),
      updated_at = "2026-04-02T08:15:00.000Z",
    },
  }
end

---@param shop paytx.sandbox.Shop
---@param product paytx.sandbox.Product
---@return table
function wire.offer(shop, product)
  local token, monthly = ("kiln%04d"):format(product.number), product.monthly == true
  return {
    id = shop:product_id(product),
    type = "offers",
    attributes = {
      title = product.name,
      description = product.name .. ", from Kiln & Wheel",
      internal_title = product.name .. " (2026)",
      price_in_cents = product.price,
      price_description = "$" .. notation.grouped(product.price, "USD") .. (monthly and " a month" or ""),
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

---@param shop paytx.sandbox.Shop
---@param purchase paytx.sandbox.KajabiPurchase
---@return table
function wire.purchase(shop, purchase)
  local first, subscription = purchase.first, purchase.first.subscription
  local rows = wire.links(subscription and subscription.sales or first.children, "transactions")
  local attributes = {
    amount_in_cents = first.bundled and purchase.product.price or first.amount,
    currency = first.currency,
    quantity = 1,
    payment_type = first.amount == 0 and "free" or "single",
    created_at = notation.iso(first.time, ".000Z"),
    effective_start_at = notation.iso(first.time, ".000Z"),
    deactivated_at = json.null,
  }
  if subscription then
    attributes.payment_type = "subscription"
    if subscription.status == "canceled" then
      attributes.deactivated_at = notation.iso(assert(subscription.stopped), ".000Z")
    end
  else
    rows[#rows + 1] = { id = first.id, type = "transactions" }
  end
  return {
    id = purchase.id,
    type = "purchases",
    attributes = attributes,
    relationships = {
      customer = { data = { id = first.customer.id, type = "customers" } },
      offer = { data = { id = shop:product_id(purchase.product), type = "offers" } },
      transactions = { data = rows },
    },
  }
end

return wire
