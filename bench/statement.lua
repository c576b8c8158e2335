-- How `paytx statement` scales with its entries, and how many requests Stripe's ledger takes.
local json = require("paytx.json")
local paytx = require("paytx")
local process = require("spec.support.process")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")

local FEW, MANY, ROUNDS = 10000, 100000, 3
local MOST_TIMES, MOST_MORE_MEGABYTES = 11, 10
local COUNTED, PAGE_SIZE = 5000, 100
local START = "2000-01-01"

---Runs the real command under GNU time, which reads its peak memory from the kernel.
---@param server table a sandbox
---@param sales integer how many it has; its payouts add a few entries
---@param folder string
---@return number seconds
---@return number megabytes
local function run(server, sales, folder)
  local argv = process.lua(process.root .. "/bin/paytx", "statement", "stripe", "--from", START)
  for index, word in ipairs({ "env", "time", "-f", "%e %M" }) do
    table.insert(argv, index, word)
  end
  local env = server:environment()
  env.XDG_STATE_HOME, env.XDG_CONFIG_HOME, env.PAYTX_STRIPE_RATE_LIMIT = folder, folder, "false"
  local child = process.run(argv, { env = env, timeout = 600 })
  assert(child.code == 0, child.stderr)
  local entries = 0
  for _, sums in ipairs(assert(json.decode(child.stdout)).accounts[1].totals) do
    entries = entries + sums.entries
  end
  assert(entries >= sales and entries < sales * 1.01, "the statement has " .. entries .. " entries")
  local seconds, kibibytes = child.stderr:match("([%d.]+) (%d+)\n$")
  return assert(tonumber(seconds)), tonumber(kibibytes) * 1024 / 1e6
end

local function compare(few, many, folder)
  local peaks = { [FEW] = 0, [MANY] = 0 }
  local function side(server, sales)
    return function()
      local seconds, megabytes = run(server, sales, folder)
      peaks[sales] = math.max(peaks[sales], megabytes)
      return seconds
    end
  end
  local medians, rounds = report.side_by_side(ROUNDS, { few = side(few, FEW), many = side(many, MANY) })
  local ratio, spread = report.ratio(rounds.many, rounds.few)
  local words = "A statement of %d entries: %s times the time of %d (%.2f s, %.2f s); at most %d"
  report.line(ratio <= MOST_TIMES, words, MANY, spread, FEW, medians.many, medians.few, MOST_TIMES)
  local more = peaks[MANY] - peaks[FEW]
  words = "Its peak memory: %.1f MB more (%.1f MB, %.1f MB); at most %d"
  report.line(more <= MOST_MORE_MEGABYTES, words, more, peaks[MANY], peaks[FEW], MOST_MORE_MEGABYTES)
end

local function count_requests(server)
  local entries = 0
  for _ in paytx.new("stripe", server:settings("stripe", { rate_limit = false })):ledger({ from = START }) do
    entries = entries + 1
  end
  assert(entries >= COUNTED, "entries are missing")
  local requests, pages = server:stats().stripe.requests, math.ceil(entries / PAGE_SIZE)
  report.line(
    requests == pages,
    "%d of Stripe's entries: %d requests for %d pages; no others",
    entries,
    requests,
    pages
  )
end

local few, many = sandbox.start({ rows = FEW, limits = false }), sandbox.start({ rows = MANY, limits = false })
local counted, folder = sandbox.start({ rows = COUNTED, limits = false }), process.make_folder()
report.with({ few, many, counted }, function()
  count_requests(counted)
  compare(few, many, folder)
end)
process.remove_folder(folder)
