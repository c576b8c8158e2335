local loopback = require("spec.support.loopback")
local process = require("spec.support.process")

local function start(...)
  return process.spawn(process.lua("bin/paytx", "sandbox", ...))
end

describe("paytx sandbox", function()
  for _, signal in ipairs({ "sigint", "sigterm" }) do
    it("ends quietly on " .. signal, function()
      local child = start()
      child:expect("# Ready")
      child:kill(signal)
      child:wait()
      assert.same({ 0, 0, "" }, { child.code, child.signal, child.stderr })
    end)
  end

  it("prints a script that a shell can run", function()
    local port = process.free_port()
    local child = start("--port", tostring(port), "--no-limits")
    child:expect("# Ready")
    local script = child:stop().stdout .. 'echo "$PAYTX_JANI_BASE_URL $PAYTX_HOOPAI_TOKEN $PAYTX_KARTRA_RATE_LIMIT"'
    local shell = process.run({ "sh", "-e" }, { stdin = script })
    assert.same(
      { "http://127.0.0.1:" .. port .. "/jani pit-sandbox-hoopai false\n", "" },
      { shell.stdout, shell.stderr }
    )
    assert.matches("# paytx get kartra 710001  # a paid sale\n", child.stdout, 1, true)
  end)

  it("passes its options on", function()
    local child = start("--fault", "server_error", "--fault", "not_json:2", "--rows", "5", "--latency", "0.001")
    finally(function()
      child:stop()
    end)
    local port = tonumber(child:expect("# Ready at http://127.0.0.1:(%d+)"))
    for _, status in ipairs({ 503, 200, 401 }) do
      assert.equal(status, select(2, loopback.request(port, "GET", "/jani/transactions")))
    end
    assert.matches("lists 5 generated sales", child.stdout, 1, true)
  end)

  it("fails on a busy port", function()
    local first = start()
    finally(function()
      first:stop()
    end)
    local port = first:expect("# Ready at http://127.0.0.1:(%d+)")
    local second = start("--port", port):wait()
    local message = "paytx sandbox: cannot listen on 127.0.0.1:" .. port .. ": the port is in use; choose another\n"
    assert.same({ 1, "", message }, { second.code, second.stdout, second.stderr })
  end)

  it("lists the faults when given an unknown one", function()
    local child = start("--fault", "flood"):wait()
    assert.equal(2, child.code)
    assert.matches('must be one of rate_limited, server_error, .*, not "flood"\n$', child.stderr)
  end)

  for message, arguments in pairs({
    ['--token-lifetime must be a whole number from 1 to 31536000, not "0"'] = { "--token-lifetime", "0" },
    ['the N of --fault must be a whole number from 1 to 1000000, not "x"'] = { "--fault", "slow:x" },
    ["the PROVIDER of --departure must be one of "] = { "--departure", "new_field:nobody" },
    ["jani cannot play the departure no_offer"] = { "--departure", "no_offer:jani" },
  }) do
    it("names the flag in a mistake such as " .. table.concat(arguments, " "), function()
      local child = start(arguments[1], arguments[2]):wait()
      assert.equal(2, child.code)
      assert.matches(message, child.stderr, 1, true)
    end)
  end
end)
