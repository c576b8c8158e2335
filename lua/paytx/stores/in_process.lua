-- Remembers within this Lua state, for a store that cannot do so itself. It holds no tokens.
local core = require("paytx.core")
local memory = require("paytx.stores.memory")
local stores = require("paytx.stores")

---A ring of keys, in the order in which they were written.
---@class paytx.stores.Queue: { [integer]: string }
---@field size integer
---@field last integer

---@class paytx.stores.InProcess: paytx.Cache
---@field package counts paytx.stores.Memory its counters and leases
---@field package entries table<string, { value: string, ends_at: number, queue: table, place: integer }>
---@field package queue paytx.stores.Queue
---@field package brief paytx.stores.Queue apart, so that these displace no others
local InProcess = {}
InProcess.__index = InProcess

local MOST_ENTRIES, MOST_BRIEF = 40000, 2048

for _, method in ipairs({ "increment", "claim", "extend", "remaining" }) do
  InProcess[method] = function(self, ...)
    return self.counts[method](self.counts, ...)
  end
end

---@param keys string[]
---@return table<string, paytx.Recalled>
function InProcess:recall(keys)
  local found, now = {}, core.now()
  for _, key in ipairs(keys) do
    local entry = self.entries[key]
    if entry and entry.ends_at > now then
      found[key] = { value = entry.value, seconds = entry.ends_at - now }
    end
  end
  return found
end

---@param key string
---@param value string
---@param seconds number
---@return boolean
function InProcess:remember(key, value, seconds)
  local queue = seconds <= stores.BRIEF and self.brief or self.queue
  local place = queue.last % queue.size + 1
  local oldest = self.entries[queue[place] or key]
  if oldest and oldest.queue == queue and oldest.place == place then -- A key that was written again has moved on.
    self.entries[queue[place]] = nil
  end
  queue[place], queue.last = key, place
  self.entries[key] = { value = value, ends_at = core.now() + seconds, queue = queue, place = place }
  return true
end

---@param key string
---@param value string
---@param seconds number
---@return string
function InProcess:renew(key, value, seconds)
  local kept = self:recall({ key })[key]
  if kept then
    value, seconds = kept.value, math.max(seconds, kept.seconds)
  end
  self:remember(key, value, seconds)
  return value
end

---@param key string
---@return boolean
function InProcess:discard(key)
  self.entries[key] = nil
  self.counts:end_lease(key)
  return true
end

---@class paytx.stores.in_process
local in_process = {}

---@return paytx.Cache
function in_process.new()
  local queue, brief = { size = MOST_ENTRIES, last = 0 }, { size = MOST_BRIEF, last = 0 }
  return setmetatable({ counts = memory.new(), entries = {}, queue = queue, brief = brief }, InProcess)
end

return in_process
