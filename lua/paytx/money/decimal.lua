-- Decimal numbers as whole counts of a small unit. The work is done on digits, so nothing depends on the VM's
-- arithmetic or on the locale.
local digits = require("paytx.text.digits")

local floor = math.floor

---@class paytx.money.decimal
local decimal = {}

---What was dropped to reach a whole count: the error of a float, or real digits.
---@alias paytx.Loss "noise"|"rounded"

---The largest count. LuaJIT holds no more exactly, and Lua 5.4 is kept to the same so that both read a reply alike.
decimal.MAX = digits.MAX

-- A float is faithful to 15 significant digits.
local FAITHFUL = 1e15
-- To round a float, two of those digits must lie beyond the unit.
local ROUNDABLE = 1e13
local POWERS = { [0] = 1, 10, 100, 1000, 10000 }

---@param figures string
---@return string figures without leading zeros, so empty for zero
local function significant(figures)
  return figures:sub(figures:find("[1-9]") or #figures + 1)
end

---Sums of floats leave a long tail that ends within a millionth of a whole unit. Nobody writes a price that way.
---@param figures string all that are significant
---@param dropped string
---@return paytx.Loss?
local function loss_of(figures, dropped)
  if not dropped:find("[1-9]") then
    return nil
  end
  local start = dropped:sub(1, 6)
  local is_near_whole = start == "000000" or start == "999999"
  if is_near_whole and figures:find("[1-9]", 13) then
    return "noise"
  end
  return "rounded"
end

---Rounds `figures * 10^shift` half away from zero.
---@param negative boolean
---@param figures string
---@param shift integer
---@return integer? count nil past `decimal.MAX`
---@return paytx.Loss?
local function from_digits(negative, figures, shift)
  figures = significant(figures)
  local kept, dropped
  if shift >= 0 then
    kept, dropped = figures .. ("0"):rep(shift), ""
  elseif #figures > -shift then
    kept, dropped = figures:sub(1, shift - 1), figures:sub(shift)
  else
    kept, dropped = "", ("0"):rep(-shift - #figures) .. figures
  end
  if #kept > 16 then
    return nil
  end
  local count = tonumber(kept) or 0
  if dropped:find("^[5-9]") then
    count = count + 1
  end
  if count > decimal.MAX then
    return nil
  end
  return negative and 0 - count or count, loss_of(figures, dropped)
end

---@param text string such as `-1,234.56`
---@param decimals integer
---@return integer? count
---@return paytx.Loss?
local function from_text(text, decimals)
  local start = text:find("[^ \t\r\n]") or 1
  local sign, whole, rest = text:match("^([+-]?)([0-9,]*)()", start)
  local fraction, finish = text:match("^%.(%d+)()", rest)
  if whole == "" and not fraction then
    return nil
  elseif text:find("[^ \t\r\n]", finish or rest) then
    return nil
  end
  if whole:find(",", 1, true) then
    -- A comma that does not part thousands may be a decimal comma.
    if not whole:gsub(",%d%d%d", ";"):find("^[1-9]%d?%d?;+$") then
      return nil
    end
    whole = whole:gsub(",", "")
  end
  fraction = fraction or ""
  return from_digits(sign == "-", whole .. fraction, decimals - #fraction)
end

---@param number number
---@param decimals integer
---@return integer? count
---@return paytx.Loss?
local function from_number(number, decimals)
  local power = POWERS[decimals]
  if power and number < FAITHFUL / power and number > -FAITHFUL / power then
    -- The product is only a candidate. It is the number's decimal text exactly when dividing gives the number back.
    local count = floor(number * power + 0.5)
    if count / power == number then
      return count
    end
  end
  local whole = digits.of(number)
  if whole then
    return from_text(whole, decimals)
  end
  -- %D+ is the locale's decimal point. Infinity and NaN do not match.
  local first, rest, exponent = ("%.14e"):format(number):match("(%d)%D+(%d+)e%+?(%-?%d+)")
  if first then
    local count, loss = from_digits(number < 0, first .. rest, decimals + tonumber(exponent) - #rest)
    if count and math.abs(count) < ROUNDABLE then
      return count, loss
    end
  end
end

---How many units of `10^-decimals` a value holds, rounded half away from zero.
---@param value any
---@param decimals integer
---@return integer? count nil when the value is no decimal number, or too large to be exact
---@return paytx.Loss?
function decimal.count(value, decimals)
  local kind = type(value)
  if kind == "number" then
    return from_number(value, decimals)
  elseif kind == "string" then
    return from_text(value, decimals)
  end
end

---@param count integer
---@param decimals integer
---@return string text such as `-0.05`
function decimal.format(count, decimals)
  local figures = ("%d"):format(count)
  if decimals == 0 then
    return figures
  end
  local sign = count < 0 and "-" or ""
  if #figures - #sign <= decimals then
    figures = sign .. ("0"):rep(decimals + 1 - #figures + #sign) .. figures:sub(#sign + 1)
  end
  return figures:sub(1, -decimals - 1) .. "." .. figures:sub(-decimals)
end

---The same value in another unit.
---@param count integer
---@param from integer the decimals that it has
---@param to integer the decimals that it gets
---@return integer? count
---@return paytx.Loss?
function decimal.rescale(count, from, to)
  return from_text(decimal.format(count, from), to)
end

return decimal
