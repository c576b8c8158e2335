-- A sale as Jani sends it, in the shapes of its documentation and of its later server.
local json = require("paytx.json")
local notation = require("paytx.sandbox.notation")
local sales = require("paytx.sandbox.shop.sales")

---@class paytx.sandbox.jani.wire
local wire = {}

local STATUSES = { overdue = "past_due", failed = "billed" }

-- Where a sample's total sits, if that is not "major". "grand" is the later server's place.
local SHAPES = {
  txn_4100000002 = "none",
  txn_4100000003 = "minor",
  txn_4100000004 = "grand",
  txn_4100000005 = "grand",
  txn_4100000006 = "grand",
}

-- These samples have fields that follow from nothing in the shop.
local FIELDS = {
  txn_4100000002 = {
    purchase_order_number = "AL-2026-014",
    additional_information = "Leave at the workshop door",
    billed_at = "2026-03-06T09:00:30Z",
    billing_period = { start = "2026-03-01T00:00:00Z", ["end"] = "2026-03-31T23:59:59Z" },
    billing_details = {
      billing_address = "7 rue des Potiers, 25000 Besançon",
      company_name = "Atelier Lefèvre, SARL",
      vat_number = "FR00999000111",
    },
    custom_data = { classGroup = "Tuesday evening", shelf = 14 },
  },
  txn_4100000003 = { status = "paid", invoice_id = "inv_0000000003", invoice_number = "KW-2026-003", origin = "web" },
  txn_4100000007 = { status = "billed" },
  txn_4100000011 = { status = "ready" },
}

---@param prefix string
---@param owner { number: integer }
---@return string
local function id_of(prefix, owner)
  return ("%s_%010d"):format(prefix, owner.number)
end

---@param sale paytx.sandbox.Sale
---@param minor? integer
---@return table
local function money(sale, minor)
  return { amount = notation.decimal(minor or 0, sale.currency), currency = sale.currency }
end

---@type table<string, fun(sale: paytx.sandbox.Sale): table?>
local TOTALS = {
  major = function(sale)
    return { total = money(sale, sale.amount), tax = money(sale, sale.tax), discount = money(sale, sale.discount) }
  end,
  grand = function(sale)
    return {
      total = {
        subtotal = notation.major(sales.subtotal(sale), sale.currency),
        discount = notation.major(sale.discount or 0, sale.currency),
        grand_total = notation.major(sale.amount, sale.currency),
      },
    }
  end,
  minor = function(sale)
    return {
      totals = {
        subtotal = tostring(sales.subtotal(sale)),
        tax = tostring(sale.tax or 0),
        total = tostring(sale.amount),
      },
    }
  end,
  none = function() end,
}

---@type table<string, fun(sale: paytx.sandbox.Sale, customer: paytx.sandbox.Customer): any>
wire.INCLUDES = {
  customer = function(_, customer)
    return { id = customer.id, name = customer.name, email = customer.email }
  end,
  business = function(_, customer)
    return customer.company
      and { id = id_of("biz", customer), name = customer.company, vat_number = customer.vat_number }
  end,
  address = function(sale, customer)
    local street_key = SHAPES[sale.id] == "grand" and "firstLine" or "line1"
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

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@return table
local function item(shop, sale)
  local id, name, quantity = shop:product_id(sale.product), sale.product.name, sale.quantity or 1
  local unit_price = money(sale, math.floor(sales.subtotal(sale) / quantity))
  if SHAPES[sale.id] == "grand" then
    return { price = { id = id, unit_price = unit_price }, product = { name = name }, quantity = quantity }
  elseif SHAPES[sale.id] == "minor" then
    return { item_id = id, name = name, quantity = quantity, unit_price = unit_price }
  end
  return { price_id = id, quantity = quantity, unit_price = unit_price }
end

---Only the later server has this object, and nothing else tells of a refund.
---@param sale paytx.sandbox.Sale
---@return table?
local function payments_of(sale)
  local is_refunded = sales.taken(sale, "refund") > 0
  if not is_refunded and SHAPES[sale.id] ~= "grand" then
    return nil
  end
  local outcome = is_refunded and "REFUNDED" or "COMPLETED"
  return {
    status = sale.status == "failed" and "FAILED" or outcome,
    provider = "stripe",
    provider_reference = "pi_kiln" .. sale.id:sub(-10),
    method_details = { details = sale.customer.card },
  }
end

---@param shop paytx.sandbox.Shop
---@param sale paytx.sandbox.Sale
---@param include table<string, true>
---@return table
function wire.transaction(shop, sale, include)
  local customer, shape = sale.customer, SHAPES[sale.id] or "major"
  local row = {
    id = sale.id,
    status = STATUSES[sale.status] or sale.status or "completed",
    customer_id = customer.id,
    address_id = id_of("add", customer),
    business_id = customer.company and id_of("biz", customer) or json.null,
    discount_id = sale.discount and "dsc_0000000001" or json.null,
    subscription_id = sale.subscription and sale.subscription.id,
    currency_code = sale.currency,
    collection_mode = sale.invoiced and "manual" or "automatic",
    enable_checkout = not sale.invoiced,
    items = { item(shop, sale) },
    payments = payments_of(sale),
    details = TOTALS[shape](sale),
    adjustments_totals = include.adjustments and { total = money(sale, sale.shipping).amount },
    created_at = notation.iso(sale.time, "Z"),
    updated_at = shape == "grand" and notation.iso(0, ".000Z") or notation.iso(sale.time + 40, "Z"),
  }
  for name in pairs(include) do
    row[name] = wire.INCLUDES[name](sale, customer)
  end
  shop:finish(row, FIELDS[sale.id], "status", "risk_score")
  if row.payments and not shop.departures.new_status then
    row.status = "billed"
  end
  return row
end

return wire
