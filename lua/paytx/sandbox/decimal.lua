-- Minor units as the vendors write them, for the currencies that the shop takes.

---@class paytx.sandbox.decimal
local decimal = {}

local DECIMALS = { JPY = 0, UGX = 0, KWD = 3 }

---@param minor integer
---@param currency string
---@return string text "-1234.50"
function decimal.text(minor, currency)
  local decimals = DECIMALS[currency] or 2
  local sign = minor < 0 and "-" or ""
  local digits = ("%0" .. decimals + 1 .. "d"):format(math.abs(minor))
  if decimals == 0 then
    return sign .. digits
  end
  return sign .. digits:sub(1, -decimals - 1) .. "." .. digits:sub(-decimals)
end

---@param minor integer under a million major units
---@param currency string
---@return string text "1,234.50"
function decimal.grouped(minor, currency)
  return (decimal.text(minor, currency):gsub("^(%-?%d+)(%d%d%d)", "%1,%2"))
end

---@param minor integer
---@param currency string
---@return number major
function decimal.number(minor, currency)
  return minor / 10 ^ (DECIMALS[currency] or 2)
end

return decimal
