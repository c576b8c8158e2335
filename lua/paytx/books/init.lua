-- Counts the rows of several accounts. The report and the CSV's `net` both come from here, so they agree.
local doubts = require("paytx.books.doubts")
local names = require("paytx.books.names")
local totals = require("paytx.books.totals")
local twins = require("paytx.books.twins")

---@class paytx.books
local books = {}

local NO_PAYMENT = { test = true, failed = true, canceled = true }

local TOO_LARGE = "a sum is too large to be exact, and is not given"
local NO_PROCESSOR_ID = "no id shows whether the payment is also in %s, so the total may count a payment twice"
local UNMATCHED = "counted here, as %s did not list the payment; if it does so in another period, both periods count it"
local OTHER_PROCESSOR = "it names another processor, but has an id like those of %s, so the total may count it twice"
local TRANSFERRED = "it was passed on from a platform's account, so with that account the total may count it twice"
local SAME_ROWS = "another account gave the same row, so the total counts it twice; name only one of them"

---One account's part.
---@class paytx.cli.Book
---@field account paytx.cli.Account
---@field totals paytx.cli.Totals
---@field doubts paytx.cli.Doubts
---@field failure? paytx.cli.Failure
---@field rows integer how many were entered
---@field gives_processor_ids? boolean
---@field shared_rows? paytx.cli.Names those of all the accounts whose ids have its shape, if there are several

---@class paytx.cli.Books
---@field list paytx.cli.Book[] in the order of the accounts
---@field totals paytx.cli.Totals of them all
---@field doubts paytx.cli.Doubts about the whole, beside each account's own
---@field period paytx.cli.Period
---@field private twins? paytx.cli.Twins
local Books = {}
Books.__index = Books

---Two names may lead to one account, even as a provider and its white label, and only the rows show that. Accounts
---whose ids differ in shape cannot share a row.
---@param list paytx.cli.Book[]
local function share_rows(list)
  local first_with = {}
  for _, book in ipairs(list) do
    local shape = book.account.client and table.concat(book.account.description.id_shapes, " ")
    local first = first_with[shape]
    if first then
      first.shared_rows = first.shared_rows or names.new()
      book.shared_rows = first.shared_rows
    elseif shape then
      first_with[shape] = book
    end
  end
end

---@param accounts paytx.cli.Account[]
---@param period paytx.cli.Period
---@return paytx.cli.Books
function books.new(accounts, period)
  local list = {}
  for index, account in ipairs(accounts) do
    list[index] = { account = account, totals = totals.new(), doubts = doubts.new(), rows = 0 }
  end
  share_rows(list)
  local self = { list = list, totals = totals.new(), doubts = doubts.new(), period = period }
  self.twins = twins.among(accounts)
  return setmetatable(self, Books)
end

---If the accounts are read in this order, no row has to wait for a processor's rows.
---@return paytx.cli.Book[] books the processors' first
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

---@param book paytx.cli.Book
---@param record paytx.Transaction
---@return boolean whether a processor may yet list this payment, so that it must be entered after all their rows
function Books:must_wait(book, record)
  if not self.twins or twins.processor_of(book.account) then
    return false
  elseif not record.payment.processor_id or not self.twins:may_hold(record) then
    return false
  end
  return not self.twins:holder_of(record)
end

---@param book paytx.cli.Book
---@param reason string
function Books:set_apart(book, reason)
  book.totals:set_apart(reason)
  self.totals:set_apart(reason)
end

---@private
---@param book paytx.cli.Book
---@param record paytx.Transaction
function Books:count(book, record)
  book.totals:add(record)
  self.totals:add(record)
  book.doubts:examine_counted(record, self.period)
  if book.shared_rows and not book.shared_rows:add(("%s %s"):format(record.created_unix or "", record.id)) then
    book.doubts:add_row(record, "same_rows", SAME_ROWS)
  elseif book.shared_rows and record.extra.source_transfer_id then
    book.doubts:add_row(record, "may_count_twice", TRANSFERRED)
  end
end

---Looks for a platform's row among the processors', and notes a doubt where that cannot be settled.
---@private
---@param book paytx.cli.Book
---@param record paytx.Transaction
---@return paytx.cli.Account? holder the processor's account that counts it
---@return string? reason why it is then apart
function Books:match(book, record)
  local all = assert(self.twins)
  local holder = all:holder_of(record)
  book.gives_processor_ids = book.gives_processor_ids or record.payment.processor_id ~= nil
  local reason = totals.reason_apart(record)
  -- A declined try shares its id with the one that went through, and is no second copy of that payment.
  if holder and not NO_PAYMENT[reason] then
    return holder, "matched"
  elseif reason then
    return nil
  elseif not all:may_hold(record) then
    if all:has_shape(record) then
      book.doubts:add_row(record, "may_count_twice", OTHER_PROCESSOR:format(all:describe()))
    end
    return nil
  elseif not record.payment.processor_id then
    book.doubts:add_row(record, "may_count_twice", NO_PROCESSOR_ID:format(all:describe()))
    return nil
  end
  local answer, elsewhere = all:look_up(book.account, record, self.period)
  if answer == "unknown" then
    book.doubts:add_row(record, "unmatched", UNMATCHED:format(all:describe()))
  end
  return elsewhere, answer
end

---A payment that a processor's account holds is counted there alone, as the processor knows its refunds and disputes.
---To find that out, this may wait for a request.
---@param book paytx.cli.Book
---@param record paytx.Transaction
---@return integer? net what the row adds to takings; nil when it does not count
---@return paytx.cli.Account? holder the account in which it is counted instead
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
  reason = totals.reason_apart(record)
  if reason then
    self:set_apart(book, reason)
    book.doubts:examine_apart(record, reason)
    return nil
  end
  self:count(book, record)
  return totals.net_of(record)
end

---Adds the doubts that show only when all the rows are in.
---@param are_fetched boolean whether each row was fetched by its id, so that a caveat about listed rows is void
function Books:close(are_fetched)
  for _, book in ipairs(self.list) do
    local caveat = book.rows > 0 and book.account.description.list_caveat
    if caveat and not are_fetched then
      book.doubts:add("needs_details", caveat .. "; add --details to tell")
    end
    if book.totals.has_overflowed then
      book.doubts:add("too_large", TOO_LARGE)
    end
    self:doubt_missing_ids(book)
  end
  if self.totals.has_overflowed and #self.list > 1 then
    self.doubts:add("too_large", TOO_LARGE)
  end
end

---A platform that never gives a processor's id may also have its own name for the processor, so any row may be a twin.
---@private
---@param book paytx.cli.Book
function Books:doubt_missing_ids(book)
  if not self.twins or twins.processor_of(book.account) then
    return
  elseif book.gives_processor_ids or book.doubts:has("may_count_twice") then
    return
  elseif book.totals:by_currency()[1] then
    book.doubts:add("may_count_twice", NO_PROCESSOR_ID:format(self.twins:describe()))
  end
end

---@param book paytx.cli.Book
---@return boolean
function books.is_complete(book)
  return not book.failure and not book.totals.has_overflowed
end

---@return boolean
function Books:are_complete()
  for _, book in ipairs(self.list) do
    if not books.is_complete(book) then
      return false
    end
  end
  return not self.totals.has_overflowed
end

return books
