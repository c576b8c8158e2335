-- Connections for the Redis store: pooled, logged in, and encrypted where that is asked for.
local check = require("paytx.check")
local core = require("paytx.core")

---@class paytx.stores.redis_connector
local redis_connector = {}

local CALLER = "paytx.stores.redis.new"

---@class paytx.RedisOptions
---@field host? string 127.0.0.1 by default, or `unix:PATH`; a name needs nginx's `resolver`
---@field port? integer 6379
---@field username? string
---@field password? string
---@field database? integer
---@field ssl? boolean verified against `lua_ssl_trusted_certificate`
---@field server_name? string the name on the certificate; by default, `host`
---@field timeout? number seconds for each step; 1

---Gives a connection, or nil and why not; and then whether it came from the pool.
---@alias paytx.RedisConnect fun(): table?, string?, boolean?

local OPTIONS = {
  host = check.text,
  port = function(value)
    local port = check.integer_from(1)(value)
    if port and port <= 65535 then
      return port
    end
    return nil, "a whole number from 1 to 65535"
  end,
  username = check.text,
  password = check.text,
  database = check.integer_from(0),
  ssl = check.boolean,
  server_name = check.text,
  timeout = check.positive,
}

local LONGEST_TIMEOUT = 2 ^ 21 -- nginx counts milliseconds in 31 bits

---@param given any
---@return paytx.RedisOptions
local function settle(given)
  local options = check.fields(CALLER, "option", given, OPTIONS)
  if options.username and not options.password then
    error(CALLER .. ": a username needs a password", 0)
  elseif options.server_name and not options.ssl then
    error(CALLER .. ": a server_name needs ssl = true", 0)
  end
  options.host, options.port = options.host or "127.0.0.1", options.port or 6379
  options.timeout = math.min(options.timeout or 1, LONGEST_TIMEOUT)
  return options
end

---@return table library lua-resty-redis, under either of its names
local function load_library()
  for _, name in ipairs(package.loaded.ngx and { "resty.redis", "nginx.redis" } or {}) do
    local found, library = pcall(require, name)
    if found then
      return library
    end
  end
  error(CALLER .. ": this store needs nginx and lua-resty-redis (in Debian, lua-nginx-redis)", 0)
end

---@param connection table
---@param options paytx.RedisOptions
---@return any, string?
local function log_in(connection, options)
  local accepted, failure
  if options.username then
    accepted, failure = connection:auth(options.username, options.password)
  else
    accepted, failure = connection:auth(options.password)
  end
  if accepted == false then
    return nil, "the login was refused; check username and password" -- Redis's own words can quote the password
  end
  return accepted, failure
end

---Debian's version of the library ignores its own `ssl` option, and would send the password in the clear.
---@param connection table
---@param options paytx.RedisOptions
---@return boolean, string?
local function start_tls(connection, options)
  local shaken, failure = connection._sock:sslhandshake(false, options.server_name or options.host, true)
  if not shaken then
    return false, "TLS failed: " .. failure
  elseif not connection:get_reused_times() then
    -- If a handshake needs no wait, nginx reports success even as it closes the socket over a bad certificate.
    return false, "TLS failed: the certificate is not trusted, or is for another host"
  end
  return true
end

---@param connection table a new one
---@param options paytx.RedisOptions
---@return any, string?
local function prepare(connection, options)
  local ready, failure = true, nil
  if options.ssl then
    ready, failure = start_tls(connection, options)
  end
  if ready and options.password then
    ready, failure = log_in(connection, options)
  end
  if ready and options.database then
    ready, failure = connection:select(options.database)
  end
  return ready, failure
end

---A pooled connection keeps its login and database, so only like stores share a pool.
---@param options paytx.RedisOptions
---@return string
local function pool_name(options)
  local lines = {}
  for index, name in ipairs(check.sorted_keys(options)) do
    lines[index] = name .. "=" .. tostring(options[name])
  end
  return "paytx:" .. core.sha256(table.concat(lines, "\n"))
end

---@param given any
---@return paytx.RedisConnect connect a closure, so that a printed store shows no password
---@return string address
function redis_connector.new(given)
  local options = settle(given)
  local library, pool = load_library(), { pool = pool_name(options) }
  local is_unix = options.host:find("^unix:")
  local destination = is_unix and { options.host, pool } or { options.host, options.port, pool }

  local function connect()
    local connection = library:new()
    connection:set_timeout(math.ceil(options.timeout * 1000))
    local ready, failure = connection:connect(unpack(destination))
    if ready and connection:get_reused_times() > 0 then
      return connection, nil, true
    elseif ready then
      ready, failure = prepare(connection, options)
    end
    if not ready then
      connection:close()
      return nil, failure
    end
    return connection, nil, false
  end

  if is_unix then
    return connect, options.host
  end
  return connect, ("%s:%d"):format(options.host, options.port)
end

return redis_connector
