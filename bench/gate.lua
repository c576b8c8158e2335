-- Remembered answers of `verify` in one nginx worker, beside a handler that does nothing.
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local report = require("bench.report")
local upstreams = require("bench.upstream")

local CLIENTS, ROUNDS = 100, tonumber(os.getenv("ROUNDS") or "") or 61

local HTTP = [[
keepalive_requests 100000000;
lua_shared_dict paytx 1m;
init_by_lua_block { package.loaded.shop = require("paytx").new("highlevel") }
]]

local SERVER = [[
location = /empty {
  content_by_lua_block { ngx.say("yes") }
}
location = /gate {
  content_by_lua_block {
    assert(require("shop"):verify("%s", { email = %q, price = { %s = 1 } }))
    ngx.say("yes")
  }
}
]]

---@param server table
---@param path string
---@return fun(): number requests a second
local function rate_of(server, path)
  return function()
    local output = process.run({ "wrk", "-t1", "-c" .. CLIENTS, "-d2s", server.url .. path }).stdout
    assert(not output:find("Non%-2xx") and not output:find("Socket errors"), output .. server:error_log():sub(1, 500))
    return assert(tonumber(output:match("Requests/sec:%s*(%S+)")))
  end
end

local upstream = upstreams.start()
local txn = assert(require("paytx").normalize("highlevel", require("bench.transaction")(1)))
local locations = SERVER:format(upstream.id, txn.customer.email, txn.currency)
local server = nginx.start({ lua = true, env = upstream.environment, http = HTTP, server = locations })
report.with({ server, upstream }, function()
  local rate, rounds =
    report.side_by_side(ROUNDS, { gate = rate_of(server, "/gate"), empty = rate_of(server, "/empty") })
  local ratio, spread = report.ratio(rounds.gate, rounds.empty)
  local line = "nginx, remembered answers: %s of an empty handler (%.0f a second beside %.0f; target 0.6)"
  report.line(ratio >= 0.6, line, spread, rate.gate, rate.empty)
end)
