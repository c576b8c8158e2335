-- Answers a second at a gate, as the load goes from half the vendor's limit to ten times it. nginx has two workers, a
-- shared dictionary and the example's settings, and each reply takes 0.2 s. Every visitor has an id of its own, and
-- every load an account of its own, so that all run side by side.
-- Usage: scripts/lua lua5.4 bench/overload.lua [REQUESTS/SECONDS] [redis]
local app = require("spec.support.nginx_app")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local report = require("bench.report")

local requests, seconds = (arg[1] or "100/10"):match("^(%d+)/(%d+)$")
local LIMIT = { requests = assert(tonumber(requests), "the limit is like 100/10"), seconds = tonumber(seconds) }
local LOADS = { 0.5, 0.9, 1.2, 2, 5, 10 }
local TARGET = 0.75

-- The first window is left out, since its burst would flatter the figure.
local WARM_UP = math.max(LIMIT.seconds, 10)
local MEASURED = math.max(LIMIT.seconds, 40)

local QUESTIONS = {
  { name = "verify, one request", requests = 1 },
  { name = "verify with a product, two requests", requests = 2 },
  { name = "access, 3 to 7 requests", requests = 5 },
}

local VENDOR = [[
location / {
  content_by_lua_block {
    ngx.sleep(0.2)
    local id = ngx.var.uri:match("[^/]*$")
    if ngx.var.uri:find("/orders/") then
      return ngx.print('{"_id":"', id, '","items":[{"name":"Course","qty":1,"product":{"_id":"p1"}}]}')
    end
    ngx.print('{"_id":"', id, '","amount":49,"currency":"usd","status":"succeeded","liveMode":true,',
      '"createdAt":"2026-03-10T12:00:00Z","entityType":"order","entityId":"o1"}')
  }
}
]]

-- Each worker brings half of the visitors, at uneven moments. A customer's id says how many requests find the holding.
local GATE = [[
local now, tally = require("paytx.core").now, ngx.shared.tally
local WAVES = { { 1, 2 }, { 2, 3, 2 }, { 2, 2 }, { 1, 3, 2 }, { 2, 3 } }
paytx.register("shop", {
  extends = "highlevel",
  holdings = function(who, ask)
    for _, width in ipairs(WAVES[who.customer_id:match("%d+$") % #WAVES + 1]) do
      ask:map({ unpack({ "a", "b", "c" }, 1, width) }, function(id)
        return ask:send({ path = "/" .. id })
      end)
    end
    return { { id = "s" .. who.customer_id, kind = "subscription", product = "p1", status = "active" } }
  end,
})
local ASK = {
  function(client, id) return client:verify(id, { anyone = true }) end,
  function(client, id) return client:verify(id, { anyone = true, product = "p1" }) end,
  function(client, id) return client:access({ customer_id = id, product = "p1" }) end,
}
local store = given.redis and require("paytx.stores.redis").new(given.redis)

local function visit(client, run, id, began)
  local answer, message, err = ASK[run.question](client, id)
  local at = now() - began
  if not answer then
    tally:incr(run.key .. " refused", 1, 0)
    if not err.retryable then ngx.log(ngx.ERR, message) end
  elseif at >= given.warm_up and at < given.seconds then
    tally:incr(run.key .. " answered", 1, 0)
  end
end

function pour(_, run, began)
  local settings = { base_url = given.url, token = "t", location_id = run.key, timeout = 5, store = store }
  settings.rate_limit = given.limit
  local client, gap = paytx.new("shop", settings), 2 / run.rate
  for index = 1, math.floor(given.seconds / gap) do
    ngx.sleep(math.max(began + (index - (index * 0.618 + ngx.worker.id() / 2) % 1) * gap - now(), 0.001))
    ngx.thread.spawn(visit, client, run, ("w%dv%d"):format(ngx.worker.id(), index), began)
  end
end
]]

local HTTP = [[
lua_shared_dict paytx 32m;
lua_shared_dict tally 1m;
init_worker_by_lua_block {
  local app = require("app")
  for _, run in ipairs(app.given.runs) do
    assert(ngx.timer.at(0, app.pour, run, require("paytx.core").now()))
  end
}
]]

local per_second, runs = LIMIT.requests / LIMIT.seconds, {}
for index, question in ipairs(QUESTIONS) do
  for place, load in ipairs(LOADS) do
    local rate = load * per_second / question.requests
    runs[#runs + 1] = { key = ("q%dl%d"):format(index, place), question = index, rate = rate }
  end
end

local vendor = nginx.start({ lua = true, server = VENDOR })
local redis = arg[2] == "redis" and require("spec.support.redis").start() or nil
local given = { url = vendor.url, limit = LIMIT, runs = runs, warm_up = WARM_UP, seconds = WARM_UP + MEASURED }
given.redis = redis and { port = redis.port }
local gate = app.start({ workers = 2, given = given, init = GATE, http = HTTP })

local function tally(index, place, what)
  return gate:run(("return ngx.shared.tally:get('q%dl%d %s') or 0"):format(index, place, what))
end

report.with({ gate, vendor, redis }, function()
  process.run({ "sleep", tostring(given.seconds + 6) }, { timeout = 600 })
  print(("With %d requests in %d s, at %s times the limit:"):format(requests, seconds, table.concat(LOADS, ", ")))
  for index, question in ipairs(QUESTIONS) do
    local rates, least, refused = {}, math.huge, 0
    for place, load in ipairs(LOADS) do
      local rate = tally(index, place, "answered") / MEASURED
      rates[place] = ("%.1f"):format(rate)
      if load < 1 then
        refused = refused + tally(index, place, "refused")
      else
        least = math.min(least, rate * question.requests / per_second)
      end
    end
    local line =
      "  %s: %s answers a second; %d refused below the limit, and at least %.2f of it above (target 0 and %.2f)"
    local is_met = refused == 0 and least >= TARGET
    report.line(is_met, line, question.name, table.concat(rates, ", "), refused, least, TARGET)
  end
end)
