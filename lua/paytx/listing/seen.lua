-- The set of ids that a listing has met. If they were a table's keys, each garbage collection would visit them all, and
-- a long listing would keep slowing down. So their digests are packed into at most 4,096 strings.
local core = require("paytx.core")

---@class paytx.Seen
---@field count integer
---@field private buckets table<string, string> by a digest's first three digits, the next 29 of each, after a space
local Seen = {}
Seen.__index = Seen

---@return paytx.Seen
function Seen.new()
  return setmetatable({ count = 0, buckets = {} }, Seen)
end

---@param text string
---@return boolean is_new
function Seen:add(text)
  local digest = core.sha256(text)
  local name, entry = digest:sub(1, 3), " " .. digest:sub(4, 32)
  local bucket = self.buckets[name] or ""
  if bucket:find(entry, 1, true) then
    return false
  end
  self.buckets[name], self.count = bucket .. entry, self.count + 1
  return true
end

return Seen
