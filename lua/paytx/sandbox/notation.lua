-- Dates and amounts as the vendors write them. None of it comes from paytx, so that each can check the other.

---@class paytx.sandbox.notation
local notation = {}

notation.DAY = 86400

local DECIMALS = { JPY = 0, UGX = 0, KWD = 3 }

---How many US cents one minor unit is worth. The shop is paid out in US dollars.
notation.RATES = { USD = 1, EUR = 1.08, GBP = 1.27, JPY = 0.67, KWD = 0.325, UGX = 0.027 }

---@param text string YYYY-MM-DD
---@return integer? midnight Unix time, UTC; nil when there is no such day
function notation.day(text)
  local year, month, day = text:match("^([12]%d%d%d)%-(%d%d)%-(%d%d)$")
  if not year then
    return nil
  end
  -- Years begin in March here, which puts the leap day last.
  local months = tonumber(year) * 12 + tonumber(month) - 3
  local years = math.floor(months / 12)
  local leap_days = math.floor(years / 4) - math.floor(years / 100) + math.floor(years / 400)
  local days = years * 365 + leap_days + math.floor((months % 12 * 153 + 2) / 5) + tonumber(day) - 719469
  if os.date("!%Y-%m-%d", days * notation.DAY) ~= text then
    return nil
  end
  return days * notation.DAY
end

---@param text string "2026-03-02 15:04:05", UTC
---@return integer
function notation.time(text)
  local day, hours, minutes, seconds = text:match("^(%S+) (%d%d):(%d%d):(%d%d)$")
  return notation.day(day) + tonumber(hours) * 3600 + tonumber(minutes) * 60 + tonumber(seconds)
end

---@param time integer
---@param ending string the fraction and the zone: ".000Z"
---@return string
function notation.iso(time, ending)
  return os.date("!%Y-%m-%dT%H:%M:%S", time) .. ending
end

---@param minor integer
---@param currency string
---@return string text "-1234.50"
function notation.decimal(minor, currency)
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
function notation.grouped(minor, currency)
  return (notation.decimal(minor, currency):gsub("^(%-?%d+)(%d%d%d)", "%1,%2"))
end

---@param minor integer
---@param currency string
---@return number major
function notation.major(minor, currency)
  return minor / 10 ^ (DECIMALS[currency] or 2)
end

return notation
