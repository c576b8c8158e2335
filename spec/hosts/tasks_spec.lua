-- What tasks and callbacks promise in both hosts that have them. Each script runs in a child process.
local cjson = require("cjson")
local neovim = require("spec.support.neovim")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

-- `quick` answers, `stuck` never does in time, and `failing` makes its caller back off for a long while.
local SHARED = [[
local paytx, uv, seen = require("paytx"), require("luv"), {}
local SALE, STUCK_SALE = "txn_4100000001", "710001"
local function client(name, on_event)
  given[name].settings.on_event = on_event
  return paytx.new(given[name].provider, given[name].settings)
end
local function note(word) seen[#seen + 1] = word end
local function outcome(txn, _, err) note(txn and txn.amount or err.kind) end
local function after(milliseconds, work)
  local timer = uv.new_timer()
  timer:start(milliseconds, 0, function() timer:close() work() end)
end
local function soon_after(type, work)
  return function(event) return event.type == type and after(30, work) end
end
]]

local HOSTS = {}

-- Both give what the script noted, once no handle is left: so a second callback would be among it.
function HOSTS.luv(script, given)
  local source = 'local given = require("cjson").decode(os.getenv("SPEC_GIVEN"))\n'
    .. SHARED
    .. script
    .. '\nuv.run() uv.walk(error) io.write(require("cjson").encode(seen))'
  local child = process.run(process.lua("-e", source), { env = { SPEC_GIVEN = cjson.encode(given) } })
  assert(child.code == 0 and child.signal == 0 and child.stderr == "", child.stderr)
  return cjson.decode(child.stdout)
end

-- `uv.walk` would meet Neovim's own handles, so these are counted as they are made.
local COUNT_HANDLES = [[
local handles = {}
for _, name in ipairs({ "new_poll", "new_timer" }) do
  local new = uv[name]
  uv[name] = function(...) handles[#handles + 1] = new(...) return handles[#handles] end
end
local function all_closed()
  return #vim.tbl_filter(uv.is_closing, handles) == #handles
end
]]

function HOSTS.Neovim(script, given)
  local source = SHARED .. COUNT_HANDLES .. script .. "\nawait(all_closed) return seen"
  local seen, child = neovim.run(source, { given = given })
  assert(child.stderr == "", child.stderr)
  return seen
end

for _, host in ipairs({ "luv", "Neovim" }) do
  describe("under " .. host, function()
    local server, given
    setup(function()
      server = sandbox.start({ limits = false, rows = 250 })
      server:fault("slow", { provider = "kartra", every = 1, seconds = 300 })
      server:fault("server_error", { provider = "hoopai", every = 1 })
      server:fault("slow", { provider = "highlevel", every = 1, seconds = 0.3 })
      local patient = { timeout = 300, attempt_timeout = 300, backoff = 200 }
      given = {
        quick = { provider = "jani", settings = server:settings("jani") },
        oauth = { provider = "kajabi", settings = server:settings("kajabi") },
        slow = { provider = "highlevel", settings = server:settings("highlevel") },
        stuck = { provider = "kartra", settings = server:settings("kartra", patient) },
        failing = { provider = "hoopai", settings = server:settings("hoopai", patient) },
      }
    end)
    teardown(function()
      server:stop()
    end)

    local function run(script)
      return HOSTS[host](script, given)
    end

    it("a callback runs once, after get has returned", function()
      assert.same({ "returned", 16092 }, run([[client("quick"):get(SALE, {}, outcome) note("returned")]]))
    end)

    it("a callback waits for get to return even when no request is needed", function()
      assert.same({ "returned", "invalid_id" }, run([[client("quick"):get("no id", outcome) note("returned")]]))
    end)

    it("a cancel before the start sends nothing", function()
      local before = server:stats().jani.requests
      assert.same({ "returned", "canceled" }, run([[client("quick"):get(SALE, outcome):cancel() note("returned")]]))
      assert.equal(before, server:stats().jani.requests)
    end)

    it("a cancel ends a request in flight, and the next call works", function()
      local seen = run([[
        local task
        local function cancel() task:cancel() task:cancel() note("canceling") end
        task = client("stuck", soon_after("request", cancel)):get(STUCK_SALE, function(...)
          outcome(...)
          after(30, function() client("quick"):get(SALE, outcome) end)
        end)
      ]])
      assert.same({ "canceling", "canceled", 16092 }, seen)
    end)

    it("a cancel ends a back-off, with no further attempt", function()
      local seen = run([[
        local task
        local failing = client("failing", soon_after("retry", function() task:cancel() end))
        task = failing:get("69a7d81b22c94e6f0b3d5b01", function(_, _, err) note(err.kind) note(err.attempts) end)
      ]])
      assert.same({ "canceled", 1 }, seen)
    end)

    it("a cancel ends get_many with an entry for every id, and fails later calls", function()
      local seen = run([[
        local task
        local stuck = client("stuck", soon_after("request", function() task:cancel() end))
        task = paytx.async(function()
          for _, entry in ipairs(stuck:get_many({ "1", "2", "3" }, { concurrency = 2 })) do
            note(entry.id .. " " .. entry.error.kind)
          end
          outcome(client("quick"):get(SALE))
        end)
      ]])
      assert.same({ "1 canceled", "2 canceled", "3 canceled", "canceled" }, seen)
    end)

    it("a cancel fails a listing, and never looks like its end", function()
      local seen = run([[
        local task
        task = paytx.async(function()
          local cursor, count = client("quick"):list(), 0
          local finished, message = pcall(function()
            for _ in cursor do
              count = count + 1
              task:cancel()
            end
          end)
          note(finished) note(message) note(count < 250)
          outcome(cursor:next())
        end)
      ]])
      assert.same({ false, "jani: the call was canceled", true, "canceled" }, seen)
    end)

    it("a cancel after the end does nothing", function()
      local seen = run([[
        local task
        task = client("quick"):get(SALE, function(...)
          outcome(...)
          after(30, function() task:cancel() note("canceled late") end)
        end)
      ]])
      assert.same({ 16092, "canceled late" }, seen)
    end)

    it("a cancel spares another task that waits for the same token", function()
      local seen = run([[
        local first
        local oauth = client("oauth", function(event) return event.type == "refresh" and first:cancel() end)
        first = oauth:get("2300000401", outcome)
        oauth:get("2300000408", outcome)
      ]])
      assert.same({ "canceled", 24250 }, seen)
    end)

    it("a timer ticks while a reply is slow", function()
      local seen = run([[
        local timer, ticks = uv.new_timer(), 0
        timer:start(5, 5, function() ticks = ticks + 1 end)
        client("slow"):get("69a5c3e1f04b7d2a9c1e4a05", function(...) outcome(...) note(ticks) timer:close() end)
      ]])
      assert.equal(7900, seen[1])
      assert.is_true(seen[2] >= 5)
    end)

    it("a call in a task keeps to its timeout", function()
      assert.same({ "timeout" }, run([[client("stuck"):get(STUCK_SALE, { timeout = 0.05 }, outcome)]]))
    end)

    it("each of 300 tasks gets its own record", function()
      local seen = run([[
        local quick, right, ended = client("quick"), 0, 0
        for index = 1, 300 do
          local row = index % 250 + 1
          quick:get(("txn_9%09d"):format(row), function(txn)
            right, ended = right + (txn.amount == 1000 + row and 1 or 0), ended + 1
            return ended == 300 and note(right)
          end)
        end
      ]])
      assert.same({ 300 }, seen)
    end)

    it("tasks go on during a blocking call, and after it", function()
      local seen = run([[
        client("quick"):get(SALE, outcome)
        local stuck = client("stuck"):get(STUCK_SALE, outcome)
        outcome(client("slow"):get("69a5c3e1f04b7d2a9c1e4a05"))
        stuck:cancel()
      ]])
      assert.same({ 16092, 7900, "canceled" }, seen)
    end)

    it("a task may wait for something of its own between calls", function()
      local seen = run([[
        paytx.async(function()
          local thread = coroutine.running()
          after(50, function() assert(coroutine.resume(thread)) end)
          coroutine.yield()
          outcome(client("quick"):get(SALE))
        end)
      ]])
      assert.same({ 16092 }, seen)
    end)

    it("a call that cannot yield to its task blocks, and still answers", function()
      local seen = run([[
        paytx.async(function()
          local quick = client("quick")
          SALE:gsub(".+", function(id) outcome(quick:get(id)) end)
          coroutine.wrap(function() outcome(quick:get(SALE)) end)()
          outcome(quick:get(SALE))
        end)
      ]])
      assert.same({ 16092, 16092, 16092 }, seen)
    end)
  end)
end
