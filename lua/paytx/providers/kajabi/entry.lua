-- What a Kajabi record means for the question of which refund belongs to which sale.
local access = require("paytx.json.access")

---@class paytx.providers.kajabi.entry
local entry = {}

---@class paytx.kajabi.Entry
---@field id string
---@field kind paytx.Kind
---@field succeeded boolean false when the state is not known
---@field is_open? boolean it is a refund or a dispute that has started, and has taken no money yet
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
function entry.of(txn)
  local is_negative_charge = txn.kind == "payment" and (txn.amount or 0) < 0
  return {
    id = txn.id,
    kind = is_negative_charge and "unknown" or txn.kind,
    succeeded = txn.status == "succeeded",
    is_open = (txn.kind == "dispute" or txn.kind == "refund") and txn.status == "pending",
    time = txn.created_unix,
    amount = txn.amount and math.abs(txn.amount),
    unit = unit_of(txn),
    purchases = purchases_of(txn),
  }
end

---@param row paytx.kajabi.Entry
---@return boolean tied whether it is known to belong to some purchase
function entry.is_tied(row)
  return row.purchases ~= nil and next(row.purchases) ~= nil
end

---@param row paytx.kajabi.Entry
---@param purchases table<string, true>?
---@return boolean shares whether it is known to belong to one of these purchases
function entry.shares(row, purchases)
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
function entry.is_older(row, other)
  return row.time ~= nil and other.time ~= nil and row.time < other.time
end

---Whether money may have gone back with this row, and may have been the sale's. An unknown action may be a reversal,
---whatever its sign, since Kajabi sends refunds with either.
---@param row paytx.kajabi.Entry
---@param sale paytx.kajabi.Entry
---@return boolean
function entry.may_reverse(row, sale)
  if row.kind == "payment" or entry.is_older(row, sale) then
    return false
  elseif entry.is_tied(row) and entry.is_tied(sale) then
    return entry.shares(row, sale.purchases)
  end
  return true
end

return entry
