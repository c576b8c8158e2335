-- Paddle's amounts, which are strings in minor units.

---@class paytx.providers.paddle.totals
local totals = {}

---@param read paytx.Reader
---@param key string
---@param currency string? without it, an amount means nothing
---@return integer?
function totals.amount(read, key, currency)
  return currency and read:minor_units(key)
end

---@param payout paytx.Reader over `payout_totals`, which is null until a payment has been processed
---@param key string the total that stands for the record's amount
---@return paytx.Settlement?
function totals.settlement(payout, key)
  local currency = payout:has("currency_code") and payout:currency("currency_code")
  if not currency then
    return nil
  end
  return { currency = currency, amount = payout:minor_units(key), fee = payout:minor_units("fee") }
end

return totals
