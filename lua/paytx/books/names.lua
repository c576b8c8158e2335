-- A set of short texts that costs little more than their bytes. As a table's keys they would take four times the room.
---@class paytx.books.names
local names = {}

local BUCKETS, HASHED_BYTES = 8191, 16

---@class paytx.cli.Names
---@field private buckets table<integer, string> each holds its names between line ends
local Names = {}
Names.__index = Names

---@return paytx.cli.Names
function names.new()
  return setmetatable({ buckets = {} }, Names)
end

---Only a name's end is hashed, since ids share their beginnings.
---@param name string
---@return integer bucket
---@return string line
local function place(name)
  local hash = 0
  for at = math.max(1, #name - HASHED_BYTES + 1), #name do
    hash = (hash * 131 + name:byte(at)) % BUCKETS
  end
  return hash, name:gsub("[\\\n]", { ["\\"] = "\\\\", ["\n"] = "\\n" }) .. "\n"
end

---@param name string
---@return boolean
function Names:has(name)
  local bucket, line = place(name)
  return (self.buckets[bucket] or ""):find("\n" .. line, 1, true) ~= nil
end

---@param name string
---@return boolean is_new
function Names:add(name)
  local bucket, line = place(name)
  local lines = self.buckets[bucket] or "\n"
  if lines:find("\n" .. line, 1, true) then
    return false
  end
  self.buckets[bucket] = lines .. line
  return true
end

return names
