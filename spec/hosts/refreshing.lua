-- A refresh that was sent is finished, and its save is tried again until it succeeds: for each call, in each host,
-- however the call leaves. Each program ends as soon as its call has, and what it saved is read afterwards.
local assert = require("luassert")
local hosts = require("spec.support.hosts")
local issuer = require("spec.support.issuer")
local process = require("spec.support.process")
local stage = require("spec.support.stage")

-- The store and `on_token` each write a file. A way of leaving may set `timeout`, `on_refresh` and `refusals`.
local PRELUDE = [[
local core, host, paytx = require("paytx.core"), require("paytx.hosts"), require("paytx")
local timeout, on_refresh, refusals = nil, nil, { store = 0, on_token = 0 }
local function record(name, text)
  refusals[name] = refusals[name] - 1
  assert(refusals[name] < 0, "not now")
  local file = assert(io.open(given.folder .. "/" .. name, "w"))
  file:write(text)
  file:close()
end
local store = require("paytx.stores.memory").new()
local set = store.set
function store.set(self, key, value)
  if value:find('"r1"', 1, true) then
    local recorded, failure = pcall(record, "store", "r1")
    if not recorded then return nil, failure end
  end
  return set(self, key, value)
end
local function new_client()
  local settings = given.settings
  settings.store, settings.timeout, settings.webhook_secret = store, timeout, "a-secret-of-some-length"
  function settings.on_token(pair) record("on_token", pair.refresh_token) end
  function settings.on_event(event)
    if event.type == "request" and event.purpose == "token" and on_refresh then on_refresh() end
  end
  return paytx.new("highlevel", settings)
end
local function pause(seconds) host.wait(host.signal(), seconds) end
local function call()
  local client = new_client()
  %s
end
]]

-- Each gives the kind of its error.
local CALLS = {
  get = 'return select(3, client:get("a1")).kind',
  get_many = 'return client:get_many({ "a1", "a2" })[2].error.kind',
  list = "return select(3, client:list():next()).kind",
  verify = 'return select(3, client:verify("a1", { anyone = true })).kind',
  webhook = [[
    local body = '{"payment":{"transaction_id":"a1"}}'
    return select(3, client:webhook({ body = body, secret = given.settings.webhook_secret })).kind
  ]],
}

local function only(...)
  local names = {}
  for _, name in ipairs({ ... }) do
    names[name] = true
  end
  return names
end

local WAYS = {
  { "times out", "timeout", "timeout = 0.25 return call()", delay = 0.6 },
  { "finds the store down", "store", "refusals.store = 3 return call()" },
  { "finds on_token failing", "store", "refusals.on_token = 3 return call()" },
  {
    "is canceled",
    "canceled",
    [[
      local task = require("paytx.hosts.scheduler").current()
      function on_refresh() task:cancel() end
      return call()
    ]],
    hosts = only("luv", "a Neovim task"),
    delay = 0.3,
  },
  {
    "gets Ctrl-C",
    "canceled",
    'function on_refresh() vim.api.nvim_input("<C-c>") end return call()',
    hosts = only("Neovim"),
    delay = 0.6,
  },
  {
    "is interrupted",
    "interrupted",
    [[
      local stat = assert(io.open("/proc/self/stat"))
      local pid = stat:read("*n")
      function on_refresh() io.popen(("sleep 0.1; kill -INT %d"):format(pid)) end
      return select(2, pcall(call)):match("interrupted")
    ]],
    hosts = only("plain Lua"),
    delay = 1.5,
  },
  {
    "is killed",
    "killed",
    [[
      local sent = require("ngx.semaphore").new()
      function on_refresh() sent:post() end
      local thread = ngx.thread.spawn(call)
      return sent:wait(20) and ngx.thread.kill(thread) and "killed"
    ]],
    hosts = only("nginx"),
    delay = 0.3,
  },
}

-- The second worker ends, with an id that is not valid, only once the first has sent the refresh.
local BATCH_LEFT_BY_CALLBACK = [[
local ids, sent = require("paytx.request.ids"), host.signal()
local read_id = ids.check
function ids.check(account, id)
  if id == "not valid" then host.wait(sent, 20) end
  return read_id(account, id)
end
function on_refresh() host.post(sent) end
local function batch(callback) return new_client():get_many({ "a1", "not valid" }, { on_result = callback }) end
]]

-- Neovim and nginx bring their own VM, so one run covers them.
local function tag_of(host)
  return only("plain Lua", "luv")[host] and "" or " #once"
end

local refreshing =
  { PRELUDE = PRELUDE, CALLS = CALLS, BATCH_LEFT_BY_CALLBACK = BATCH_LEFT_BY_CALLBACK, tag_of = tag_of }

-- Declares the specs for each call and each way of leaving it, in the hosts named. Gives their `check`, and a function
-- that makes the `given` of a program.
function refreshing.declare(busted, names)
  local servers, folder = stage.new(), nil

  busted.before_each(function()
    folder = process.make_folder()
  end)
  busted.after_each(function()
    servers:clear()
    process.remove_folder(folder)
  end)

  local function check(host, call, script, expected, delay)
    local vendor = servers:add(issuer.start({ delay = delay }))
    local given = { folder = folder, settings = vendor:settings() }
    assert.equal(expected, hosts.run(host, PRELUDE:format(call) .. script, given, true))
    assert.same({ "r0" }, vendor.offered)
    assert.same({ "r1", "r1" }, { process.read_file(folder .. "/store"), process.read_file(folder .. "/on_token") })
  end

  for _, host in ipairs(names) do
    local tag = tag_of(host)
    for name, call in pairs(CALLS) do
      for _, way in ipairs(WAYS) do
        if not way.hosts or way.hosts[host] then
          busted.it(("when %s %s, in %s%s"):format(name, way[1], host, tag), function()
            check(host, call, way[3], way[2], way.delay)
          end)
        end
      end
    end

    busted.it("when on_result raises, in " .. host .. tag, function()
      local script = 'return select(2, pcall(batch, function() error("enough", 0) end))'
      check(host, "", BATCH_LEFT_BY_CALLBACK .. script, "enough", 0.3)
    end)
  end

  return check, function()
    return { folder = folder, settings = servers:add(issuer.start()):settings() }
  end
end

return refreshing
