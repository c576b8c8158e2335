-- The process belongs to the host: paytx changes nothing of it, and gives way to Ctrl-C.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local sockets = require("spec.support.sockets")
local stage = require("spec.support.stage")
local uv = require("luv")

-- What the process is like before paytx loads, and after it has fetched, listed and retried at every provider.
local function before_and_after(given)
  local resources, luv = require("spec.support.resources"), given.threaded and require("luv")

  local function survey()
    local names = {}
    for name, value in pairs(_G) do
      names[name] = tostring(value)
      for key, member in pairs(type(value) == "table" and value or {}) do
        names[name .. "." .. key] = tostring(member)
      end
    end
    local draws = { math.random(1000000), math.random(1000000) }
    return { globals = names, signals = resources.signals(), draws = draws, locale = os.setlocale() }
  end

  local retries = 0
  local function use()
    for provider, account in pairs(given.accounts) do
      account.settings.on_event = function(event)
        retries = retries + (event.type == "retry" and 1 or 0)
      end
      local client = require("paytx").new(provider, account.settings)
      local email = assert(client:get(account.id)).customer.email
      assert(client:get_many({ account.id })[1].record)
      assert(client:list({ email = email }):next())
    end
  end

  math.randomseed(7)
  local before = survey()
  math.randomseed(7)
  if luv then
    require("paytx").async(use)
    luv.run()
  else
    use()
  end
  return { before = before, after = survey(), retries = retries }
end

describe("loading and using paytx", function()
  local servers = stage.new()

  after_each(function()
    servers:clear()
  end)

  for _, driver in ipairs(isolated.DRIVERS) do
    it(("leaves globals, signals, the random seed and the locale alone, %s"):format(driver), function()
      local running = servers:add(sandbox.start({ limits = false }))
      local front, accounts = servers:add(nginx.front(running)), {}
      for _, provider in ipairs(require("paytx.providers")) do
        local settings = front:settings(provider, { backoff = 0.001 })
        accounts[provider] = { settings = settings, id = sandbox.samples(provider)[1].id }
      end
      running:fault("server_error")
      local outcome = isolated.run(before_and_after, { accounts = accounts, threaded = driver == "threaded" })
      assert.equal(1, outcome.retries)
      assert.same(outcome.before, outcome.after)
    end)
  end

  it("starts no thread until a host asks, and then one that takes no signal", function()
    local server = servers:add(faulty.start())
    local outcome = isolated.run(function(settings)
      local luv, resources = require("luv"), require("spec.support.resources")
      assert(require("paytx").new("jani", settings):get("sale_1"))
      local outcome = { threads = resources.threads(), blocked = {} }
      assert(require("paytx.core").start_thread())
      assert(require("paytx").new("jani", settings):get("sale_2"))
      for thread in luv.fs_scandir_next, assert(luv.fs_scandir("/proc/self/task")) do
        if tonumber(thread) ~= luv.os_getpid() then
          table.insert(outcome.blocked, resources.signals(thread).blocked)
        end
      end
      return outcome
    end, faulty.settings(server.url))
    assert.same({ threads = 1, blocked = { "ffbfeff" } }, outcome) -- all but SIGKILL and SIGSTOP
  end)

  it("adds one symbol to the process", function()
    local library = assert(package.searchpath("paytx.core", package.cpath)) -- luacheck: ignore 143 (both VMs have it)
    local symbols = process.run({ "nm", "--dynamic", "--defined-only", "--format=just-symbols", library })
    assert.equal("luaopen_paytx_core\n", symbols.stdout)
  end)
end)

-- The first look-ups give LuaJIT time to compile the waiting loop.
local function wait_for_ctrl_c(given)
  local client = require("paytx").new("jani", given.settings)
  for cents = 1, 200 do
    assert(client:get("sale_" .. cents))
  end
  local _, message = pcall(function()
    if given.method == "list" then
      client:list():next()
    else
      client[given.method](client, given.argument)
    end
  end)
  io.stdout:write("ended\n")
  io.stdout:flush()
  assert(client:get("sale_1")) -- a batch's workers cancel their requests during the next call
  return { message:match("interrupted!$"), assert(client:get("sale_1999")).amount, require("paytx.core").pending() }
end

describe("Ctrl-C", function()
  for _, case in ipairs({
    { name = "get", method = "get", argument = "silence" },
    { name = "the wait before a retry", method = "get", argument = "unavailable" },
    { name = "get_many", method = "get_many", argument = { "sale_1", "silence", "sale_2" } },
    { name = "a listing", method = "list" },
  }) do
    it(("ends %s promptly, and the next call works"):format(case.name), function()
      local stalled_at
      local function stall()
        stalled_at = stalled_at or uv.hrtime()
      end
      local function refuse(socket)
        sockets.write(socket, faulty.reply("{}", 503, "Retry-After: 15\r\n"), stall)
      end
      local server = faulty.start({ silence = stall, other = stall, unavailable = refuse })
      local settings = faulty.settings(server.url, { retries = 1 })
      local child =
        isolated.start(wait_for_ctrl_c, { settings = settings, method = case.method, argument = case.argument })
      finally(function()
        child:kill("sigkill")
        server:stop()
      end)
      process.await("the call to wait", function()
        return child.code or stalled_at and uv.hrtime() - stalled_at > 0.15e9
      end)
      child:kill("sigint")
      child:expect("ended\n", 3) -- left alone, it would wait 15 seconds or more
      assert.same({ "interrupted!", 1999, 0 }, isolated.result(child))
    end)
  end
end)
