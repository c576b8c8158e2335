-- Before the API version 2025-03-31.basil, capturing part of a hold made a refund of the rest. That money was never
-- paid, so it must not come off the part that was. Nothing marks such a refund, and later versions make none.

---@class paytx.providers.stripe.release
local release = {}

local BASIL = 1743379200 -- 2025-03-31

---@param fields table
---@param rest integer
---@return boolean
local function has_refund_of(fields, rest)
  for _, refund in ipairs(fields.extra.refunds or {}) do
    if refund.amount == rest then
      return true
    end
  end
  return false
end

---@param fields table
---@param rest integer
---@return boolean? nil when the charge does not show it
local function was_refunded(fields, rest)
  local entered = fields.settlement and fields.settlement.currency == fields.currency and fields.settlement.amount
  if fields.refunded > fields.amount then
    return true
  elseif not has_refund_of(fields, rest) or entered == fields.amount then
    return false
  elseif entered == fields.amount + rest or (fields.created_unix or BASIL) < BASIL then
    return true
  end
  return nil
end

---@param read paytx.Reader over a charge that was captured in part
---@param fields table its record so far, whose `refunded` is corrected
---@param rest integer what was not captured
function release.take_out(read, fields, rest)
  if (fields.refunded or 0) < rest then
    return
  end
  local is_included = was_refunded(fields, rest)
  if is_included then
    fields.refunded = fields.refunded - rest
  elseif is_included == nil then
    read:warn("refunds_unknown", "may include the part of the hold that was never captured", "amount_refunded")
  end
end

return release
