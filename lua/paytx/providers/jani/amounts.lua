-- Jani's total stands in one of three places, and the place tells the unit. Without one, it is added up.
local access = require("paytx.json.access")
local currencies = require("paytx.money.currencies")
local decimal = require("paytx.money.decimal")

---@class paytx.providers.jani.amounts
local amounts = {}

-- How many decimals beyond the currency's a price may have and still be added exactly.
local FINER_DECIMALS = 6

---@param holder any an object that may name a currency
---@param currency string?
---@return boolean
local function is_foreign(holder, currency)
  local named = access.text(holder, "currency") or access.text(holder, "currency_code")
  return named ~= nil and currencies.code(named) ~= currency
end

---@param read paytx.Reader over an object that may name a currency
---@param key string
---@param currency string?
---@return paytx.Reader reader that one; or, with a warning, one without fields if the figure is in another currency
local function in_currency(read, key, currency)
  if currency and read:has(key) and is_foreign(read.row, currency) then
    read:warn("unreadable_field", "is not in the transaction's currency, " .. currency, key)
    return read:over({})
  end
  return read
end

---The amount of an `{ amount, currency }` object, which must be in the transaction's currency.
---@param read paytx.Reader
---@param currency string?
---@return integer?
function amounts.price(read, currency)
  return in_currency(read, "amount", currency):major_units("amount", currency)
end

---The later server keeps an item's unit price inside its `price`.
---@param item any as decoded
---@return any unit_price
---@return string path where that is, within the item
function amounts.unit_price(item)
  local nested = access.dig(item, "price", "unit_price")
  if nested and not access.dig(item, "unit_price", "amount") then
    return nested, "price.unit_price"
  end
  return access.dig(item, "unit_price"), "unit_price"
end

---@param discount paytx.Reader
---@param currency string?
---@return integer?
function amounts.discount(discount, currency)
  if discount.row.type == "percentage" then
    return discount:unreadable("amount", "money but a percentage")
  end
  local amount = amounts.price(discount, currency)
  if amount and amount < 0 then
    return discount:unreadable("amount", "zero or more")
  end
  return amount
end

---@param read paytx.Reader
---@param currency string?
---@return { amount: integer?, tax: integer?, discount: integer?, subtotal: integer? }
---@return boolean stated whether the reply has a total, readable or not
function amounts.stated(read, currency)
  local known = #read.warnings
  local details = read:object("details")
  local total, totals = details:object("total"), details:object("totals")
  local hidden = #read.warnings > known
  if not currency then
    return {}, true
  end

  local function major(key)
    return in_currency(total, key, currency):major_units(key, currency)
  end
  local function minor(key)
    return in_currency(totals, key, currency):minor_units(key)
  end
  local stated, has_total = {}, true
  if total:has("amount") then
    stated.amount = major("amount")
  elseif total:has("grand_total") then
    stated.amount = major("grand_total")
  elseif totals:has("total") then
    stated.amount = minor("total")
  else
    has_total = false
  end
  if has_total then
    -- No answer rests on the parts of a total that is stated.
    details, total, totals = details:affecting("nothing"), total:affecting("nothing"), totals:affecting("nothing")
  end
  stated.tax = amounts.price(details:affecting("nothing"):object("tax"), currency) or minor("tax")
  stated.discount = amounts.price(details:object("discount"), currency) or major("discount") or minor("discount")
  stated.subtotal = major("subtotal") or minor("subtotal")
  return stated, has_total or hidden
end

---@alias paytx.jani.Term { value: any, times: integer } a figure as sent, in major units

---@param terms paytx.jani.Term[]
---@param decimals integer
---@return integer? sum nil unless every step is exact in that unit
local function sum_at(terms, decimals)
  local sum = 0.0 -- A float cannot wrap around.
  for _, term in ipairs(terms) do
    local count, loss = decimal.count(term.value, decimals)
    if not count or loss == "rounded" then
      return nil
    end
    local product = (count + 0.0) * term.times
    if math.abs(product) > decimal.MAX or math.abs(sum + product) > decimal.MAX then
      return nil
    end
    sum = sum + product
  end
  return math.floor(sum)
end

---Only the sum is rounded: a thousand items at half a cent are five dollars, not ten.
---@param terms paytx.jani.Term[]
---@param decimals integer
---@return integer?
local function sum_of(terms, decimals)
  for finer = decimals, decimals + FINER_DECIMALS do
    local sum = sum_at(terms, finer)
    if sum then
      return (decimal.rescale(sum, finer, decimals))
    end
  end
end

---@class paytx.jani.Parts as read from the row
---@field items paytx.Item[]
---@field discount? integer of the included discount
---@field stated_discount? integer in `details`
---@field adjustments? table[]

---@param item paytx.Item
---@return boolean
local function is_priced(item)
  return item.unit_amount ~= nil and item.quantity ~= nil and item.quantity >= 0
end

---@param read paytx.Reader
---@param parts paytx.jani.Parts
---@return paytx.jani.Term[]? terms
---@return string? obstacle
local function terms_of(read, parts)
  local row, items, adjustments, terms = read.row, parts.items, parts.adjustments, {}
  for index in ipairs(row.items) do
    local item = items[index]
    if #items ~= #row.items or not is_priced(item) then
      return nil, "an item has no readable price or quantity"
    end
    terms[index] = { value = amounts.unit_price(row.items[index]).amount, times = item.quantity }
  end

  if parts.stated_discount and parts.stated_discount ~= (parts.discount or 0) then
    return nil, "details.discount and discount.amount disagree"
  elseif parts.discount then
    terms[#terms + 1] = { value = row.discount.amount, times = -1 }
  elseif read:has("discount") then
    return nil, "the discount has no readable amount"
  elseif read:has("discount_id") then
    return nil, 'discount_id is set and the discount was not included; add "discount" to include'
  end

  if read:has("adjustments") and not adjustments then
    return nil, "the adjustments are not a list"
  elseif adjustments then
    for index in ipairs(row.adjustments) do
      if not (#adjustments == #row.adjustments and adjustments[index].amount) then
        return nil, "an adjustment has no readable amount"
      end
      terms[#terms + 1] = { value = row.adjustments[index].amount, times = 1 }
    end
  elseif read:has("adjustments_totals") then
    terms[#terms + 1] = { value = access.dig(row, "adjustments_totals", "total"), times = 1 }
  end
  return terms
end

---Items times quantity, less the discount, plus the adjustments. One unreadable part leaves no total.
---@param read paytx.Reader
---@param currency string?
---@param parts paytx.jani.Parts
---@return integer?
function amounts.derived(read, currency, parts)
  local terms, obstacle = terms_of(read, parts)
  local amount
  if terms and currency then
    amount = sum_of(terms, currencies.decimals_of(currency))
  end
  if amount then
    read:warn("amount_derived", "the reply has no total, so items, discount and adjustments were added up")
  else
    read:warn("unreadable_field", "the amount cannot be added up: " .. (obstacle or "its parts have no exact sum"))
  end
  return amount
end

return amounts
