-- How much of each provider's allowed rate `get_many` uses, beside a plain loop of `get`, and how many 429s it earns.
-- The sandbox enforces the real limits and holds each reply for 100 ms. All runs share one loop and take 70 seconds.
local paytx = require("paytx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local uv = require("luv")

local LATENCY = 0.1
local TARGET = 0.95

-- Long enough to send Kajabi more than the 1,000 requests that its minute holds.
local SECONDS = 70

-- A whole number of every provider's bursts.
local LOOP_COUNT = 300

local PROVIDERS = {
  { name = "kartra", burst = 20, seconds = 1 },
  { name = "kajabi", burst = 15, seconds = 1 }, -- the pace that paytx keeps, a tenth under the lock-out
  { name = "highlevel", burst = 100, seconds = 10 },
  { name = "hoopai", burst = 100, seconds = 10 },
  { name = "jani", burst = 16, count = 1600 }, -- no limit, so only the concurrency holds it back
}

local function in_a_batch(client, ids, on_result)
  client:get_many(ids, { on_result = on_result })
end

local function in_a_loop(client, ids, on_result)
  for _, id in ipairs(ids) do
    local record, _, err = client:get(id)
    on_result({ id = id, record = record, error = err })
  end
end

-- The first burst is free, and would flatter a short run, so the clock starts when it has ended.
local function measure(shop, provider, count, fetch)
  local run, ids, times = {}, {}, {}
  for index = 1, count do
    ids[index] = sandbox.row(provider.name, index).id
  end
  paytx.async(function()
    run.succeeded, run.message = pcall(
      fetch,
      paytx.new(provider.name, shop:settings(provider.name)),
      ids,
      function(entry)
        assert(entry.record, entry.error and entry.error.message)
        times[#times + 1] = uv.hrtime() / 1e9
      end
    )
    run.rate = run.succeeded and (count - provider.burst) / (times[count] - times[provider.burst])
  end)
  return run
end

local function rate_of(run)
  process.await("a run to end", function()
    return run.succeeded ~= nil
  end, 3 * SECONDS)
  return assert(run.rate, run.message)
end

-- Each way has a sandbox, and so a budget, of its own.
local batch_shop = sandbox.start({ latency = LATENCY, rows = 2000 })
local loop_shop = sandbox.start({ latency = LATENCY, rows = 2000 })

for _, provider in ipairs(PROVIDERS) do
  local count = provider.count or provider.burst * (math.floor(SECONDS / provider.seconds) + 1)
  provider.batch = measure(batch_shop, provider, count, in_a_batch)
  provider.loop = measure(loop_shop, provider, LOOP_COUNT, in_a_loop)
end

local ROW = "%-10s %9s %10s %7s %5s %8s %7s %5s"
print(ROW:format("provider", "allowed/s", "get_many/s", "share", "429s", "loop/s", "share", "429s"))
local met = true
for _, provider in ipairs(PROVIDERS) do
  local allowed = provider.seconds and provider.burst / provider.seconds
  local function cells(run, shop)
    local rate = rate_of(run)
    local share = allowed and ("%.1f%%"):format(100 * rate / allowed) or "-"
    return { ("%.2f"):format(rate), share, shop:stats()[provider.name].rate_limited }
  end
  local batch, loop = cells(provider.batch, batch_shop), cells(provider.loop, loop_shop)
  local limit = allowed and ("%.0f"):format(allowed) or "any"
  print(ROW:format(provider.name, limit, batch[1], batch[2], batch[3], loop[1], loop[2], loop[3]))
  met = met and batch[3] == 0 and provider.batch.rate >= TARGET * (allowed or 0)
end
print(("Target: %.0f%% of the allowed rate with no 429. %s"):format(100 * TARGET, met and "Met." or "Missed."))

batch_shop:stop()
loop_shop:stop()
