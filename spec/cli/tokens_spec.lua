local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local process = require("spec.support.process")
local random = require("spec.support.random")
local sandbox = require("spec.support.sandbox")
local uv = require("luv")

describe("the command's token file", function()
  local GET = "get highlevel " .. sandbox.samples("highlevel")[1].id
  local server, paytx, path

  local function start_server()
    server = sandbox.start({ limits = false })
    for name, value in pairs(server:oauth_settings("highlevel")) do
      paytx.env["PAYTX_HIGHLEVEL_" .. name:upper()] = tostring(value)
    end
  end

  local function grants()
    local stats = server:stats().highlevel
    return { granted = stats.token_grants, refused = stats.spent_refresh_tokens }
  end

  before_each(function()
    paytx = command.new()
    path = paytx.folder .. "/paytx/tokens.json"
    start_server()
  end)
  after_each(function()
    paytx:remove()
    server:stop()
  end)

  it("keeps the access token, and then the rotated refresh token, between runs", function()
    assert.same({ 0, 0 }, { paytx:run(GET).code, paytx:run(GET).code })
    assert.same({ granted = 1, refused = 0 }, grants())
    server:expire_tokens()
    assert.equal(0, paytx:run(GET).code)
    assert.same({ granted = 2, refused = 0 }, grants())
  end)

  it("is versioned, and for its owner alone whatever the umask", function()
    assert.equal(0, paytx:shell("umask 0; $PAYTX " .. GET).code)
    assert.equal("600", ("%o"):format(uv.fs_stat(path).mode % 512))
    assert.equal(1, decode(process.read_file(path)).version)
  end)

  it("lets several processes at once spend a refresh token once", function()
    server:fault("slow", { target = "token", seconds = 0.4 })
    for _, child in ipairs({ paytx:spawn(GET), paytx:spawn(GET), paytx:spawn(GET) }) do
      assert.same({ 0, "" }, { child:wait().code, child.stderr })
    end
    assert.same({ granted = 1, refused = 0 }, grants())
  end)

  it("gets the new token when Ctrl-C comes during a refresh", function()
    server:fault("slow", { target = "token", seconds = 0.8 })
    local child = paytx:spawn(GET)
    process.await("the refresh", function()
      return grants().granted == 1
    end)
    child:kill("sigint")
    assert.equal(130, child:wait().code)
    assert.equal(0, paytx:run(GET).code)
    assert.same({ granted = 1, refused = 0 }, grants())
  end)

  it("is reported and left as it is when it is damaged", function()
    assert(uv.fs_mkdir(paytx.folder .. "/paytx", tonumber("700", 8)))
    process.write_file(path, '{"version":1,"tok')
    local run = paytx:run(GET)
    assert.equal(1, run.code)
    assert.matches(path, run.stderr, 1, true)
    assert.equal('{"version":1,"tok', process.read_file(path))
    assert.same({ granted = 0, refused = 0 }, grants())
  end)

  -- A refresh is over in milliseconds, so the moment is counted in changes to the folder, and then in microseconds.
  local function kill_during_refresh(generator)
    local watcher, changes_left, child = uv.new_fs_event(), generator:integer(1, 6), paytx:spawn(GET)
    watcher:start(paytx.folder .. "/paytx", {}, function()
      changes_left = changes_left - 1
      if changes_left == 0 then
        local moment = uv.hrtime() + generator:integer(0, 500) * 1000
        repeat
        until uv.hrtime() >= moment
        child:kill("sigkill")
      end
    end)
    child:wait()
    watcher:close()
    return child.signal == 9
  end

  it("is never damaged when the command is killed during a refresh", function()
    local generator, killed = random.new(5), 0
    assert.equal(0, paytx:run(GET).code)
    for round = 1, random.rounds(25) do
      server:expire_tokens()
      killed = killed + (kill_during_refresh(generator) and 1 or 0)
      assert.equal(1, assert(decode(process.read_file(path))).version, "round " .. round)
      -- A token that was spent and not yet saved is lost to any client. A new account then joins the same file.
      local run = paytx:run(GET)
      if run.code ~= 0 then
        assert.matches("HTTP 401", run.stderr)
        server:stop()
        start_server()
        assert.equal(0, paytx:run(GET).code)
      end
    end
    assert.is_true(killed > 0)
  end)
end)
