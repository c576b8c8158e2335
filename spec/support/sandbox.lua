-- A sandbox in a child process, so that a blocking client can call it.
local accounts = require("paytx.sandbox.accounts")
local cjson = require("cjson")
local loopback = require("spec.support.loopback")
local process = require("spec.support.process")
local sandbox = require("paytx.sandbox")

local support = { samples = sandbox.samples, row = sandbox.row }

local Sandbox = {}
Sandbox.__index = Sandbox

-- The child leaves with its parent, even one that crashed.
local CHILD = [[
local uv = require("luv")
local running = assert(require("paytx.sandbox").start(require("cjson").decode(os.getenv("SANDBOX_OPTIONS"))))
local parent = uv.os_getppid()
uv.new_timer():start(1000, 1000, function()
  return uv.os_getppid() == parent or os.exit(0)
end)
io.stdout:write("port ", running.port, "\n")
io.stdout:flush()
uv.run()
]]

-- Takes the options of `require("paytx.sandbox").start`.
function support.start(options)
  options = options or {}
  local child = process.spawn(process.lua("-e", CHILD), { env = { SANDBOX_OPTIONS = cjson.encode(options) } })
  local port = tonumber(child:expect("port (%d+)\n"))
  local self =
    { url = "http://127.0.0.1:" .. port, port = port, pid = child.pid, child = child, limits = options.limits }
  return setmetatable(self, Sandbox)
end

local function changed(settings, changes)
  for name, value in pairs(changes or {}) do
    settings[name] = value
  end
  return settings
end

-- Settings for `paytx.new`, with `changes` laid over them.
function Sandbox:settings(provider, changes)
  return changed(accounts.settings(provider, self.url, self.limits), changes)
end

-- HighLevel and HoopAI also need `on_token` or a lasting `store`.
function Sandbox:oauth_settings(provider, changes)
  return changed(accounts.oauth_settings(provider, self.url, self.limits), changes)
end

function Sandbox:environment()
  local variables = {}
  for _, variable in ipairs(accounts.environment(self.url, self.limits)) do
    variables[variable.name] = variable.value
  end
  return variables
end

local function control(self, method, name, form)
  local body, status = loopback.request(self.port, method, "/_sandbox/" .. name, form)
  assert(status == 200, body)
  return body
end

-- By provider: requests, rate_limited, token_grants and spent_refresh_tokens.
function Sandbox:stats()
  local stats = cjson.decode(control(self, "GET", "stats"))
  for _, counts in pairs(stats) do
    for name, count in pairs(counts) do
      counts[name] = math.floor(count) -- lua-cjson decodes floats
    end
  end
  return stats
end

-- `fault("slow")` strikes once. `fields` may hold every, provider, seconds and target.
function Sandbox:fault(name, fields)
  local form = { "name=" .. name }
  for field, value in pairs(fields or {}) do
    form[#form + 1] = field .. "=" .. value
  end
  control(self, "POST", "faults", table.concat(form, "&"))
end

function Sandbox:clear_faults()
  control(self, "DELETE", "faults")
end

function Sandbox:expire_tokens()
  control(self, "POST", "expire_tokens")
end

function Sandbox:stop()
  assert(self.child:stop().stderr == "", self.child.stderr)
end

return support
