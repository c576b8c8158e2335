-- The CPU that `paytx list` takes to export 20,000 rows, beside a program that only reads the same cursor.
local process = require("spec.support.process")
local report = require("bench.report")
local sandbox = require("spec.support.sandbox")

local ROWS, ROUNDS, TARGET = 20000, 21, 1.4
local PROVIDER = arg[1] or "highlevel"

local CURSOR = 'for txn in require("paytx").new("%s"):list({}) do last = txn.id end print(last)'

local server, folder = sandbox.start({ rows = ROWS, limits = false }), process.make_folder()
local env, path = server:environment(), folder .. "/out"
env.XDG_STATE_HOME, env.XDG_CONFIG_HOME = folder, folder

-- GNU time reads from the kernel what all of a program's threads took.
local function cpu_seconds_of(argv, lines)
  for index, word in ipairs({ "sh", "-c", 'env time -f "%U %S" "$@" > "$0"', path }) do
    table.insert(argv, index, word)
  end
  return function()
    local child = process.run(argv, { env = env, timeout = 120 })
    assert(child.code == 0, child.stderr)
    assert(select(2, process.read_file(path):gsub("\n", "")) == lines, "rows are missing")
    local user, system = child.stderr:match("([%d.]+) ([%d.]+)\n$")
    return tonumber(user) + tonumber(system)
  end
end

local function export(format)
  return process.lua(process.root .. "/bin/paytx", "list", PROVIDER, "--format", format)
end

report.with({ server }, function()
  local seconds, rounds = report.side_by_side(ROUNDS, {
    cursor = cpu_seconds_of(process.lua("-e", CURSOR:format(PROVIDER)), 1),
    csv = cpu_seconds_of(export("csv"), ROWS + 1),
    jsonl = cpu_seconds_of(export("jsonl"), ROWS),
  })
  for _, format in ipairs({ "csv", "jsonl" }) do
    local ratio, spread = report.ratio(rounds[format], rounds.cursor)
    local line = "%s, %d %s rows as %s: %s times a bare cursor's CPU (%.2f s beside %.2f; at most %.1f)"
    report.line(
      ratio <= TARGET,
      line,
      process.vm,
      ROWS,
      PROVIDER,
      format,
      spread,
      seconds[format],
      seconds.cursor,
      TARGET
    )
  end
end)
process.remove_folder(folder)
