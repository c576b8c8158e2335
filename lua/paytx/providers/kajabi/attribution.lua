-- Decides which of a customer's refunds and disputes belong to one sale. Kajabi links both only to a purchase, whose
-- instalments are equal, so matching by amount would be a guess: what the purchase does not prove stays unknown.
local access = require("paytx.json.access")
local takings = require("paytx.record.takings")

---@class paytx.providers.kajabi.attribution
local attribution = {}

---What a record means for the question of which refund belongs to which sale.
---@class paytx.kajabi.Entry
---@field id string
---@field kind paytx.Kind
---@field succeeded boolean false when the state is not known
---@field is_open? boolean it may be a refund or a dispute, has started, and has taken no money yet
---@field time? integer
---@field amount? integer without its sign
---@field unit? string two amounts can be compared only when this is the same
---@field purchases? table<string, true> nil when the reply does not name them all

---@param txn paytx.Transaction
---@return table<string, true>?
local function purchases_of(txn)
  local ids, sent = txn.extra.purchase_ids, access.dig(txn.raw, "data", "relationships", "purchases", "data")
  if not (ids and access.is_list(sent)) or #ids ~= #sent then
    return nil
  end
  local purchases = {}
  for _, id in ipairs(ids) do
    -- An id that is spelled in another way would pass for another purchase's.
    if not id:find("^[1-9]%d*$") then
      return nil
    end
    purchases[id] = true
  end
  return purchases
end

---@param txn paytx.Transaction
---@return string?
local function unit_of(txn)
  for _, warning in ipairs(txn.warnings) do
    if warning.code == "scale_assumed" and txn.currency then
      return txn.currency .. " at an assumed scale"
    end
  end
  return txn.currency
end

---@param txn paytx.Transaction
---@return paytx.kajabi.Entry
function attribution.entry(txn)
  local is_negative_charge = txn.kind == "payment" and (txn.amount or 0) < 0
  return {
    id = txn.id,
    kind = is_negative_charge and "unknown" or txn.kind,
    succeeded = txn.status == "succeeded",
    is_open = takings.MAY_REVERSE[txn.kind] and txn.status == "pending",
    time = txn.created_unix,
    amount = txn.amount and math.abs(txn.amount),
    unit = unit_of(txn),
    purchases = purchases_of(txn),
  }
end

---@param row paytx.kajabi.Entry
---@return boolean tied whether it is known to belong to some purchase
local function is_tied(row)
  return row.purchases ~= nil and next(row.purchases) ~= nil
end

---@param row paytx.kajabi.Entry
---@param purchases table<string, true>?
---@return boolean shares whether it is known to belong to one of these purchases
function attribution.shares(row, purchases)
  for id in pairs(purchases or {}) do
    if row.purchases and row.purchases[id] then
      return true
    end
  end
  return false
end

---@param row paytx.kajabi.Entry
---@param other paytx.kajabi.Entry
---@return boolean older false also when either date is not known
local function is_older(row, other)
  return row.time ~= nil and other.time ~= nil and row.time < other.time
end

---Whether money may have gone back with this row, and may have been the sale's. An unknown action may be a reversal,
---whatever its sign, since Kajabi sends refunds with either.
---@param row paytx.kajabi.Entry
---@param sale paytx.kajabi.Entry
---@return boolean
function attribution.may_reverse(row, sale)
  if row.kind == "payment" or is_older(row, sale) then
    return false
  elseif is_tied(row) and is_tied(sale) then
    return attribution.shares(row, sale.purchases)
  end
  return true
end

---@param row paytx.kajabi.Entry
---@return boolean
local function may_be_charge(row)
  return (row.kind == "payment" or row.kind == "unknown") and row.amount ~= 0
end

---@param row paytx.kajabi.Entry
---@param purchases table<string, true>
---@return boolean
local function may_belong(row, purchases)
  return row.purchases == nil or attribution.shares(row, purchases)
end

---@param reversal paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[]
---@return boolean rival whether it may reverse another charge than the sale
local function has_rival(reversal, others)
  for _, row in ipairs(others) do
    if may_be_charge(row) and may_belong(row, reversal.purchases) and not is_older(reversal, row) then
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
  elseif not is_tied(reversal) then
    return name .. " cannot be tied to a purchase"
  elseif not is_tied(sale) then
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
      if attribution.shares(row, purchases) then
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
      if is_comparable and row.time and attribution.shares(row, purchases) then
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

