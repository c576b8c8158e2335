-- What every side of a comparison calls: nginx over TLS and HTTP/2, with one fixed HighLevel reply of 1.3 KB.
local certificates = require("spec.support.certificates")
local nginx = require("spec.support.nginx")
local transaction = require("bench.transaction")

local upstream = {}

local SERVER = [[
keepalive_requests 100000000;
default_type application/json;
add_header X-RateLimit-Max 1000000;
add_header X-RateLimit-Remaining 999999;
add_header X-RateLimit-Interval-Milliseconds 10000;
location / { %s }
]]

---@class bench.Upstream
---@field id string the transaction's
---@field url string
---@field port integer
---@field ca_file string
---@field environment table<string, string> points `paytx.new("highlevel")` and each peer at it, with no pacing
---@field stop fun()

---@param latency number? seconds that each reply takes
---@return bench.Upstream
function upstream.start(latency)
  local authority, body = certificates.create(), transaction(1)
  local handler = latency and ("content_by_lua_block { ngx.sleep(%s) ngx.print([==[[%s] ]==]) }"):format(latency, body)
    or ("return 200 '[%s]';"):format((body:gsub("\\", "\\\\")))
  local server = nginx.start({ tls = authority.good, lua = latency ~= nil, server = SERVER:format(handler) })
  local id = body:match('"_id":"(%x+)"')
  return {
    id = id,
    url = server.url,
    port = server.port,
    ca_file = authority.ca_file,
    environment = {
      PAYTX_HIGHLEVEL_BASE_URL = server.url,
      PAYTX_HIGHLEVEL_CA_FILE = authority.ca_file,
      PAYTX_HIGHLEVEL_LOCATION_ID = "Lq7xW2mRk9TfB4nVc8Zd",
      PAYTX_HIGHLEVEL_TOKEN = "pit-benchmark",
      PAYTX_HIGHLEVEL_RATE_LIMIT = "false",
      NODE_EXTRA_CA_CERTS = authority.ca_file,
      TRANSACTION_ID = id,
    },
    stop = function()
      server:stop()
      authority:remove()
    end,
  }
end

return upstream
