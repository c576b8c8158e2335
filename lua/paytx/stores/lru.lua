-- A table of bounded size, which drops the entry that was used longest ago. In nginx, lua-resty-lrucache does this.

---@class paytx.stores.lru
local lru = {}

---@class paytx.Lru
---@field package nodes table<string, paytx.LruNode>
---@field package ends paytx.LruNode closes the ring: its `older` is the newest entry, and its `newer` the oldest
---@field package room integer
local Lru = {}
Lru.__index = Lru

---@class paytx.LruNode
---@field key? string
---@field value? any
---@field older? paytx.LruNode
---@field newer? paytx.LruNode

---@param node paytx.LruNode
local function unlink(node)
  node.older.newer, node.newer.older = node.newer, node.older
end

---@param ends paytx.LruNode
---@param node paytx.LruNode
local function link_as_newest(ends, node)
  node.older, node.newer = ends.older, ends
  ends.older.newer = node
  ends.older = node
end

---@param key string
---@return any
function Lru:get(key)
  local node = self.nodes[key]
  if not node then
    return nil
  end
  unlink(node)
  link_as_newest(self.ends, node)
  return node.value
end

---@param key string
function Lru:delete(key)
  local node = self.nodes[key]
  if node then
    unlink(node)
    self.nodes[key], self.room = nil, self.room + 1
  end
end

---@param key string
---@param value any
function Lru:set(key, value)
  self:delete(key)
  if self.room == 0 then
    self:delete(self.ends.newer.key)
  end
  local node = { key = key, value = value, older = self.ends, newer = self.ends }
  self.nodes[key] = node
  self.room = self.room - 1
  link_as_newest(self.ends, node)
end

---@param capacity integer
---@return paytx.Lru
function lru.new(capacity)
  if package.loaded.ngx then
    local found, lrucache = pcall(require, "resty.lrucache")
    if found then
      return assert(lrucache.new(capacity))
    end
  end
  local ends = {}
  ends.older, ends.newer = ends, ends
  return setmetatable({ nodes = {}, ends = ends, room = capacity }, Lru)
end

return lru
