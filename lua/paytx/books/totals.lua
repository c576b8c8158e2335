-- Sums rows by currency, and decides which rows do not count.
---@class paytx.books.totals
local totals = {}

totals.COLUMNS = { "payments", "refunds", "disputes", "other", "net" }

local SETTLED = { succeeded = true, partially_refunded = true, refunded = true }
local COLUMN_OF_KIND = { payment = "payments", refund = "refunds", dispute = "disputes" }

-- Beyond this LuaJIT's numbers drop digits, as do those of most programs that read JSON.
local EXACT_LIMIT = 2 ^ 53

---One currency's sums, in minor units. A sum that grew too large to be exact is absent.
---@class paytx.cli.Sums
---@field currency string
---@field rows integer
---@field payments? integer
---@field refunds? integer
---@field disputes? integer
---@field other? integer
---@field net? integer

---@class paytx.cli.Totals
---@field apart table<string, integer> how many rows do not count, by reason
---@field has_overflowed? boolean
---@field private sums table<string, paytx.cli.Sums> by currency
local Totals = {}
Totals.__index = Totals

---@return paytx.cli.Totals
function totals.new()
  return setmetatable({ sums = {}, apart = {} }, Totals)
end

---@param record paytx.Transaction
---@return string? reason why the row does not count: it moved no money, or an unknown sum
function totals.reason_apart(record)
  if record.test then
    return "test"
  elseif record.status == "unknown" then
    return "unknown_status"
  elseif not SETTLED[record.status] then
    return record.status
  elseif not record.amount or not record.currency then
    return "no_amount"
  elseif record.status == "partially_refunded" and (record.refunded or 0) == 0 then
    return "unknown_refund"
  end
  return nil
end

---A provider shows a refund as a row of its own or as `refunded` on the sale, never as both.
---@param record paytx.Transaction one that counts
---@return integer
local function refunded_of(record)
  if record.amount > 0 then
    return record.refunded or 0
  end
  return 0
end

---@param record paytx.Transaction
---@return integer? net what it adds to takings; nil when it does not count
function totals.net_of(record)
  if totals.reason_apart(record) then
    return nil
  end
  return record.amount - refunded_of(record)
end

---@private
---@param sums paytx.cli.Sums
---@param column string
---@param amount integer
function Totals:credit(sums, column, amount)
  local sum = sums[column]
  -- The test is made in floating point, which cannot wrap around.
  if sum and math.abs(sum + 0.0 + amount) < EXACT_LIMIT then
    sums[column] = sum + amount
  else
    sums[column], self.has_overflowed = nil, true
  end
end

---@param record paytx.Transaction one that counts
function Totals:add(record)
  local currency, amount, refunded = assert(record.currency), assert(record.amount), refunded_of(record)
  local sums = self.sums[currency]
  if not sums then
    sums = { currency = currency, rows = 0, payments = 0, refunds = 0, disputes = 0, other = 0, net = 0 }
    self.sums[currency] = sums
  end
  sums.rows = sums.rows + 1
  self:credit(sums, COLUMN_OF_KIND[record.kind] or "other", amount)
  self:credit(sums, "refunds", -refunded)
  self:credit(sums, "net", amount - refunded)
end

---@param reason string
function Totals:set_apart(reason)
  self.apart[reason] = (self.apart[reason] or 0) + 1
end

---@return integer? count of the rows that a processor's account counts; nil for none
function Totals:matched()
  local count = (self.apart.matched or 0) + (self.apart.other_period or 0)
  return count > 0 and count or nil
end

---@return paytx.cli.Sums[] sorted by currency
function Totals:by_currency()
  local list = {}
  for _, sums in pairs(self.sums) do
    list[#list + 1] = sums
  end
  table.sort(list, function(a, b)
    return a.currency < b.currency
  end)
  return list
end

return totals
