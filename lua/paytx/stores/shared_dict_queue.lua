-- The order in which remembered entries leave a shared dictionary: the one written longest ago goes first.
-- nginx's own eviction cannot be used, since it would take a refresh token as readily.

---@class paytx.stores.shared_dict_queue
local shared_dict_queue = {}

local QUEUE = "paytx:1:queue"
local COUNTER = "paytx:1:queue:last"
local LARGEST_FLAGS = 2 ^ 31 - 1

-- This share of the dictionary stays free, so that tokens, locks and budgets seldom have to make room.
local RESERVE = 0.25

local swept_at = {} ---@type table<table, integer> by dictionary

---Drops the oldest entry. A key that was written again has a later place in its flags, and so stays.
---@param dictionary table
---@return boolean freed false when nothing is left to drop
function shared_dict_queue.evict(dictionary)
  local oldest = dictionary:lpop(QUEUE)
  if not oldest then
    return false
  end
  local place, key = oldest:match("^(%d+) (.*)$")
  local _, flags = dictionary:get(key)
  if flags == tonumber(place) then
    dictionary:delete(key)
  end
  return true
end

---@param dictionary table
---@param bytes integer
---@return boolean
local function make_room(dictionary, bytes)
  local reserve = dictionary:capacity() * RESERVE
  if bytes > reserve then
    return false
  end
  -- A sweep locks the whole dictionary, so a worker makes one a second at most.
  if dictionary:free_space() < reserve + bytes and swept_at[dictionary] ~= ngx.time() then
    swept_at[dictionary] = ngx.time()
    dictionary:flush_expired()
  end
  while dictionary:free_space() < reserve + bytes do
    if not shared_dict_queue.evict(dictionary) then
      return false
    end
  end
  return true
end

---Makes room for a value, and puts its key at the end of the queue.
---@param dictionary table
---@param key string
---@param bytes integer
---@return integer? place for the entry's flags; nil when there is no room
function shared_dict_queue.join(dictionary, key, bytes)
  if not make_room(dictionary, bytes) then
    return nil
  end
  dictionary:safe_add(COUNTER, 0)
  local place = (dictionary:incr(COUNTER, 1) or 0) % LARGEST_FLAGS + 1
  if dictionary:rpush(QUEUE, ("%d %s"):format(place, key)) then
    return place
  end
end

return shared_dict_queue
