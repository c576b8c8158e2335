-- No field of a Kartra sale tells of a refund. The lead's reversals are fetched, and each names its sale.
local takings = require("paytx.record.takings")

---@class paytx.providers.kartra.refunds
local refunds = {}

---@param text string?
---@return boolean valid whether it is spelled as Kartra spells an id, so that two can be compared
local function is_id(text)
  return text ~= nil and #text <= 128 and text:find("^[1-9]%d*$") ~= nil
end

---@param id string one that was listed as a reversal, or with an unknown type
---@param fetched table<string, paytx.Transaction> all such rows, by id
---@return string? doubt nil when it is known whose reversal it is, if it is one
local function doubt_about_parent(id, fetched)
  local row = fetched[id]
  if not is_id(id) then
    return "a transaction that may be a refund has an id that is not valid"
  elseif not row then
    return ("transaction %s may be a refund, and was not found"):format(id)
  elseif not is_id(row.parent_id) or fetched[row.parent_id] then
    return ("transaction %s may be a refund, and does not name its sale"):format(id)
  end
  return nil
end

---@param row paytx.Transaction? a reversal that cannot be tied to a sale
---@return number most that it can have taken
local function most_taken_by(row)
  if row and row.kind == "refund" and (row.amount or 0) < 0 then
    return -row.amount
  end
  return math.huge
end

---@param sale paytx.Transaction
---@param ids string[]
---@param records table<string, paytx.Transaction>
---@return paytx.Transaction[] reversals those that are surely the sale's
---@return string? doubt about one that may be
---@return number unplaced the most that those took
local function reversals_of(sale, ids, records)
  local fetched, reversals, doubt, unplaced = {}, {}, nil, 0
  for _, id in ipairs(ids) do
    fetched[id] = records[id]
  end
  for _, id in ipairs(ids) do
    local row = fetched[id]
    local own_doubt = doubt_about_parent(id, fetched)
    if own_doubt then
      doubt, unplaced = doubt or own_doubt, unplaced + most_taken_by(row)
    elseif row.parent_id == sale.id and (row.kind == "refund" or row.kind == "dispute") then
      reversals[#reversals + 1] = row
    elseif row.parent_id == sale.id then
      doubt, unplaced = doubt or ("transaction %s names the sale, and may be a refund of it"):format(id), math.huge
    end
  end
  return reversals, doubt, unplaced
end

---It is not known whether a partial refund holds the part or the whole price, so parts that reach the price prove
---nothing.
---@param sale paytx.Transaction
---@param parts paytx.Transaction[]
---@return integer? sum
---@return string? doubt
local function sum_of(sale, parts)
  local sum = 0
  for _, part in ipairs(parts) do
    if (part.amount or 0) == 0 then
      return nil, ("partial refund %s has no readable amount"):format(part.id)
    end
    sum = sum - part.amount
  end
  if not sale.amount then
    return nil, "the sale has no readable amount to compare its partial refunds with"
  elseif sum >= sale.amount then
    return nil, "the partial refunds add up to the whole price, so they may not show the part that went back"
  end
  return sum
end

---@param sale paytx.Transaction
---@param ids string[] of the lead's rows that were listed as reversals, or with an unknown type
---@param records table<string, paytx.Transaction> by id; it has those of them that were found
---@return paytx.Refunds
function refunds.among(sale, ids, records)
  local reversals, doubt, unplaced = reversals_of(sale, ids, records)
  local types, parts = {}, {}
  for _, reversal in ipairs(reversals) do
    types[reversal.provider_kind] = true
    parts[#parts + 1] = reversal.provider_kind == "partial_refund" and reversal or nil
  end
  local sum, unknown = 0, nil ---@type integer?, string?
  if parts[1] then
    sum, unknown = sum_of(sale, parts)
  end
  if types.chargeback then
    local lost = sale.amount and math.max(sale.amount - (sum or 0), 0)
    return { status = "refunded", refunded = sale.amount, charged_back = lost, disputed = true }
  elseif types.refund then
    return { status = "refunded", refunded = sale.amount }
  end
  local status = parts[1] and "partially_refunded"
  if doubt then
    local most = sum and sum + unplaced
    if most and most >= (sale.amount or 0) then
      most = nil
    end
    return { status = status, unknown = doubt, at_most = most }
  end
  return { status = status, refunded = parts[1] and sum, unknown = unknown }
end

---@param sale paytx.Transaction
---@param ask paytx.Ask
---@return paytx.Refunds
function refunds.follow(sale, ask)
  local lead_id = sale.customer.id
  if not is_id(lead_id) then
    return { unknown = "the sale has no valid lead id to list refunds by" }
  end
  local ids, is_listed = {}, false
  for _, row in ipairs(ask:list({ customer_id = lead_id })) do
    if row.id == sale.id then
      is_listed = true
    elseif takings.MAY_REVERSE[row.kind] then
      ids[#ids + 1] = row.id
    end
  end
  if not is_listed then
    return { unknown = "the lead is gone, or its list lacks the sale and so may lack a refund too" }
  end
  return refunds.among(sale, ids, ask:get_many(ids))
end

return refunds
