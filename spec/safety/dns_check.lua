-- Names never reach a real resolver here: stuck_dns.c stands in for it, and never answers.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local process = require("spec.support.process")

local STUB = process.root .. "/build/safety/stuck_dns.so"

-- The dynamic linker only warns about a missing file, so a child makes sure before it uses a name.
local function with_stub(given)
  local maps = assert(io.open("/proc/self/maps"))
  assert(maps:read("*a"):find("/stuck_dns.so", 1, true), "the resolver's stand-in is not loaded")
  maps:close()
  return assert(load(given))()
end

describe("a DNS look-up that is stuck", function()
  local server

  local function run(work, options)
    local given = { stuck = faulty.settings("https://stuck.invalid"), good = faulty.settings(server.url) }
    options.env = options.env or {}
    options.env.LD_PRELOAD, options.timeout = STUB, 30 -- the child ends with lua_close
    return isolated.run(with_stub, "return " .. isolated.call_source(work, given), options)
  end

  before_each(function()
    server = faulty.start()
  end)

  after_each(function()
    server:stop()
  end)

  for _, driver in ipairs(isolated.DRIVERS) do
    it(("holds neither a timeout, the next call nor lua_close, %s"):format(driver), function()
      local outcome = run(function(given)
        local now, paytx = require("paytx.core").now, require("paytx")
        local started = now()
        local _, _, err = paytx.new("jani", given.stuck):get("sale_1", { timeout = 0.2 })
        local in_time = now() - started < 1.1
        return { err.kind, in_time, assert(paytx.new("jani", given.good):get("sale_2")).amount }
      end, { driver = driver })
      assert.same({ "timeout", true, 2 }, outcome)
    end)

    it(("does not hold lua_close while its request is in flight, %s"):format(driver), function()
      local function leave_in_flight(given)
        local core, resources = require("paytx.core"), require("spec.support.resources")
        local threads = resources.threads()
        assert(core.submit({ url = given.stuck.base_url, headers = {}, proxy = "", timeout = 500, max_body = 1 }))
        repeat
          core.wait(0.01)
        until resources.threads() > threads
        return core.pending()
      end
      assert.equal(1, run(leave_in_flight, { driver = driver }))
    end)
  end

  it("holds neither a cancel nor a call beside it", function()
    local outcome = run(function(given)
      local paytx, uv, outcome = require("paytx"), require("luv"), {}
      local task = paytx.new("jani", given.stuck):get("sale_1", function(_, _, err)
        outcome[2] = err.kind
      end)
      paytx.async(function()
        local client = paytx.new("jani", given.good)
        outcome[1] = assert(client:get("sale_2")).amount
        task:cancel()
        outcome[3] = assert(client:get("sale_3")).amount
      end)
      uv.run()
      return outcome
    end, {})
    assert.same({ 2, "canceled", 3 }, outcome)
  end)

  it("is left to the environment's proxy", function()
    local amount = run(function(given)
      given.stuck.base_url, given.stuck.allow_http = "http://stuck.invalid", true
      return assert(require("paytx").new("jani", given.stuck):get("sale_4")).amount
    end, { env = { http_proxy = server.url } })
    assert.equal(4, amount)
  end)
end)
