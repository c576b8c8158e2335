-- Decides which of a customer's refunds and disputes belong to one sale. Kajabi links both only to a purchase, whose
-- instalments are equal, so matching by amount would be a guess: what the purchase does not prove stays unknown.
local entry = require("paytx.providers.kajabi.entry")

---@class paytx.providers.kajabi.attribution
local attribution = {}

---@param row paytx.kajabi.Entry
---@return boolean
local function may_be_charge(row)
  return (row.kind == "payment" or row.kind == "unknown") and row.amount ~= 0
end

---@param row paytx.kajabi.Entry
---@param purchases table<string, true>
---@return boolean
local function may_belong(row, purchases)
  return row.purchases == nil or entry.shares(row, purchases)
end

---@param reversal paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[]
---@return boolean rival whether it may reverse another charge than the sale
local function has_rival(reversal, others)
  for _, row in ipairs(others) do
    if may_be_charge(row) and may_belong(row, reversal.purchases) and not entry.is_older(reversal, row) then
      return true
    end
  end
  return false
end

---@param reversal paytx.kajabi.Entry one that may reverse the sale
---@param sale paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[]
---@return string? doubt nil when it is surely the sale's
local function doubt_about(reversal, sale, others)
  if reversal.kind == "unknown" then
    return ("transaction %s may be a refund, by its action or its sign"):format(reversal.id)
  end
  local name = ("%s %s"):format(reversal.kind, reversal.id)
  if not (reversal.succeeded or reversal.is_open) then
    return name .. " has an unknown state"
  elseif not entry.is_tied(reversal) then
    return name .. " cannot be tied to a purchase"
  elseif not entry.is_tied(sale) then
    return "the sale cannot be tied to a purchase, so " .. name .. " may be its own"
  elseif not (reversal.time and sale.time) then
    return "the date of the sale or of " .. name .. " cannot be read"
  elseif has_rival(reversal, others) then
    return name .. " may belong to another charge of the same purchase"
  end
  return nil
end

---One row can cover several purchases, and then their totals can only be compared together.
---@param sale paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[]
---@return table<string, true> purchases the sale's, and each that a row joins to them
local function joined_purchases(sale, others)
  local purchases = {}
  for id in pairs(sale.purchases or {}) do
    purchases[id] = true
  end
  repeat
    local grew = false
    for _, row in ipairs(others) do
      if entry.shares(row, purchases) then
        for id in pairs(row.purchases) do
          grew = grew or not purchases[id]
          purchases[id] = true
        end
      end
    end
  until not grew
  return purchases
end

---@param kind "refund"|"dispute"
---@param sale paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[]
---@return boolean covers whether the rows of this kind surely add up to all the charges of the sale's purchase
local function covers_every_charge(kind, sale, others)
  if not (sale.amount and sale.time) then
    return false
  end
  local purchases, charged, reversed = joined_purchases(sale, others), sale.amount, 0
  for _, row in ipairs(others) do
    local is_comparable = row.amount ~= nil and row.unit == sale.unit
    if may_be_charge(row) and may_belong(row, purchases) then
      if not is_comparable then
        return false
      end
      charged = charged + row.amount
    elseif row.kind == kind and row.succeeded then
      if is_comparable and row.time and entry.shares(row, purchases) then
        reversed = reversed + row.amount
      end
    end
  end
  return reversed > 0 and reversed >= charged
end

---@param reversal paytx.kajabi.Entry one that is the sale's
---@param sale paytx.kajabi.Entry
---@return string? doubt nil when its amount can be taken from the sale's
local function doubt_about_amount(reversal, sale)
  if not (reversal.amount and sale.amount) then
    return ("the amount of the sale or of %s %s cannot be read"):format(reversal.kind, reversal.id)
  elseif reversal.unit ~= sale.unit then
    return ("%s %s is in %s, and the sale in %s"):format(reversal.kind, reversal.id, reversal.unit, sale.unit)
  elseif reversal.amount == 0 and sale.amount > 0 then
    return ("%s %s does not say how much went back"):format(reversal.kind, reversal.id)
  end
  return nil
end

---@param sale paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[] the customer's other rows that may have moved money, and open disputes
---@return paytx.Refunds
function attribution.of(sale, others)
  local sum, disputed, doubt = 0, nil, nil
  for _, row in ipairs(others) do
    if entry.may_reverse(row, sale) then
      local own_doubt = doubt_about(row, sale, others)
      if not own_doubt then
        disputed = row.kind == "dispute" or disputed
      end
      if not own_doubt and row.succeeded then
        own_doubt = doubt_about_amount(row, sale)
        if not own_doubt then
          sum = sum + row.amount
        end
      end
      doubt = doubt or own_doubt
    end
  end

  if sum > 0 and sum >= sale.amount then
    return { status = "refunded", refunded = sale.amount, disputed = disputed }
  elseif not doubt and sum > 0 then
    return { status = "partially_refunded", refunded = sum, disputed = disputed }
  elseif not doubt then
    return { disputed = disputed }
  elseif covers_every_charge("dispute", sale, others) then
    return { status = "refunded", refunded = sale.amount, disputed = true }
  elseif covers_every_charge("refund", sale, others) then
    return { status = "refunded", refunded = sale.amount, disputed = disputed }
  end
  -- The sum is only the least that went back, so it is not given as the figure.
  return { status = sum > 0 and "partially_refunded" or nil, disputed = disputed, unknown = doubt }
end

return attribution
