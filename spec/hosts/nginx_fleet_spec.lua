local app = require("spec.support.nginx_app")
local process = require("spec.support.process")
local redis = require("spec.support.redis")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")
local uv = require("luv")

local GET = 'return outcome(clients.highlevel:get("69a5c3e1f04b7d2a9c1e4a01"))'
local GET_KARTRA = 'return outcome(clients.kartra:get("710001"))'

-- Each starts four workers, and gives their servers.
local FLEETS = {
  ["four workers with lua_shared_dict paytx"] = function(servers, clients)
    local options = { workers = 4, http = "lua_shared_dict paytx 1m;", given = { clients = clients } }
    return { servers:add(app.start(options)) }
  end,
  ["two nginx instances with one Redis"] = function(servers, clients)
    local options = { workers = 2, given = { clients = clients, redis = { port = servers:add(redis.start()).port } } }
    return { servers:add(app.start(options)), servers:add(app.start(options)) }
  end,
}

local function run_everywhere(fleet, count, code)
  local requests = {}
  for index = 1, count do
    requests[index] = fleet[index % #fleet + 1]:send(code)
  end
  return { app.tally(requests) }
end

for name, start_fleet in pairs(FLEETS) do
  describe(name .. " #once", function()
    local servers = stage.new()

    after_each(function()
      servers:clear()
    end)

    local function start(options, provider, changes)
      local shop = servers:add(sandbox.start(options))
      local settings = provider == "highlevel" and shop:oauth_settings(provider, changes)
      return shop, start_fleet(servers, { [provider] = settings or shop:settings(provider, changes) })
    end

    it("spend each single-use refresh token once", function()
      local shop, fleet = start({ limits = false }, "highlevel")
      shop:fault("slow", { target = "token", every = 1, seconds = 0.3 })
      for round = 1, 3 do
        assert.same({ { [14900] = 60 }, 4 }, run_everywhere(fleet, 60, GET))
        local stats = shop:stats().highlevel
        assert.same({ round, 0 }, { stats.token_grants, stats.spent_refresh_tokens })
        shop:expire_tokens()
      end
    end)

    -- The sandbox allows 20 in a second. The longer span is for a sandbox that is kept waiting for a core.
    it("stay inside one limit, against a sliding window", function()
      local shop, fleet = start({}, "kartra", { rate_limit = { requests = 20, seconds = 1.3 } })
      -- Most of the first window is spent at its end, which is what defeats a fixed window.
      assert.equal(16092, fleet[1]:run(GET_KARTRA))
      uv.sleep(900)
      assert.same({ { [16092] = 59 }, 4 }, run_everywhere(fleet, 59, GET_KARTRA))
      local stats = shop:stats().kartra
      assert.same({ 60, 0 }, { stats.requests, stats.rate_limited })
    end)

    it("share the provider's own limit, and refuse a wait past the deadline", function()
      local shop, fleet = start({}, "highlevel", { timeout = 4 })
      assert.equal(14900, fleet[1]:run(GET))
      assert.same({ { [14900] = 98, rate_limited = 42 }, 4 }, run_everywhere(fleet, 140, GET))
      local stats = shop:stats().highlevel
      assert.same({ 100, 0 }, { stats.requests, stats.rate_limited })
    end)

    it("all pause after one worker's 429", function()
      local shop, fleet = start({ limits = false }, "jani", { timeout = 5 })
      local get = 'local _, _, err = clients.jani:get("txn_4100000001") return err.kind .. " " .. err.attempts'
      shop:fault("rate_limited", { seconds = 600 })
      assert.equal("rate_limited 1", fleet[1]:run(get))
      assert.same({ { ["rate_limited 0"] = 60 }, 4 }, run_everywhere(fleet, 60, get))
      assert.equal(1, shop:stats().jani.requests)
    end)

    it("go on when the pause is over", function()
      local shop, fleet = start({ limits = false }, "jani", { retries = 0 })
      local get = 'return outcome(clients.jani:get("txn_4100000001"))'
      shop:fault("rate_limited", { seconds = 1 })
      local began = uv.hrtime()
      assert.equal("rate_limited", fleet[1]:run(get))
      assert.same({ [16092] = 20 }, run_everywhere(fleet, 20, get)[1])
      assert.is_true(uv.hrtime() - began >= 1e9)
    end)

    it("outlast a worker that is killed while it holds the refresh lock", function()
      local shop, fleet = start({ limits = false }, "highlevel", { attempt_timeout = 1, retries = 5 })
      -- The event comes under the lock, just before the refresh token is sent.
      local holder = fleet[1]:run([[
        local settings, holding = {}, require("ngx.semaphore").new()
        for key, value in pairs(given.clients.highlevel) do settings[key] = value end
        function settings.on_event(event)
          if event.type == "refresh" then
            holding:post()
            ngx.sleep(60)
          end
        end
        ngx.timer.at(0, function() paytx.new("highlevel", settings):get("69a5c3e1f04b7d2a9c1e4a01") end)
        assert(holding:wait(10))
        return ngx.worker.pid()
      ]])
      assert.equal("timeout", fleet[#fleet]:run((GET:gsub('"%)', '", { timeout = 0.2 })'))))
      fleet[1].may_log = { "exited on signal 9" }
      assert(uv.kill(holder, "sigkill"))
      process.await("the worker to end", function()
        return not uv.fs_stat(("/proc/%d"):format(holder))
      end)
      assert.same({ [14900] = 20 }, run_everywhere(fleet, 20, GET)[1])
      local stats = shop:stats().highlevel
      assert.same({ 1, 0 }, { stats.token_grants, stats.spent_refresh_tokens })
    end)
  end)
end

describe("four workers with no shared store #once", function()
  it("each spend a whole budget, and the sandbox notices", function()
    local servers = stage.new()
    finally(function()
      servers:clear()
    end)
    local shop = servers:add(sandbox.start())
    local clients = { highlevel = shop:settings("highlevel", { retries = 0, timeout = 4 }) }
    run_everywhere({ servers:add(app.start({ workers = 4, given = { clients = clients } })) }, 140, GET)
    assert.is_true(shop:stats().highlevel.rate_limited > 0)
  end)
end)
