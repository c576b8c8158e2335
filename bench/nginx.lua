-- paytx in one nginx worker: beside nginx's own proxy, with a slow upstream, and while a cold TLS connection is made.
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local report = require("bench.report")
local upstreams = require("bench.upstream")

local CLIENTS, SLOW_REPLY = 100, 0.05
local SYSTEM_BUNDLE = "/etc/ssl/certs/ca-certificates.crt"

local HTTP = [[
keepalive_requests 100000000;
upstream provider { server 127.0.0.1:${port}; keepalive 200; keepalive_requests 100000000; }
init_by_lua_block { require("cjson") package.loaded.client = require("paytx").new("highlevel") }
]]

local SERVER = [[
location = /paytx {
  content_by_lua_block { ngx.say(assert(require("client"):get("${id}")).amount) }
}
location = /proxy {
  content_by_lua_block {
    local reply = ngx.location.capture("/payments/transactions/${id}?altId=${location}&altType=location")
    ngx.say(assert(reply.status == 200 and require("cjson").decode(reply.body))[1].amount)
  }
}
location /payments/ {
  internal;
  proxy_pass https://provider;
  proxy_http_version 1.1;
  proxy_set_header Connection "";
  proxy_set_header Authorization "Bearer pit-benchmark";
  proxy_set_header Version 2021-07-28;
  proxy_ssl_verify on;
  proxy_ssl_name localhost;
  proxy_ssl_trusted_certificate ${ca_file};
}
location = /lateness {
  content_by_lua_block {
    local now, worst, txn = require("paytx.core").now, 0, nil
    local ticker = ngx.thread.spawn(function()
      while not txn do
        local start = now()
        ngx.sleep(0.001)
        worst = math.max(worst, now() - start - 0.001)
      end
    end)
    local start = now()
    txn = assert(require("client"):get("${id}"))
    ngx.thread.wait(ticker)
    ngx.say(worst * 1000, " ", (now() - start) * 1000)
  }
}
]]

---@param upstream bench.Upstream
---@return table server
local function start_worker(upstream)
  local location = upstream.environment.PAYTX_HIGHLEVEL_LOCATION_ID
  local values = { port = upstream.port, id = upstream.id, ca_file = upstream.ca_file, location = location }
  local http, server = HTTP:gsub("%${([%w_]+)}", values), SERVER:gsub("%${([%w_]+)}", values)
  return nginx.start({ lua = true, env = upstream.environment, http = http, server = server })
end

---@param server table
---@param path string
---@param seconds integer
---@return fun(): number requests a second
local function rate_of(server, path, seconds)
  return function()
    local output = process.run({ "wrk", "-t1", "-c" .. CLIENTS, "-d" .. seconds .. "s", server.url .. path }).stdout
    assert(not output:find("Non%-2xx") and not output:find("Socket errors"), output .. server:error_log():sub(1, 500))
    return assert(tonumber(output:match("Requests/sec:%s*(%S+)")))
  end
end

local function instant()
  local upstream = upstreams.start()
  local server = start_worker(upstream)
  report.with({ server, upstream }, function()
    local rate, rounds =
      report.side_by_side(21, { paytx = rate_of(server, "/paytx", 2), proxy = rate_of(server, "/proxy", 2) })
    local ratio, spread = report.ratio(rounds.paytx, rounds.proxy)
    local line = "nginx, instant upstream: %s of proxy_pass with lua-cjson (%.0f a second beside %.0f; target 0.9)"
    report.line(ratio >= 0.9, line, spread, rate.paytx, rate.proxy)
  end)
end

local function slow()
  local upstream = upstreams.start(SLOW_REPLY)
  local server = start_worker(upstream)
  report.with({ server, upstream }, function()
    local measure, possible, shares = rate_of(server, "/paytx", 5), CLIENTS / SLOW_REPLY, {}
    for round = 1, 3 do
      shares[round] = measure() / possible
    end
    local share, spread = report.spread(shares, "%.2f")
    local line = "nginx, 50 ms upstream: %s of what is possible (%.0f a second of %.0f; target 0.9)"
    report.line(share >= 0.9, line, spread, share * possible, possible)
  end)
end

-- Each round is a new worker's first look-up. It trusts the system's whole bundle, with the upstream's authority added.
local function cold()
  local upstream = upstreams.start()
  process.write_file(upstream.ca_file, process.read_file(SYSTEM_BUNDLE) .. process.read_file(upstream.ca_file))
  report.with({ upstream }, function()
    local worst, durations = 0, {}
    for round = 1, 10 do
      local server = start_worker(upstream)
      report.with({ server }, function()
        local late, duration = server:get("/lateness"):match("^(%S+) (%S+)")
        worst, durations[round] = math.max(worst, tonumber(late)), tonumber(duration)
      end)
    end
    local line = "nginx, cold TLS: a 1 ms timer was at most %.1f ms late during look-ups of %.0f ms (target 10)"
    report.line(worst <= 10, line, worst, report.median(durations))
  end)
end

instant()
slow()
cold()
