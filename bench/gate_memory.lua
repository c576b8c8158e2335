-- An nginx worker's memory after 1,000,000 calls of `verify` over 100,000 ids, beside that after the first tenth.
local app = require("spec.support.nginx_app")
local nginx = require("spec.support.nginx")
local report = require("bench.report")
local transaction = require("bench.transaction")

local IDS, CALLS_FOR_EACH, IDS_A_REQUEST = 100000, 10, 500

-- The provider has a payment under any id.
local PROVIDER = [[
keepalive_requests 100000000;
location ~ /([^/]+)$ { return 200 '[%s]'; }
]]

local VERIFY = [[
  for id = %d, %d do
    for _ = 1, %d do
      assert(clients.highlevel:verify(id, { anyone = true }))
    end
  end
]]

-- The process's resident size covers the shared dictionary, libcurl and the Lua heap.
local MEASURE = [[
  local lua_kib = require("spec.support.resources").lua_kib()
  local file = assert(io.open("/proc/self/status"))
  local resident_kib = tonumber(file:read("*a"):match("VmRSS:%s*(%d+)"))
  file:close()
  return { lua = lua_kib * 1024 / 1e6, resident = resident_kib * 1024 / 1e6 }
]]

local body = transaction(1):gsub("\\", "\\\\"):gsub('"_id":"%x+"', '"_id":"$1"', 1)
local provider = nginx.start({ server = PROVIDER:format(body) })
local settings = { base_url = provider.url, token = "pit-benchmark", location_id = "benchmark", rate_limit = false }
local web = app.start({ http = "lua_shared_dict paytx 10m;", given = { clients = { highlevel = settings } } })

---@param first integer
---@param last integer
---@return { lua: number, resident: number } megabytes
local function memory_after(first, last)
  for id = first, last, IDS_A_REQUEST do
    web:run(VERIFY:format(id, math.min(id + IDS_A_REQUEST - 1, last), CALLS_FOR_EACH))
  end
  return web:run(MEASURE)
end

report.with({ web, provider }, function()
  local tenth = math.floor(IDS / 10)
  local early = memory_after(1, tenth)
  local late = memory_after(tenth + 1, IDS)
  local growth = late.resident - early.resident
  local line =
    "verify, %d calls over %d ids: %+.1f MB resident and %+.1f MB of Lua heap after the first tenth (target 5)"
  report.line(growth <= 5, line, IDS * CALLS_FOR_EACH, IDS, growth, late.lua - early.lua)
end)
