-- When an item of a payment stands. A provider notes on each item what it knows, and the rest is worked out here.

---@class paytx.record.items
local items = {}

---@param txn paytx.Transaction
---@param product string?
---@return paytx.Item? item its first of that product
function items.find(txn, product)
  for _, item in ipairs(txn.items) do
    if item.id == product then
      return item
    end
  end
  return nil
end

---@param item paytx.Item
---@return number? price of the whole line; nil when it is not known
function items.price_of(item)
  local unit, quantity = item.unit_amount, item.quantity or 1
  if item.line_amount then
    return item.line_amount + 0.0 -- A float cannot wrap around.
  elseif unit and (quantity > 0 or unit == 0) then
    return (unit + 0.0) * quantity
  end
  return nil
end

---@param list paytx.Item[]
---@return integer count of the items that the payment pays for
---@return number total of their prices, as far as known
---@return boolean has_unpriced
local function add_up(list)
  local count, total, has_unpriced = 0, 0, false
  for index = 1, #list do
    local item = list[index]
    if item.standing ~= "not_covered" then
      local price = items.price_of(item)
      count, total = count + 1, total + math.max(price or 0, 0)
      has_unpriced = has_unpriced or not price
    end
  end
  return count, total, has_unpriced
end

---@param txn paytx.Transaction
---@param item paytx.Item
---@param untied number above 0: the most that went back and is tied to no item
---@param is_whole boolean whether the record lists all the payment's items
---@return boolean
local function could_be_covered(txn, item, untied, is_whole)
  local price, amount = items.price_of(item), txn.amount
  if price and price <= 0 then
    return false
  end
  local count, total, has_unpriced = add_up(txn.items)
  if not price or not amount then
    return count > 1 or not is_whole
  elseif amount < total and (has_unpriced or not is_whole) then
    return true -- There was a discount, and nobody knows this item's share of it.
  end
  local share = math.floor(amount * price / total)
  return untied + (item.refunded or 0) >= math.min(price, share)
end

---@param list paytx.Item[]
---@param most number
---@return number
local function untied_of(list, most)
  for index = 1, #list do
    most = most - (list[index].refunded or 0)
  end
  return most
end

---@alias paytx.ProductStanding "stands"|"uncertain"|"unlisted"|"refunded"|"absent"

---@param txn paytx.Transaction
---@param products table<string, true>
---@param most number the most that may have gone back of the payment
---@param is_whole boolean whether the record lists all the payment's items
---@return paytx.ProductStanding standing the best among the items of these products; `unlisted` if it may have others
function items.standing(txn, products, most, is_whole)
  local list, is_uncertain, is_refunded, all_named = txn.items, false, false, is_whole
  local untied = most > 0 and untied_of(list, most) or 0
  for index = 1, #list do
    local item = list[index]
    local standing = item.standing
    if not item.id then
      all_named = false
    elseif products[item.id] then
      if not standing and untied > 0 and could_be_covered(txn, item, untied, is_whole) then
        standing = "unknown"
      end
      if not standing or standing == "kept" then
        return "stands"
      end
      is_uncertain, is_refunded = is_uncertain or standing == "unknown", is_refunded or standing == "refunded"
    end
  end
  if is_uncertain then
    return "uncertain"
  elseif not (all_named and list[1]) then
    return "unlisted"
  end
  return is_refunded and "refunded" or "absent"
end

---@param amount integer? what a line came to
---@param unit_amount integer?
---@param quantity integer?
---@return integer? line_amount
function items.unless_evident(amount, unit_amount, quantity)
  if unit_amount and quantity and amount == (unit_amount + 0.0) * quantity then
    return nil
  end
  return amount
end

---A line that charges for a part of a period, or credits its unused time.
---@class paytx.Proration
---@field product? string
---@field since? integer when that part begins
---@field item? paytx.Item that of a charge; a credit has none

---A customer who upgrades and goes back is charged for the dearer plan, and credited for it from a later moment. One
---who adds a seat is charged and credited from the same moment.
---@param charge paytx.Proration
---@param prorations paytx.Proration[]
---@return paytx.ItemStanding?
local function standing_of(charge, prorations)
  local standing
  for _, credit in ipairs(prorations) do
    if not credit.item and (not credit.product or credit.product == charge.product) then
      if not (credit.product and credit.since and charge.since) then
        standing = "unknown"
      elseif credit.since > charge.since then
        return "not_covered"
      end
    end
  end
  return standing
end

---Marks the items whose time the same payment credits again.
---@param prorations paytx.Proration[] all those of one payment
function items.mark_undone(prorations)
  for _, proration in ipairs(prorations) do
    if proration.item then
      proration.item.standing = standing_of(proration, prorations)
    end
  end
end

return items
