-- One reading of a list that is paged by position. Its pages overlap, so that it can tell whether the list held still.
local Seen = require("paytx.client.listing.seen")

---@class paytx.listing.Pass
---@field total integer the server's latest count
---@field reach integer the offset after the last row read
---@field is_disturbed? boolean rows arrived, left or changed places
---@field has_gap? boolean two pages did not meet, so rows between them may have been skipped
---@field idle_pages integer pages running that held nothing new, though the count stood still
---@field has_stalled? boolean a page cannot have been the one at its offset
---@field private has_moved? boolean the count changed
---@field private seen paytx.Seen
local Pass = {}
Pass.__index = Pass

---@param total integer
---@return paytx.listing.Pass
function Pass.new(total)
  return setmetatable({ total = total, reach = 0, idle_pages = 0, seen = Seen.new() }, Pass)
end

---@param offset integer
---@param records paytx.Transaction[]
---@param total integer? the count that came with them
function Pass:note(offset, records, total)
  local overlap = math.min(self.reach - offset, #records)
  local has_moved = total ~= nil and total ~= self.total
  local repeats, starts_unseen = 0, true
  for index, txn in ipairs(records) do
    if not self.seen:add(txn.id) then
      repeats = repeats + 1
      starts_unseen = starts_unseen and index > 1
    end
  end

  if has_moved or repeats ~= overlap then
    self.is_disturbed = true
    self.has_gap = self.has_gap or (offset > 0 and starts_unseen)
  end
  self.has_moved = self.has_moved or has_moved
  -- Rows that arrive push old ones onto later pages, so only a list that keeps its length can be said to stall.
  local is_idle = #records > overlap and repeats == #records and not self.has_moved
  local overruns = repeats > overlap and offset + #records > (total or self.total)
  self.idle_pages = is_idle and self.idle_pages + 1 or 0
  self.has_stalled = self.has_stalled or is_idle or overruns
  self.total, self.reach = total or self.total, math.max(self.reach, offset + #records)
end

---@return boolean
function Pass:is_short()
  return self.seen.count < self.total
end

return Pass
