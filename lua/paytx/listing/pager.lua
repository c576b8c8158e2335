-- Walks a listing page by page, and gives each row once. It follows the provider's `next`. A list that has numbered
-- pages and a total is left to `Windows`.
local Page = require("paytx.listing.page")
local Windows = require("paytx.listing.windows")
local core = require("paytx.core")
local errors = require("paytx.errors")
local transfer = require("paytx.request.transfer")

---@class paytx.Pager
---@field private source paytx.listing.Source
---@field private following? paytx.listing.Page the next that the provider named
---@field private windows? paytx.listing.Windows
---@field private failure? paytx.Error
---@field private seen_ids paytx.core.IdSet
---@field private seen_requests paytx.core.IdSet
---@field private idle_pages integer consecutive pages that held nothing new
---@field private least_totals number[] for each list so far, the least count that the server gave for it
---@field private starts_list boolean whether `following` is the first page of a list
---@field private started_at integer Unix time
local Pager = {}
Pager.__index = Pager

local MOST_IDLE_PAGES = 2
-- The server's clock may be behind ours, and a sale that has just arrived must not pass for one that was skipped.
local CLOCK_SLACK = 300

local NO_LISTING = { kind = "unsupported", cause = "it has no listing", advice = "fetch by id" }
local SAME_CURSOR = { kind = "bad_reply", cause = "the listing goes in a circle: a page's cursor came twice" }
local SAME_ROWS = { kind = "bad_reply", cause = "the listing goes in a circle: two pages running held no new row" }

---Nothing is sent until a page is read.
---@param source paytx.listing.Source
---@return paytx.Pager
function Pager.new(source)
  local self = setmetatable({
    source = source,
    seen_ids = core.id_set(),
    seen_requests = core.id_set(),
    idle_pages = 0,
    least_totals = {},
    starts_list = true,
    started_at = os.time(),
  }, Pager)
  if source.resource then
    self:go_to(nil)
  else
    self:fail(NO_LISTING)
  end
  return self
end

---@private
---@param problem paytx.Problem
function Pager:fail(problem)
  self.failure = self.failure or errors.new(self.source.account, problem)
end

---@private
---@param position any
function Pager:go_to(position)
  self.following = Page.new(self.source, position)
  if self.following.request then
    local prepared = transfer.prepare(self.source.account, self.following.request)
    if not self.seen_requests:add(prepared.url .. " " .. (prepared.body or "")) then
      self:fail(SAME_CURSOR)
    end
  end
end

---@private
---@param record paytx.listing.Record
---@return boolean
function Pager:was_missed(record)
  local moment = record[self.source.time_field or "created_unix"]
  if moment and moment >= self.started_at - CLOCK_SLACK then
    return false
  end
  return not self.source.may_pass or self.source.may_pass(record)
end

---@private
---@param content paytx.listing.Content
---@return any[] rows those that have not come before
function Pager:take_new(content)
  local rows = {}
  for _, record in ipairs(content.records) do
    if self.seen_ids:add(record.id) then
      rows[#rows + 1] = record
      if self.windows and self:was_missed(record) then
        self.windows:note_find()
      end
    end
  end
  local totals = self.least_totals
  totals[#totals] = math.min(totals[#totals], content.total or math.huge)
  self.failure = content.defect
  return rows
end

---@private
---@param position any
---@param content paytx.listing.Content the page there
---@param has_new boolean
function Pager:go_on_from(position, content, has_new)
  local is_counted = content.total and self.source.resource.seek
  if is_counted and #content.records > 0 and #content.records < content.total then
    self.windows, self.idle_pages = Windows.new(self.source, position, content), 0
    content.next, content.boundary = content.next_list, true
  end
  self.starts_list = content.boundary == true
  local is_plain_end = content.next == nil and #content.rows == 0
  if has_new or is_plain_end or content.boundary then
    self.idle_pages = 0
  else
    self.idle_pages = self.idle_pages + 1
  end
  if self.idle_pages >= MOST_IDLE_PAGES then
    self:fail(SAME_ROWS)
  elseif content.next ~= nil then
    self:go_to(content.next)
  end
end

---@private
---@param wanted number
---@return any[]? rows nil at the end, or on a failure
function Pager:read_page(wanted)
  if self.windows then
    local content, err = self.windows:next(wanted)
    if content then
      return self:take_new(content)
    end
    self.windows:abandon()
    self.windows, self.failure = nil, err
  end
  local page = self.following
  if self.failure or not page then
    return nil
  end

  self.following = nil
  if self.starts_list then
    table.insert(self.least_totals, math.huge)
  end
  local content, err = page:fetch()
  if not content then
    self.failure = err
    return nil
  end
  local rows = self:take_new(content)
  if not self.failure then
    self:go_on_from(page.position, content, #rows > 0)
  end
  return rows
end

---A count may simply be wrong, so this is for the caller to judge, and fails nothing.
---@return integer rows by how many those read so far fall short of the server's counts
function Pager:shortfall()
  local counted = 0
  for _, total in ipairs(self.least_totals) do
    if total < math.huge then
      counted = counted + total
    end
  end
  return math.max(math.floor(counted) - self.seen_ids:count(), 0)
end

---Stops fetching ahead.
function Pager:abandon()
  if self.windows then
    self.windows:abandon()
  elseif self.following then
    self.following:abandon()
  end
end

---@param wanted number how many more rows the reader may take, which bounds what is fetched ahead
---@return any[]? rows a page's new ones, perhaps none; nil at the end, or on a failure
---@return paytx.Error? err
function Pager:next_page(wanted)
  local rows = not self.failure and self:read_page(wanted)
  if not rows then
    self:abandon()
    return nil, self.failure
  elseif self.failure or #rows >= wanted then
    return rows
  end
  if self.windows then
    self.windows:look_ahead(wanted - #rows)
  elseif self.following then
    self.following:start_ahead()
  end
  return rows
end

return Pager
