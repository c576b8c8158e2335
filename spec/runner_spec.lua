local process = require("spec.support.process")

local PASSES = 'it("passes", function() end)\n'

describe("scripts/specs #once", function()
  local folder

  before_each(function()
    folder = process.make_folder()
  end)
  after_each(function()
    process.remove_folder(folder)
  end)

  -- Writes the files, and runs the line, in which @ stands for their folder. Gives the child and its last line.
  local function run(files, line, env)
    for name, source in pairs(files) do
      process.write_file(folder .. "/" .. name, (source:gsub("@", folder)))
    end
    local argv = { "scripts/specs" }
    for word in (line or "lua5.4 @"):gmatch("%S+") do
      table.insert(argv, (word:gsub("@", folder)))
    end
    local child = process.run(argv, { env = env, timeout = 120 })
    return child, child.stdout:match("([^\n]*)\n$")
  end

  it("adds up every file of every group, and leaves out excluded tags and other files", function()
    local child, last = run({
      ["a_spec.lua"] = PASSES:rep(12) .. 'pending("later")',
      ["b_spec.lua"] = 'it("passes #once", function() end)',
      ["c_check.lua"] = PASSES:rep(100),
    }, "lua5.4 @ -- luajit --exclude-tags=once @ -- lua5.4 --pattern=_check @")
    assert.same({ 0, "specs: 125 passed, 0 failed, 2 skipped" }, { child.code, last })
  end)

  it("runs files at the same time", function()
    local meets = [[it("meets", function()
      io.open("@/%s", "w"):close()
      require("spec.support.process").await("the other file", function() return io.open("@/%s") end)
    end)]]
    local files = { ["a_spec.lua"] = meets:format("a", "b"), ["b_spec.lua"] = meets:format("b", "a") }
    assert.equal("specs: 2 passed, 0 failed", select(2, run(files, nil, { SPEC_JOBS = "2" })))
  end)

  it("shows a failure's message under the command that repeats it", function()
    local child, last = run({ ["a_spec.lua"] = PASSES .. 'it("fails", function() assert.equal(1, 2, "too few") end)' })
    assert.same({ 1, "specs: 1 passed, 1 failed" }, { child.code, last })
    assert.matches("FAILED: scripts/spec lua5.4 %S+/a_spec.lua\n.*too few", child.stdout)
  end)

  for what, source in pairs({
    ["does not compile"] = "it(",
    ["has no test"] = "",
    ["has only pending tests"] = 'pending("later")',
    ["exits with 0 half way"] = 'it("exits", function() os.exit(0) end)',
    ["is killed"] = 'it("dies", function() local uv = require("luv") uv.kill(uv.os_getpid(), "sigkill") end)',
    ["crashes after its tests"] = PASSES .. "_G.kept = setmetatable({}, { __gc = function() os.exit(3) end })",
  }) do
    it("fails when a file " .. what, function()
      local child, last = run({ ["a_spec.lua"] = source, ["b_spec.lua"] = PASSES })
      assert.equal(1, child.code)
      assert.matches("^specs: %d passed, 1 failed", last)
    end)
  end

  it("ends a file that hangs", function()
    local child = run({ ["a_spec.lua"] = 'require("luv").sleep(600000)' }, nil, { SPEC_HUNG_SECONDS = "0.2" })
    assert.equal(1, child.code)
    assert.matches("it did not end in 0.2 s", child.stdout, 1, true)
  end)

  it("refuses a path that is missing or holds no spec", function()
    assert.same({ 2, 2 }, { run({}, "lua5.4 @/gone").code, run({}).code })
  end)
end)

describe("a free port #once", function()
  it("refuses connections, and stays taken for a server that would not share it", function()
    local port = process.free_port()
    assert.is_nil((require("spec.support.loopback").exchange(port, "GET / HTTP/1.0\r\n\r\n")))
    local bind = "socket(my $s, PF_INET, SOCK_STREAM, 0); bind($s, pack_sockaddr_in(%d, INADDR_LOOPBACK)) or print $!"
    assert.matches("in use", process.run({ "perl", "-MSocket", "-e", bind:format(port) }).stdout)
  end)
end)
