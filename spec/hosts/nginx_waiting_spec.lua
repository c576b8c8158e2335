local app = require("spec.support.nginx_app")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local sockets = require("spec.support.sockets")
local stage = require("spec.support.stage")
local uv = require("luv")

local GET = 'return outcome(clients.jani:get("txn_4100000001"))'

-- How often any thread of a process has gone to sleep.
local function sleeps_of(pid)
  local count, folder = 0, ("/proc/%d/task/"):format(pid)
  for thread in uv.fs_scandir_next, assert(uv.fs_scandir(folder)) do
    count = count
      + tonumber(process.read_file(folder .. thread .. "/status"):match("\nvoluntary_ctxt_switches:%s*(%d+)"))
  end
  return count
end

describe("a worker that waits #once", function()
  local servers, shop = stage.new(), nil

  before_each(function()
    shop = servers:add(sandbox.start({ limits = false }))
  end)
  after_each(function()
    servers:clear()
  end)

  it("serves other look-ups while a TLS handshake gets no answer", function()
    local greeted = false
    local silent = servers:add(sockets.listen(function(socket)
      sockets.read(socket, function()
        greeted = true
      end)
    end))
    local stuck = shop:settings("kartra", { base_url = "https://127.0.0.1:" .. silent.port, retries = 0 })
    local web = servers:add(app.start({ given = { clients = { jani = shop:settings("jani"), kartra = stuck } } }))
    local waiting = web:send('return outcome(clients.kartra:get("710001"))')
    process.await("the handshake to begin", function()
      return greeted
    end)
    assert.equal(16092, web:run(GET))
    assert.is_nil(waiting.ended)
    silent:drop("close")
    assert.equal("network", (waiting:wait()))
  end)

  -- Asking after the reply every 20 ms would make 100. The pump's tidying makes 8.
  it("does not poll for a reply that takes two seconds", function()
    local web = servers:add(app.start({ given = { clients = { jani = shop:settings("jani") } } }))
    local _, worker = web:send(GET):wait()
    shop:fault("slow", { seconds = 2 })
    local before = sleeps_of(worker)
    assert.equal(16092, web:run(GET))
    local sleeps = sleeps_of(worker) - before
    assert.is_true(sleeps < 50, sleeps .. " sleeps")
  end)
end)
