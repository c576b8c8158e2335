-- Walks a listing page by page, and gives each row once.
local Call = require("paytx.request.call")
local Seen = require("paytx.client.seen")
local errors = require("paytx.errors")
local lookup = require("paytx.client.lookup")
local null = require("paytx.json").null
local reply = require("paytx.request.reply")
local request = require("paytx.request")
local wire = require("paytx.request.transfer")

---@class paytx.Pager
---@field private account paytx.Account
---@field private filter paytx.Filter
---@field private page? paytx.Page
---@field private index integer of the last row read
---@field private seen_ids paytx.Seen
---@field private seen_requests paytx.Seen
---@field private has_new boolean whether this page gave a row
---@field private stale_pages integer
---@field private hook_failure? any
local Pager = {}
Pager.__index = Pager

local MOST_STALE_PAGES = 2

---@param account paytx.Account
---@param filter paytx.Filter
---@return paytx.Pager
function Pager.new(account, filter)
  local self = {
    account = account,
    filter = filter,
    index = 0,
    seen_ids = Seen.new(),
    seen_requests = Seen.new(),
    stale_pages = 0,
  }
  return setmetatable(self, Pager)
end

---@private
---@param cause string
---@return paytx.Error
function Pager:bad_listing(cause)
  return errors.new(self.account, { kind = "bad_reply", cause = cause })
end

---@private
---@param position any
---@return paytx.Transfer? transfer
---@return paytx.Error? err
function Pager:prepare(position)
  local account, listing = self.account, self.account.definition.list
  if not listing then
    return nil, errors.new(account, { kind = "unsupported", cause = "it has no listing", advice = "fetch by id" })
  end
  local wanted, problem = listing.request(position, self.filter, account.settings)
  if not wanted then
    return nil,
      errors.new(account, setmetatable({ kind = problem and problem.kind or "unsupported" }, { __index = problem }))
  end
  local transfer = wire.prepare(account, wanted)
  if not self.seen_requests:add(transfer.url .. " " .. (transfer.body or "")) then
    return nil, self:bad_listing("the listing goes in a circle: a page's cursor came twice")
  end
  return transfer
end

---@private
---@param position any
---@return paytx.Error?
function Pager:load(position)
  local account = self.account
  local transfer, err = self:prepare(position)
  if not transfer then
    return err
  end
  local call = Call.new(account, self.filter.timeout, {})
  local received, failure = request.perform(call, transfer, "list")
  if not received then
    return failure
  end
  local page, problem = account.definition.list.page(received.document, position, self.filter, account.settings)
  if type(page) ~= "table" or type(page.rows) ~= "table" then
    err = reply.error(account, received, problem or { kind = "bad_reply", cause = "the reply is not a page of rows" })
    return errors.copy(err, call.attempts)
  end
  page.next = page.next ~= null and page.next or nil
  self.page, self.index, self.has_new, self.hook_failure = page, 0, false, call.hook_failure
end

---@private
---@param page paytx.Page one that has been read to its end
---@return boolean
function Pager:is_going_nowhere(page)
  local is_plain_end = page.next == nil and #page.rows == 0
  local is_stale = not (self.has_new or is_plain_end or page.boundary)
  self.stale_pages = is_stale and self.stale_pages + 1 or 0
  return self.stale_pages >= MOST_STALE_PAGES
end

---@return boolean exhausted whether the next row would take a request
function Pager:needs_page()
  return not self.page or self.index >= #self.page.rows
end

---@return paytx.Transaction|false|nil txn false for a row that came before, nil at the end or on an error
---@return paytx.Error? err
function Pager:next()
  while self:needs_page() do
    local page = self.page
    if page and self:is_going_nowhere(page) then
      return nil, self:bad_listing("the listing goes in a circle: two pages running held no new transaction")
    elseif page and page.next == nil then
      return nil
    end
    local err = self:load(page and page.next)
    if err then
      return nil, err
    end
  end
  self.index = self.index + 1
  local row = self.page.rows[self.index]
  local txn = type(row) == "table" and lookup.build(self.account, row, nil, self.hook_failure)
  if not (txn and txn.id) then
    return nil, self:bad_listing("a row of the listing has no id")
  elseif not self.seen_ids:add(txn.id) then
    return false
  end
  self.has_new = true
  return txn
end

return Pager
