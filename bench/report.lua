-- Rounds, medians and the lines that benchmarks print.
local report = {}

local unpack = table.unpack or unpack

---@param values number[]
---@return number
function report.median(values)
  local sorted = { unpack(values) }
  table.sort(sorted)
  return sorted[math.ceil(#sorted / 2)]
end

---Runs the sides in turn, so that a change in the machine's load touches them all.
---@param rounds integer
---@param sides table<string, fun(): number>
---@return table<string, number> medians
---@return table<string, number[]> samples by round
function report.side_by_side(rounds, sides)
  local samples, medians = {}, {}
  for round = 1, rounds do
    for name, measure in pairs(sides) do
      samples[name] = samples[name] or {}
      samples[name][round] = measure()
    end
  end
  for name, values in pairs(samples) do
    medians[name] = report.median(values)
  end
  return medians, samples
end

---@param values number[]
---@param format string for one value
---@return number median
---@return string text the median and the range
function report.spread(values, format)
  local median, least, most = report.median(values), math.min(unpack(values)), math.max(unpack(values))
  return median, ("%s (%s to %s)"):format(format:format(median), format:format(least), format:format(most))
end

---Divides one side by the other, round by round.
---@param ours number[]
---@param theirs number[]
---@return number median
---@return string text the median and the range
function report.ratio(ours, theirs)
  local ratios = {}
  for round, value in ipairs(ours) do
    ratios[round] = value / theirs[round]
  end
  return report.spread(ratios, "%.2f")
end

---@param is_met boolean
---@param format string
---@param ... any
function report.line(is_met, format, ...)
  print(format:format(...) .. (is_met and ": met" or ": MISSED"))
end

---Runs `work`, and stops the servers whether or not it raises.
---@param servers { stop: function }[]
---@param work fun()
function report.with(servers, work)
  local finished, message = xpcall(work, debug.traceback)
  for _, server in ipairs(servers) do
    server:stop()
  end
  assert(finished, message)
end

return report
