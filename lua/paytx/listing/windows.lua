-- Reads one list that is paged by position: side by side, and again with other page edges if it moved meanwhile.
-- A window is a page whose offset and size paytx chose.
local Page = require("paytx.listing.page")
local Pass = require("paytx.listing.pass")
local core = require("paytx.core")
local errors = require("paytx.errors")

---@class paytx.listing.Window
---@field page paytx.listing.Page
---@field offset integer
---@field size integer

---@class paytx.listing.Windows
---@field private source paytx.listing.Source
---@field private position any of the list's first page
---@field private size integer how many rows the server puts on a page
---@field private is_size_fixed? boolean the server ignores the size that is asked for, so windows cannot overlap
---@field private queue paytx.listing.Window[] planned, and perhaps under way
---@field private pass paytx.listing.Pass
---@field private is_pass_over boolean
---@field private pages_read integer
---@field private most_ahead integer
---@field private barren_pages integer consecutive pages that promised more rows, but made no progress
---@field private seen paytx.core.IdSet the rows of every pass
---@field private least_total integer
---@field private rereads integer
---@field private fruitful_rereads integer
---@field private has_stalled? boolean in any pass
---@field private has_found? boolean whether this pass found a row that the earlier ones had skipped
local Windows = {}
Windows.__index = Windows

local MOST_AHEAD = 32
local AHEAD_PER_PAGE_READ = 4 -- The look-ahead grows as pages are read, so an early stop wastes little.
local MOST_REREADS = 3
local MOST_IDLE_PAGES = 2
local MOST_LAG = 50
local OVERLAP, REREAD_OVERLAP = 0.04, 0.2 -- Each is a share of a page.

local CIRCLE = { kind = "bad_reply", cause = "the listing goes in a circle: its pages hold no new row" }
local OUTPACED = {
  kind = "bad_reply",
  cause = "the listing grows faster than its pages can be read",
  advice = "list a period that has ended",
}
local RESTLESS = {
  kind = "bad_reply",
  cause = "the listing changed each time that it was read, so rows may be missing",
  advice = "try again, or list a shorter period",
}

---If the provider names a next page, that overrules its total.
---@param content paytx.listing.Content
---@return boolean
local function promises_more(content)
  return content.next ~= nil and not content.boundary
end

---@param source paytx.listing.Source
---@param position any
---@param first paytx.listing.Content the page at `position`, which has a total and some rows
---@return paytx.listing.Windows
function Windows.new(source, position, first)
  local self = setmetatable({
    source = source,
    position = position,
    size = #first.records,
    queue = {},
    pass = Pass.new(first.total),
    pages_read = 0,
    most_ahead = MOST_AHEAD,
    barren_pages = 0,
    seen = core.id_set(),
    least_total = first.total,
    rereads = 0,
    fruitful_rereads = 0,
  }, Windows)
  self:note(0, first)
  return self
end

---@private
---@param offset integer
---@param content paytx.listing.Content
function Windows:note(offset, content)
  local pass, records = self.pass, content.records
  pass:note(offset, records, content.total)
  for _, txn in ipairs(records) do
    self.seen:add(txn.id)
  end
  self.least_total = math.min(self.least_total, pass.total)
  self.has_stalled = self.has_stalled or pass.has_stalled
  local is_last = #records == 0 or offset + #records >= pass.total
  self.is_pass_over = is_last and not promises_more(content)
end

---Plans the window that comes after the first `reach` rows.
---@private
---@param reach integer
---@param may_overlap boolean
---@return paytx.listing.Window
function Windows:plan(reach, may_overlap)
  local account, size = self.source.account, self.size
  local overlap = math.min(math.ceil(size * (self.rereads == 0 and OVERLAP or REREAD_OVERLAP)), size - 1, reach)
  -- Rows that arrive fast make the pages overlap by themselves.
  if self.is_size_fixed or self.pass.is_outpaced or not may_overlap then
    overlap = 0
  elseif reach == 0 then
    size = math.ceil(size / (self.rereads + 1)) -- A shorter first page moves every later edge.
  end
  local position, offset, length = self.source.resource.seek(self.position, reach - overlap, size, account.settings)
  if offset + length <= reach and overlap > 0 then
    return self:plan(reach, false)
  end
  return { page = Page.new(self.source, position), offset = offset, size = length }
