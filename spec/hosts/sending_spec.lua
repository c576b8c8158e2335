-- Transfers that are started ahead, and finished later or never. Each script runs in every host.
local app = require("spec.support.nginx_app")
local faulty = require("spec.support.faulty")
local hosts = require("spec.support.hosts")
local process = require("spec.support.process")
local stage = require("spec.support.stage")

local PRELUDE = [[
local core, host = require("paytx.core"), require("paytx.hosts")
local function start(id, timeout)
  local url = given.url .. "/transactions/" .. id
  return host.start({ url = url, headers = {}, timeout = timeout or 20, max_body = 1e6, http2 = false })
end
local function pause(seconds) host.wait(host.signal(), seconds) end
]]

describe("a started transfer", function()
  local servers, server = stage.new(), nil

  before_each(function()
    server = servers:add(faulty.start({ silent = function() end }))
  end)
  after_each(function()
    servers:clear()
  end)

  for _, name in ipairs(hosts.NAMES) do
    local label = name == "nginx" and "nginx #once" or name
    local function run(script)
      return hosts.run(name, PRELUDE .. script, { url = server.url })
    end

    it("keeps its reply until it is asked for, in " .. label, function()
      local totals = run([[
        local sendings, totals = {}, {}
        for index = 1, 32 do sendings[index] = start("sale_" .. index) end
        pause(0.6)
        for index = 32, 1, -1 do totals[index] = host.finish(sendings[index]).body:match('"total":"(%d+)"') end
        return totals
      ]])
      assert.same({ "1", "17", "32" }, { totals[1], totals[17], totals[32] })
      assert.equal(32, server.requests)
    end)

    it("can be waited for in parts, abandoned, and time out, in " .. label, function()
      local outcomes = run([[
        local silent, late = start("silent"), start("silent", 0.2)
        local still_running = host.finish(silent, 0.05) == nil and host.finish(silent, 0) == nil
        host.abandon(silent)
        local status = host.finish(start("sale_1")).status
        return { still_running, host.finish(silent).failure, host.finish(late, 20).failure, status }
      ]])
      assert.same({ true, "canceled", "timeout", 200 }, outcomes)
    end)

    -- The canceled transfer's result comes when nobody waits for any.
    it("leaves later ones heard when it is abandoned, in " .. label, function()
      assert.equal(
        200,
        run([[
        local silent = start("silent")
        host.finish(silent, 0.1)
        host.abandon(silent)
        if vim and not require("paytx.hosts.scheduler").current() then vim.wait(200) else pause(0.2) end
        local result = host.finish(start("sale_1", 300), 15)
        return result and result.status or "deaf"
      ]])
      )
    end)

    it("is forgotten if nobody finishes it, in " .. label, function()
      assert.is_true(run([[
        local kept = setmetatable({}, { __mode = "v" })
        for index = 1, 8 do kept[index] = start(index % 2 == 0 and "silent" or "sale_1", 0.2) end
        local deadline = core.now() + 15
        repeat
          pause(0.05)
          collectgarbage()
        until not next(kept) or core.now() > deadline
        return not next(kept) and core.pending() == 0
      ]]))
    end)

    it("does not keep its program waiting, in " .. label, function()
      assert.is_true(run('start("silent", 300) pause(0.05) return true'))
    end)
  end

  it("has left by the time that a call in plain Lua returns", function()
    assert.is_true(hosts.run("plain Lua", PRELUDE .. [[
      local sending = host.call("spec", start, "silent")
      return core.sent_at(sending.id) ~= nil
    ]], { url = server.url }))
  end)

  it("is read by an nginx worker that stalls past its timeout #once", function()
    local web = servers:add(app.start({ given = { url = server.url } }))
    local request = web:send(PRELUDE .. [[
      local sending = start("sale_1", 3)
      local thread = ngx.thread.spawn(host.finish, sending)
      os.execute("sleep 4.2")
      return select(2, ngx.thread.wait(thread)).status
    ]])
    process.await("the request", function()
      return server.requests == 1
    end)
    assert.equal(200, (request:wait()))
  end)
end)
