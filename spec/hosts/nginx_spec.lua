local app = require("spec.support.nginx_app")
local certificates = require("spec.support.certificates")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")

local GET = 'return outcome(clients.jani:get("txn_4100000001"))'

describe("a call in nginx #once", function()
  local lasting, shop, front, web = stage.new(), nil, nil, nil

  setup(function()
    shop = lasting:add(sandbox.start({ limits = false }))
    front = lasting:add(nginx.front(shop))
    local by_name = { base_url = ("https://localhost:%d/jani"):format(front.port) }
    web = lasting:add(app.start({
      given = {
        clients = { jani = front:settings("jani", by_name), kajabi = shop:oauth_settings("kajabi") },
        unused = front:settings("kajabi"),
      },
      http = "lua_shared_dict seen 64k;",
      server = [[
        location = /phases {
          set $rewrite ""; set $access "";
          rewrite_by_lua_block { ngx.var.rewrite = require("app").run([=[]]
        .. GET
        .. [[]=]) }
          access_by_lua_block { ngx.var.access = #require("app").clients.kajabi:get_many({ 2300000401, 2300000402 }) }
          content_by_lua_block { ngx.print(ngx.var.rewrite, " ", ngx.var.access) }
        }
      ]],
    }))
  end)
  teardown(function()
    lasting:clear()
  end)

  it("reaches a TLS server by name, with no resolver or lua_ssl directive", function()
    assert.equal(16092, web:run(GET))
  end)

  for name, call in pairs({
    get = 'clients.jani:get("txn_4100000001").amount',
    get_many = 'clients.jani:get_many({ "txn_4100000001" })[1].record.amount',
    list = 'clients.jani:list({ email = "nora@example.com", from = "2026-03-01", to = "2026-03-03" }):next().amount',
    ["a token fetch"] = 'paytx.new("kajabi", given.unused):get("2300000401").amount',
  }) do
    it("serves other requests while " .. name .. " waits", function()
      local provider = name == "a token fetch" and "kajabi" or "jani"
      local before = shop:stats()[provider].requests
      shop:fault("slow", { seconds = 1, target = provider == "kajabi" and "token" or "api" })
      local slow = web:send([[
        ngx.shared.seen:set("state", "waiting")
        local amount = ]] .. call .. [[

        ngx.shared.seen:set("state", "done")
        return amount
      ]])
      process.await("the slow request", function()
        return shop:stats()[provider].requests > before
      end)
      local quick = web:run('return { clients.jani:get("txn_4100000003").amount, ngx.shared.seen:get("state") }')
      assert.same({ 7560, "waiting" }, quick)
      assert.equal(16092, (slow:wait()))
    end)
  end

  it("works in the rewrite and access phases", function()
    assert.same({ "16092 2", 200 }, { web.server:get("/phases") })
  end)

  it("lets a phase through that only a newer nginx has", function()
    local amount = web:run([[
      local get_phase = ngx.get_phase
      ngx.get_phase = function() return "precontent" end
      local _, txn = pcall(clients.jani.get, clients.jani, "txn_4100000001")
      ngx.get_phase = get_phase
      return txn.amount
    ]])
    assert.equal(16092, amount)
  end)

  it("works in a timer", function()
    local amount = web:run([[
      local done, amount = require("ngx.semaphore").new(), nil
      ngx.timer.at(0, function()
        amount = clients.kajabi:get_many({ "2300000402" })[1].record.amount
        done:post()
      end)
      done:wait(10)
      return amount
    ]])
    assert.equal(6900, amount)
  end)

  it("passes only the caller's own yields out of a coroutine", function()
    local yielded = web:run([[
      local values = {}
      for value in coroutine.wrap(function()
        coroutine.yield(clients.jani:get("txn_4100000001").amount)
        clients.jani:get_many({ "txn_4100000003", "txn_4100000004" }, {
          concurrency = 1,
          on_result = function(entry) coroutine.yield(entry.record.amount) end,
        })
        for txn in clients.kajabi:list({ from = "2026-04-01", details = true }) do
          coroutine.yield(txn.amount)
        end
      end) do
        values[#values + 1] = value
      end
      return values
    ]])
    assert.same({ 16092, 7560, 270000, 5000 }, yielded)
  end)

  it("runs side by side in light threads, and survives the killing of one", function()
    shop:fault("slow", { seconds = 0.5 })
    local before = shop:stats().jani.requests
    local order = web:run(([[
      local order = {}
      local function fetch(id)
        local entry = clients.jani:get_many({ id })[1]
        order[#order + 1] = entry.record.amount
      end
      local slow = ngx.thread.spawn(fetch, "txn_4100000001")
      repeat
        local stats = ngx.socket.tcp()
        stats:connect("127.0.0.1", %d)
        stats:send("GET /_sandbox/stats HTTP/1.0\r\n\r\n")
      until require("cjson").decode(stats:receive("*a"):match("\r\n\r\n(.*)")).jani.requests > %d
      ngx.thread.kill(ngx.thread.spawn(function() order.killed = clients.jani:get("txn_4100000004") end))
      ngx.thread.wait(ngx.thread.spawn(fetch, "txn_4100000003"))
      ngx.thread.wait(slow)
      return order
    ]]):format(shop.port, before))
    assert.same({ 7560, 16092 }, order)
  end)

  it("gives each of 300 concurrent callers its own reply", function()
    local wrong = web:run([[
      local amounts, ids, wrong = { 16092, 10650, 7560 }, {}, {}
      for index = 1, 300 do ids[index] = "txn_410000000" .. index % 3 + 1 end
      for index, entry in ipairs(clients.jani:get_many(ids, { concurrency = 300 })) do
        wrong[#wrong + 1] = outcome(entry.record, nil, entry.error) ~= amounts[index % 3 + 1] and index or nil
      end
      return wrong
    ]])
    assert.same({}, wrong)
  end)

  it("stops a batch's threads when on_result raises", function()
    local before = shop:stats().jani.requests
    assert.error_matches(function()
      web:run([[
        local ids = {}
        for index = 1, 500 do ids[index] = "txn_4100000001" end
        clients.jani:get_many(ids, { concurrency = 4, on_result = function() error("enough", 0) end })
      ]])
    end, "^enough$")
    assert.is_true(shop:stats().jani.requests - before < 50)
  end)

  it("returns a timeout, and the next call works", function()
    shop:fault("slow", { seconds = 3 })
    assert.equal("timeout", web:run('return outcome(clients.jani:get("txn_4100000001", { timeout = 0.3 }))'))
    assert.equal(16092, web:run(GET))
  end)

  it("refuses a callback, and says what to do instead", function()
    assert.error_matches(function()
      web:run('clients.jani:get("txn_4100000001", {}, print)')
    end, "^client:get: in nginx a plain call already yields")
  end)
end)

describe("a client in nginx #once", function()
  local servers, shop = stage.new(), nil

  before_each(function()
    shop = servers:add(sandbox.start({ limits = false }))
  end)
  after_each(function()
    servers:clear()
  end)

  it("made in init_by_lua works in every worker", function()
    local web = servers:add(app.start({ workers = 4, given = { clients = { jani = shop:settings("jani") } } }))
    assert.same({ { [16092] = 80 }, 4 }, { app.tally(web:send_many(80, GET)) })
  end)

  it("reads the variables that an env directive names, and else mentions that directive", function()
    local web = servers:add(app.start({
      env = { PAYTX_JANI_BASE_URL = shop.url .. "/jani", PAYTX_JANI_TOKEN = "sandbox-jani-key" },
    }))
    assert.equal(16092, web:run('return outcome(paytx.new("jani"):get("txn_4100000001"))'))
    assert.error_matches(function()
      web:run('paytx.new("kartra")')
    end, "PAYTX_KARTRA_APP_ID.*`env` directive")
  end)

  it("works with lua_code_cache off, and each request's thread and descriptors go with it", function()
    local web = servers:add(app.start({
      http = "lua_code_cache off; lua_shared_dict paytx 1m;",
      given = { clients = { highlevel = shop:oauth_settings("highlevel") } },
    }))
    web.may_log = { "lua_code_cache is off" }
    local get = 'return outcome(clients.highlevel:get("69a5c3e1f04b7d2a9c1e4a01"))'
    assert.equal(14900, web:run(get))
    local idle = web:settled()
    assert.same({ [14900] = 40 }, (app.tally(web:send_many(40, get))))
    assert.same(idle, (web:settled()))
    assert.same({ 1, 1 }, { idle.threads, shop:stats().highlevel.token_grants })
  end)

  it("yields in the ssl_certificate and server_rewrite phases", function()
    local fetch = ('ngx.shared.seen:set(ngx.get_phase(), require("app").run([=[%s]=]))'):format(GET)
    local web = servers:add(app.start({
      tls = servers:add(certificates.create()).good,
      given = { clients = { jani = shop:settings("jani") } },
      http = "lua_shared_dict seen 64k;",
      server = ("ssl_certificate_by_lua_block { %s } server_rewrite_by_lua_block { %s }"):format(fetch, fetch),
    }))
    assert.equal(0, process.run({ "openssl", "s_client", "-connect", "127.0.0.1:" .. web.server.port }).code)
    local seen = web:run('local seen = ngx.shared.seen return { seen:get("ssl_cert"), (seen:get("server_rewrite")) }')
    assert.same({ 16092, 16092 }, seen)
  end)

  it("raises in every phase that cannot yield, sends nothing, and advises a timer", function()
    local try = 'require("paytx_phases")()'
    local tls = servers:add(certificates.create()).good
    local web = servers:add(app.start({
      tls = tls,
      given = { clients = { jani = shop:settings("jani") }, report = tls.key .. ".report" },
      init = [[
        function package.loaded.paytx_phases()
          local report, client = assert(io.open(given.report, "a")), clients.jani
          for _, call in ipairs({
            function() client:get("txn_4100000001") end,
            function() client:get_many({ "txn_4100000001" }) end,
            function() client:list():next() end,
          }) do
            report:write(select(2, pcall(call)), "\n")
          end
          report:close()
        end
      ]] .. try,
      http = ([[
        init_worker_by_lua_block { TRY }
        exit_worker_by_lua_block { TRY }
        ssl_session_store_by_lua_block { TRY }
        upstream nowhere { server unix:unused.sock; balancer_by_lua_block { TRY; ngx.exit(500) } }
      ]]):gsub("TRY", try),
      server = ([[
        ssl_session_tickets off;
        location = /phases {
          set_by_lua_block $unused { TRY; return "" }
          proxy_pass http://nowhere;
          header_filter_by_lua_block { TRY }
          body_filter_by_lua_block { TRY }
          log_by_lua_block { TRY }
        }
      ]]):gsub("TRY", try),
    }))
    local visit = process.run(
      { "openssl", "s_client", "-quiet", "-tls1_2", "-connect", "127.0.0.1:" .. web.server.port },
      { stdin = "GET /phases HTTP/1.0\r\n\r\n" }
    )
    assert.matches("^HTTP/1.1 500", visit.stdout)
    web.server:stop("sigquit")

    local raised = {}
    for line in process.read_file(tls.key .. ".report"):gmatch("[^\n]+") do
      local caller, phase = line:match("^(%S+): nginx cannot yield in the (%S+) phase; make the call in a timer")
      raised[assert(phase, line)] = raised[phase] or {}
      raised[phase][caller] = true
    end
    local expected = {}
    local phases = "init init_worker set balancer header_filter body_filter log ssl_session_store exit_worker"
    for phase in phases:gmatch("%S+") do
      expected[phase] = { ["client:get"] = true, ["client:get_many"] = true, ["cursor:next"] = true }
    end
    assert.same(expected, raised)
    assert.equal(0, shop:stats().jani.requests)
  end)
end)
