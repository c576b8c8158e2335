-- Remembered answers in one nginx worker, beside a handler that does nothing. The visitors come in turn, so that no
-- answer is at hand from the request before.
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")
local transaction = require("bench.transaction")

local CLIENTS, ROUNDS = 100, tonumber(os.getenv("ROUNDS") or "") or 21

-- The provider has a payment under any id, and its buyer's address begins with that id.
local PROVIDER = [[
keepalive_requests 100000000;
location ~ /([^/]+)$ { return 200 '[%s]'; }
]]

local HTTP = [[
keepalive_requests 100000000;
lua_shared_dict paytx 400m;
init_by_lua_block {
  local shop, count, turn = require("paytx").new(%q), 0, 0
  local function ask(number)
    local visitor = (%q):format(number) -- It is made anew, as a request's would be.
    %s
  end
  package.loaded.gate = {
    ask = function()
      turn = turn %% count + 1
      assert(ask(turn))
    end,
    admit = function(how_many)
      count = how_many
      local threads = {}
      for thread = 1, 16 do
        threads[thread] = ngx.thread.spawn(function()
          for number = thread, count, 16 do
            assert(ask(number))
          end
        end)
      end
      for _, thread in ipairs(threads) do
        assert(ngx.thread.wait(thread))
      end
    end,
  }
}
]]

local SERVER = [[
location = /empty { content_by_lua_block { ngx.say("yes") } }
location = /gate { content_by_lua_block { require("gate").ask() ngx.say("yes") } }
location = /admit { content_by_lua_block { require("gate").admit(tonumber(ngx.var.args)) ngx.say("yes") } }
]]

local function rate_of(server, path)
  return function()
    local output = process.run({ "wrk", "-t1", "-c" .. CLIENTS, "-d1s", server.url .. path }).stdout
    assert(not output:find("Non%-2xx") and not output:find("Socket errors"), output .. server:error_log():sub(1, 500))
    return assert(tonumber(output:match("Requests/sec:%s*(%S+)")))
  end
end

-- A gate has its `provider`, that account's `environment`, the `ask` of one visitor, the `format` of a visitor's name,
-- what it calls its `visitors`, and its `sizes`, each with a target.
local function measure(gate, upstream)
  local http = HTTP:format(gate.provider, gate.format, gate.ask)
  local server = nginx.start({ lua = true, env = gate.environment, http = http, server = SERVER })
  report.with({ server, upstream }, function()
    for _, size in ipairs(gate.sizes) do
      local admitted = process.run({ "curl", "-s", server.url .. "/admit?" .. size.count }, { timeout = 900 })
      assert(admitted.stdout == "yes\n", server:error_log():sub(1, 500))
      local sides = { gate = rate_of(server, "/gate"), empty = rate_of(server, "/empty") }
      local rate, rounds = report.side_by_side(ROUNDS, sides)
      local ratio, spread = report.ratio(rounds.gate, rounds.empty)
      local line = "remembered answers, %d %s: %s of an empty handler (%.0f a second beside %.0f; target %.1f)"
      report.line(ratio >= size.target, line, size.count, gate.visitors, spread, rate.gate, rate.empty, size.target)
    end
  end)
end

local body = transaction(1):gsub("\\", "\\\\"):gsub('"_id":"%x+"', '"_id":"$1"', 1)
body = body:gsub("renee%.okafor%d+", "$1")
local payments = nginx.start({ server = PROVIDER:format(body) })
measure({
  provider = "highlevel",
  environment = {
    PAYTX_HIGHLEVEL_BASE_URL = payments.url,
    PAYTX_HIGHLEVEL_TOKEN = "pit-benchmark",
    PAYTX_HIGHLEVEL_LOCATION_ID = "benchmark",
    PAYTX_HIGHLEVEL_RATE_LIMIT = "false",
  },
  ask = 'return shop:verify(visitor, { email = visitor .. "@example.com", price = { USD = 1 }, max_age = 3600 })',
  format = "%024x",
  visitors = "buyer(s) of verify",
  sizes = { { count = 1, target = 0.6 }, { count = 5000, target = 0.3 }, { count = 50000, target = 0.3 } },
}, payments)

-- A member of Stripe's has the most ids, and so the most tags to check.
local shop = sandbox.start({ members = 20000, limits = false })
local product = sandbox.member("stripe", 1).product
measure({
  provider = "stripe",
  environment = shop:environment(),
  ask = ("return shop:access({ email = visitor, product = %q, max_age = 3600 })"):format(product),
  format = "member%06d@example.com",
  visitors = "members of access",
  sizes = { { count = 1000, target = 0.5 }, { count = 20000, target = 0.3 } },
}, shop)
