-- A store in Redis, for nginx on several machines. Each step is one command or one script, so it is
-- atomic, and every lease runs on Redis's clock.
local connector = require("paytx.stores.redis_connector")

---@class paytx.stores.Redis: paytx.Store
---@field private connect paytx.RedisConnect
---@field private address string
local Redis = { lasting = true }
Redis.__index = Redis

local KEEP_IDLE_MS = 30 * 1000
local COUNTER_SECONDS = 86400

local UNLOCK = 'if redis.call("GET", KEYS[1]) == ARGV[1] then redis.call("DEL", KEYS[1]) end return 1'
local INCREMENT = [[
local count = redis.call("INCRBY", KEYS[1], ARGV[1])
redis.call("EXPIRE", KEYS[1], ARGV[2])
return count]]
local CLAIM = [[
if redis.call("SET", KEYS[1], 1, "NX", "PX", ARGV[1]) then return 0 end
return math.max(redis.call("PTTL", KEYS[1]), 1)]]
local EXTEND = [[
if redis.call("PTTL", KEYS[1]) < tonumber(ARGV[1]) then redis.call("SET", KEYS[1], 1, "PX", ARGV[1]) end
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
function Redis:run(command, ...)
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
      return self:run(command, ...)
    end
  end
  return nil, ("Redis at %s: %s"):format(self.address, failure)
end

---@param key string
---@return string?, string?
function Redis:get(key)
  local value, failure = self:run("get", key)
  return value ~= ngx.null and value or nil, failure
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
  local answer, failure = self:run("set", key, owner, "NX", "PX", milliseconds(seconds))
  return answer and answer ~= ngx.null, failure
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
---@return integer?, string?
function Redis:increment(key, by)
  return self:run("eval", INCREMENT, 1, key, by, COUNTER_SECONDS)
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
  local left, failure = self:run("pttl", key)
  return left and math.max(left, 0) / 1000, failure
end

local redis = {}

---Does no I/O, so it may be called in `init_by_lua`.
---@param options paytx.RedisOptions?
---@return paytx.Store
function redis.new(options)
  local connect, address = connector(options)
  return setmetatable({ connect = connect, address = address }, Redis)
end

return redis