end

---Requests the windows ahead of the reader, as many as the rate limit allows without a wait.
---@param wanted number how many more rows the reader may take
function Windows:look_ahead(wanted)
  local queue, reach = self.queue, self.pass.reach
  local last_wanted = math.min(self.pass.total, reach + wanted)
  for index = 1, math.max(math.min(self.pages_read * AHEAD_PER_PAGE_READ, self.most_ahead), 1) do
    if self.is_pass_over or reach >= last_wanted then
      return
    end
    queue[index] = queue[index] or self:plan(reach, true)
    if not queue[index].page:start_ahead() then
      return
    end
    reach = queue[index].offset + queue[index].size
  end
end

function Windows:abandon()
  for _, window in ipairs(self.queue) do
    window.page:abandon()
  end
  self.queue = {}
end

---The pager calls this for each new row that passes the filter and is older than the listing.
function Windows:note_find()
  self.has_found = self.rereads > 0
end

---@private
---@return boolean reread
---@return paytx.Problem? problem
function Windows:judge_pass()
  local pass = self.pass
  local lacks_rows = self.seen:count() < self.least_total
  if self.rereads == 0 then
    return pass.is_disturbed or pass.seen:count() < pass.total
  elseif self.has_found then
    self.fruitful_rereads = self.fruitful_rereads + 1
    if self.fruitful_rereads == MOST_REREADS then
      return false, RESTLESS
    end
    return true
  elseif self.rereads < MOST_REREADS then
    if pass.has_gap then
      return true
    end
    return lacks_rows and pass.is_disturbed == true
  elseif self.has_stalled and lacks_rows then
    return false, CIRCLE
  end
  return false
end

---Drops the planned windows if they no longer start where reading goes on. That wastes requests, so fewer follow.
---@private
---@param window paytx.listing.Window the one just read
function Windows:check_plan(window)
  local following, reach = self.queue[1], self.pass.reach
  if not following or reach == window.offset + window.size then
    return
  elseif following.offset >= reach then
    self:abandon()
    self.most_ahead = math.ceil(self.most_ahead / 2)
  end
end

---Goes on from a window that reached no further than the one before it.
---@private
---@param window paytx.listing.Window
---@param content paytx.listing.Content
function Windows:step_past(window, content)
  self:abandon()
  local following = self:plan(self.pass.reach, false)
  if following.offset > window.offset then
    self.queue = { following }
  elseif promises_more(content) then
    -- A server that filters rows after it has cut the page may leave a page empty.
    self.pass.reach = math.max(self.pass.reach, window.offset + window.size)
    self.barren_pages = self.barren_pages + 1
  else
    self.is_pass_over = true
  end
end

---@private
---@return paytx.listing.Content? content
---@return paytx.Error? err
function Windows:fetch()
  local reach = self.pass.reach
  local window = table.remove(self.queue, 1) or self:plan(reach, true)
  local content, err = window.page:fetch()
  if content and #content.records > window.size and not self.is_size_fixed then
    self:abandon()
    self.is_size_fixed, self.size = true, math.max(self.size, #content.records)
    return self:fetch()
  elseif not content or content.defect then
    return content, err
  end

  self:note(window.offset, content)
  self:check_plan(window)
  if self.pass.reach > reach then
    self.barren_pages = 0
  elseif not self.is_pass_over then
    self:step_past(window, content)
  end
  return content
end

---@param wanted number how many more rows the reader may take
---@return paytx.listing.Content? content nil at the end of the list
---@return paytx.Error? err
function Windows:next(wanted)
  local account = self.source.account
  if self.pass.idle_pages >= MOST_IDLE_PAGES or self.barren_pages >= MOST_IDLE_PAGES then
    return nil, errors.new(account, CIRCLE)
  elseif self.pass.lag >= MOST_LAG then
    return nil, errors.new(account, OUTPACED)
  elseif self.is_pass_over then
    local reread, problem = self:judge_pass()
    if not reread then
      return nil, problem and errors.new(account, problem)
    end
    self.rereads = self.rereads + 1
    self:abandon()
    self.pass, self.is_pass_over, self.has_found = Pass.new(self.pass.total), false, false
  end
  self.pages_read = self.pages_read + 1
  self:look_ahead(wanted)
  return self:fetch()
end

return Windows
