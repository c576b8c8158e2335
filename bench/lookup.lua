-- What one look-up costs, beside bare libcurl and HighLevel's SDK: CPU, a cold start, and memory over time.
local process = require("spec.support.process")
local report = require("bench.report")
local uv = require("luv")

local upstream = require("bench.upstream").start()
local environment = upstream.environment
environment.NODE_PATH = process.root .. "/build/sdk/node_modules"

---@param argv string[]
---@return table child
local function run(argv)
  local child = process.run(argv, { env = environment, timeout = 600 })
  assert(child.code == 0, child.stderr)
  return child
end

---@param argv string[]
---@return fun(): number
local function printed_by(argv)
  return function()
    return assert(tonumber(run(argv).stdout))
  end
end

local function cpu()
  local us, rounds = report.side_by_side(21, {
    paytx = printed_by(process.lua("bench/peers/paytx.lua", "10000")),
    curl = printed_by({ "build/bench/bare_curl", "10000" }),
    sdk = printed_by({ "node", "bench/peers/sdk.js", "4000" }),
  })
  for _, peer in ipairs({ { "curl", "bare libcurl's", 1.7 }, { "sdk", "the SDK's", 1 / 6 } }) do
    local side, name, target = table.unpack(peer)
    local ratio, spread = report.ratio(rounds.paytx, rounds[side])
    local line = "CPU for a look-up: %s of %s (%.1f us beside %.1f; target at most %.2f)"
    report.line(ratio <= target, line, spread, name, us.paytx, us[side], target)
  end
end

local function cold_start()
  local command = { process.vm, "bin/paytx", "get", "highlevel", upstream.id } -- scripts/lua would add a shell
  local sdk = { "node", "bench/peers/sdk.js", "1" }
  local function milliseconds(argv)
    return function()
      local start = uv.hrtime()
      run(argv)
      return (uv.hrtime() - start) / 1e6
    end
  end
  local function megabytes(argv)
    return function()
      return tonumber(run({ "time", "-f", "%M", table.unpack(argv) }).stderr:match("(%d+)\n$")) * 1024 / 1e6
    end
  end
  for _, figure in ipairs({ { "time", "ms", milliseconds }, { "peak memory", "MB", megabytes } }) do
    local cost, rounds = report.side_by_side(15, { paytx = figure[3](command), sdk = figure[3](sdk) })
    local ratio, spread = report.ratio(rounds.paytx, rounds.sdk)
    local line = "Cold start, %s: %s of the SDK's (%.1f %s beside %.1f; target at most 0.25)"
    report.line(ratio <= 0.25, line, figure[1], spread, cost.paytx, figure[2], cost.sdk)
  end
end

local GROWTH = [[
local client, id = require("paytx").new("highlevel"), os.getenv("TRANSACTION_ID")
for count = 1, 500000 do
  assert(client:get(id))
  if count == 50000 or count == 500000 then
    local status = assert(io.open("/proc/self/status"))
    print(status:read("*a"):match("VmRSS:%s*(%d+)") * 1024 / 1e6)
    status:close()
  end
end]]

local function growth()
  for _, vm in ipairs({ "lua5.4", "luajit" }) do
    local early, late = run({ "scripts/lua", vm, "-e", GROWTH }).stdout:match("(%S+)\n(%S+)")
    local line = "Resident memory on %s: %+.2f MB from 50,000 to 500,000 look-ups (%.1f MB; target within 1)"
    report.line(late - early <= 1, line, vm, late - early, tonumber(late))
  end
end

report.with({ upstream }, function()
  cpu()
  cold_start()
  growth()
end)
