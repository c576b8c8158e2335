-- A store in Redis, for nginx on several machines. Each step is one command or one script, so it is
-- atomic, and every lease runs on Redis's clock.
local check = require("paytx.check")

---@class paytx.stores.Redis: paytx.Store
---@field private connect fun(): table?, string?
---@field private address string
local Redis = { lasting = true }
Redis.__index = Redis

local KEEP_IDLE_MS = 30 * 1000
local COUNTER_SECONDS = 86400

local OPTIONS = {
  host = check.text,
  port = check.integer_from(1),
  username = check.text,
  password = check.text,
  database = check.integer_from(0),
  ssl = check.boolean,
  timeout = check.positive,
}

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
  return ("%d"):format(math.ceil(seconds * 1000))
end

---@private
---@param command string
---@param ... string|integer
---@return any answer
---@return string? failure
function Redis:run(command, ...)
  local connection, failure = self.connect()
  local answer
  if connection then
    answer, failure = connection[command](connection, ...)
    if answer then
      connection:set_keepalive(KEEP_IDLE_MS)
      return answer
    end
    connection:close()
  end
  return nil, ("Redis at %s: %s"):format(self.address, failure)
end

function Redis:get(key)
  local value, failure = self:run("get", key)
  return value ~= ngx.null and value or nil, failure
end

function Redis:set(key, value)
  local answer, failure = self:run("set", key, value)
  return answer and true, failure
end

function Redis:lock(key, owner, seconds)
  local answer, failure = self:run("set", key, owner, "NX", "PX", milliseconds(seconds))
  return answer and answer ~= ngx.null, failure
end

function Redis:unlock(key, owner)
  local answer, failure = self:run("eval", UNLOCK, 1, key, owner)
  return answer and true, failure
end

function Redis:increment(key, by)
  return self:run("eval", INCREMENT, 1, key, by, COUNTER_SECONDS)
end

function Redis:claim(key, seconds)
  local left, failure = self:run("eval", CLAIM, 1, key, milliseconds(seconds))
  return left and left / 1000, failure
end

function Redis:extend(key, seconds)
  local answer, failure = self:run("eval", EXTEND, 1, key, milliseconds(seconds))
  return answer and true, failure
end

function Redis:remaining(key)
  local left, failure = self:run("pttl", key)
  return left and math.max(left, 0) / 1000, failure
end

---@return table library lua-resty-redis, under either of its names
local function load_library()
  for _, name in ipairs(package.loaded.ngx and { "resty.redis", "nginx.redis" } or {}) do
    local found, library = pcall(require, name)
    if found then
      return library
    end
  end
  error("paytx.stores.redis.new: this store needs nginx and lua-resty-redis (in Debian, lua-nginx-redis)", 0)
end

---@param connection table
---@param options paytx.RedisOptions
---@return any, string?
local function log_in(connection, options)
  if options.password then
    local accepted = options.username and connection:auth(options.username, options.password)
      or not options.username and connection:auth(options.password)
    if not accepted then
      return nil, "the login failed" -- its own words can quote the password
    end
  end
  if options.database then
    return connection:select(options.database)
  end
  return true
end

local redis = {}

---@class paytx.RedisOptions
---@field host? string 127.0.0.1 by default, or `unix:PATH`; a name needs nginx's `resolver`
---@field port? integer 6379
---@field username? string
---@field password? string
---@field database? integer
---@field ssl? boolean verified against `lua_ssl_trusted_certificate`
---@field timeout? number seconds for each step; 1

---@param options paytx.RedisOptions?
---@return paytx.Store
function redis.new(options)
  options = check.fields("paytx.stores.redis.new", "option", options, OPTIONS)
  local library, host, port = load_library(), options.host or "127.0.0.1", options.port or 6379
  local is_unix = host:find("^unix:")
  local address = is_unix and host or host .. ":" .. port
  local connection_options = {
    -- A pooled connection keeps its login and database, so only like stores share a pool.
    pool = table.concat(
      { "paytx", address, options.username or "", options.database or 0, tostring(options.ssl) },
      " "
    ),
    ssl = options.ssl,
    ssl_verify = options.ssl,
    server_name = options.ssl and host or nil,
  }

  -- A closure, so that a printed store shows no password.
  local function connect()
    local connection = library:new()
    connection:set_timeout(math.ceil((options.timeout or 1) * 1000))
    local ready, failure
    if is_unix then
      ready, failure = connection:connect(host, connection_options)
    else
      ready, failure = connection:connect(host, port, connection_options)
    end
    if ready and connection:get_reused_times() == 0 then
      ready, failure = log_in(connection, options)
    end
    if not ready then
      connection:close()
    end
    return ready and connection or nil, failure
  end

  return setmetatable({ connect = connect, address = address }, Redis)
end

return redis
