-- How many instructions one look-up takes, by callgrind. Unlike a time, the count hardly moves with the machine's load.
-- Usage: scripts/lua lua5.4 bench/instructions.lua [CHECKOUT...], where each checkout is built, and is compared with
-- this one. The profile of this checkout is left in build/bench/callgrind.out, for callgrind_annotate.
local process = require("spec.support.process")
local report = require("bench.report")
local upstream = require("bench.upstream")

local FEW, MANY = 80, 880
local WITH_WARM_UP = 1.25 -- Each peer makes a quarter more requests than it is asked for.
local PROFILE = "build/bench/callgrind.out"

local server = upstream.start()

---@param argv string[] the peer, without its count
---@param count integer
---@return integer instructions of the whole process
local function profile(argv, count)
  local command = { "valgrind", "--tool=callgrind", "--callgrind-out-file=" .. PROFILE, table.unpack(argv) }
  command[#command + 1] = tostring(count)
  local child = process.run(command, { env = server.environment, timeout = 600 })
  assert(child.code == 0, child.stderr)
  return assert(tonumber(child.stderr:match("Collected : (%d+)")))
end

---The difference between two runs leaves out the start and the handshake.
---@param argv string[]
---@return number
local function per_request(argv)
  local few = profile(argv, FEW)
  return (profile(argv, MANY) - few) / ((MANY - FEW) * WITH_WARM_UP)
end

---@param checkout string
---@return number
local function per_look_up(checkout)
  server.environment.LUA_PATH = ("%s/lua/?.lua;%s/lua/?/init.lua"):format(checkout, checkout)
  server.environment.LUA_CPATH = checkout .. "/build/lua5.4/?.so"
  return per_request({ "lua5.4", "bench/peers/paytx.lua" })
end

report.with({ server }, function()
  assert(process.run({ "make", "-s", "all", "build/bench/bare_curl" }, { timeout = 600 }).code == 0, "make failed")
  local others = { { name = "bare libcurl", count = per_request({ "build/bench/bare_curl" }) } }
  for _, checkout in ipairs(arg) do
    others[#others + 1] = { name = checkout, count = per_look_up(checkout) }
  end
  local count = per_look_up(process.root)
  print(("Instructions for a look-up: %.0f"):format(count))
  for _, other in ipairs(others) do
    print(("  %.3f times the %.0f of %s"):format(count / other.count, other.count, other.name))
  end
end)