---What the rows that may reverse a sale come to.
---@class paytx.kajabi.Tally
---@field own paytx.kajabi.Entry[] those that are surely the sale's, and took a known amount
---@field sum integer what they took
---@field lost integer the part of that which disputes took
---@field unplaced number the most that the others can take
---@field disputed? true
---@field doubt? string about a row that may have taken money
---@field started? string about a refund that may yet take some

---@param tally paytx.kajabi.Tally
---@param row paytx.kajabi.Entry
---@param sale paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[]
local function add_reversal(tally, row, sale, others)
  local doubt, amount_doubt = doubt_about(row, sale, others), doubt_about_amount(row, sale)
  if not doubt and row.kind == "dispute" then
    tally.disputed = true
    if row.is_open then
      return
    end
  end
  if row.succeeded and not (doubt or amount_doubt) then
    tally.own[#tally.own + 1], tally.sum = row, tally.sum + row.amount
    tally.lost = tally.lost + (row.kind == "dispute" and row.amount or 0)
    return
  elseif row.is_open and row.kind == "refund" then
    tally.started = ("refund %s has started, and may complete"):format(row.id)
  else
    tally.doubt = tally.doubt or doubt or amount_doubt
  end
  -- A dispute of any size would refuse the sale.
  tally.unplaced = tally.unplaced + (row.kind == "refund" and not amount_doubt and row.amount or math.huge)
end

---@param sale paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[] the customer's other rows that may have moved money, or have started to
---@return paytx.Refunds
---@return paytx.kajabi.Entry[] own the reversals that are surely the sale's
function attribution.of(sale, others)
  local tally = { own = {}, sum = 0, lost = 0, unplaced = 0 } ---@type paytx.kajabi.Tally
  for _, row in ipairs(others) do
    if attribution.may_reverse(row, sale) then
      add_reversal(tally, row, sale, others)
    end
  end

  local sum, amount = tally.sum, sale.amount or 0
  local found = { status = "refunded", refunded = amount, disputed = tally.disputed }
  found.charged_back = math.min(tally.lost, amount)
  if sum > 0 and sum >= amount then
    return found, tally.own
  elseif tally.doubt and covers_every_charge("dispute", sale, others) then
    found.disputed, found.charged_back = true, amount - (sum - tally.lost)
    return found, tally.own
  elseif tally.doubt and covers_every_charge("refund", sale, others) then
    return found, tally.own
  end

  found = { status = sum > 0 and "partially_refunded" or nil, disputed = tally.disputed }
  found.unknown = tally.doubt or tally.started
  if found.unknown and sum + tally.unplaced < amount then
    found.at_most = sum + tally.unplaced
  end
  -- Beside a doubt, the sum is only the least that went back, so it is not given as the figure.
  if sum > 0 and not tally.doubt then
    found.refunded, found.charged_back = sum, tally.lost
  end
  return found, tally.own
end

---@param purchases table<string, true>
---@param own paytx.kajabi.Entry[]
---@param prices table<string, number>
---@return boolean whether the reversals that name only these purchases reach the sum of their prices
local function went_back(purchases, own, prices)
  local price, taken = 0, 0
  for id in pairs(purchases) do
    price = price + (prices[id] or math.huge)
  end
  for _, row in ipairs(own) do
    local is_within = true
    for id in pairs(row.purchases) do
      is_within = is_within and purchases[id]
    end
    taken = taken + (is_within and row.amount or 0)
  end
  return taken >= price
end

---What became of one of the purchases that a single charge covers.
---@param id string the purchase's
---@param prices table<string, number> of the sale's purchases, as far as they are known in its unit
---@param sale paytx.kajabi.Entry
---@param others paytx.kajabi.Entry[]
---@param own paytx.kajabi.Entry[] the reversals that are surely the sale's
---@return paytx.ItemStanding
function attribution.of_purchase(id, prices, sale, others, own)
  local most, total = 0, 0
  for _, row in ipairs(others) do
    if attribution.may_reverse(row, sale) and (not is_tied(row) or row.purchases[id]) then
      most = most + (doubt_about_amount(row, sale) and math.huge or row.amount)
    end
  end
  if most == 0 or prices[id] == 0 then
    return "kept"
  end
  for _, row in ipairs(own) do
    if row.purchases[id] and went_back(row.purchases, own, prices) then
      return "refunded"
    end
  end
  for other in pairs(sale.purchases) do
    total = total + (prices[other] or math.huge)
  end
  -- After a coupon, a purchase's share of the charge is less than its price.
  local price = prices[id] or 0
  return most < math.min(price, math.floor((sale.amount or 0) * price / total)) and "kept" or "unknown"
end

return attribution
