-- What a look-up of a Stripe charge costs in CPU, beside Stripe's own package. Both call nginx on loopback, over TLS.
local certificates = require("spec.support.certificates")
local charge = require("bench.charge")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local report = require("bench.report")

local ROUNDS = 15

-- The reply is a file, as it is too long for a directive.
local SERVER = [[
keepalive_requests 100000000;
default_type application/json;
location / { root %s; try_files /charge =404; }
]]

local folder, authority = process.make_folder(), certificates.create()
process.write_file(folder .. "/charge", charge)
local server = nginx.start({ tls = authority.good, server = SERVER:format(folder) })

local environment = {
  PAYTX_STRIPE_BASE_URL = server.url,
  PAYTX_STRIPE_CA_FILE = authority.ca_file,
  PAYTX_STRIPE_TOKEN = "benchmark-key",
  PAYTX_STRIPE_RATE_LIMIT = "false",
  NODE_EXTRA_CA_CERTS = authority.ca_file,
  NODE_PATH = process.root .. "/build/stripe/node_modules",
  TRANSACTION_ID = charge:match("ch_%w+"),
}

local files = {
  stop = function()
    authority:remove()
    process.remove_folder(folder)
  end,
}

---@param argv string[]
---@return fun(): number microseconds
local function side(argv)
  return function()
    local child = process.run(argv, { env = environment, timeout = 600 })
    return assert(child.code == 0 and tonumber(child.stdout), child.stderr)
  end
end

report.with({ server, files }, function()
  local us, rounds = report.side_by_side(ROUNDS, {
    paytx = side(process.lua("bench/peers/paytx.lua", "6000", "stripe")),
    sdk = side({ "node", "bench/peers/stripe.js", "3000" }),
  })
  local _, spread = report.ratio(rounds.paytx, rounds.sdk)
  local line = "CPU for a look-up of a Stripe charge of %.1f KB: %s of the stripe package's (%.1f us beside %.1f)"
  print(line:format(#charge / 1000, spread, us.paytx, us.sdk))
end)
