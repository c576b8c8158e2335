-- The core at awkward moments: entered again by a finalizer, or given its thread late.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local stage = require("spec.support.stage")

-- The collector runs only beneath `collect`, a whole cycle at a time, and a finalizer then makes a look-up of its own.
local function look_up_from_finalizers(settings)
  local core, client = require("paytx.core"), require("paytx").new("jani", settings)
  local collect, amounts, nested, is_armed = core.collect, {}, {}, false

  local function finalize()
    if is_armed then
      is_armed = false
      nested[#nested + 1] = assert(client:get("sale_777")).amount
    end
  end

  local function leave_garbage()
    if jit then
      getmetatable(newproxy(true)).__gc = finalize
    else
      setmetatable({}, { __gc = finalize })
    end
  end

  local function collect_with_garbage()
    core.collect, is_armed = collect, true
    leave_garbage()
    collectgarbage("restart")
    local id, result = collect()
    collectgarbage("stop")
    core.collect, is_armed = collect_with_garbage, false
    return id, result
  end

  assert(client:get("sale_1")) -- loads every module
  if jit then
    jit.off()
    jit.flush()
    collectgarbage("setstepmul", 0) -- no limit
  elseif _VERSION == "Lua 5.3" then
    collectgarbage("setpause", 100)
    collectgarbage("setstepmul", 1000000)
  else
    collectgarbage("incremental", 100, 1000, 30)
  end
  collectgarbage("collect")
  collectgarbage("stop")
  core.collect = collect_with_garbage
  for cents = 1, 3 do
    amounts[cents] = assert(client:get("sale_" .. cents)).amount
  end
  return { amounts = amounts, nested = nested }
end

-- As in Neovim, when the first call finds no descriptor for the thread and takes its request back.
local function cancel_before_the_thread(url)
  local core, uv = require("paytx.core"), require("luv")
  local request = { url = url, headers = {}, proxy = "", timeout = 20, max_body = 1000 }
  core.cancel(assert(core.submit(request)))
  assert(core.submit(request))
  local bell, patience, heard = uv.new_poll(assert(core.start_thread())), uv.new_timer(), {}
  local function stop()
    bell:close()
    patience:close()
  end
  patience:start(10 * 1000, 0, stop)
  bell:start("r", function()
    core.wait(0)
    for _, result in core.collect do
      heard[#heard + 1] = result.failure or result.status
    end
    return core.pending() == 0 and stop()
  end)
  uv.run()
  return heard
end

describe("the core", function()
  local servers = stage.new()

  after_each(function()
    servers:clear()
  end)

  it("keeps a reply whole while a finalizer makes another look-up", function()
    local server = servers:add(faulty.start())
    local env = { MALLOC_PERTURB_ = "165", GLIBC_TUNABLES = "glibc.malloc.tcache_count=0" } -- spoils what is freed
    local outcome = isolated.run(look_up_from_finalizers, faulty.settings(server.url), { env = env })
    assert.same({ amounts = { 1, 2, 3 }, nested = { 777, 777, 777 } }, outcome)
  end)

  it("rings the doorbell though a request ended before the thread began", function()
    local server = servers:add(faulty.start())
    assert.same({ "canceled", 200 }, isolated.run(cancel_before_the_thread, server.url .. "/transactions/sale_1"))
  end)
end)
