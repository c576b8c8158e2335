-- A report: the takings of several accounts. The CSV's `net` comes from here too, so the two agree.
local Book = require("paytx.books.book")
local core = require("paytx.core")
local held = require("paytx.books.held")
local takings = require("paytx.record.takings")
local twins = require("paytx.books.twins")

---@class paytx.books
local books = {}

---@type paytx.books.Layout
books.LAYOUT = { count = "rows", columns = { "payments", "refunds", "disputes", "other", "net" } }

-- `other` is not among these, so a currency has it only once a row has come under it.
local USUAL = { count = "rows", columns = { "payments", "refunds", "disputes", "net" } }
local COLUMN_OF_KIND = { payment = "payments", refund = "refunds", dispute = "disputes" }
local NO_PAYMENT = { test = true, failed = true, canceled = true }

-- These are the reasons for which a row is left out though it may have moved money.
local UNKNOWN_SUM = {
  unknown_status = "left out, as paytx does not know the status; look it up at the provider",
  no_amount = "left out, as the amount is absent or cannot be read; look it up at the provider",
  unknown_refund = "left out, as a part went back and no figure says how much; look it up at the provider",
}
local PENDING_MONEY = "left out while the money is on its way; run this again later"
local PARTLY_PAID = "left out until it is paid in full, though a part has arrived; add that part by hand"
local UNKNOWN_KIND = "counted under other, as paytx does not know the kind; look it up at the provider"
local OVER_REFUNDED = "more went back than was paid; look it up at the provider"
local OPEN_DISPUTE = "a dispute is not known to be won, so the total may yet fall; run this again later"
local TEST_ELSEWHERE = "marked as a test, but %s counts its live charge; refund that if it was no sale"
local NO_PROCESSOR_ID = "the total may count a payment twice, as no id links it to %s; if so, leave one account out"
local UNMATCHED = "counted here, as %s did not list the payment; check that no other period counts it there"
local OTHER_PROCESSOR = "it names another processor, but has an id like those of %s, so the total may count it twice; "
  .. "look for it there"
local TRANSFERRED = "it was passed on from a platform's account, so the total may count it twice; "
  .. "report on each account alone"
local SAME_ROWS = "another account gave the same row, so the total counts it twice; name only one of them"

---@class paytx.books.Takings: paytx.books.Book
---@field package waiting paytx.books.Held
---@field package shared_rows? paytx.core.IdSet see `share_rows`
---@field package gives_processor_ids? true

---@class paytx.books.Books
---@field list paytx.books.Takings[] in the order of the accounts
---@field whole paytx.books.Book adds them up
---@field period paytx.books.Period
---@field private twins? paytx.books.Twins
local Books = {}
Books.__index = Books

---@param record paytx.Transaction
---@return integer? net what the row adds to takings; nil when it moved no money, or an unknown sum
---@return string? reason why it then does not count
function books.net_of(record)
  if record.test then
    return nil, "test"
  end
  return takings.left(record)
end

---Two names may lead to one account, even as a provider and its white label, and only the rows show that. Accounts
---whose ids differ in shape cannot share a row.
---@param list paytx.books.Takings[] those whose accounts have the same shape get the same set
local function share_rows(list)
  local first_with = {}
  for _, book in ipairs(list) do
    local shape = book.account.client and table.concat(book.account.description.id_shapes, " ")
    local first = first_with[shape]
    if first then
      first.shared_rows = first.shared_rows or core.id_set()
      book.shared_rows = first.shared_rows
    elseif shape then
      first_with[shape] = book
    end
  end
end

---@param accounts paytx.OpenAccount[]
---@param period paytx.books.Period
---@return paytx.books.Books
function books.new(accounts, period)
  local list = {}
  for index, account in ipairs(accounts) do
    local book = Book.new(account, USUAL) --[[@as paytx.books.Takings]]
    list[index], book.waiting = book, held.new()
  end
  share_rows(list)
  local self = { list = list, whole = Book.new(nil, USUAL), period = period, twins = twins.among(accounts) }
  return setmetatable(self, Books)
end

