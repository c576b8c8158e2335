-- Here the system trusts the server's authority, by way of system_trust.c. So a default that crept back would show.
local certificates = require("spec.support.certificates")
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")

-- Makes a folder as `openssl rehash` does, with a copy of `certificate` in it if one is given.
local function hashed_folder(path, certificate)
  assert(process.run({ "mkdir", path }).code == 0)
  if certificate then
    process.write_file(path .. "/authority.pem", process.read_file(certificate))
    assert(process.run({ "openssl", "rehash", path }).code == 0)
  end
  return path .. "/"
end

local function fetch_with_each(given)
  local engine, outcomes = require("spec.safety.engine").open(given), {}
  for index, step in ipairs(given.steps) do
    local result = engine:fetch("sale_1", { ca_file = step.ca_file, proxy = given.proxy })
    outcomes[index] = { ca_file = step.ca_file, outcome = result.failure or result.status }
  end
  return outcomes
end

describe("ca_file", function()
  local right, wrong, server, front, steps

  lazy_setup(function()
    right, wrong, server = certificates.create(), certificates.create(), faulty.start()
    front = nginx.front(server, { tls = right.good })
    steps = {
      { outcome = 200 },
      { outcome = "tls", ca_file = wrong.ca_file },
      { outcome = "tls", ca_file = hashed_folder(wrong.folder .. "/hashed", wrong.ca_file) },
      { outcome = "tls", ca_file = hashed_folder(wrong.folder .. "/empty") },
      { outcome = "tls", ca_file = wrong.folder .. "/missing/" },
      { outcome = 200, ca_file = right.ca_file },
      { outcome = 200, ca_file = hashed_folder(right.folder .. "/hashed", right.ca_file) },
      { outcome = "tls", ca_file = wrong.ca_file },
      { outcome = 200 },
    }
  end)

  lazy_teardown(function()
    front:stop()
    server:stop()
    right:remove()
    wrong:remove()
  end)

  local function outcomes(url, proxy)
    local env = { LD_PRELOAD = process.root .. "/build/safety/system_trust.so", SYSTEM_BUNDLE = right.ca_file }
    return isolated.run(fetch_with_each, { url = url, proxy = proxy, steps = steps }, { env = env })
  end

  it("is the only trust for the server, as a bundle or a folder", function()
    assert.same(steps, outcomes(front.url))
  end)

  it("is the only trust for an https:// proxy", function()
    assert.same(steps, outcomes(server.url, front.url))
  end)
end)
