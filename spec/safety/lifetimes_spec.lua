-- The core at awkward moments: entered again by a finalizer, or given its thread late.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local stage = require("spec.support.stage")

-- The collector never rests, and whenever it finalizes beneath `collect`, the finalizer makes a look-up of its own.
local function look_up_from_finalizers(settings)
  local collect, client = require("paytx.core").collect, require("paytx").new("jani", settings)
  local amounts, nested = {}, {}

  local function is_collecting()
    for level = 1, 5 do
      if (debug.getinfo(level, "f") or {}).func == collect then
        return true
      end
    end
    return false
  end

  local function leave_garbage()
    local function finalize()
      if is_collecting() then
        nested[#nested + 1] = assert(client:get("sale_777")).amount
      end
      return #nested < 10 and leave_garbage()
    end
    if jit then
      getmetatable(rawget(_G, "newproxy")(true)).__gc = finalize
    else
      setmetatable({}, { __gc = finalize })
    end
  end

  assert(client:get("sale_1")) -- loads every module
  collectgarbage(jit and "collect" or "incremental") -- the 5.4 interpreter may start out generational
  collectgarbage("setpause", 0)
  collectgarbage("setstepmul", 1000)
  leave_garbage()
  while #nested < 10 and #amounts < 2000 do
    amounts[#amounts + 1] = assert(client:get("sale_" .. #amounts + 1)).amount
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
    assert.same({ 777, 777, 777, 777, 777, 777, 777, 777, 777, 777 }, outcome.nested)
    for cents, amount in ipairs(outcome.amounts) do
      assert.equal(cents, amount)
    end
  end)

  it("rings the doorbell though a request ended before the thread began", function()
    local server = servers:add(faulty.start())
    assert.same({ "canceled", 200 }, isolated.run(cancel_before_the_thread, server.url .. "/transactions/sale_1"))
  end)
end)
