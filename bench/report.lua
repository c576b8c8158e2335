-- Rounds, medians and the lines that benchmarks print.
local report = {}

---@param values number[]
---@return number
function report.median(values)
  local sorted = { (table.unpack or unpack)(values) }
  table.sort(sorted)
  return sorted[math.ceil(#sorted / 2)]
end

---Runs the sides in turn, so that a change in the machine's load touches them all.
---@param rounds integer
---@param sides table<string, fun(): number>
---@return table<string, number> medians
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
  return medians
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
