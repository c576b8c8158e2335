-- A statement: what moved the balances of several accounts in a period, or what makes up one payout.
local Book = require("paytx.books.book")
local json = require("paytx.json")
local money = require("paytx.money")

---@class paytx.books.StatementPage: paytx.books.Page
---@field test? true
---@field payouts paytx.Payout[] one for each entry of that kind, by the day on which it is due
---@field payout? paytx.Payout|{ difference: integer? } the one that the statement explains

---@class paytx.books.Balance: paytx.books.Book
---@field payouts paytx.Payout[]
---@field nets table<string, integer> by currency, the sum of the entries' own `net`
---@field payout? paytx.Payout|{ difference: integer? }
---@field is_test? true

---@class paytx.books.Statement
---@field list paytx.books.Balance[] in the order of the accounts
---@field period paytx.books.Period
local Statement = {}
Statement.__index = Statement

---@type paytx.books.Layout
Statement.LAYOUT = {
  count = "entries",
  columns = { "payments", "refunds", "disputes", "fees", "tax", "other", "net", "payouts", "change" },
}

local COLUMN_OF_KIND =
  { payment = "payments", refund = "refunds", dispute = "disputes", fee = "fees", payout = "payouts", other = "other" }

local NOT_SETTLED = "left out, as the provider has not yet worked out its figures; run this again later"
local NO_AMOUNT = "left out, as a figure is absent or cannot be read; look it up at the provider"
local GAP = "the entries' own net is %s than change; look them up at the provider"
local NO_TIE = "the payout %s is %s than its entries; look it up at the provider"

---@param accounts paytx.OpenAccount[]
---@param period paytx.books.Period with no bounds, for a payout
---@return paytx.books.Statement
function Statement.new(accounts, period)
  local list = {}
  for index, account in ipairs(accounts) do
    local book = Book.new(account, Statement.LAYOUT) --[[@as paytx.books.Balance]]
    list[index], book.payouts, book.nets = book, {}, {}
  end
  return setmetatable({ list = list, period = period }, Statement)
end

---@param book paytx.books.Balance
---@param entry paytx.LedgerEntry one with all its figures
local function add_up(book, entry)
  local sums = book:count(assert(entry.currency))
  local function add(column, amount)
    book:add(sums, column, amount)
    book:add(sums, "change", amount)
    if column ~= "payouts" then
      book:add(sums, "net", amount)
    end
  end
  add(COLUMN_OF_KIND[entry.kind], entry.gross)
  add("fees", 0 - entry.fee)
  add("tax", 0 - entry.tax)
  if entry.fee_tax ~= 0 then
    book:add(sums, "fee_tax", 0 - entry.fee_tax)
  end
  if entry.kind == "other" then
    sums.other_by = sums.other_by or {}
    book:add(sums.other_by, entry.provider_kind or "unknown", entry.gross)
  end
end

---@param entry paytx.LedgerEntry
---@return boolean
local function is_unsettled(entry)
  for _, warning in ipairs(entry.warnings) do
    if warning.code == "not_settled" then
      return true
    end
  end
  return false
end

---@param book paytx.books.Balance
---@param entry paytx.LedgerEntry
function Statement:enter(book, entry)
  book.rows, book.is_test = book.rows + 1, book.is_test or entry.test or nil
  if is_unsettled(entry) then
    return book:warn_of_row(entry, "not_settled", NOT_SETTLED)
  end
  book:take_warnings(entry)
  if not (entry.gross and entry.fee and entry.tax and entry.net) then
    return book:warn_of_row(entry, "no_amount", NO_AMOUNT)
  elseif self.period:is_bounded() and not entry.booked_at then
    book:warn_of_undated(entry)
  end
  add_up(book, entry)
  book:add(book.nets, assert(entry.currency), entry.net)
  if entry.kind == "payout" then
    local line = { id = entry.payout_id or entry.id, currency = entry.currency, amount = 0 - entry.gross }
    line.arrives_at = entry.arrives_at
    table.insert(book.payouts, line)
  end
end

---@param difference integer not 0
---@param currency string
---@return string words such as "0.37 USD less"
local function more_or_less(difference, currency)
  local direction = difference > 0 and "more" or "less"
  return ("%s %s %s"):format(money.format(math.abs(difference), currency), currency, direction)
end

---@param book paytx.books.Balance
local function measure_gaps(book)
  local gaps = {}
  for _, sums in ipairs(book:totals()) do
    local gap = book.nets[sums.currency] - sums.change
    gaps[#gaps + 1] = gap ~= 0 and more_or_less(gap, sums.currency) or nil
  end
  if gaps[1] then
    book.raised.does_not_add_up.message = GAP:format(table.concat(gaps, " and "))
    book.is_from_rows.does_not_add_up = nil
  end
end

---Adds what shows only when all of an account's entries are in, or its reading has failed.
---@param book paytx.books.Balance
---@param cursor paytx.LedgerCursor? nil when the account could not be opened
function Statement:close(book, cursor)
  if not cursor then
    return
  end
  local caveat = book.account.description.ledger_caveat
  book.is_test, book.payout = book.is_test or cursor.test or nil, cursor.payout
  book:close()
  if caveat and not book.failure then
    book:warn("may_change", caveat)
  end
  if book.has_overflowed then
    return
  end
  measure_gaps(book)
  local payout = book.payout
  if payout and not book.failure then
    payout.difference = payout.amount - (book.nets[payout.currency] or 0)
    if payout.difference ~= 0 then
      local message = NO_TIE:format(payout.id, more_or_less(payout.difference, payout.currency))
      book.failure = { kind = "does_not_tie", message = message }
    end
  end
end

---A payout comes before its return, which has the same id and day.
---@param a paytx.Payout
---@param b paytx.Payout
---@return boolean
local function is_due_sooner(a, b)
  if a.arrives_at ~= b.arrives_at then
    return (a.arrives_at or "") < (b.arrives_at or "")
  elseif a.id ~= b.id then
    return a.id < b.id
  end
  return a.amount > b.amount
end

---@return paytx.books.Summary summary with no totals of its own, as each balance is tied to the bank by itself
function Statement:summary()
  local summary = { period = self.period:bounds(), complete = true, accounts = json.list({}) }
  for index, book in ipairs(self.list) do
    local description = book.account.description
    local page = book:page(description and description.ledger_blind_to) --[[@as paytx.books.StatementPage]]
    table.sort(book.payouts, is_due_sooner)
    page.test, page.payout, page.payouts = book.is_test, book.payout, json.list(book.payouts)
    summary.accounts[index], summary.complete = page, summary.complete and page.complete
  end
  return summary
end

return Statement
