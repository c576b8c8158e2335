-- A sandbox in a child process, so that a blocking client can call it.
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local loopback = require("spec.support.loopback")
local process = require("spec.support.process")
local sandbox = require("paytx.sandbox")
local vendors = require("paytx.sandbox.vendors")

local support = {
  providers = sandbox.providers,
  samples = sandbox.samples,
  sale = sandbox.sale,
  senders = sandbox.senders,
  row = sandbox.row,
  member = sandbox.member,
  products = sandbox.products,
}

local Sandbox = {}
Sandbox.__index = Sandbox

-- The child leaves with its parent, even one that crashed.
local CHILD = [[
local uv = require("luv")
local running = assert(require("paytx.sandbox").start(require("paytx.json").decode(os.getenv("SANDBOX_OPTIONS"))))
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
  local child = process.spawn(process.lua("-e", CHILD), { env = { SANDBOX_OPTIONS = encoder.encode(options) } })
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
  return changed(vendors.settings(provider, self.url, self.limits), changes)
end

-- The same for one of the vendor's other accounts.
function Sandbox:account_settings(provider, account, changes)
  return changed(vendors.settings(provider, self.url, self.limits, account), changes)
end

-- Settings with a refresh token also need `on_token` or a lasting `store`.
function Sandbox:oauth_settings(provider, changes)
  return self:account_settings(provider, "oauth", changes)
end

function Sandbox:environment()
  local variables = {}
  for _, variable in ipairs(vendors.environment(self.url, self.limits)) do
    variables[variable.name] = variable.value
  end
  return variables
end

local function form_of(fields)
  local texts = {}
  for name, value in pairs(fields) do
    texts[name] = tostring(value)
  end
  return core.form(texts)
end

local function control(self, method, name, form)
  local body, status = loopback.request(self.port, method, "/_sandbox/" .. name, form)
  assert(status == 200, body)
  return body
end

-- By provider: requests, rate_limited, token_grants and spent_refresh_tokens.
function Sandbox:stats()
  return json.decode(control(self, "GET", "stats"))
end

-- `fault("slow")` strikes once. `fields` may hold every, provider, seconds and target.
function Sandbox:fault(name, fields)
  control(self, "POST", "faults", form_of(changed({ name = name }, fields)))
end

function Sandbox:clear_faults()
  control(self, "DELETE", "faults")
end

-- Without a provider, each one that can play the departure does.
function Sandbox:depart(name, provider)
  control(self, "POST", "departures", form_of({ name = name, provider = provider }))
end

function Sandbox:clear_departures()
  control(self, "DELETE", "departures")
end

-- `sell` and `subscribe` take `{ email, product }`, and the other acts an id. Each gives its receipt.
for _, act in ipairs({ "sell", "subscribe", "renew", "fail_renewal", "pause", "cancel" }) do
  Sandbox[act] = function(self, provider, subject)
    local fields = changed({ provider = provider }, type(subject) == "table" and subject or { id = subject })
    return json.decode(control(self, "POST", act, form_of(fields)))
  end
end

-- Gives the id of the row that records the refund.
function Sandbox:refund(provider, id, minor)
  return json.decode(control(self, "POST", "refund", form_of({ provider = provider, id = id, minor = minor }))).id
end

function Sandbox:dispute(provider, id)
  return json.decode(control(self, "POST", "dispute", form_of({ provider = provider, id = id }))).id
end

-- Gives `{ body, headers, secret }`, as `client:webhook` takes it.
function Sandbox:delivery(provider, id, sender)
  return json.decode(control(self, "GET", "delivery?" .. form_of({ provider = provider, id = id, sender = sender })))
end

function Sandbox:expire_tokens()
  control(self, "POST", "expire_tokens")
end

function Sandbox:stop()
  assert(self.child:stop().stderr == "", self.child.stderr)
end

return support
