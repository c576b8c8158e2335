-- One reading of a list that is paged by position. Its pages overlap, so that it can tell whether the list held still.
local Seen = require("paytx.client.listing.seen")

---@class paytx.listing.Pass
---@field total integer the server's latest count
---@field reach integer the offset after the last row read
---@field is_disturbed? boolean rows arrived, left or changed places
---@field has_gap? boolean two pages did not meet, so rows between them may have been skipped
---@field idle_pages integer pages running that held nothing new, though the count stood still
---@field has_stalled? boolean there was such a page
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
  if #records > overlap and repeats == #records and not has_moved then
    self.idle_pages, self.has_stalled = self.idle_pages + 1, true
  else
    self.idle_pages = 0
  end
  self.total, self.reach = total or self.total, math.max(self.reach, offset + #records)
end

---@return boolean
function Pass:is_short()
  return self.seen.count < self.total
end

return Pass
