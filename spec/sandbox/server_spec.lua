local loopback = require("spec.support.loopback")
local process = require("spec.support.process")
local sandbox = require("paytx.sandbox")
local support = require("spec.support.sandbox")
local uv = require("luv")

local function request(target, more)
  return ("GET /jani%s HTTP/1.1\r\nAuthorization:  Bearer sandbox-jani-key \r\n%s\r\n"):format(target, more or "")
end

local SALE = request("/transactions/txn_4100000001")
local LAST = request("/transactions/txn_1", "Connection: close\r\n")

local function statuses(bytes)
  local list = {}
  for status in bytes:gmatch("HTTP/1%.1 (%d+)") do
    list[#list + 1] = tonumber(status)
  end
  return list
end

local function count_handles()
  local count = 0
  uv.run("nowait")
  uv.walk(function()
    count = count + 1
  end)
  return count
end

describe("the sandbox's server", function()
  local running

  local function start(options)
    running = assert(sandbox.start(options))
    return running.port
  end

  after_each(function()
    if running then
      running:close()
    end
    uv.run("nowait")
  end)

  it("answers the requests on a connection in order, even behind a slow one", function()
    local port = start({ faults = { { name = "slow", seconds = 0.02 } } })
    assert.same({ 200, 200, 404 }, statuses(loopback.exchange(port, SALE .. SALE .. LAST)))
  end)

  it("waits for a request that comes a byte at a time", function()
    local http = require("paytx.sandbox.http")
    local whole = "POST /a?b=c+d%21 HTTP/1.1\r\nContent-Length: 2\r\n\r\nef"
    for length = 0, #whole - 1 do
      assert.same({}, { http.parse(whole:sub(1, length)) })
    end
    local parsed, length = http.parse(whole .. "GET")
    assert.same({ "/a", { b = "c d!" }, "ef", #whole }, { parsed.path, parsed.query, parsed.body, length })
  end)

  for what, case in pairs({
    ["what is not HTTP"] = { "hello\r\n\r\n", 400 },
    ["a line that is no header"] = { "GET / HTTP/1.1\r\nhello\r\n\r\n", 400 },
    ["a negative length"] = { "POST / HTTP/1.1\r\nContent-Length: -1\r\n\r\n", 400 },
    ["a chunked body"] = { "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", 411 },
    ["a body over 64 KiB"] = { "POST / HTTP/1.1\r\nContent-Length: 65537\r\n\r\n", 413 },
    ["a head over 16 KiB"] = { "GET /" .. ("a"):rep(16384), 431 },
  }) do
    it("refuses " .. what .. ", and closes", function()
      assert.same({ case[2] }, statuses(loopback.exchange(start(), case[1])))
    end)
  end

  it("sends half a body for cut_short, and nothing for hang_up", function()
    local port = start({ faults = { "cut_short", "hang_up" } })
    local promised, body = loopback.exchange(port, SALE):match("Length: (%d+).-\r\n\r\n(.*)$")
    assert.equal(math.floor(tonumber(promised) / 2), #body)
    assert.equal("", loopback.exchange(port, SALE))
  end)

  it("closes every handle, with a reply still held back", function()
    local before = count_handles()
    local client = uv.new_tcp()
    client:connect("127.0.0.1", start({ latency = 60 }), function()
      client:write(SALE)
    end)
    process.await("the request", function()
      return running:stats().jani.requests == 1
    end)
    running:close()
    client:close()
    assert.equal(before, count_handles())
  end)

  it("says when its port is in use", function()
    local port = start()
    local message = ("cannot listen on 127.0.0.1:%d: the port is in use; choose another"):format(port)
    assert.same({ nil, message }, { sandbox.start({ port = port }) })
  end)

  it("outlives clients that hang up before their replies", function()
    local child = support.start({ latency = 0.005, rows = 100 })
    finally(function()
      child:stop()
    end)
    for _ = 1, 10 do
      local client = uv.new_tcp()
      client:connect("127.0.0.1", child.port, function()
        client:write(request("/transactions?per_page=100"):rep(3), function()
          client:close()
        end)
      end)
    end
    process.await("the second request of each client", function()
      return child:stats().jani.requests >= 20
    end)
    assert.same({ 200, 404 }, statuses(loopback.exchange(child.port, SALE .. LAST)))
  end)
end)

describe("paytx.sandbox", function()
  it("does not load luv until it is started", function()
    local code = 'require("paytx.sandbox") print(package.loaded.luv)'
    assert.equal("nil\n", process.run(process.lua("-e", code)).stdout)
  end)

  it("names a wrong option", function()
    assert.error(function()
      sandbox.start({ latncy = 1 })
    end, 'paytx.sandbox: unknown option "latncy"')
    assert.error(function()
      sandbox.start({ rows = 1.5 })
    end, 'paytx.sandbox: the option "rows" must be a whole number from 0 to 1000000, not "1.5"')
  end)

  it("names a departure that a provider cannot play", function()
    assert.error_matches(function()
      sandbox.start({ departures = { "ignored_dates:jani" } })
    end, "jani cannot play the departure ignored_dates; choose one of new_status, ", 1, true)
  end)

  it("raises when a sale cannot be refunded, and leaves other sandboxes alone when it can", function()
    local first, second = assert(sandbox.start()), assert(sandbox.start())
    finally(function()
      first:close()
      second:close()
      uv.run("nowait")
    end)
    for _, provider in ipairs(sandbox.providers()) do
      local id = sandbox.sale(provider, "paid").id
      first:refund(provider, id)
      assert.error(function()
        first:refund(provider, id)
      end, ("paytx.sandbox: %s: %s is not a paid sale with money left to take back"):format(provider, id))
      assert.is_string(second:refund(provider, id))
    end
  end)
end)
