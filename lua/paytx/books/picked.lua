-- Counts rows that were picked by id. Unlike a listing's, they may show one sum both as a row and on its sale.
local books = require("paytx.books")
local user_code = require("paytx.accounts.user_code")

---@class paytx.books.picked
local picked = {}

local GOES_BACK = { refund = true, dispute = true }
local UNFOLLOWED = "the total may lack a refund or dispute; add --refunds to follow them"
local UNPLACED = "no id shows whether another row is the same payment, so the total may count it twice; add --refunds"
local SHARED =
  "it shares a payment with an earlier row, so the total may count that payment twice; name only one of them"
local OVERLAP =
  "a sale and a refund of it are both among the rows, so the total takes that refund off twice; add --refunds"

---@class paytx.books.Picked
---@field private books paytx.books.Books
---@field private book paytx.books.Takings
---@field private follows_refunds? boolean
---@field private seen table<string, true> the transactions so far
---@field private names table<string, true> every id of the payments that counted
---@field private refunded table<string, integer> by sale, its `refunded`
---@field private least_reversal table<string, integer> by sale, the smallest of its refunds and disputes that counted
local Picked = {}
Picked.__index = Picked

---@param all paytx.books.Books of one account
---@param follows_refunds boolean?
---@return paytx.books.Picked
function picked.new(all, follows_refunds)
  local self = { books = all, book = all.list[1], follows_refunds = follows_refunds }
  self.seen, self.names, self.refunded, self.least_reversal = {}, {}, {}, {}
  return setmetatable(self, Picked)
end

---A processor knows one payment under several ids, and `processor_id` is the same for them all.
---@private
---@param record paytx.Transaction
---@return string
function Picked:identity_of(record)
  if self.book.account.description.processor and record.kind == "payment" then
    return record.payment.processor_id or record.id
  end
  return record.id
end

---@param record paytx.Transaction
---@return boolean whether an earlier row was the same transaction
function Picked:has(record)
  return self.seen[self:identity_of(record)] == true
end

---@private
---@param record paytx.Transaction one that moved money
---@return boolean whether it counts only as a part of its sale
function Picked:is_in_sale(record)
  if not GOES_BACK[record.kind] then
    -- A credit, or the reversal of a refund, adjusts a sale, and no money comes in with it.
    return record.kind == "other" and record.parent_id ~= nil
  end
  return self.follows_refunds or math.abs(record.amount) <= (self.refunded[record.parent_id] or -1)
end

---@private
---@param record paytx.Transaction one that counts
function Picked:note(record)
  local identity = self:identity_of(record)
  if GOES_BACK[record.kind] and record.parent_id then
    local least = self.least_reversal[record.parent_id] or math.huge
    self.least_reversal[record.parent_id] = math.min(least, math.abs(record.amount))
  elseif (record.refunded or 0) > 0 then
    self.refunded[identity] = record.refunded
    if (self.least_reversal[identity] or math.huge) <= record.refunded then
      self.book:warn_of_row(record, "refund_twice", OVERLAP)
    end
  end
  if self.book.account.description.processor and books.net_of(record) > 0 then
    self:note_names(record)
  end
end

---An invoice with several payments has no one `processor_id`, so only its links show which rows it overlaps.
---@private
---@param record paytx.Transaction a processor's, that adds to the total
function Picked:note_names(record)
  local account = self.book.account
  local links = user_code.call(account, account.client.links, account.client, record) or {}
  local is_shared = self.names[record.id] == true
  for _, name in ipairs(links) do
    is_shared = is_shared or self.names[name] == true
  end
  for _, name in ipairs(links) do
    self.names[name] = true
  end
  self.names[record.id] = true
  if is_shared then
    self.book:warn_of_row(record, "may_count_twice", SHARED)
  elseif not record.payment.processor_id and not self.follows_refunds then
    -- A subscription's checkout, for one, names its charge only once it has been followed.
    self.book:warn_of_row(record, "may_count_twice", UNPLACED)
  end
end

---@param record paytx.Transaction
---@return integer? net what the row adds to takings; nil when it does not count
function Picked:enter(record)
  self.seen[self:identity_of(record)] = true
  if books.net_of(record) then
    if self:is_in_sale(record) then
      self.books:set_apart(self.book, "in_sale")
      return nil
    end
    self:note(record)
  end
  return (self.books:enter(self.book, record))
end

---Adds the doubt that shows only when all the rows are in.
function Picked:close()
  local book = self.book
  if book.account.description.can.refunds and not self.follows_refunds and next(book.sums) then
    book:warn("needs_refunds", UNFOLLOWED)
  end
end

return picked
