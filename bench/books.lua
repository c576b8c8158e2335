-- The real command against the sandbox: a report of four accounts beside the slowest of them alone.
local core = require("paytx.core")
local process = require("spec.support.process")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")

local ACCOUNTS = { "highlevel", "hoopai", "jani", "kajabi" }
local REPORT_ROWS, PAGE_SECONDS, MOST_SLOWDOWN = 3000, 0.3, 1.2
local PERIOD = "--from 2000-01-01 --timezone America/Chicago"
local ROUNDS = 3

---Each run gets a sandbox of its own, so that none starts with a part of the vendor's limit spent.
---@param options table the sandbox's
---@param words string
---@return { seconds: number, output: string }
local function run(options, words)
  local server, folder, result = sandbox.start(options), process.make_folder(), nil
  report.with({ server }, function()
    local env = server:environment()
    env.XDG_STATE_HOME, env.XDG_CONFIG_HOME = folder, folder
    local argv = { "sh", "-c", ('"$@" %s %s > out'):format(words, PERIOD), "sh" }
    for _, word in ipairs(process.lua(process.root .. "/bin/paytx")) do
      argv[#argv + 1] = word
    end
    local start = core.now()
    local child = process.run(argv, { env = env, cwd = folder, timeout = 600 })
    result = { seconds = core.now() - start, output = process.read_file(folder .. "/out") }
    assert(child.code == 0, child.stderr)
    for provider, counts in pairs(server:stats()) do
      assert(counts.rate_limited == 0, provider .. " answered 429")
    end
  end)
  process.remove_folder(folder)
  return result
end

---@param names string[]
---@return fun(): number seconds
local function report_of(names)
  return function()
    local result = run({ rows = REPORT_ROWS, latency = PAGE_SECONDS }, "report " .. table.concat(names, " "))
    local rows = 0
    for _, sums in ipairs(assert(require("paytx.json").decode(result.output)).totals) do
      rows = rows + sums.rows
    end
    assert(rows == #names * REPORT_ROWS, "rows are missing")
    return result.seconds
  end
end

local function compare_reports()
  local sides = { together = report_of(ACCOUNTS) }
  for _, name in ipairs(ACCOUNTS) do
    sides[name] = report_of({ name })
  end
  local medians, rounds = report.side_by_side(ROUNDS, sides)
  local slowest = ACCOUNTS[1]
  for _, name in ipairs(ACCOUNTS) do
    slowest = medians[name] > medians[slowest] and name or slowest
  end
  local ratio, spread = report.ratio(rounds.together, rounds[slowest])
  local words = "A report of four accounts of %d rows: %s times the slowest alone (%.2f s; %s %.2f s); at most %.1f"
  local seconds, alone = medians.together, medians[slowest]
  report.line(ratio <= MOST_SLOWDOWN, words, REPORT_ROWS, spread, seconds, slowest, alone, MOST_SLOWDOWN)
end

compare_reports()
