-- No field of a Kartra sale tells of a refund. The lead's reversals are fetched, and each names its sale.

---@class paytx.providers.kartra.refunds
local refunds = {}

local MAY_REVERSE = { refund = true, dispute = true, unknown = true }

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

---@param sale paytx.Transaction
---@param ids string[]
---@param ask paytx.Ask
---@return paytx.Transaction[] reversals those that are surely the sale's
---@return string? doubt about one that may be
local function reversals_of(sale, ids, ask)
  local fetched, reversals, doubt = ask:get_many(ids), {}, nil
  for _, id in ipairs(ids) do
    local row = fetched[id]
    local own_doubt = doubt_about_parent(id, fetched)
    if own_doubt then
      doubt = doubt or own_doubt
    elseif row.parent_id == sale.id and (row.kind == "refund" or row.kind == "dispute") then
      reversals[#reversals + 1] = row
    elseif row.parent_id == sale.id then
      doubt = doubt or ("transaction %s names the sale, and may be a refund of it"):format(id)
    end
  end
  return reversals, doubt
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
---@param reversals paytx.Transaction[]
---@param doubt string?
---@return paytx.Refunds
local function outcome_of(sale, reversals, doubt)
  local types = {}
  for _, reversal in ipairs(reversals) do
    types[reversal.provider_kind] = true
  end
  if types.refund or types.chargeback then
    return { status = "refunded", refunded = sale.amount, disputed = types.chargeback }
  elseif not types.partial_refund then
    return { unknown = doubt }
  elseif doubt then
    return { status = "partially_refunded", unknown = doubt }
  end
  local sum, unknown = sum_of(sale, reversals)
  return { status = "partially_refunded", refunded = sum, unknown = unknown }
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
    elseif MAY_REVERSE[row.kind] then
      ids[#ids + 1] = row.id
    end
  end
  if not is_listed then
    return { unknown = "the lead is gone, or its list lacks the sale and so may lack a refund too" }
  end
  return outcome_of(sale, reversals_of(sale, ids, ask))
end

return refunds
