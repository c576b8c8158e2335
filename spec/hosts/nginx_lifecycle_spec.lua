local app = require("spec.support.nginx_app")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")
local uv = require("luv")

local GET = 'return outcome(clients.jani:get("txn_4100000001"))'
local GET_WITH_OAUTH = 'return outcome(clients.highlevel:get("69a5c3e1f04b7d2a9c1e4a01"))'
local GET_MANY = [[
  local ids = {}
  for index = 1, 100 do ids[index] = "txn_4100000001" end
  return #clients.jani:get_many(ids, { concurrency = 4 })
]]

describe("nginx's life cycle #once", function()
  local servers, shop = stage.new(), nil

  local function start(options, changes)
    options.http = "lua_shared_dict paytx 1m;" .. (options.http or "")
    options.given =
      { clients = { jani = shop:settings("jani", changes), highlevel = shop:oauth_settings("highlevel", changes) } }
    return servers:add(app.start(options))
  end

  local function await_requests(provider, count)
    process.await(count .. " requests to " .. provider, function()
      return shop:stats()[provider].requests >= count
    end)
  end

  local function await_old_workers(web, old)
    process.await("the old workers to end", function()
      for _, pid in ipairs(old) do
        if uv.fs_stat("/proc/" .. pid) then
          return false
        end
      end
      return #web.server:workers() == #old
    end, 10)
  end

  local function refreshes()
    local stats = shop:stats().highlevel
    return { granted = stats.token_grants, refused = stats.spent_refresh_tokens }
  end

  before_each(function()
    shop = servers:add(sandbox.start({ limits = false, latency = 0.02 }))
  end)
  after_each(function()
    servers:clear()
  end)

  describe("a reload", function()
    -- nginx's Lua module logs an "open socket #-2" if a worker's first timer of all comes after the reload.
    local ANY_TIMER = "init_worker_by_lua_block { ngx.timer.at(0, function() end) }"

    it("under load loses no request and leaves no old worker", function()
      local web = start({ workers = 2, http = ANY_TIMER })
      local requests, lanes, load = {}, {}, uv.new_timer()
      load:start(0, 2, function()
        for lane = 1, 16 do
          if not lanes[lane] or lanes[lane].ended then
            lanes[lane] = web:send(GET)
            requests[#requests + 1] = lanes[lane]
          end
        end
      end)
      servers:add({
        stop = function()
          load:close()
        end,
      })
      for _ = 1, 3 do
        await_requests("jani", #requests + 100)
        local old = web.server:workers()
        web.server:reload()
        await_old_workers(web, old)
      end
      load:stop()
      local outcomes, workers = app.tally(requests)
      assert.same({ [16092] = #requests }, outcomes)
      assert.same({ 8, #requests }, { workers, shop:stats().jani.requests })
    end)

    it("lets an old worker make its first call, retry it, and then end", function()
      local web = start({ http = ANY_TIMER })
      shop:fault("server_error")
      local late = web:send([[
        ngx.shared.paytx:set("arrived", true)
        repeat ngx.sleep(0.01) until ngx.worker.exiting()
      ]] .. GET_WITH_OAUTH)
      process.await("the request", function()
        return web:run('return ngx.shared.paytx:get("arrived")')
      end)
      local old = web.server:workers()
      web.server:reload()
      assert.same({ 14900, old[1] }, { late:wait() })
      await_old_workers(web, old)
    end)

    it("during a token refresh spends the refresh token once", function()
      local web = start({ workers = 2, http = ANY_TIMER })
      shop:fault("slow", { target = "token", seconds = 1 })
      local earlier = web:send_many(10, GET_WITH_OAUTH)
      await_requests("highlevel", 1)
      local old = web.server:workers()
      web.server:reload()
      assert.same({ [14900] = 30 }, (app.tally(earlier, web:send_many(20, GET_WITH_OAUTH))))
      assert.same({ granted = 1, refused = 0 }, refreshes())
      await_old_workers(web, old)
    end)
  end)

  describe("a client that disconnects", function()
    local web, temporary

    local function hang_up(requests)
      for _, request in ipairs(requests) do
        request:hang_up()
      end
    end

    before_each(function()
      temporary = process.make_folder()
      servers:add({
        stop = function()
          process.remove_folder(temporary)
        end,
      })
      web = start({
        http = "lua_check_client_abort on; lua_thread_cache_max_entries 0;",
        env = { TMPDIR = temporary },
        -- Traces count as Lua memory, and with the compiler off LuaJIT still stitches new ones to those that exist.
        init = "jit.off() jit.flush()",
      }, { timeout = 120, attempt_timeout = 120 })
    end)

    it("leaks no descriptor, thread, memory or folder, although the server never answers", function()
      assert.equal(16092, web:run(GET))
      local warm = web:settled()
      shop:fault("slow", { every = 1, seconds = 100 })
      local function abandon()
        local before = shop:stats().jani.requests
        local singles, batches = web:send_many(40, GET), web:send_many(15, GET_MANY)
        await_requests("jani", before + 100)
        hang_up(singles)
        hang_up(batches)
        local held, kib = web:settled()
        assert.equal(before + 100, shop:stats().jani.requests)
        return held, kib
      end
      local function after_rounds(count)
        for _ = 2, count do
          abandon()
        end
        return abandon()
      end
      local held, kib = after_rounds(3) -- by then, tables have the size that 100 transfers need
      local held_later, kib_later = after_rounds(5)
      assert.same(held, held_later)
      assert.same({ threads = warm.threads, descriptors = warm.descriptors - 1 }, held) -- less the kept connection
      local bytes_each = (kib_later - kib) * 1024 / 500
      assert.is_true(bytes_each < 4, ("Lua grew by %.1f bytes for each transfer"):format(bytes_each))
      assert.is_nil(uv.fs_scandir_next(uv.fs_scandir(temporary)))
      shop:clear_faults()
      assert.equal(16092, web:run(GET))
    end)

    it("does not end the token refresh that it began", function()
      shop:fault("slow", { target = "token", seconds = 0.8 })
      local request = web:send(GET_WITH_OAUTH)
      await_requests("highlevel", 1)
      request:hang_up()
      web:settled()
      assert.equal(1, shop:stats().highlevel.requests)
      assert.equal(14900, web:run(GET_WITH_OAUTH))
      assert.same({ granted = 1, refused = 0 }, refreshes())
    end)
  end)

  describe("a shortage of timers", function()
    local HOLD_A_TIMER = [[
      ngx.timer.at(0, function()
        repeat ngx.sleep(0.01) until ngx.shared.paytx:get("released")
      end)
      ngx.sleep(0.01)
    ]]
    local RELEASE = 'ngx.shared.paytx:set("released", true) ngx.sleep(0.05) '

    local function start_with_running_timers(count)
      local web = start({ http = ("lua_max_running_timers %d;"):format(count) }, { retries = 0 })
      web.may_log = { "lua_max_running_timers are not enough" }
      return web
    end

    local function message_of(web, code)
      return web:run("local function outcome(_, message) return message end " .. code)
    end

    it("names lua_max_running_timers, sends nothing, and ends with the shortage", function()
      local web = start_with_running_timers(2)
      web:run(HOLD_A_TIMER .. HOLD_A_TIMER)
      assert.matches("raise lua_max_running_timers", message_of(web, GET))
      assert.matches("token refresh.*raise lua_max_running_timers", message_of(web, GET_WITH_OAUTH))
      assert.same({ 0, 0 }, { shop:stats().jani.requests, shop:stats().highlevel.requests })
      assert.equal(14900, web:run(RELEASE .. GET_WITH_OAUTH))
    end)

    it("keeps the refresh token when the refresh gets the last timer", function()
      local web = start_with_running_timers(2)
      web:run(HOLD_A_TIMER)
      assert.matches("raise lua_max_running_timers", message_of(web, GET_WITH_OAUTH))
      assert.equal(14900, web:run(RELEASE .. GET_WITH_OAUTH))
      assert.same({ granted = 1, refused = 0 }, refreshes())
    end)

    it("goes unnoticed when it is brief", function()
      local web = start_with_running_timers(1)
      assert.equal(16092, web:run("ngx.timer.at(0, function() ngx.sleep(0.05) end) " .. GET))
      assert.matches("lua_max_running_timers", web.server:error_log())
    end)

    it("names lua_max_pending_timers, and needs only one for a crowd of callers", function()
      local web = start({ http = "lua_max_pending_timers 1;" }, { retries = 0 })
      assert.matches("raise lua_max_pending_timers", message_of(web, "ngx.timer.at(0.2, function() end) " .. GET))
      web:settled()
      assert.same({ [16092] = 50 }, (app.tally(web:send_many(50, GET))))
    end)
  end)
end)
