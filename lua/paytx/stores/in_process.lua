-- Remembers within this Lua state, for a store that cannot do so itself. It holds no tokens.
local core = require("paytx.core")
local lru = require("paytx.stores.lru")
local memory = require("paytx.stores.memory")
local stores = require("paytx.stores")

---@class paytx.stores.InProcess: paytx.Cache
---@field package counts paytx.stores.Memory its counters and leases
---@field package entries paytx.Lru
---@field package brief paytx.Lru apart, so that these displace no others
local InProcess = {}
InProcess.__index = InProcess

local MOST_ENTRIES, MOST_BRIEF = 40000, 1024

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
    local entry = self.entries:get(key) or self.brief:get(key)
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
  self:discard(key)
  local entries = seconds <= stores.BRIEF and self.brief or self.entries
  entries:set(key, { value = value, ends_at = core.now() + seconds })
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
  self.entries:delete(key)
  self.brief:delete(key)
  self.counts:end_lease(key)
  return true
end

---@class paytx.stores.in_process
local in_process = {}

---@return paytx.Cache
function in_process.new()
  local self = { counts = memory.new(), entries = lru.new(MOST_ENTRIES), brief = lru.new(MOST_BRIEF) }
  return setmetatable(self, InProcess)
end

return in_process
