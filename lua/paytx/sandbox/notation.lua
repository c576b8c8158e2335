-- Dates and amounts as the vendors write them. The decimals are not taken from paytx, so that each can check the other.
local decimal = require("paytx.money.decimal")
local parse_date = require("paytx.time").parse_date

---@class paytx.sandbox.notation
local notation = {}

notation.DAY = 86400

local DECIMALS = { JPY = 0, UGX = 0, KWD = 3 }

---How many US cents one minor unit is worth. The shop is paid out in US dollars.
notation.RATES = { USD = 1, EUR = 1.08, GBP = 1.27, JPY = 0.67, KWD = 0.325, UGX = 0.027 }

---@param text string YYYY-MM-DD
---@return integer? midnight Unix time, UTC; nil when there is no such day in the years 1000 to 2999
function notation.day(text)
  return text:find("^[12]") and parse_date(text)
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
  return decimal.format(minor, DECIMALS[currency] or 2)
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
