-- One page of a listing: its request, which may be sent ahead of the reader, and its rows, mapped.
local Call = require("paytx.request.call")
local core = require("paytx.core")
local errors = require("paytx.errors")
local exchange = require("paytx.request.exchange")
local host = require("paytx.hosts")
local reply = require("paytx.request.reply")
local request = require("paytx.request")

---What a listing gives: a transaction, a ledger's entry or anything else with an id.
---@class paytx.listing.Record
---@field id string

---What all the pages of one listing share.
---@class paytx.listing.Source
---@field account paytx.Account
---@field resource? paytx.Resource nil if the provider has none
---@field filter table for the resource's functions
---@field map fun(call: paytx.Call, row: table): paytx.listing.Record
---@field may_pass? fun(record: any): boolean whether the reader could want it; by default, it wants all
---@field time_field? string "created_unix" by default; a row without it that is met late is taken to have been skipped
---@field parent? paytx.Call the call for which the listing is a further request

---@class paytx.listing.Content: paytx.Page
---@field records paytx.listing.Record[] up to the first row that has no id
---@field defect? paytx.Error about that row

---@class paytx.listing.Page
---@field position any
---@field request? paytx.Request
---@field private source paytx.listing.Source
---@field private problem? paytx.Problem why there is no request
---@field private attempt? paytx.Attempt
local Page = {}
Page.__index = Page

local NO_ROWS = { kind = "bad_reply", cause = "the reply is not a page of rows" }
local NO_ID = { kind = "bad_reply", cause = "a row of the listing has no id" }

---@param source paytx.listing.Source
---@param position any
---@return paytx.listing.Page
function Page.new(source, position)
  local wanted, problem = source.resource.request(position, source.filter, source.account.settings)
  return setmetatable({ source = source, position = position, request = wanted, problem = problem }, Page)
end

---@private
---@return paytx.Call
function Page:new_call()
  local source = self.source
  if source.parent then
    return source.parent:branch()
  end
  return Call.patient(source.account, source.filter.timeout)
end

---Sends the request if that needs no wait. No Lua runs on its behalf, so a page that nobody reads costs nothing more.
---@return boolean is_well false if it could not be sent, or has failed already
function Page:start_ahead()
  if not self.attempt then
    self.attempt = self.request and request.start_ahead(self:new_call(), self.request, "list")
    return self.attempt ~= nil
  end
  return not exchange.has_failed(self.attempt)
end

function Page:abandon()
  if self.attempt then
    host.abandon(self.attempt.sending)
    self.attempt = nil
  end
end

---@private
---@param call paytx.Call
---@param content paytx.listing.Content
function Page:add_records(call, content)
  content.records = {}
  for index, row in ipairs(content.rows) do
    local record = type(row) == "table" and self.source.map(call, row)
    if not record or not record.id then
      content.defect = errors.new(call.account, NO_ID)
      return
    end
    content.records[index] = record
  end
end

---@return paytx.listing.Content? content
---@return paytx.Error? err
function Page:fetch()
  local source, attempt = self.source, self.attempt
  local account = source.account
  if not self.request then
    return nil, errors.from_provider(account, self.problem, "unsupported")
  end
  local call = attempt and attempt.call or self:new_call()
  if call.is_patient then
    call.deadline = core.now() + call.timeout -- The time before the reader reached this page does not count.
  end
  self.attempt = nil
  local received, err = request.perform(call, self.request, "list", attempt)
  local smaller, position = source.resource.smaller, nil
  if smaller and err and err.status == 500 then
    position = smaller(self.position)
  end
  if position then
    return Page.new(source, position):fetch()
  elseif not received then
    return nil, err
  end

  local page, problem = source.resource.page(received.document, self.position, source.filter, account.settings)
  if type(page) ~= "table" or type(page.rows) ~= "table" then
    return nil, call:fail((reply.error(account, received, problem or NO_ROWS)))
  end
  local content = page --[[@as paytx.listing.Content]]
  if content.next == core.null then
    content.next = nil
  end
  self:add_records(call, content)
  return content
end

return Page
