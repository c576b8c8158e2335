-- The report as one JSON object, in minor units.
local books = require("paytx.books")
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local totals = require("paytx.books.totals")

---@class paytx.cli.report.as_json
local as_json = {}

local SUMS = encoder.order({ "currency", "rows", "payments", "refunds", "disputes", "other", "net" })
local WARNING = encoder.order({ "code", "message", "rows", "first_id" })
local ACCOUNT = encoder.order(
  { "account", "provider", "complete", "error", "error_kind", "totals", "apart", "warnings" },
  { totals = SUMS, warnings = WARNING }
)
local REPORT = encoder.order(
  { "accounts", "complete", "totals", "matched", "warnings" },
  { accounts = ACCOUNT, totals = SUMS, warnings = WARNING }
)

---@param all paytx.cli.Totals
---@return table[]
local function sums_of(all)
  local list = {}
  for index, sums in ipairs(all:by_currency()) do
    ---@type table<string, any>
    local shown = { currency = sums.currency, rows = sums.rows }
    for _, column in ipairs(totals.COLUMNS) do
      shown[column] = sums[column] or json.null
    end
    if shown.other == 0 then
      shown.other = nil
    end
    list[index] = shown
  end
  return json.list(list)
end

---@param doubts paytx.cli.Doubts
---@return table[]? warnings nil when there are none
local function warnings_of(doubts)
  local list = {}
  for index, doubt in ipairs(doubts.list) do
    list[index] = { code = doubt.code, message = doubt.message, rows = doubt.rows, first_id = doubt.first_id }
  end
  return list[1] and list
end

---@param all paytx.cli.Books
---@return string
function as_json.render(all)
  local accounts = {}
  for index, book in ipairs(all.list) do
    accounts[index] = {
      account = book.account.name,
      provider = book.account.provider,
      complete = books.is_complete(book),
      error = book.failure and book.failure.message,
      error_kind = book.failure and book.failure.kind,
      totals = sums_of(book.totals),
      apart = next(book.totals.apart) and book.totals.apart,
      warnings = warnings_of(book.doubts),
    }
  end
  local report = {
    accounts = accounts,
    complete = all:are_complete(),
    totals = sums_of(all.totals),
    matched = all.totals:matched(),
    warnings = warnings_of(all.doubts),
  }
  return encoder.encode(report, REPORT, "") .. "\n"
end

return as_json