---If the accounts are read in this order, no row has to wait for a processor's rows.
---@return paytx.books.Takings[] books the processors' first
function Books:in_counting_order()
  if not self.twins then
    return self.list
  end
  local ordered, processors = {}, 0
  for _, book in ipairs(self.list) do
    if twins.processor_of(book.account) then
      processors = processors + 1
      table.insert(ordered, processors, book)
    else
      ordered[#ordered + 1] = book
    end
  end
  return ordered
end

---@param book paytx.books.Takings
---@param reason string
function Books:set_apart(book, reason)
  book.apart[reason] = (book.apart[reason] or 0) + 1
  self.whole.apart[reason] = (self.whole.apart[reason] or 0) + 1
end

---@param book paytx.books.Book
---@param record paytx.Transaction one that counts
---@param net integer
local function add_up(book, record, net)
  local sums, amount = book:count(assert(record.currency)), assert(record.amount)
  if amount ~= 0 then
    book:add(sums, COLUMN_OF_KIND[record.kind] or "other", amount)
  end
  local refunds, disputes = takings.went_back(record)
  book:add(sums, "refunds", 0 - refunds)
  book:add(sums, "disputes", 0 - disputes)
  book:add(sums, "net", net)
end

---@param book paytx.books.Takings
---@param record paytx.Transaction a pending one
---@return boolean whether its money is on its way, which that of an abandoned checkout is not
local function is_on_its_way(book, record)
  for _, status in ipairs(book.account.description.unfinished_statuses) do
    if record.provider_status == status then
      return false
    end
  end
  return record.kind == "payment" and record.amount ~= 0
end

---@private
---@param book paytx.books.Takings
---@param record paytx.Transaction
---@param reason string why it does not count
function Books:examine_apart(book, record, reason)
  if UNKNOWN_SUM[reason] then
    book:warn_of_row(record, reason, UNKNOWN_SUM[reason])
    return book:take_warnings(record)
  elseif reason == "pending" and record.kind == "dispute" then
    book:warn_of_row(record, "open_dispute", OPEN_DISPUTE)
  elseif reason == "pending" and self.period:is_bounded() and is_on_its_way(book, record) then
    book:warn_of_row(record, "pending_money", PENDING_MONEY)
  end
  local captured = record.extra.captured -- A processor may have a flag of that name.
  if reason ~= "test" and type(captured) == "number" and captured > 0 then
    book:warn_of_row(record, "partly_paid", PARTLY_PAID)
  end
end

---@private
---@param book paytx.books.Takings
---@param record paytx.Transaction one that counts
function Books:examine_counted(book, record)
  if record.warnings[1] then
    book:take_warnings(record)
  end
  if record.kind == "unknown" and record.amount ~= 0 then
    book:warn_of_row(record, "unknown_kind", UNKNOWN_KIND)
  end
  if record.amount > 0 and (record.refunded or 0) > record.amount then
    book:warn_of_row(record, "over_refunded", OVER_REFUNDED)
  end
  if takings.has_open_dispute(record) then
    book:warn_of_row(record, "open_dispute", OPEN_DISPUTE)
  end
  if self.period:is_bounded() and not self.period:moment_of(record) then
    book:warn_of_undated(record)
  end
  local shared = book.shared_rows
  if shared and not shared:add(("%s %s"):format(record.created_unix or "", record.id)) then
    book:warn_of_row(record, "same_rows", SAME_ROWS)
  elseif shared and record.extra.source_transfer_id then
    book:warn_of_row(record, "may_count_twice", TRANSFERRED)
  end
end

---Looks for a platform's row among the processors', and warns where that cannot be settled.
---@private
---@param book paytx.books.Takings
---@param record paytx.Transaction
---@return paytx.OpenAccount? holder the processor's account that counts it
---@return string? reason why it is then apart
function Books:match(book, record)
  local all = assert(self.twins)
  local holder = all:holder_of(record)
  if record.payment.processor_id then
    book.gives_processor_ids = true
  end
  local _, reason = books.net_of(record)
  if holder and record.test and takings.was_paid(record) and not all:is_test(record) then
    book:warn_of_row(record, "test_elsewhere", TEST_ELSEWHERE:format(holder.name))
  end
  -- A declined try shares its id with the one that went through, and is no second copy of that payment.
  if holder and not NO_PAYMENT[reason] then
    return holder, "matched"
  elseif reason then
    return nil
  elseif not all:may_hold(record) then
    if all:has_shape(record) then
      book:warn_of_row(record, "may_count_twice", OTHER_PROCESSOR:format(all:describe()))
    end
    return nil
  elseif not record.payment.processor_id then
    book:warn_of_row(record, "may_count_twice", NO_PROCESSOR_ID:format(all:describe()))
    return nil
  end
  local answer, elsewhere = all:look_up(book.account, record, self.period)
  if answer == "unknown" then
    book:warn_of_row(record, "unmatched", UNMATCHED:format(all:describe()))
  end
  return elsewhere, answer
end

---A payment that a processor's account holds is counted there alone, as the processor knows its refunds and disputes.
---To find that out, this may wait for a request.
---@param book paytx.books.Takings
---@param record paytx.Transaction
---@return integer? net what the row adds to takings; nil when it does not count
---@return paytx.OpenAccount? holder the account in which it is counted instead
function Books:enter(book, record)
  local holder, reason
  book.rows = book.rows + 1
  if self.twins and twins.processor_of(book.account) then
    self.twins:remember(book.account, record)
  elseif self.twins then
    holder, reason = self:match(book, record)
  end
  if holder then
    self:set_apart(book, assert(reason))
    return nil, holder
  end
  local net, why_not = books.net_of(record)
  if not net then
    ---@cast why_not string
    self:set_apart(book, why_not)
    self:examine_apart(book, record, why_not)
    return nil
  end
  add_up(book, record, net)
  add_up(self.whole, record, net)
  self:examine_counted(book, record)
  return net
end

---Works like `enter`, for accounts that are read side by side. A row that a processor may yet list is held back.
---@param book paytx.books.Takings
---@param record paytx.Transaction
function Books:enter_or_hold(book, record)
  local all = not twins.processor_of(book.account) and self.twins
  if all and record.payment.processor_id and all:may_hold(record) and not all:holder_of(record) then
    book.waiting:add(record)
  else
    self:enter(book, record)
  end
end

---Enters the rows that were held back, once all the accounts have been read.
---@param book paytx.books.Takings
function Books:release(book)
  local problem = book.waiting:release(function(record)
    self:enter(book, record)
  end)
  if problem and not book.failure then
    book.failure = { kind = "store", message = problem }
  end
end

---A platform that never gives a processor's id may also have its own name for the processor, so any row may be a twin.
---@private
---@param book paytx.books.Takings
function Books:doubt_missing_ids(book)
  if not self.twins or twins.processor_of(book.account) then
    return
  elseif book.gives_processor_ids or book.raised.may_count_twice then
    return
  elseif next(book.sums) then
    book:warn("may_count_twice", NO_PROCESSOR_ID:format(self.twins:describe()))
  end
end

---Adds the warnings that show only when all the rows are in.
---@param are_fetched boolean whether each row was fetched by its id, so that a caveat about listed rows is void
function Books:close(are_fetched)
  for _, book in ipairs(self.list) do
    local caveat = book.rows > 0 and book.account.description.list_caveat
    if caveat and not are_fetched then
      book:warn("needs_details", caveat .. "; add --details to tell")
    end
    book:close()
    self:doubt_missing_ids(book)
  end
  if #self.list > 1 then
    self.whole:close()
  end
end

---A report or a statement, as plain data. A report's own totals and warnings are those of all its accounts.
---@class paytx.books.Summary: paytx.books.Page
---@field period? { from: string?, to: string?, timezone: string }
---@field accounts paytx.books.Page[]
---@field matched? integer how many payments were in two accounts

---@return paytx.books.Summary
function Books:summary()
  local summary = self.whole:page() --[[@as paytx.books.Summary]]
  local apart = self.whole.apart
  summary.period, summary.accounts = self.period:bounds(), {}
  for index, book in ipairs(self.list) do
    local description = book.account.description
    summary.accounts[index] = book:page(description and description.list_blind_to)
    summary.complete = summary.complete and summary.accounts[index].complete
  end
  if apart.matched or apart.other_period then
    summary.matched = (apart.matched or 0) + (apart.other_period or 0)
  end
  return summary
end

return books
