local loopback = require("spec.support.loopback")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")
local uv = require("luv")

-- Each is "NAME:pw" in Base64.
local NORA, ZOE = "bm9yYUBleGFtcGxlLmNvbTpwdw==", "em9lQGV4YW1wbGUub3JnOnB3"

describe("the README", function()
  local readme, servers = process.read_file("README.md"), stage.new()

  after_each(function()
    servers:clear()
  end)

  it("shows examples/first.lua, and what it prints", function()
    local code, output = readme:match("```lua\n(.-)```\n\n```\n(.-)```")
    assert.equal(code, process.read_file("examples/first.lua"))
    local child = process.run(process.lua("examples/first.lua"), { env = servers:add(sandbox.start()):environment() })
    assert.same({ 0, output, "" }, { child.code, child.stdout, child.stderr })
  end)

  it("shows what its command prints", function()
    local words, output = readme:match("```\n%$ paytx ([^\n]+)\n(.-)```")
    local argv = process.lua("bin/paytx")
    for word in (words .. " --format table"):gmatch("%S+") do
      argv[#argv + 1] = word
    end
    local child = process.run(argv)
    assert.same({ 0, output }, { child.code, child.stdout })
  end)

  it("has a gate that admits a member and nobody else #once", function()
    local shop = servers:add(sandbox.start())
    local http, location = readme:match("```nginx\n(.-)\nserver {\n(.-)\n}\n```")
    local web = servers:add(nginx.start({ lua = true, env = shop:environment(), http = http, server = location }))
    process.write_file(web.folder .. "/members", "nora@example.com:{PLAIN}pw\nzoe@example.org:{PLAIN}pw\n")
    assert(uv.fs_mkdir(web.folder .. "/html", 448) and uv.fs_mkdir(web.folder .. "/html/course", 448))
    process.write_file(web.folder .. "/html/course/one", "Lesson one")

    local function status(member)
      local login = member and "Authorization: Basic " .. member .. "\r\n" or ""
      local reply = loopback.exchange(web.port, ("GET /course/one HTTP/1.0\r\n%s\r\n"):format(login))
      return tonumber(reply:match("^%S+ (%d+)"))
    end
    shop:subscribe("stripe", { email = "nora@example.com" })
    shop:fault("server_error", { every = 1 })
    assert.equal(503, status(NORA))
    shop:clear_faults()
    assert.same({ 200, 403, 401 }, { status(NORA), status(ZOE), status() })
  end)
end)
