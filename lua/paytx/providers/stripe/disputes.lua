-- A charge says only that it was disputed, and goes on saying so after a win. Its disputes say how each one ended.
local access = require("paytx.json.access")
local amounts = require("paytx.providers.stripe.amounts")
local api = require("paytx.providers.stripe.api")
local pages = require("paytx.providers.stripe.pages")
local reversals = require("paytx.providers.stripe.reversals")

---@class paytx.providers.stripe.disputes
local disputes = {}

---@param charge_id string
---@param ask paytx.Ask
---@param settings table
---@return table[]? rows
local function disputes_of(charge_id, ask, settings)
  local rows = pages.all(ask, api.RESOURCES.dp.path, { charge = charge_id }, settings)
  if not rows then
    return nil
  end
  -- Another charge's win must not clear this one, should the server ignore the filter.
  local own = {}
  for _, row in ipairs(rows) do
    local named = access.text(row, "charge") or access.text(row, "charge", "id")
    if named == charge_id then
      own[#own + 1] = row
    elseif not named then
      return nil
    end
  end
  return own
end

---@param txn paytx.Transaction
---@param read paytx.Reader over a lost dispute
---@return integer? amount nil unless it is known in the record's currency
local function loss_of(txn, read)
  if not read:has("currency") or read:currency("currency") ~= txn.currency then
    return nil
  end
  local amount = amounts.read(read, "amount", txn.currency)
  return amount and math.abs(amount)
end

---@param txn paytx.Transaction one that holds what its charge says, so `refunded` is known
---@param ask paytx.Ask
---@param settings table
---@return paytx.Refunds?
function disputes.follow(txn, ask, settings)
  if txn.extra.was_disputed == false then
    return nil
  end
  local charge_id = ask:id(txn.payment.processor_id)
  local rows = charge_id and disputes_of(charge_id, ask, settings)
  if not rows or (txn.disputed and not rows[1]) then
    return { unknown = "the charge's disputes could not be found" }
  end
  local found = { disputed = false, refunded = txn.refunded }
  for _, row in ipairs(rows) do
    local read = ask:reader(row, "dispute")
    local status = reversals.DISPUTE_STATUSES[read:text("status")]
    found.disputed = found.disputed or status ~= "canceled"
    if status == "succeeded" then
      found.refunded = amounts.add(found.refunded, loss_of(txn, read))
    elseif status ~= "canceled" then
      found.fields = { extra = { has_open_dispute = true } }
    end
  end
  if not found.refunded then
    found.unknown = "a dispute was lost, for an amount that is not known in the payment's currency"
  end
  return found
end

return disputes
