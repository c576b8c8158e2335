-- The limit is half a minute, on libcurl's clock and ours. skipping_clock.c lets a process skip most of it.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local relay = require("spec.support.relay")

local CLOCK = process.root .. "/build/safety/skipping_clock.so"

local function start(work, given)
  given.clock = CLOCK
  return isolated.start(work, given, { env = { LD_PRELOAD = CLOCK } })
end

-- Uses one connection, and returns the seconds until it is closed. A second server may be called meanwhile.
local function time_idle_connection(given)
  local core, resources, uv = require("paytx.core"), require("spec.support.resources"), require("luv")
  local engine = require("spec.safety.engine").open(given)
  local skip_second = assert(package.loadlib(given.clock, "skip_second"))
  local function pause()
    if given.driver == "threaded" then
      uv.sleep(50)
    else
      core.wait(0.05)
    end
  end
  assert(engine:fetch("sale_1", { ca_file = given.ca_file, http2 = true }).status == 200)
  local used_at = core.now()
  if given.other_url then
    while core.now() < used_at + 15 do
      skip_second()
      pause()
    end
    assert(engine:fetch("sale_1", { url = given.other_url }).status == 200)
  end
  local descriptors = resources.descriptors()
  while resources.descriptors() >= descriptors and core.now() < used_at + 40 do
    -- The seconds in which the connection may close pass for real.
    if core.now() < used_at + 22.5 then
      skip_second()
    end
    pause()
  end
  return core.now() - used_at
end

-- Returns how many descriptors the process gained from a second call, after a pause in which nothing drove the engine.
local function call_after_pause(given)
  local engine, resources = require("spec.safety.engine").open(given), require("spec.support.resources")
  local skip_second = assert(package.loadlib(given.clock, "skip_second"))
  assert(engine:fetch("sale_1").status == 200)
  local descriptors = resources.descriptors()
  for _ = 1, 27 do
    skip_second()
  end
  assert(engine:fetch("sale_2").status == 200)
  return resources.descriptors() - descriptors
end

describe("an idle connection", function()
  local server, front, counter, timed, paused

  lazy_setup(function()
    server = faulty.start()
    front, counter = nginx.front(server), relay.start(server.port)
    timed = {}
    for name, given in pairs({
      ["by the thread"] = { url = server.url, driver = "threaded" },
      ["by the thread, in HTTP/2"] = { url = front.url, ca_file = front.ca_file, driver = "threaded" },
      ["though another was used since"] = {
        url = front.url,
        ca_file = front.ca_file,
        driver = "threaded",
        other_url = server.url,
      },
      ["by a plain call that waits"] = { url = server.url, driver = "inline" },
    }) do
      timed[name] = start(time_idle_connection, given)
    end
    paused = start(call_after_pause, { url = "http://127.0.0.1:" .. counter.port })
  end)

  lazy_teardown(function()
    counter:stop()
    front:stop()
    server:stop()
  end)

  it("is kept for 25 s, and closed within 30 s", function()
    for name, child in pairs(timed) do
      local seconds = isolated.result(child)
      assert.is_true(seconds > 24 and seconds <= 30, ("%s: %.1f s"):format(name, seconds))
    end
  end)

  it("is closed by the next plain call, which opens another", function()
    assert.same({ 0, 2 }, { isolated.result(paused), counter.accepted })
  end)
end)
