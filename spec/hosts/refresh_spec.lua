local hosts = require("spec.support.hosts")
local refreshing = require("spec.hosts.refreshing")

local PRELUDE, CALLS, tag_of = refreshing.PRELUDE, refreshing.CALLS, refreshing.tag_of
local BATCH_LEFT_BY_CALLBACK = refreshing.BATCH_LEFT_BY_CALLBACK

describe("a refresh token that was sent has its successor saved", function()
  local check, new_given = refreshing.declare(
    { it = it, before_each = before_each, after_each = after_each },
    { "nginx" }
  )

  it("when on_result ends the process, in plain Lua", function()
    local script = [[batch(function() io.write('"left"') os.exit(0) end)]]
    check("plain Lua", "", BATCH_LEFT_BY_CALLBACK .. script, "left", 0.3)
  end)

  it("when the loop is stopped and the script ends, in luv", function()
    check("luv", CALLS.get, 'function on_refresh() result = "stopped" uv.stop() end call()', "stopped", 0.3)
  end)

  it("when a worker stalls past the request's timeout, in nginx #once", function()
    local script = [[
      given.settings.attempt_timeout = 2
      function on_refresh() ngx.timer.at(0.1, function() os.execute("sleep 3.3") end) end
      return new_client():get("a1").id
    ]]
    check("nginx", "", script, "a1", 0.3)
  end)

  describe("after a long outage", function()
    -- Each refusal moves the clock on, so that the 5 seconds of urgent retries are over after the third.
    local DOWN = [[
      local now, start = core.now, 1e9
      refusals.store = start
      local function refused() return refusals.store > 0 and start - refusals.store or 3 end
      function core.now() return now() + 3 * math.min(refused(), 3) end
      local kind = call()
    ]]
    local OUTAGE = DOWN .. "repeat pause(0.05) until refused() >= 3 refusals.store = 0 "

    for _, host in ipairs({ "plain Lua", "Neovim", "nginx" }) do
      it("as the program ends, in " .. host .. tag_of(host), function()
        check(host, CALLS.get, OUTAGE .. "return kind", "store")
      end)
    end

    it("by a luv loop that runs for its own ends", function()
      local script = DOWN
        .. [[
        local timer = uv.new_timer()
        timer:start(100, 100, function()
          if refused() >= 3 and refusals.store > 0 then refusals.store = 0 end
          if refusals.store < 0 then io.write('"', kind, '"') os.exit(0) end
        end)
      ]]
      check("luv", CALLS.get, script, "store")
    end)

    it("or else does not keep a luv loop running for ever", function()
      local given = new_given()
      assert.equal("store", hosts.run("luv", PRELUDE:format(CALLS.get) .. DOWN .. "return kind", given))
    end)
  end)
end)
