-- What is particular to plain luv. tasks_spec.lua has what it shares with Neovim.
local cjson = require("cjson")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

local PRELUDE = [[
io.stdout:setvbuf("no")
local given, paytx = require("cjson").decode(os.getenv("SPEC_GIVEN")), require("paytx")
local quick, stuck = paytx.new("jani", given.jani), paytx.new("kartra", given.kartra)
local function outcome(txn, _, err) print(txn and txn.amount or err.kind) end
local SALE, STUCK_SALE = "txn_4100000001", "710001"
]]

local WITH_LUV = 'local uv = require("luv")\n'

describe("under plain luv", function()
  local server
  before_each(function()
    server = sandbox.start({ limits = false })
    server:fault("slow", { provider = "kartra", every = 1, seconds = 300 })
  end)
  after_each(function()
    server:stop()
  end)

  local function run(script)
    local given = {
      jani = server:settings("jani"),
      kartra = server:settings("kartra", { timeout = 300, attempt_timeout = 300 }),
      highlevel = server:oauth_settings("highlevel"),
    }
    local child = process.run(process.lua("-e", PRELUDE .. script), { env = { SPEC_GIVEN = cjson.encode(given) } })
    assert.equal(0, child.signal)
    return child
  end

  local function output(script)
    local child = run(script)
    assert.same({ 0, "" }, { child.code, child.stderr })
    return child.stdout
  end

  it("a script may end after any turn of the loop", function()
    for extra_turns = 0, 3 do
      local script = [[
        local done
        quick:get(SALE, function(txn) done = txn.amount end)
        repeat uv.run("once") until done
        for _ = 1, %d do uv.run("once") end
        print(done)]]
      assert.equal("16092\n", output(WITH_LUV .. script:format(extra_turns)))
    end
  end)

  it("a callback with no event loop raises, and says what to do", function()
    local advice = ': there is no event loop; require("luv") first and run its loop, or leave out the callback\n'
    assert.equal(
      "client:get" .. advice .. "paytx.async" .. advice,
      output([[
        print(select(2, pcall(quick.get, quick, SALE, outcome)))
        print(select(2, pcall(paytx.async, print)))
      ]])
    )
  end)

  it("the loop can run again after it has ended, and a blocking call in between opens no handle", function()
    local printed = output(WITH_LUV .. [[
      for _ = 1, 2 do
        quick:get(SALE, outcome)
        uv.run()
        outcome(quick:get_many({ SALE })[1].record)
        uv.walk(print)
      end
    ]])
    assert.equal(("16092\n"):rep(4), printed)
  end)

  it("tasks work after a program has closed every handle", function()
    local printed = output(WITH_LUV .. [[
      quick:get(SALE, outcome)
      uv.walk(uv.close)
      uv.run()
      quick:get(SALE, outcome)
      uv.run()
    ]])
    assert.equal("16092\n16092\n", printed)
  end)

  it("a task's error is raised from the loop once the other tasks have ended", function()
    server:fault("slow", { provider = "jani", seconds = 0.2 })
    local child = run(WITH_LUV .. [[
      paytx.async(function() error("the first broke") end)
      quick:get(SALE, outcome)
      quick:get("no id", function() error("the second broke") end)
      uv.run()
    ]])
    assert.equal("16092\n", child.stdout)
    assert.matches("the first broke\nstack traceback:.*the second broke\nstack traceback:", child.stderr)
    assert.not_equal(0, child.code)
  end)

  it("after 30 seconds a task's error waits only for a single-use token", function()
    server:fault("slow", { target = "token", seconds = 0.3 })
    local child = run(WITH_LUV .. [[
      given.highlevel.on_token = function() print("saved") end
      paytx.new("highlevel", given.highlevel):get("69a5c3e1f04b7d2a9c1e4a01", function() end)
      stuck:get(STUCK_SALE, outcome)
      paytx.async(function()
        local now = uv.now
        paytx.async(function() uv.now = function() return now() + 30000 end end)
        error("it broke")
      end)
      uv.run()
    ]])
    assert.equal("saved\n", child.stdout)
    assert.matches("it broke", child.stderr)
  end)

  it("the loop runs on after a cancel until a single-use token is saved", function()
    server:fault("slow", { target = "token", seconds = 0.2 })
    local printed = output(WITH_LUV .. [[
      local task
      given.highlevel.on_token = function() print("saved") end
      given.highlevel.on_event = function(event) return event.type == "request" and task:cancel() end
      task = paytx.new("highlevel", given.highlevel):get("69a5c3e1f04b7d2a9c1e4a01", outcome)
      uv.run()
    ]])
    assert.equal("canceled\nsaved\n", printed)
  end)

  for _, ending in ipairs({ "return", "os.exit(0)", "os.exit(0, true)" }) do
    it(("a script that ends by %s with tasks unfinished leaves quietly"):format(ending), function()
      local start = WITH_LUV .. "for _ = 1, 20 do stuck:get(STUCK_SALE, outcome) end "
      assert.equal("", output(start .. ending))
      assert.equal("16092\n", output(start .. "outcome(quick:get(SALE)) " .. ending))
      assert.equal(
        "16092\n",
        output(start .. "quick:get(SALE, function(txn) outcome(txn) uv.stop() end) uv.run() " .. ending)
      )
    end)

    it(
      ("a script that ends by %s after a blocking call has finished its tasks leaves quietly"):format(ending),
      function()
        local script = WITH_LUV .. 'quick:get("no id", outcome) outcome(quick:get(SALE)) '
        assert.equal("invalid_id\n16092\n", output(script .. ending))
      end
    )
  end

  it("a callback may exit with other tasks in flight", function()
    local script = "stuck:get(STUCK_SALE, outcome) quick:get(SALE, function() os.exit(3) end) uv.run()"
    assert.equal(3, run(WITH_LUV .. script).code)
  end)

  it("examples/async.lua prints its look-ups and ends", function()
    local child = process.run(process.lua("examples/async.lua"))
    assert.same({ 0, 0, "" }, { child.code, child.signal, child.stderr })
    local expected = [[
kajabi: the call was canceled
710008 succeeded -250.00 USD
710007 succeeded 1250.00 USD
2300000406 succeeded 11800 JPY
2300000408 succeeded 24.250 KWD
]]
    assert.equal(expected, child.stdout)
  end)
end)
