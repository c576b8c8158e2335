-- How `paytx list` scales: the real command's time and peak memory for 10,000 and 100,000 rows, in each format.
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local uv = require("luv")

local FEW, MANY = 10000, 100000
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

-- Seconds and megabytes. GNU time reads the peak from the kernel when the command has ended.
local function measure(server, rows, format, folder)
  local line = ('env time -f %%M "$@" list %s --format %s > rows'):format(PROVIDER, format)
  local argv = process.lua(process.root .. "/bin/paytx")
  for index, word in ipairs({ "sh", "-c", line, "sh" }) do
    table.insert(argv, index, word)
  end
  local env, started = server:environment(), uv.hrtime()
  env.XDG_STATE_HOME = folder
  local run = process.run(argv, { env = env, cwd = folder, timeout = 600 })
  local seconds = (uv.hrtime() - started) / 1e9
  assert(run.code == 0, run.stderr)
  assert(count_rows(folder .. "/rows") == rows, "rows are missing")
  return seconds, tonumber(run.stderr:match("(%d+)\n$")) * 1024 / 1e6
end

local function compare(few, many, folder)
  local all_met = true
  for _, format in ipairs({ "table", "csv", "jsonl", "json" }) do
    -- The short run goes on both sides of the long one, so that a change in the machine's load touches both.
    local before = measure(few, FEW, format, folder)
    local long, megabytes = measure(many, MANY, format, folder)
    local short = (before + measure(few, FEW, format, folder)) / 2
    local met = long / short <= MOST_TIMES and megabytes < MOST_MEGABYTES
    local figures = "  %-5s  %5.1f times (%.2f s, %.2f s)  %5.1f MB  %s"
    print(figures:format(format, long / short, long, short, megabytes, met and "met" or "MISSED"))
    all_met = all_met and met
  end
  return all_met
end

local title = "paytx list %s on %s: %d rows beside %d (at most %d times the time, under %d MB)"
print(title:format(PROVIDER, process.vm, MANY, FEW, MOST_TIMES, MOST_MEGABYTES))
local few, many = sandbox.start({ rows = FEW, limits = false }), sandbox.start({ rows = MANY, limits = false })
local folder = process.make_folder()
local ok, all_met = pcall(compare, few, many, folder)
few:stop()
many:stop()
process.remove_folder(folder)
assert(ok, all_met)
os.exit(all_met and 0 or 1)
