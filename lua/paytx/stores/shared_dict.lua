-- A store in an nginx shared dictionary, for the workers of one server. It writes only in ways that
-- fail when the dictionary is full: the others would evict, and perhaps a refresh token.
local core = require("paytx.core")
local stores = require("paytx.stores")

---@class paytx.stores.SharedDict: paytx.Cache
---@field private dictionary table
local SharedDict = {}
SharedDict.__index = SharedDict

-- nginx overwrites a value of the same length in place, which cannot fail. So values are padded to
-- a multiple of this, a page less nginx's own share, and a refresh token keeps room for the next.
-- The entry's flags hold the length without the padding.
local ROOM = 3840
local MILLISECOND = 0.001
local CLOCKS_AGREE_WITHIN = 0.05

local FULL = "the shared dictionary is full; give lua_shared_dict more room, "
  .. "but save the refresh token with on_token first, since resizing empties the dictionary"

-- Remembered entries leave in the order of a queue, since nginx's own eviction would take a refresh token as readily.
local QUEUE = "paytx:1:queue"
local COUNTER = "paytx:1:queue:last"
local LARGEST_FLAGS = 2 ^ 31 - 1

-- This share of the dictionary stays free, so that tokens, locks and budgets seldom have to make room.
local RESERVE = 0.25

-- Brief entries are never evicted, and each takes 256 bytes. They get a sixteenth of the dictionary.
local BYTES_PER_BRIEF, FEWEST_BRIEF = 256 * 16, 64

local swept_at = {} ---@type table<table, integer> by dictionary

---Drops the oldest entry. A key that was written again has a later place in its flags, and so stays.
---@param dictionary table
---@return boolean freed false when nothing is left to drop
local function evict(dictionary)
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
    if not evict(dictionary) then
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
local function join_queue(dictionary, key, bytes)
  if not make_room(dictionary, bytes) then
    return nil
  end
  dictionary:safe_add(COUNTER, 0)
  local place = (dictionary:incr(COUNTER, 1) or 0) % LARGEST_FLAGS + 1
  if dictionary:rpush(QUEUE, ("%d %s"):format(place, key)) then
    return place
  end
end

---@private
---@param method "safe_add"|"safe_set"
---@param key string
---@param value any
---@param seconds number?
---@param flags integer?
---@return boolean? written false when `safe_add` found the key
---@return string? failure
function SharedDict:write(method, key, value, seconds, flags)
  local dictionary = self.dictionary
  local lifetime = 0 -- To nginx, this means for ever.
  if seconds then
    lifetime = seconds + MILLISECOND -- nginx rounds down.
  end
  ngx.update_time()
  local written, failure = dictionary[method](dictionary, key, value, lifetime, flags)
  if failure == "no memory" and dictionary:flush_expired() > 0 then
    written, failure = dictionary[method](dictionary, key, value, lifetime, flags)
  end
  while failure == "no memory" and evict(dictionary) do
    written, failure = dictionary[method](dictionary, key, value, lifetime, flags)
  end
  if written or failure == "exists" then
    return written == true
  elseif failure == "no memory" then
    return nil, FULL
  end
  return nil, failure
end

---@param key string
---@return string?, string?
function SharedDict:get(key)
  local padded, length_or_failure = self.dictionary:get(key)
  if padded == nil then
    return nil, length_or_failure
  end
  return tostring(padded):sub(1, length_or_failure or 0)
end

