-- An nginx whose workers run the Lua that a spec sends them. That Lua sees `paytx`, `clients`, and `outcome`,
-- which turns what `get` returns into an amount or an error's kind.
local cjson = require("cjson")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local uv = require("luv")

local app = {}

local App = {}
App.__index = App

local Request = {}
Request.__index = Request

local INIT = [[
init_by_lua_block {
  local cjson = require("cjson")
  local scope = setmetatable({ paytx = require("paytx"), clients = {} }, { __index = _G })
  scope.given = cjson.decode([==[%s]==])
  function scope.outcome(txn, _, err)
    return txn and txn.amount or err.kind
  end
  function scope.run(code)
    return setfenv(assert(loadstring(code)), scope)()
  end
  for name, settings in pairs(scope.given.clients or {}) do
    settings.store = scope.given.redis and require("paytx.stores.redis").new(scope.given.redis)
    settings.on_token = settings.refresh_token and not settings.store and function() end or nil
    scope.clients[name] = scope.paytx.new(name, settings)
  end
  package.loaded.app = scope
  scope.run([==[%s]==])
}
]]

local RUN = [[
location = /run {
  client_body_buffer_size 64k;
  content_by_lua_block {
    ngx.req.read_body()
    local returned, value = pcall(require("app").run, ngx.req.get_body_data())
    local reply = { pid = ngx.worker.pid() }
    reply[returned and "value" or "raised"] = value
    ngx.print(require("cjson").encode(reply))
  }
}
]]

-- Takes the options of nginx.start, and `given`, which the Lua sees under that name. From `given.clients`, settings
-- by provider, init_by_lua makes `clients`; `given.redis` holds the options of their store. It then runs `init`.
function app.start(options)
  local server = nginx.start({
    lua = true,
    listen = "reuseport", -- so that every worker gets requests
    workers = options.workers,
    env = options.env,
    main = options.main,
    tls = options.tls,
    http = INIT:format(cjson.encode(options.given or {}), options.init or "") .. (options.http or ""),
    server = RUN .. (options.server or ""),
  })
  return setmetatable({ server = server }, App)
end

-- Starts a request and returns at once.
function App:send(code)
  local request = setmetatable({ socket = uv.new_tcp(), text = "" }, Request)
  request.socket:connect("127.0.0.1", self.server.plain_port, function(refusal)
    if refusal then
      return request:hang_up()
    end
    request.socket:write(("POST /run HTTP/1.0\r\nContent-Length: %d\r\n\r\n%s"):format(#code, code))
    request.socket:read_start(function(_, piece)
      request.text = request.text .. (piece or "")
      return piece or request:hang_up()
    end)
  end)
  return request
end

function App:send_many(count, code)
  local requests = {}
  for index = 1, count do
    requests[index] = self:send(code)
  end
  return requests
end

function Request:hang_up()
  if not self.ended then
    self.ended = true
    self.socket:close()
  end
end

-- Gives what the Lua returned, and the worker's pid. Raises what it raised.
function Request:wait()
  process.await("a reply from nginx", function()
    return self.ended
  end)
  local body = self.text:match("^HTTP/1.1 200.-\r\n\r\n(.+)$")
  local reply = cjson.decode(body or error("nginx answered: " .. self.text, 0))
  if reply.raised then
    error(reply.raised, 0)
  end
  return reply.value, math.floor(reply.pid)
end

function App:run(code)
  return (self:send(code):wait())
end

-- Waits for every request in the lists. Gives how often each value came back, and how many workers answered.
function app.tally(...)
  local counts, pids, workers = {}, {}, 0
  for _, requests in ipairs({ ... }) do
    for _, request in ipairs(requests) do
      local value, pid = request:wait()
      counts[value] = (counts[value] or 0) + 1
      workers, pids[pid] = workers + (pids[pid] and 0 or 1), true
    end
  end
  return counts, workers
end

-- What the only worker holds once no timer runs in it: descriptors and threads, and then its KiB of Lua memory.
function App:settled()
  local held = process.await("the worker's timers to end", function()
    return self:run([[
      local resources = require("spec.support.resources")
      if ngx.timer.running_count() + ngx.timer.pending_count() > 0 then
        return false
      end
      for _ = 1, 20 do -- what a killed request held takes several cycles to go
        collectgarbage()
      end
      return { { descriptors = resources.descriptors(), threads = resources.threads() }, resources.lua_kib() }
    ]])
  end)
  return held[1], held[2]
end

-- Raises if the error log has a line that matches none of the patterns in `self.may_log`.
function App:stop()
  self.server:stop()
  for line in self.server:error_log():gmatch("[^\n]+") do
    local expected = false
    for _, pattern in ipairs(self.may_log or {}) do
      expected = expected or line:find(pattern) ~= nil
    end
    assert(expected, "nginx logged: " .. line)
  end
end

return app
