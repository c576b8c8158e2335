-- One reading of a list that is paged by position. Its pages overlap, so that it can tell whether the list held still.
local core = require("paytx.core")

---@class paytx.listing.Pass
---@field total integer the server's latest count
---@field reach integer the offset after the last row read
---@field is_disturbed? boolean rows arrived, left or changed places
---@field has_gap? boolean two pages did not meet, so rows between them may have been skipped
---@field idle_pages integer consecutive pages that held nothing new, though the count did not change
---@field has_stalled? boolean the server seems to have ignored a page's offset
---@field lag integer rises with each page that brings the end no nearer, and falls with each that does
---@field is_outpaced? boolean rows arrive about as fast as pages advance
---@field private has_moved? boolean the count changed
---@field seen paytx.core.IdSet
local Pass = {}
Pass.__index = Pass

local LAG_OF_OUTPACED = 2

---@param total integer
---@return paytx.listing.Pass
function Pass.new(total)
  return setmetatable({ total = total, reach = 0, idle_pages = 0, lag = 0, seen = core.id_set() }, Pass)
end

---@private
---@param growth integer of the count since the last page
---@param advance integer of the reach
function Pass:note_pace(growth, advance)
  if growth > 0 and growth >= advance then
    self.lag = self.lag + 1
  else
    self.lag = math.max(self.lag - 1, 0)
  end
  self.is_outpaced = self.is_outpaced or self.lag >= LAG_OF_OUTPACED
end

---@private
---@param records paytx.Transaction[]
---@return integer repeats
---@return boolean starts_unseen
function Pass:add(records)
  local repeats, starts_unseen = 0, true
  for index, txn in ipairs(records) do
    if not self.seen:add(txn.id) then
      repeats = repeats + 1
      starts_unseen = starts_unseen and index > 1
    end
  end
  return repeats, starts_unseen
end

---@param offset integer
---@param records paytx.Transaction[]
---@param total integer? the count that came with them
function Pass:note(offset, records, total)
  total = total or self.total
  local overlap = math.min(self.reach - offset, #records)
  local growth = total - self.total
  local repeats, starts_unseen = self:add(records)

  if growth ~= 0 or repeats ~= overlap then
    self.is_disturbed = true
    self.has_gap = self.has_gap or (offset > 0 and starts_unseen)
  end
  self.has_moved = self.has_moved or growth ~= 0
  -- Rows that arrive push old ones onto later pages, so only a list that keeps its length can be said to stall.
  local is_idle = #records > overlap and repeats == #records and not self.has_moved
  local overruns = repeats > overlap and offset + #records > total
  self.idle_pages = is_idle and self.idle_pages + 1 or 0
  self.has_stalled = self.has_stalled or is_idle or overruns
  local reach = math.max(self.reach, offset + #records)
  self:note_pace(growth, reach - self.reach)
  self.total, self.reach = total, reach
end

return Pass
