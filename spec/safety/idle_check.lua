-- The limit is half a minute of real time, so the cases' processes all run at once.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local nginx = require("spec.support.nginx")
local relay = require("spec.support.relay")

-- Uses one connection, and returns the seconds until it is closed. A second server may be called meanwhile.
local function time_idle_connection(given)
  local core, resources, uv = require("paytx.core"), require("spec.support.resources"), require("luv")
  local engine = require("spec.safety.engine").open(given)
  local function fetch_other()
    assert(engine:fetch("sale_1", { url = given.other_url }).status == 200)
  end
  assert(engine:fetch("sale_1", { ca_file = given.ca_file, http2 = true }).status == 200)
  local used_at = core.now()
  if given.other_url then
    uv.sleep(15000)
    fetch_other()
  end
  local descriptors = resources.descriptors()
  while resources.descriptors() >= descriptors and core.now() < used_at + 40 do
    if given.driver == "threaded" then
      uv.sleep(50)
    else
      core.wait(0.05)
    end
  end
  return core.now() - used_at
end

-- Returns how many descriptors the process gained from a second call, after a pause in which nothing drove the engine.
local function call_after_pause(given)
  local engine, resources = require("spec.safety.engine").open(given), require("spec.support.resources")
  local uv = require("luv")
  assert(engine:fetch("sale_1").status == 200)
  local descriptors = resources.descriptors()
  uv.sleep(27000)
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
      timed[name] = isolated.start(time_idle_connection, given)
    end
    paused = isolated.start(call_after_pause, { url = "http://127.0.0.1:" .. counter.port })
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
