-- Kajabi counts "in cents", and does not say what a cent is in a currency without two decimals: 500 yen may be sent
-- as 500 or as 50000. The digits of `formatted_amount` tell which.
local currencies = require("paytx.money.currencies")
local decimal = require("paytx.money.decimal")
local json = require("paytx.json")

---@class paytx.providers.kajabi.amounts
local amounts = {}

local LONGEST_FORMATTED = 64

---Whether the digits shown are `cents` in a unit of `scale` decimals. A display may round or cut its last digit.
---@param digits string
---@param shown integer how many of the digits are decimals
---@param cents integer not negative
---@param scale integer
---@return boolean
local function shows(digits, shown, cents, scale)
  local expected, loss = decimal.rescale(cents, scale, shown)
  local actual = decimal.count(digits, 0)
  if not (expected and actual) or actual == 0 then
    return false
  end
  return actual == expected or (loss ~= nil and actual == expected - 1)
end

---@param formatted string? such as `¥1,500`, `1.500 kr` or `KD 1.250`
---@param cents integer? the same amount as it was sent
---@param decimals integer the currency's
---@return integer? scale the decimals of the unit that was sent; nil when the two do not tell
local function scale_from(formatted, cents, decimals)
  if not (formatted and cents) or #formatted > LONGEST_FORMATTED then
    return nil
  end
  local number = formatted:match("^%D*(.*%d)")
  if not number then
    return nil
  end
  -- Three digits after the last mark may be a group of thousands, and then no decimals are shown.
  local tail = #(number:match("[.,](%d+)$") or "")
  local readings = { tail }
  if tail == 3 then
    readings = decimals >= 3 and { 0, 3 } or { 0 }
  end
  for _, shown in ipairs(readings) do
    for _, scale in ipairs({ decimals, 2 }) do
      if shows(number:gsub("%D", ""), shown, math.abs(cents), scale) then
        return scale
      end
    end
  end
end

---Turns amounts as sent into minor units, in place.
---@param read paytx.Reader
---@param figures table<string, integer>
---@param currency string
---@param scale integer? nil when it is not known
local function rescale(read, figures, currency, scale)
  local decimals = currencies.decimals_of(currency)
  if decimals == 2 or scale == decimals or next(figures) == nil then
    return
  elseif not scale then
    local message = "the reply does not show whether its %s amounts are minor units or hundredths; the first was taken"
    return read:warn("scale_assumed", message:format(currency))
  end
  for _, name in ipairs({ "amount", "tax", "discount", "fee" }) do
    if figures[name] then
      local minor, loss = decimal.rescale(figures[name], scale, decimals)
      if not minor then
        read:warn("unreadable_field", ("the %s is too large to be exact"):format(name))
      elseif loss then
        read:warn("amount_rounded", ("the %s has more decimals than %s"):format(name, currency))
      end
      figures[name] = minor
    end
  end
end

---@param figures table<string, integer>
---@return boolean
local function all_zero(figures)
  for _, amount in pairs(figures) do
    if amount ~= 0 then
      return false
    end
  end
  return true
end

---@param read paytx.Reader
---@param currency string? the transaction's
---@param scale integer? that of its amounts
---@return paytx.Settlement?
local function settlement_of(read, currency, scale)
  local settlement = {
    amount = read:minor_units("settlement_amount_in_cents"),
    fee = read:minor_units("settlement_fee_amount_in_cents"),
  }
  if read:has("settlement_currency") then
    local settled_in = read:currency("settlement_currency")
    if not settled_in then
      return nil
    end
    rescale(read, settlement, settled_in, settled_in == currency and scale or nil)
    settlement.currency = settled_in
  end
  return settlement
end

---@param read paytx.Reader over the transaction's attributes
---@param formatted string? its `formatted_amount`
---@return string? currency
---@return { amount: integer?, tax: integer?, discount: integer?, fee: integer? } figures
---@return paytx.Settlement?
function amounts.of(read, formatted)
  local currency, aside = "USD", read:affecting("nothing") ---@type string?, paytx.Reader
  if read.row.currency ~= json.null then
    currency = read:currency("currency")
  end
  if not currency then
    return nil, {}, settlement_of(aside)
  end
  local figures = {
    amount = read:minor_units("amount_in_cents"),
    tax = aside:minor_units("sales_tax_in_cents"),
    discount = aside:minor_units("discount_amount_in_cents"),
    fee = aside:minor_units("payment_fee_in_cents"),
  }
  local decimals = currencies.decimals_of(currency)
  local scale = 2 ---@type integer?
  if decimals ~= 2 then
    scale = scale_from(formatted, figures.amount, decimals)
  end
  -- A free purchase shows no digit to tell the scale by, and needs none.
  if scale or not (formatted and all_zero(figures)) then
    rescale(read, figures, currency, scale)
  end
  return currency, figures, settlement_of(aside, currency, scale)
end

return amounts
