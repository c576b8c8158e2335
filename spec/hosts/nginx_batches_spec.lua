-- A handler that lives long and makes one batch after another.
local app = require("spec.support.nginx_app")
local faulty = require("spec.support.faulty")
local process = require("spec.support.process")
local stage = require("spec.support.stage")

local PRELUDE = [[
local function batch(count, id, options)
  local ids = {}
  for index = 1, count do ids[index] = id end
  return clients.jani:get_many(ids, options)
end
local function use_up_allowance()
  for _ = 1, 4 do batch(16, "not an id") end
end
]]

describe("batches in one nginx handler #once", function()
  local servers, server = stage.new(), nil

  local function start(http)
    local clients = { jani = faulty.settings(server.url, { rate_limit = false }) }
    return servers:add(app.start({ given = { clients = clients }, http = http }))
  end

  before_each(function()
    server = servers:add(faulty.start())
  end)
  after_each(function()
    servers:clear()
  end)

  -- At 4 KiB each, the second round would add 16 MiB.
  it("keep no memory", function()
    local grown_kib = start():run(PRELUDE .. [[
      local function resident_after_round()
        for round = 1, 4000 do
          assert(batch(16, "not an id")[16].error.kind == "invalid_id")
          if round % 100 == 0 then collectgarbage() end
        end
        local file = assert(io.open("/proc/self/status"))
        local kib = tonumber(file:read("*a"):match("VmRSS:%s*(%d+)"))
        file:close()
        return kib
      end
      local before = resident_after_round()
      return resident_after_round() - before
    ]])
    assert.is_true(grown_kib < 4096, grown_kib .. " KiB")
  end)

  it("give the same results in a timer, call on_result in the handler, and leave no timer", function()
    local web = start()
    local seen = web:run(PRELUDE .. [[
      use_up_allowance()
      local phase
      local entries = batch(40, "sale_7", { on_result = function() phase = ngx.get_phase() end })
      local _, raised = pcall(batch, 40, "sale_7", { on_result = function() error("enough", 0) end })
      return { #entries, entries[40].record.amount, phase, raised }
    ]])
    assert.same({ 40, 7, "content", "enough" }, seen)
    web:settled()
  end)

  it("stop when the client has left", function()
    local held = {}
    function server.behaviours.held(socket)
      held[#held + 1] = socket
    end
    local web = start("lua_check_client_abort on;")
    web.may_log = { "client prematurely closed" }
    local request = web:send(PRELUDE .. 'use_up_allowance() batch(100, "held", { concurrency = 2 })')
    process.await("two requests", function()
      return #held == 2
    end)
    request:hang_up()
    web:settled()
    assert.equal(2, server.requests)
  end)

  for _, place in ipairs({ "the handler", "a timer" }) do
    it("stop the batches inside them when on_result raises, in " .. place, function()
      function server.behaviours.silent() end
      local web = start()
      local raised = web:run(PRELUDE .. ([[
        local settings = given.clients.jani
        paytx.register("nesting", {
          extends = "jani",
          refunds = function(txn, ask)
            local ids = {}
            for index = 1, 50 do ids[index] = txn.id == "sale_1" and "silent" or "sale_3" end
            ask:get_many(ids, { concurrency = 2 })
          end,
        })
        settings.attempt_timeout = 3
        if %s then use_up_allowance() end
        local client = paytx.new("nesting", settings)
        local options = { refunds = true, on_result = function() error("enough", 0) end }
        return select(2, pcall(client.get_many, client, { "sale_1", "sale_2" }, options))
      ]]):format(tostring(place == "a timer")))
      assert.equal("enough", raised)
      web:settled()
      assert.is_true(server.requests < 60, server.requests .. " requests") -- All of both would be 102.
    end)
  end

  it("go on when nginx has no timer to give", function()
    local web = start("lua_max_pending_timers 1;")
    local kind = web:run(PRELUDE .. [[
      use_up_allowance()
      assert(ngx.timer.at(300, function() end))
      return batch(16, "not an id")[16].error.kind
    ]])
    assert.equal("invalid_id", kind)
  end)
end)
