-- The real command against the sandbox: a report of four accounts beside the slowest alone, and a long CSV beside a
-- short one. `bench/books.lua 10` divides the rows by ten, to see quickly that it runs.
local process = require("spec.support.process")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")

local SCALE = tonumber(arg[1] or "1")
local ACCOUNTS = { "highlevel", "hoopai", "jani", "kajabi" }
local REPORT_ROWS, PAGE_SECONDS, MOST_SLOWDOWN = math.floor(3000 / SCALE), 0.3, 1.2
local FEW, MANY, MOST_TIMES, MOST_MEGABYTES = math.floor(10000 / SCALE), math.floor(100000 / SCALE), 12, 50
local PERIOD = "--from 2000-01-01 --timezone America/Chicago"
local ROUNDS = 3

---Each run gets a sandbox of its own, so that none starts with a part of the vendor's limit spent.
---@param options table the sandbox's
---@param words string
---@return { seconds: number, megabytes: number, output: string }
local function run(options, words)
  local server, folder, result = sandbox.start(options), process.make_folder(), nil
  report.with({ server }, function()
    local env = server:environment()
    env.XDG_STATE_HOME, env.XDG_CONFIG_HOME = folder, folder
    -- GNU time reads the peak memory from the kernel.
    local argv = { "sh", "-c", ('env time -f "%%e %%M" "$@" %s %s > out'):format(words, PERIOD), "sh" }
    for _, word in ipairs(process.lua(process.root .. "/bin/paytx")) do
      argv[#argv + 1] = word
    end
    local child = process.run(argv, { env = env, cwd = folder, timeout = 600 })
    assert(child.code == 0, child.stderr)
    for provider, counts in pairs(server:stats()) do
      assert(counts.rate_limited == 0, provider .. " answered 429")
    end
    local seconds, kibibytes = child.stderr:match("([%d.]+) (%d+)\n$")
    result = { seconds = tonumber(seconds), megabytes = tonumber(kibibytes) * 1024 / 1e6 }
    result.output = process.read_file(folder .. "/out")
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
  local medians, slowest = report.side_by_side(ROUNDS, sides), ACCOUNTS[1]
  for _, name in ipairs(ACCOUNTS) do
    slowest = medians[name] > medians[slowest] and name or slowest
  end
  local ratio = medians.together / medians[slowest]
  local words = "A report of four accounts of %d rows: %.2f times the slowest alone (%.2f s; %s %.2f s); at most %.1f"
  local seconds, alone = medians.together, medians[slowest]
  report.line(ratio <= MOST_SLOWDOWN, words, REPORT_ROWS, ratio, seconds, slowest, alone, MOST_SLOWDOWN)
end

local function compare_lengths()
  local peak = 0
  -- With the vendor's limit on, the time would measure that limit, and not the command.
  local function csv_of(rows)
    return function()
      local result = run({ rows = rows, limits = false }, "list highlevel --format csv")
      assert(select(2, result.output:gsub("\n", "")) == rows + 1, "rows are missing")
      peak = math.max(peak, result.megabytes)
      return result.seconds
    end
  end
  local medians = report.side_by_side(ROUNDS, { few = csv_of(FEW), many = csv_of(MANY) })
  local ratio = medians.many / medians.few
  local words = "%d rows to CSV: %.1f times the time of %d (%.2f s; %.2f s); at most %d"
  report.line(ratio <= MOST_TIMES, words, MANY, ratio, FEW, medians.many, medians.few, MOST_TIMES)
  report.line(peak < MOST_MEGABYTES, "%d rows to CSV: %.1f MB at the peak; under %d", MANY, peak, MOST_MEGABYTES)
end

compare_reports()
compare_lengths()