---@param key string
---@param value string
---@return boolean?, string?
function SharedDict:set(key, value)
  local padded = value .. ("\0"):rep(ROOM - #value % ROOM)
  local old = self.dictionary:get(key)
  if type(old) == "string" and #old > #padded then
    padded = padded .. ("\0"):rep(#old - #padded)
  elseif type(old) == "string" and #old < #padded then
    -- To grow a value nginx frees it first, so see that there is room before risking it.
    local fits, failure = self:write("safe_set", key .. ":trial", padded)
    self.dictionary:delete(key .. ":trial")
    if not fits then
      return nil, failure
    end
  end
  return self:write("safe_set", key, padded, nil, #value)
end

---nginx expires entries by the wall clock, which can be set back. So a lease also holds its end on the monotonic
---clock, in milliseconds, and after that its owner.
---@param seconds number
---@param owner string
---@return string
local function lease(seconds, owner)
  return ("%d %s"):format(math.ceil((core.now() + seconds) * 1000), owner)
end

---@param key string
---@return number
function SharedDict:remaining(key)
  local dictionary = self.dictionary
  if (dictionary:ttl(key) or 0) <= 0 then
    return 0
  end
  ngx.update_time()
  local by_wall = math.max(dictionary:ttl(key) or 0, 0)
  local ends_at = tostring(dictionary:get(key)):match("^(%d+) ")
  local left = ends_at and ends_at / 1000 - core.now()
  if not left or by_wall - left < CLOCKS_AGREE_WITHIN then
    return by_wall
  elseif left > 0 then
    return left
  end
  -- Only one worker drops it, or a second might drop the lease that the first has taken in its place.
  local _, failure = dictionary:safe_add(key .. ":" .. ends_at, true, 1)
  if failure ~= "exists" then
    dictionary:delete(key)
  end
  return 0
end

---@private
---@param key string
---@param owner string
---@param seconds number
---@return number? left 0 once the lease is taken
---@return string? failure
function SharedDict:take(key, owner, seconds)
  for _ = 1, 2 do
    local taken, failure = self:write("safe_add", key, lease(seconds, owner), seconds)
    if taken ~= false then
      return taken and 0, failure
    end
    local left = self:remaining(key)
    if left > 0 then
      return left
    end
  end
  return MILLISECOND
end

---@param key string
---@param owner string
---@param seconds number
---@return boolean?, string?
function SharedDict:lock(key, owner, seconds)
  local left, failure = self:take(key, owner, seconds)
  if not left then
    return nil, failure
  end
  return left == 0
end

---@param key string
---@param owner string
---@return boolean?, string?
function SharedDict:unlock(key, owner)
  if tostring(self.dictionary:get(key)):match("^%d+ (.*)") == owner then
    self.dictionary:delete(key)
  end
  return true
end

---@param key string
---@param by integer
---@return integer?, string?
function SharedDict:increment(key, by)
  local count, failure = self.dictionary:incr(key, by)
  if failure ~= "not found" then
    return count, failure
  end
  local _, refusal = self:write("safe_add", key, 0)
  if refusal then
    return nil, refusal
  end
  return self.dictionary:incr(key, by)
end

---@param key string
---@param seconds number
---@return number?, string?
function SharedDict:claim(key, seconds)
  return self:take(key, "", seconds)
end

---The dictionary has no "compare and set". A claim at least settles who starts the lease, so that
---two workers who pause an account at once keep the longer pause.
---@param key string
---@param seconds number
---@return boolean?, string?
function SharedDict:extend(key, seconds)
  local left, failure = self:claim(key, seconds)
  if not left then
    return nil, failure
  elseif left == 0 or left >= seconds then
    return true
  end
  return self:write("safe_set", key, lease(seconds, ""), seconds)
end

---@param keys string[]
---@return table<string, paytx.Recalled>
function SharedDict:recall(keys)
  local dictionary, found = self.dictionary, {}
  ngx.update_time()
  for _, key in ipairs(keys) do
    -- The time is read first, so that a value which is replaced meanwhile can only seem older than it is.
    local seconds, value = dictionary:ttl(key), dictionary:get(key)
    if seconds and type(value) == "string" then
      found[key] = { value = value, seconds = seconds }
    end
  end
  return found
end

---A gate checks several tags for each answer, and this spares it their lifetimes and a table for each.
---@param values table<string, string|false>
---@return boolean
function SharedDict:has_values(values)
  local dictionary = self.dictionary
  for key, value in pairs(values) do
    if dictionary:get(key) ~= value then
      return false
    end
  end
  return true
end

---@param key string
---@param value string
---@param seconds number
---@return boolean
function SharedDict:remember(key, value, seconds)
  local dictionary, place = self.dictionary, 0 ---@type table, integer?
  if seconds > stores.BRIEF then
    place = join_queue(dictionary, key, #value)
  end
  ngx.update_time()
  if place and dictionary:safe_set(key, value, math.max(seconds, 2 * MILLISECOND), place) then
    return true
  end
  dictionary:delete(key)
  return false
end

---Rewriting the value could bring back one that another worker has just discarded, so only its lifetime is changed.
---The entry keeps its first place in the queue.
---@param key string
---@param value string
---@param seconds number
---@return string|false
function SharedDict:renew(key, value, seconds)
  local dictionary = self.dictionary
  if dictionary:get(key) == nil then
    local place = join_queue(dictionary, key, #value)
    if not place then
      return false
    end
    dictionary:safe_add(key, value, seconds, place)
  end
  -- The value is read before its lifetime is changed, as `expire` would revive one that has ended.
  local kept = dictionary:get(key)
  if kept == nil then
    return false
  end
  if (dictionary:ttl(key) or 0) < seconds then
    dictionary:expire(key, seconds)
  end
  return kept
end

---@param key string
---@return boolean
function SharedDict:discard(key)
  self.dictionary:delete(key)
  return true
end

---@class paytx.stores.shared_dict
local shared_dict = {}

---@param dictionary table such as `ngx.shared.payments`; nothing else should write to it
---@return paytx.Store
function shared_dict.new(dictionary)
  if type(dictionary) ~= "table" or not dictionary.safe_add then
    error("paytx.stores.shared_dict.new: expected a member of ngx.shared; declare it with lua_shared_dict", 0)
  end
  local most_brief = math.max(math.floor(dictionary:capacity() / BYTES_PER_BRIEF), FEWEST_BRIEF)
  return setmetatable({ dictionary = dictionary, most_brief = most_brief }, SharedDict)
end

return shared_dict
