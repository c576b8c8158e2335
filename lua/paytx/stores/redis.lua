-- A store in Redis, for nginx on several machines. Each step is one command or one script, so it is
-- atomic, and every lease runs on Redis's clock.
local redis_connector = require("paytx.stores.redis_connector")
local stores = require("paytx.stores")

---@class paytx.stores.Redis: paytx.Cache
---@field private connect paytx.RedisConnect
---@field private address string
local Redis = { lasting = true }
Redis.__index = Redis

local KEEP_IDLE_MS = 30 * 1000
local COUNTER_SECONDS = 86400

-- The scripts use only the commands that the manual asks a user to grant.
local UNLOCK = [[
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
local LOCK = LEASE
  .. [[
local left, length, owner = inspect()
if length then take(length, owner) end
if length or left > 0 then return 0 end
take(ARGV[1], ARGV[2])
return 1]]

local INCREMENT = [[
local count = redis.call("INCRBY", KEYS[1], ARGV[1])
redis.call("EXPIRE", KEYS[1], ARGV[2])
return count]]

local REMAINING = LEASE .. "return (inspect())"

local CLAIM = LEASE .. 'local left = inspect() if left == 0 then take(ARGV[1], "") end return left'

local EXTEND = LEASE .. 'if inspect() < tonumber(ARGV[1]) then take(ARGV[1], "") end return 1'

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

local REMEMBER = QUEUE .. "write(KEYS[1], ARGV[1], ARGV[2]) return 1"

local REMEMBER_BRIEFLY = 'return redis.call("SET", KEYS[1], "0 " .. ARGV[1], "PX", ARGV[2])'

local RENEW = QUEUE
  .. [[
local value = (redis.call("GET", KEYS[1]) or ""):match("^%d+ (.*)") or ARGV[1]
write(KEYS[1], value, math.max(ARGV[2], redis.call("PTTL", KEYS[1])))
return value]]

-- It gives the key, the value and the milliseconds left of each entry that is there.
local RECALL = [[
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
local EVICT = QUEUE
  .. [[
local last = tonumber(redis.call("GET", LAST) or 0)
local dropped = math.max(tonumber(redis.call("GET", DROPPED) or 0), last - LONGEST)
if dropped >= last then return 0 end
local through = math.min(dropped + 128, last)
for place = dropped + 1, through do drop(place) end
redis.call("SET", DROPPED, through, "EX", SECONDS)
return 1]]

---@param seconds number
---@return string
local function milliseconds(seconds)
  return ("%d"):format(math.max(math.ceil(seconds * 1000), 1))
end

---@private
---@param command string
---@param ... string|integer
---@return any answer
---@return string? failure
function Redis:send(command, ...)
  local connection, failure, is_pooled = self.connect()
  if connection then
    local answer
    answer, failure = connection[command](connection, ...)
    if answer then
      connection:set_keepalive(KEEP_IDLE_MS)
      return answer
    end
    connection:close()
    -- It may have died in the pool. No step does harm when repeated: at worst, a caller waits longer.
    if is_pooled and answer == nil and failure ~= "timeout" then
      return self:send(command, ...)
    end
  end
  return nil, ("Redis at %s: %s"):format(self.address, failure)
end

---Sends a command. When Redis is out of memory, what `verify` remembers makes way for it.
---@private
---@param command string
---@param ... string|integer
---@return any answer
---@return string? failure
function Redis:run(command, ...)
  local answer, failure = self:send(command, ...)
  while failure and failure:find("OOM command not allowed", 1, true) do
    if self:send("eval", EVICT, 0) ~= 1 then
      break
    end
    answer, failure = self:send(command, ...)
  end
  return answer, failure
end

---@param key string
---@return string?, string?
function Redis:get(key)
  local value, failure = self:run("get", key)
  if value == ngx.null then
    return nil
  end
  return value, failure
end

---@param key string
---@param value string
---@return boolean?, string?
function Redis:set(key, value)
  local answer, failure = self:run("set", key, value)
  return answer and true, failure
end

---@param key string
---@param owner string
---@param seconds number
---@return boolean?, string?
function Redis:lock(key, owner, seconds)
  local answer, failure = self:run("eval", LOCK, 1, key, milliseconds(seconds), owner)
  return answer and answer == 1, failure
end

---@param key string
---@param owner string
---@return boolean?, string?
function Redis:unlock(key, owner)
  local answer, failure = self:run("eval", UNLOCK, 1, key, owner)
  return answer and true, failure
end

---@param key string
---@param by integer
---@param seconds number? how long the counter may stay idle
---@return integer?, string?
function Redis:increment(key, by, seconds)
  return self:run("eval", INCREMENT, 1, key, by, seconds or COUNTER_SECONDS)
end

---@param key string
---@param seconds number
---@return number?, string?
function Redis:claim(key, seconds)
  local left, failure = self:run("eval", CLAIM, 1, key, milliseconds(seconds))
  return left and left / 1000, failure
end

---@param key string
---@param seconds number
---@return boolean?, string?
function Redis:extend(key, seconds)
  local answer, failure = self:run("eval", EXTEND, 1, key, milliseconds(seconds))
  return answer and true, failure
end

---@param key string
---@return number?, string?
function Redis:remaining(key)
  local left, failure = self:run("eval", REMAINING, 1, key)
  return left and left / 1000, failure
end

---@param keys string[]
---@return table<string, paytx.Recalled>?, string?
function Redis:recall(keys)
  local answers, failure = self:run("eval", RECALL, #keys, unpack(keys))
  if not answers then
    return nil, failure
  end
  local found = {}
  for index = 1, #answers, 3 do
    found[answers[index]] = { value = answers[index + 1], seconds = answers[index + 2] / 1000 }
  end
  return found
end

---@param key string
---@param value string
---@param seconds number
---@return boolean?, string?
function Redis:remember(key, value, seconds)
  local script = seconds <= stores.BRIEF and REMEMBER_BRIEFLY or REMEMBER
  local answer, failure = self:run("eval", script, 1, key, value, milliseconds(seconds))
  return answer and true, failure
end

---@param key string
---@param value string
---@param seconds number
---@return string?, string?
function Redis:renew(key, value, seconds)
  return self:run("eval", RENEW, 1, key, value, milliseconds(seconds))
end

---@param key string
---@return boolean?, string?
function Redis:discard(key)
  local answer, failure = self:run("del", key)
  return answer and true, failure
end

---@class paytx.stores.redis
local redis = {}

---Does no I/O, so it may be called in `init_by_lua`.
---@param options paytx.RedisOptions?
---@return paytx.Store
function redis.new(options)
  local connect, address = redis_connector.new(options)
  return setmetatable({ connect = connect, address = address }, Redis)
end

return redis
