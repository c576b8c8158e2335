-- A time zone: between Unix time and the clock on the wall. A wall time is in seconds, counted as if it were UTC.

---@class paytx.Zone
---@field private history paytx.time.History
---@field private offset integer of the span that was found last, as the next time usually lies in it too
---@field private from number
---@field private before number
local Zone = {}
Zone.__index = Zone

-- No zone is further east of UTC than this.
local MOST_OFFSET = 26 * 3600

---@param history paytx.time.History
---@return paytx.Zone
function Zone.new(history)
  return setmetatable({ history = history, offset = 0, from = 0, before = 0 }, Zone)
end

---@param times integer[]
---@param unix number
---@return integer count how many of the times are not after `unix`
local function count_until(times, unix)
  local low, high = 0, #times
  while low < high do
    local middle = math.ceil((low + high) / 2)
    if times[middle] <= unix then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

---@param history paytx.time.History
---@param unix number
---@return integer offset
---@return number from
---@return number before
local function find_span(history, unix)
  local index = count_until(history.times, unix)
  local from, before = history.times[index] or -math.huge, history.times[index + 1]
  if before or not history.rule then
    return history.offsets[index], from, before or math.huge
  end
  local offset, rule_from, rule_before = require("paytx.time.posix_rule").span(history.rule, unix)
  return offset, math.max(from, rule_from), rule_before
end

---The offset at an instant, and how long it holds.
---@param unix number
---@return integer offset seconds east of UTC
---@return number from inclusive, and perhaps infinite
---@return number before exclusive, and perhaps infinite
function Zone:span(unix)
  if unix < self.from or unix >= self.before then
    self.offset, self.from, self.before = find_span(self.history, unix)
  end
  return self.offset, self.from, self.before
end

---The first instant at which the clock shows this time or a later one.
---@param wall integer
---@return integer unix
---@return integer? skipping_offset the offset that the clock left, if it skipped this time
function Zone:first_instant(wall)
  local offset, from, before = self:span(wall - MOST_OFFSET)
  local earlier
  while wall - offset >= before do
    earlier = offset
    offset, from, before = self:span(before)
  end
  if wall - offset < from then
    ---@cast from integer
    return from, earlier
  end
  return wall - offset
end

---A time that the clock showed twice is read as the first. One that it skipped is read as if it had not yet changed.
---@param wall integer
---@return integer unix
function Zone:to_unix(wall)
  local unix, skipping_offset = self:first_instant(wall)
  return skipping_offset and wall - skipping_offset or unix
end

return Zone
