-- How `paytx list` scales: the real command's time and peak memory for 10,000 and 100,000 rows, in each format.
local process = require("spec.support.process")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")

local FEW, MANY, ROUNDS = 10000, 100000, 3
local MOST_TIMES, MOST_MEGABYTES = 12, 50
local PROVIDER = arg[1] or "highlevel"

-- How many lines hold a row's id: a table may repeat its header, and indented JSON has one such line for each row.
local function count_rows(path)
  local prefix, count = sandbox.row(PROVIDER, 1).id:sub(1, -8), 0
  for line in io.lines(path) do
    local id = line:match('^{"provider":"%a+","id":"([^"]+)') or line:match('^    "id": "([^"]+)')
    id = id or line:match("^%a+,([^,]+)") or line
    count = count + (id:sub(1, #prefix) == prefix and 1 or 0)
  end
  return count
end

-- Starts the command under GNU time, which reads its peak memory from the kernel.
local function start(server, format, path)
  local argv = process.lua(process.root .. "/bin/paytx", "list", PROVIDER, "--format", format)
  for index, word in ipairs({ "sh", "-c", 'env time -f "%e %M" "$@" > "$0"', path }) do
    table.insert(argv, index, word)
  end
  local env = server:environment()
  env.XDG_STATE_HOME = path .. ".state"
  return process.spawn(argv, { env = env })
end

-- Seconds and megabytes.
local function finish(child, rows, path)
  assert(child:wait(600).code == 0, child.stderr)
  assert(count_rows(path) == rows, "rows are missing")
  local seconds, kibibytes = child.stderr:match("([%d.]+) (%d+)\n$")
  return tonumber(seconds), tonumber(kibibytes) * 1024 / 1e6
end

-- Short listings run one after another for as long as the long one lasts, so both meet the same load.
local function measure(few, many, format, folder)
  local long_path, short_path = folder .. "/many", folder .. "/few"
  local long, sum, runs = start(many, format, long_path), 0, 0
  repeat
    local seconds = finish(start(few, format, short_path), FEW, short_path)
    if not long.code or runs == 0 then
      sum, runs = sum + seconds, runs + 1
    end
  until long.code
  return sum / runs, finish(long, MANY, long_path)
end

local function compare(few, many, format, folder)
  local shorts, longs, peak = {}, {}, 0
  for round = 1, ROUNDS do
    local megabytes
    shorts[round], longs[round], megabytes = measure(few, many, format, folder)
    peak = math.max(peak, megabytes)
  end
  local ratio, spread = report.ratio(longs, shorts)
  local is_met, line = ratio <= MOST_TIMES and peak < MOST_MEGABYTES, "  %-5s  %s times (%.2f s, %.2f s), %.1f MB"
  report.line(is_met, line, format, spread, report.median(longs), report.median(shorts), peak)
end

local title = "paytx list %s on %s: %d rows beside %d (at most %d times the time, under %d MB)"
print(title:format(PROVIDER, process.vm, MANY, FEW, MOST_TIMES, MOST_MEGABYTES))
local few, many = sandbox.start({ rows = FEW, limits = false }), sandbox.start({ rows = MANY, limits = false })
local folder = process.make_folder()
report.with({ few, many }, function()
  for _, format in ipairs({ "table", "csv", "jsonl", "json" }) do
    compare(few, many, format, folder)
  end
end)
process.remove_folder(folder)
