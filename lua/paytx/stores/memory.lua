-- A store in this Lua state.
local core = require("paytx.core")

---@class paytx.stores.Memory: paytx.Store
---@field private values table<string, string|integer>
---@field private leases table<string, number> when each ends
---@field private owners table<string, string>
---@field private until_sweep integer
local Memory = {}
Memory.__index = Memory

local FEWEST_BETWEEN_SWEEPS = 1024

---Drops ended leases, at a cost that stays constant for each one added.
---@private
function Memory:sweep()
  local now, kept = core.now(), 0
  for key, ends_at in pairs(self.leases) do
    if ends_at <= now then
      self.leases[key] = nil
    else
      kept = kept + 1
    end
  end
  self.until_sweep = math.max(kept, FEWEST_BETWEEN_SWEEPS)
end

---@param key string
---@return string?
function Memory:get(key)
  return self.values[key] --[[@as string?]]
end

---@param key string
---@param value string
---@return boolean
function Memory:set(key, value)
  self.values[key] = value
  return true
end

---@param key string
---@param by integer
---@return integer
function Memory:increment(key, by)
  self.values[key] = (self.values[key] or 0) + by
  return self.values[key] --[[@as integer]]
end

---@param key string
---@return number
function Memory:remaining(key)
  local ends_at = self.leases[key]
  return ends_at and math.max(ends_at - core.now(), 0) or 0
end

---@param key string
---@param seconds number
---@return boolean
function Memory:extend(key, seconds)
  self.leases[key] = math.max(self.leases[key] or 0, core.now() + seconds)
  self.until_sweep = self.until_sweep - 1
  if self.until_sweep == 0 then
    self:sweep()
  end
  return true
end

---@param key string
---@param seconds number
---@return number
function Memory:claim(key, seconds)
  local left = self:remaining(key)
  if left == 0 then
    self:extend(key, seconds)
  end
  return left
end

---@param key string
---@param owner string
---@param seconds number
---@return boolean
function Memory:lock(key, owner, seconds)
  local locked = self:remaining(key) == 0
  if locked then
    self.owners[key] = owner -- first, so that running out of memory leaves no lock without an owner
    self:extend(key, seconds)
  end
  return locked
end

---@param key string
---@param owner string
---@return boolean
function Memory:unlock(key, owner)
  if self.owners[key] == owner then
    self.owners[key], self.leases[key] = nil, nil
  end
  return true
end

---Not part of a store's interface.
---@param key string
function Memory:end_lease(key)
  self.leases[key] = nil
end

---@class paytx.stores.memory
local memory = {}

---@return paytx.stores.Memory
function memory.new()
  return setmetatable({ values = {}, leases = {}, owners = {}, until_sweep = FEWEST_BETWEEN_SWEEPS }, Memory)
end

return memory
