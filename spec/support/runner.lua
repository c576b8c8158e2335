-- The program behind scripts/specs: it runs busted once for each file, several at a time, and adds up the results.
local process = require("spec.support.process")
local random = require("spec.support.random")
local uv = require("luv")

local USAGE = "usage: scripts/specs VM [--OPTION=VALUE...] [PATH...] [-- VM ...]"
local SUMMARY = "(%d+) success%a* / (%d+) failures? / (%d+) errors? / (%d+) pending"

-- A spec waits for over half of its time. With many more than two for each core, they would starve each other.
local JOBS = tonumber(os.getenv("SPEC_JOBS") or "") or math.min(2 * uv.available_parallelism() + 1, 16)
local HUNG_SECONDS = tonumber(os.getenv("SPEC_HUNG_SECONDS") or "") or math.max(900, random.rounds(900))
-- A server that a crashed spec left behind may hold its output open.
local OUTPUT_GRACE_SECONDS = 2

local function refuse(message)
  io.stderr:write("scripts/specs: ", message, "\n")
  os.exit(2)
end

local function now()
  return uv.hrtime() / 1e9
end

local function parse_groups(arguments)
  local groups, group = {}, nil
  for _, word in ipairs(arguments) do
    if word == "--" then
      group = nil
    elseif not group then
      group = { vm = word, options = {}, paths = {}, patterns = {} }
      table.insert(groups, group)
    elseif word:find("^%-%-pattern=") then
      table.insert(group.patterns, word:match("=(.*)"))
    elseif word:find("^%-") then
      table.insert(group.options, word)
      group.excluded_tags = word:match("^%-%-exclude%-tags=(.*)") or group.excluded_tags
    else
      table.insert(group.paths, word)
    end
  end
  return groups
end

local function find_specs(folder, patterns, found)
  for name in uv.fs_scandir_next, assert(uv.fs_scandir(folder)) do
    local path = folder .. "/" .. name
    if assert(uv.fs_stat(path)).type == "directory" then
      find_specs(path, patterns, found)
    elseif name:find("^[^.].*%.lua$") then
      for _, pattern in ipairs(patterns) do
        found[path] = found[path] or name:find(pattern)
      end
    end
  end
end

local function files_of(group)
  local found, files = {}, {}
  for _, path in ipairs(group.paths[1] and group.paths or { "spec" }) do
    local stat = uv.fs_stat(path) or refuse("there is no " .. path)
    if stat.type == "directory" then
      find_specs(path:gsub("/$", ""), group.patterns[1] and group.patterns or { "_spec" }, found)
    else
      found[path] = true
    end
  end
  for path in pairs(found) do
    table.insert(files, path)
  end
  table.sort(files)
  return files
end

local function start(job)
  job.argv = { "scripts/spec", job.group.vm, table.unpack(job.group.options) }
  table.insert(job.argv, job.path)
  job.started_at, job.child = now(), process.spawn(job.argv)
end

local function has_ended(job)
  local child = job.child
  if child.code then
    job.ended_at = job.ended_at or now()
    return child.open_streams == 0 or now() > job.ended_at + OUTPUT_GRACE_SECONDS
  elseif now() > job.started_at + HUNG_SECONDS then
    job.is_hung = true
    child:kill("sigkill")
  end
  return false
end

-- Such a file may have no test left to run.
local function has_excluded_tag(job)
  local source = process.read_file(job.path)
  for tag in (job.group.excluded_tags or ""):gmatch("[^,]+") do
    if source:find("#" .. tag, 1, true) then
      return true
    end
  end
  return false
end

-- Gives the counts. `fault` says what went wrong outside any test, which counts as a failure too.
local function judge(job)
  local child = job.child
  local passed, failures, errors, pending = child.stdout:match(".*%f[%d]" .. SUMMARY)
  local result = { passed = tonumber(passed or 0), skipped = tonumber(pending or 0) }
  result.failed = tonumber(failures or 0) + tonumber(errors or 0)
  if job.is_hung then
    result.fault = ("it did not end in %g s"):format(HUNG_SECONDS)
  elseif child.signal ~= 0 then
    result.fault = ("it was ended by signal %d"):format(child.signal)
  elseif not passed then
    result.fault = ("it exited with status %d before its tests had ended"):format(child.code)
  elseif result.failed == 0 and child.code ~= 0 then
    result.fault = ("it exited with status %d"):format(child.code)
  elseif result.passed + result.failed == 0 and not has_excluded_tag(job) then
    result.fault = "it ran no test"
  end
  if result.fault then
    result.failed = result.failed + 1
  end
  return result
end

local function print_progress(job)
  local result = job.result
  if result.passed + result.failed > 0 then
    local line = "%-4s %4d passed %6.1f s  %s %s"
    local seconds = job.ended_at - job.started_at
    print(line:format(result.failed > 0 and "FAIL" or "ok", result.passed, seconds, job.group.vm, job.path))
  end
end

local function run_all(jobs)
  local running, started, ended = {}, 0, 0
  process.await("the specs", function()
    for job in pairs(running) do
      if has_ended(job) then
        running[job], ended, job.result = nil, ended + 1, judge(job)
        print_progress(job)
      end
    end
    while started < #jobs and started - ended < JOBS do
      started = started + 1
      start(jobs[started])
      running[jobs[started]] = true
    end
    return ended == #jobs
  end, math.huge)
end

-- Prints all that each failed file said, under the command that runs it again, and then the totals.
local function report(jobs)
  local passed, failed, skipped = 0, 0, 0
  for _, job in ipairs(jobs) do
    local result = job.result
    passed, failed, skipped = passed + result.passed, failed + result.failed, skipped + result.skipped
    if result.failed > 0 then
      print(("\nFAILED: %s%s"):format(table.concat(job.argv, " "), result.fault and " (" .. result.fault .. ")" or ""))
      print(job.child.stdout .. job.child.stderr)
    end
  end
  print(
    ("specs: %d passed, %d failed%s"):format(passed, failed, skipped > 0 and (", %d skipped"):format(skipped) or "")
  )
  return failed == 0 and passed > 0
end

local jobs = {}
for _, group in ipairs(parse_groups(arg)) do
  local files = files_of(group)
  if #files == 0 then
    refuse("no spec file was found for " .. group.vm)
  end
  for _, path in ipairs(files) do
    table.insert(jobs, { group = group, path = path })
  end
end
if #jobs == 0 or JOBS < 1 then
  refuse(USAGE)
end
io.stdout:setvbuf("line")
run_all(jobs)
os.exit(report(jobs))
