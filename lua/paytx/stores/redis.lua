-- A store in Redis, for nginx on several machines. Each step is one command or one script, so it is
-- atomic, and every lease runs on Redis's clock.
local redis_connector = require("paytx.stores.redis_connector")
local redis_scripts = require("paytx.stores.redis_scripts")
local stores = require("paytx.stores")

---@class paytx.stores.Redis: paytx.Cache
---@field private connect paytx.RedisConnect
---@field private address string
local Redis = { lasting = true }
Redis.__index = Redis

local KEEP_IDLE_MS = 30 * 1000
local COUNTER_SECONDS = 86400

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
    if self:send("eval", redis_scripts.EVICT, 0) ~= 1 then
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
  local answer, failure = self:run("eval", redis_scripts.LOCK, 1, key, milliseconds(seconds), owner)
  return answer and answer == 1, failure
end

---@param key string
---@param owner string
---@return boolean?, string?
function Redis:unlock(key, owner)
  local answer, failure = self:run("eval", redis_scripts.UNLOCK, 1, key, owner)
  return answer and true, failure
end

---@param key string
---@param by integer
---@param seconds number? how long the counter may stay idle
---@return integer?, string?
function Redis:increment(key, by, seconds)
  return self:run("eval", redis_scripts.INCREMENT, 1, key, by, seconds or COUNTER_SECONDS)
end

---@param key string
---@param seconds number
---@return number?, string?
function Redis:claim(key, seconds)
  local left, failure = self:run("eval", redis_scripts.CLAIM, 1, key, milliseconds(seconds))
  return left and left / 1000, failure
end

---@param key string
---@param seconds number
---@return boolean?, string?
function Redis:extend(key, seconds)
  local answer, failure = self:run("eval", redis_scripts.EXTEND, 1, key, milliseconds(seconds))
  return answer and true, failure
end

---@param key string
---@return number?, string?
function Redis:remaining(key)
  local left, failure = self:run("eval", redis_scripts.REMAINING, 1, key)
  return left and left / 1000, failure
end

---@param keys string[]
---@return table<string, paytx.Recalled>?, string?
function Redis:recall(keys)
  local answers, failure = self:run("eval", redis_scripts.RECALL, #keys, unpack(keys))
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
  local script = seconds <= stores.BRIEF and redis_scripts.REMEMBER_BRIEFLY or redis_scripts.REMEMBER
  local answer, failure = self:run("eval", script, 1, key, value, milliseconds(seconds))
  return answer and true, failure
end

---@param key string
---@param value string
---@param seconds number
---@return string?, string?
function Redis:renew(key, value, seconds)
  return self:run("eval", redis_scripts.RENEW, 1, key, value, milliseconds(seconds))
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
