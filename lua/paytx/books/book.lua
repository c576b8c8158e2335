-- One account's part of a report or a statement: its sums, whatever could make them wrong, and why it is incomplete.
local json = require("paytx.json")

---The names in one currency's sums.
---@class paytx.books.Layout
---@field count string that of the number of rows
---@field columns string[] those of the sums

---Something that could make a total wrong. Each code is kept once, with a count and its first row, to bound memory.
---@class paytx.books.Warning
---@field code string
---@field message string which ends with what to do
---@field rows? integer how many rows it is about
---@field first_id? string

---What is known of a book once it is closed, as plain data. It is the JSON of a report or a statement.
---@class paytx.books.Page
---@field account? string absent for the whole
---@field provider? string
---@field complete boolean
---@field error? string
---@field error_kind? string
---@field totals table[] as `Book:totals` gives them
---@field apart? table<string, integer>
---@field blind_to? string[] what its provider cannot show at all
---@field warnings? paytx.books.Warning[]

---@class paytx.books.Book
---@field account paytx.OpenAccount
---@field sums table<string, table> by currency, in minor units
---@field has_overflowed? boolean
---@field rows integer how many were entered
---@field apart table<string, integer> how many rows do not count, by reason
---@field warnings paytx.books.Warning[] in the order in which they came up
---@field is_from_rows table<string, true> the codes of those that the rows themselves carry
---@field failure? paytx.AccountFailure
---@field raised table<string, paytx.books.Warning> by code, those that some row has raised
---@field private layout paytx.books.Layout
local Book = {}
Book.__index = Book

-- Beyond this LuaJIT's numbers drop digits, as do those of most programs that read JSON.
local EXACT_LIMIT = 2 ^ 53

local TOO_LARGE = "a sum is too large to be exact, and is not given; take a shorter period"
local UNDATED = "counted in every period, as the date is absent or cannot be read; look it up at the provider"

---@param account paytx.OpenAccount? nil for the book that adds the others up
---@param layout paytx.books.Layout
---@return paytx.books.Book
function Book.new(account, layout)
  local self = { account = account, layout = layout, sums = {}, rows = 0, apart = {} }
  self.warnings, self.raised, self.is_from_rows = {}, {}, {}
  return setmetatable(self, Book)
end

---Counts one more row.
---@param currency string
---@return table sums that currency's, to `add` the row's figures to
function Book:count(currency)
  local sums, count = self.sums[currency], self.layout.count
  if not sums then
    sums = { currency = currency, [count] = 0 }
    for _, column in ipairs(self.layout.columns) do
      sums[column] = 0
    end
    self.sums[currency] = sums
  end
  sums[count] = sums[count] + 1
  return sums
end

---A sum that grows too large to be exact becomes null.
---@param sums table
---@param name string
---@param amount integer
function Book:add(sums, name, amount)
  local sum = sums[name] or 0
  -- The test is made in floating point, which cannot wrap around.
  if sum ~= json.null and math.abs(sum + 0.0 + amount) < EXACT_LIMIT then
    sums[name] = sum + amount
  else
    sums[name], self.has_overflowed = json.null, true
  end
end

---@return table[] sums sorted by currency
function Book:totals()
  local list = {}
  for _, sums in pairs(self.sums) do
    list[#list + 1] = sums
  end
  table.sort(list, function(a, b)
    return a.currency < b.currency
  end)
  return json.list(list)
end

---@param code string
---@param message string
function Book:warn(code, message)
  self.warnings[#self.warnings + 1] = { code = code, message = message }
end

---@param row { id: string }
---@param code string
---@param message string
function Book:warn_of_row(row, code, message)
  local warning = self.raised[code]
  if not warning then
    warning = { code = code, message = message, rows = 0, first_id = row.id }
    self.warnings[#self.warnings + 1], self.raised[code] = warning, warning
  end
  warning.rows = warning.rows + 1
end

---@param account paytx.OpenAccount
---@param code string that of a row's own warning
---@return string
local function remedy_for(account, code)
  for _, setting in ipairs(code == "currency_assumed" and account.description.settings or {}) do
    if setting.name == "currency" then
      return "set the account's currency"
    end
  end
  return "look it up at the provider"
end

---@param row { id: string, warnings: paytx.Warning[] }
function Book:take_warnings(row)
  local codes = {}
  for _, warning in ipairs(row.warnings) do
    if not codes[warning.code] then
      codes[warning.code], self.is_from_rows[warning.code] = true, true
      self:warn_of_row(row, warning.code, warning.message .. "; " .. remedy_for(self.account, warning.code))
    end
  end
end

---@param row { id: string }
function Book:warn_of_undated(row)
  self:warn_of_row(row, "undated", UNDATED)
end

---Adds the warning that shows only when all the rows are in.
function Book:close()
  if self.has_overflowed then
    self:warn("too_large", TOO_LARGE)
  end
end

---@param blind_to string[]?
---@return paytx.books.Page
function Book:page(blind_to)
  local account, failure = self.account or {}, self.failure or {}
  return {
    account = account.name,
    provider = account.provider,
    complete = not self.failure and not self.has_overflowed,
    error = failure.message,
    error_kind = failure.kind,
    totals = self:totals(),
    apart = next(self.apart) and self.apart,
    blind_to = blind_to and blind_to[1] and blind_to,
    warnings = self.warnings[1] and self.warnings,
  }
end

return Book
