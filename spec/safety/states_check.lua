-- Lua states and processes that come and go while requests are in flight.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local random = require("spec.support.random")

describe("with requests in flight", function()
  local server, front

  local function tls_settings()
    return faulty.settings(front.url, { ca_file = front.ca_file })
  end

  lazy_setup(function()
    server = faulty.start({ silence = function() end })
    front = nginx.front(server)
  end)

  lazy_teardown(function()
    front:stop()
    server:stop()
  end)

  -- Every other state has the thread, and every fifth uses TLS. Each leaves its jobs at whatever stage they reached.
  local function abandon(given)
    local core, paytx, scheduler = require("paytx.core"), require("paytx"), require("paytx.hosts.scheduler")
    local client = paytx.new("jani", _G.ROUND % 5 == 0 and given.tls or given.plain)
    local generator = require("spec.support.random").new(_G.ROUND)
    if _G.ROUND % 2 == 0 then
      assert(core.start_thread())
    end
    for _, id in ipairs({ "silence", "sale_1", "silence" }) do
      scheduler.spawn(function()
        client:get(id)
      end)
    end
    scheduler.dispatch()
    if generator:integer(1, 3) == 1 then
      assert(assert(client:get("sale_" .. _G.ROUND)).amount == _G.ROUND)
    end
    for _ = 1, generator:integer(0, 3) do
      core.wait(0)
    end
    return core.pending() >= 2
  end

  local function open_and_close(given)
    local resources = require("spec.support.resources")
    local descriptors = resources.descriptors()
    local in_flight = require("native").in_states(given.source, given.rounds, given.threads)
    local descriptors_gained = resources.descriptors() - descriptors
    return { in_flight = in_flight, descriptors = descriptors_gained, threads = resources.settled_threads(1) }
  end

  for _, case in ipairs({ { rounds = 1000, threads = 1 }, { rounds = 200, threads = 4 } }) do
    it(("%d states close, %d at a time, and leave nothing"):format(case.rounds, case.threads), function()
      local rounds = random.rounds(case.rounds)
      local source = isolated.call_source(abandon, { plain = faulty.settings(server.url), tls = tls_settings() })
      local given = { source = "return " .. source, rounds = rounds, threads = case.threads }
      local outcome = isolated.run(open_and_close, given, { timeout = 60 + rounds })
      assert.same({ in_flight = rounds, descriptors = 0, threads = 1 }, outcome)
    end)
  end

  local function fork_often(given)
    local core, native = require("paytx.core"), require("native")
    local client = require("paytx").new("jani", given.settings)
    local function check(cents)
      assert(assert(client:get("sale_" .. cents)).amount == cents)
    end
    local handshake = { headers = {}, proxy = "", timeout = 20, max_body = 1000, fresh_connection = true }
    handshake.url, handshake.ca_file = given.settings.base_url .. "/transactions/sale_1", given.settings.ca_file
    assert(not given.threaded or core.start_thread())
    check(1)
    local endings = {}
    for round = 1, given.rounds do
      for _ = 1, given.threaded and 4 or 0 do
        assert(core.submit(handshake))
      end
      local fork_at = core.now() + round % 10 / 5000
      repeat
      until core.now() >= fork_at
      local child = native.fork(20)
      if child == 0 then
        assert(round % 2 == 0 or core.start_thread())
        check(1000 + round)
        os.exit(0, true)
      end
      check(round)
      local ending = native.wait(child)
      endings[ending] = (endings[ending] or 0) + 1
      check(round)
    end
    return endings
  end

  for _, driver in ipairs(isolated.DRIVERS) do
    it(("a process forks, %s, and both child and parent go on working #fork"):format(driver), function()
      local rounds = random.rounds(driver == "threaded" and 50 or 10)
      local given = { settings = tls_settings(), threaded = driver == "threaded", rounds = rounds }
      assert.same({ [0] = rounds }, isolated.run(fork_often, given, { timeout = 60 + rounds }))
    end)
  end

  -- The CA bundle is a named pipe, which keeps the thread inside the TLS library until the case releases it.
  local function fork_while_trust_loads(given)
    local core, native = require("paytx.core"), require("native")
    local script = "cd %s; exec 3>bundle; echo reading; %s; touch released; cat %s >&3"
    local feeder = assert(io.popen(script:format(given.folder, given.release, given.ca_file)))
    assert(core.start_thread())
    local bundle = given.folder .. "/bundle"
    assert(core.submit({ url = given.url, ca_file = bundle, headers = {}, proxy = "", timeout = 20, max_body = 1000 }))
    assert(feeder:read() == "reading")
    local child = native.fork(20)
    if child == 0 then
      os.execute("kill -KILL $PPID") -- an exit would run the TLS library's clean-up
    end
    local was_released = io.open(given.folder .. "/released") ~= nil
    assert(io.open(given.folder .. "/forked", "w")):close()
    native.wait(child)
    feeder:close()
    return was_released
  end

  for _, case in ipairs({
    { name = "waits for the thread to leave libcurl", release = "sleep 0.1", expected = true },
    {
      name = "does not wait for ever",
      release = "while [ -p bundle -a ! -e forked ]; do sleep 0.05; done",
      expected = false,
    },
  }) do
    it(("a fork %s #fork"):format(case.name), function()
      local folder = process.make_folder()
      finally(function()
        process.remove_folder(folder)
      end)
      assert.equal(0, process.run({ "mkfifo", folder .. "/bundle" }).code)
      local given = { folder = folder, release = case.release, url = front.url, ca_file = front.ca_file }
      assert.equal(case.expected, isolated.run(fork_while_trust_loads, given))
    end)
  end

  it("a child's exit leaves its parent's connection whole #fork", function()
    local counter = require("spec.support.relay").start(front.port)
    finally(function()
      counter:stop()
    end)
    local settings = faulty.settings("https://127.0.0.1:" .. counter.port, { ca_file = front.ca_file })
    assert.same({ [0] = 3 }, isolated.run(fork_often, { settings = settings, rounds = 3 }))
    assert.equal(4, counter.accepted) -- the parent's, and one for each child
  end)

  -- The child of the fork lives until its parent closes the pipe, or dies.
  local function fork_with_lock(given)
    local core, native, uv = require("paytx.core"), require("native"), require("luv")
    local lock, pipe = assert(core.lock_file(given.path)), assert(uv.pipe())
    local child = native.fork(60)
    if child == 0 then
      if given.child_releases then
        lock:release()
        os.exit(0, true)
      end
      assert(io.open(given.path .. ".forked", "w")):close()
      uv.fs_close(pipe.write)
      uv.fs_read(pipe.read, 1)
      while io.open(given.path .. ".stay") do
        uv.sleep(20)
      end
      os.exit(0)
    end
    if given.child_releases then
      native.wait(child)
    elseif given.parent_dies then
      uv.kill(uv.os_getpid(), "sigkill")
    else
      lock:release()
    end
    return core.lock_file(given.path) and "free" or "held"
  end

  describe("a file's lock #fork", function()
    local folder, path

    before_each(function()
      folder = process.make_folder()
      path = folder .. "/tokens.lock"
    end)

    after_each(function()
      process.remove_folder(folder)
    end)

    it("is free once released, though a forked child lives", function()
      assert.equal("free", isolated.run(fork_with_lock, { path = path }))
    end)

    it("is free once its holder is killed, though a forked child lives", function()
      process.write_file(path .. ".stay", "")
      local holder = isolated.start(fork_with_lock, { path = path, parent_dies = true })
      process.await("the holder to die, and its child to run", function()
        return holder.signal and require("luv").fs_stat(path .. ".forked")
      end)
      local lock = require("paytx.core").lock_file(path)
      os.remove(path .. ".stay")
      holder:wait()
      assert.is_userdata(lock)
      lock:release()
    end)

    it("stays held when a forked child releases its copy and exits", function()
      assert.equal("held", isolated.run(fork_with_lock, { path = path, child_releases = true }))
    end)
  end)

  it("exit() in the middle of the thread's handshakes is clean", function()
    -- LeakSanitizer cannot see into LuaJIT's heap, which holds the engine of a state that was never closed.
    local options = { env = { LSAN_OPTIONS = jit and "detect_leaks=0" or nil } }
    for round = 1, random.rounds(20) do
      local child = isolated.start(function(given)
        local core = require("paytx.core")
        assert(core.start_thread())
        for _ = 1, 30 do
          assert(core.submit(given.request))
        end
        core.wait(given.seconds)
        os.exit(core.pending() == 30 and 7 or 1)
      end, {
        seconds = round % 20 / 1000,
        request = {
          url = front.url .. "/transactions/silence",
          ca_file = round % 2 == 0 and front.ca_file or nil, -- the system's bundle takes longest
          headers = {},
          proxy = "",
          timeout = 60,
          max_body = 1000,
          fresh_connection = true,
        },
      }, options)
      child:wait()
      assert.same({ 7, 0, "" }, { child.code, child.signal, child.stderr })
    end
  end)
end)
