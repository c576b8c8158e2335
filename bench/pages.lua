-- How fast a HighLevel listing is, against a sandbox that enforces the limit and holds each page for 300 ms.
local core = require("paytx.core")
local paytx = require("paytx")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")

local LATENCY, ROUNDS = 0.3, 3
local ROWS_A_PAGE = 100
local LIMIT = paytx.describe("highlevel").rate_limit

-- Without `seek`, the same provider is read page after page.
local listing = require("paytx.providers.highlevel").list
paytx.register("in-turn", { extends = "highlevel", list = { request = listing.request, page = listing.page } })

---@param provider string
---@param rows integer
---@return number seconds
---@return number[] sent_at each request's time
local function list_all(provider, rows)
  local shop, count, sent_at = sandbox.start({ rows = rows, latency = LATENCY }), 0, {}
  local seconds
  report.with({ shop }, function()
    local function on_event(event)
      sent_at[#sent_at + 1] = event.type == "request" and core.now() or nil
    end
    local client, start = paytx.new(provider, shop:settings("highlevel", { on_event = on_event })), core.now()
    for _ in client:list() do
      count = count + 1
    end
    seconds = core.now() - start
    assert(count == rows, "rows are missing")
    assert(shop:stats().highlevel.rate_limited == 0, "the sandbox answered 429")
  end)
  return seconds, sent_at
end

local times, rounds = report.side_by_side(ROUNDS, {
  together = function()
    return (list_all("highlevel", 5000))
  end,
  in_turn = function()
    return (list_all("in-turn", 5000))
  end,
})
local gain, spread = report.ratio(rounds.in_turn, rounds.together)
local line = "5,000 rows: %.2f s beside %.2f s page after page, %s times as fast (at least 6)"
report.line(gain >= 6, line, times.together, times.in_turn, spread)

-- The first burst waits for nothing, so the rate is taken over whole windows from it on.
local rows = 50000
local seconds, sent_at = list_all("highlevel", rows)
local windows = math.floor((#sent_at - 1) / LIMIT.requests)
local requests_a_second = windows * LIMIT.requests / (sent_at[windows * LIMIT.requests + 1] - sent_at[1])
local share = requests_a_second * rows / #sent_at / (LIMIT.requests / LIMIT.seconds * ROWS_A_PAGE)
line = "50,000 rows: %.1f s in %d requests, %.1f%% of the rows a second that the limit allows (at least 90%%)"
report.line(share >= 0.9, line, seconds, #sent_at, share * 100)
