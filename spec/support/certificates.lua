-- A private certificate authority in a scratch folder, made with the openssl command.
local process = require("spec.support.process")

local certificates = {}

local Authority = {}
Authority.__index = Authority

local NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -config openssl.cnf"
local LOOPBACK = "DNS:localhost,IP:127.0.0.1"

-- Of the commands that sign, only `openssl ca` takes dates in the past, and it needs all this.
local CONFIGURATION = [[
[req]
distinguished_name = anything
[anything]
[authority]
basicConstraints = critical,CA:true
keyUsage = critical,keyCertSign
subjectKeyIdentifier = hash
[ca]
default_ca = signing
[signing]
certificate = ca.pem
private_key = ca.key
database = index.txt
new_certs_dir = .
serial = serial.txt
default_md = sha256
copy_extensions = copy
policy = policy
[policy]
commonName = supplied
]]

local function openssl(folder, arguments)
  local argv = { "openssl" }
  for word in arguments:gmatch("%S+") do
    argv[#argv + 1] = word
  end
  local child = process.run(argv, { cwd = folder })
  assert(child.code == 0, child.stderr)
end

local function issue(folder, name, hosts, validity)
  local request = "req -new %s -subj /CN=%s -addext subjectAltName=%s -keyout %s.key -out request.pem"
  openssl(folder, request:format(NEW_KEY, name, hosts, name))
  openssl(folder, ("ca -batch -notext -config openssl.cnf -in request.pem -out %s.pem %s"):format(name, validity))
  local stem = folder .. "/" .. name
  return { certificate = stem .. ".pem", key = stem .. ".key", ca_file = folder .. "/ca.pem" }
end

-- Gives `ca_file`, and `good`, `expired` and `other_name`, each the paths `{ certificate, key, ca_file }`.
function certificates.create()
  local folder = process.make_folder()
  process.write_file(folder .. "/openssl.cnf", CONFIGURATION)
  process.write_file(folder .. "/index.txt", "")
  process.write_file(folder .. "/serial.txt", "01\n")
  openssl(
    folder,
    "req -x509 -days 2 -subj /CN=paytx-spec-ca -extensions authority -keyout ca.key -out ca.pem " .. NEW_KEY
  )
  return setmetatable({
    folder = folder,
    ca_file = folder .. "/ca.pem",
    good = issue(folder, "good", LOOPBACK, "-days 2"),
    expired = issue(folder, "expired", LOOPBACK, "-startdate 20200101000000Z -enddate 20200201000000Z"),
    other_name = issue(folder, "other_name", "DNS:elsewhere.invalid", "-days 2"),
  }, Authority)
end

function Authority:remove()
  process.remove_folder(self.folder)
end

return certificates
