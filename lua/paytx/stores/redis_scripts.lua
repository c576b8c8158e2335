-- The scripts that the Redis store runs. They use only the commands that the manual asks a user to grant.

---@class paytx.stores.redis_scripts
local redis_scripts = {}

redis_scripts.UNLOCK = [[
if (redis.call("GET", KEYS[1]) or ""):match("^%d+ (.*)") == ARGV[1] then redis.call("DEL", KEYS[1]) end
return 1]]

-- Redis expires keys by its wall clock, which can be set back. So a lock or a lease holds the milliseconds for which it
-- was taken, and then its owner. One that has more left than that has outlived such a step.
local LEASE = [[
local function take(milliseconds, owner)
  redis.call("SET", KEYS[1], milliseconds .. " " .. owner, "PX", milliseconds)
end

local function inspect()
  local length, owner = (redis.call("GET", KEYS[1]) or ""):match("^(%d+) (.*)")
  local left = redis.call("PTTL", KEYS[1])
  if length and left > tonumber(length) then return 0, length, owner end
  return left < 0 and 0 or math.max(left, 1)
end
]]

-- A lock that has outlived a step starts its time afresh, since its holder may be spending a refresh token.
redis_scripts.LOCK = LEASE
  .. [[
local left, length, owner = inspect()
if length then take(length, owner) end
if length or left > 0 then return 0 end
take(ARGV[1], ARGV[2])
return 1]]

redis_scripts.INCREMENT = [[
local count = redis.call("INCRBY", KEYS[1], ARGV[1])
redis.call("EXPIRE", KEYS[1], ARGV[2])
return count]]

redis_scripts.REMAINING = LEASE .. "return (inspect())"

redis_scripts.CLAIM = LEASE .. 'local left = inspect() if left == 0 then take(ARGV[1], "") end return left'

redis_scripts.EXTEND = LEASE .. 'if inspect() < tonumber(ARGV[1]) then take(ARGV[1], "") end return 1'

-- Remembered entries stand in a queue of numbered keys, which bounds them and tells which is the oldest. A value
-- starts with its place, so a key that was written again is not dropped from its earlier one.
local QUEUE = [[
local LONGEST, SECONDS = 500000, 3600
local LAST, DROPPED = "paytx:1:queue:last", "paytx:1:queue:dropped"

local function drop(place)
  local slot = "paytx:1:queue:" .. place
  local key = redis.call("GET", slot)
  if key and (redis.call("GET", key) or ""):match("^%d+") == tostring(place) then redis.call("DEL", key) end
  redis.call("DEL", slot)
end

local function write(key, value, milliseconds)
  local place = redis.call("INCRBY", LAST, 1)
  local counter_life = math.max(SECONDS, milliseconds / 1000, redis.call("PTTL", LAST) / 1000)
  redis.call("EXPIRE", LAST, math.ceil(counter_life))
  if place == 1 then redis.call("DEL", DROPPED) end
  drop(place - LONGEST)
  redis.call("SET", "paytx:1:queue:" .. place, key, "PX", milliseconds)
  redis.call("SET", key, place .. " " .. value, "PX", milliseconds)
end
]]

redis_scripts.REMEMBER = QUEUE .. "write(KEYS[1], ARGV[1], ARGV[2]) return 1"

redis_scripts.REMEMBER_BRIEFLY = 'return redis.call("SET", KEYS[1], "0 " .. ARGV[1], "PX", ARGV[2])'

redis_scripts.RENEW = QUEUE
  .. [[
local value = (redis.call("GET", KEYS[1]) or ""):match("^%d+ (.*)") or ARGV[1]
write(KEYS[1], value, math.max(ARGV[2], redis.call("PTTL", KEYS[1])))
return value]]

-- It gives the key, the value and the milliseconds left of each entry that is there.
redis_scripts.RECALL = [[
local found = {}
for _, key in ipairs(KEYS) do
  local value = (redis.call("GET", key) or ""):match("^%d+ (.*)")
  if value then
    table.insert(found, key)
    table.insert(found, value)
    table.insert(found, redis.call("PTTL", key))
  end
end
return found]]

-- It drops the oldest entries, and gives 0 if there were none. A full Redis lets a script write once it has deleted.
redis_scripts.EVICT = QUEUE
  .. [[
local last = tonumber(redis.call("GET", LAST) or 0)
local dropped = math.max(tonumber(redis.call("GET", DROPPED) or 0), last - LONGEST)
if dropped >= last then return 0 end
local through = math.min(dropped + 128, last)
for place = dropped + 1, through do drop(place) end
redis.call("SET", DROPPED, through, "EX", SECONDS)
return 1]]

return redis_scripts
