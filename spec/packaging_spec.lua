local process = require("spec.support.process")
local uv = require("luv")

local function run(argv, options)
  options = options or {}
  options.timeout = 300
  local child = process.run(argv, options)
  assert(child.code == 0, table.concat(argv, " ") .. "\n" .. child.stdout .. child.stderr)
  return child.stdout
end

describe("the rock #once", function()
  local folder, source

  lazy_setup(function()
    folder = process.make_folder()
    source = folder .. "/paytx"
    run({ "mkdir", "-p", source, folder .. "/strays/luarocks" })
    for _, name in ipairs({ "luarocks/loader", "argparse", "luv", "paytx" }) do
      process.write_file(("%s/strays/%s.lua"):format(folder, name), "os.exit(9)")
    end
    run({ "cp", "-R", "bin", "doc", "docs", "lua", "src", "Makefile", "paytx-scm-1.rockspec", source })
  end)

  lazy_teardown(function()
    process.remove_folder(folder)
  end)

  local function luarocks(version, tree, cwd, command, rockspec)
    run(
      { "luarocks", "--lua-version", version, "--tree", tree, command, "--deps-mode", "none", rockspec },
      { cwd = cwd }
    )
  end

  local function check_installed(version, vm, tree)
    local system = "/usr/lib/" .. uv.os_uname().machine .. "-linux-gnu/lua/" .. version
    local modules = tree .. "/share/lua/" .. version
    local env = {
      LUA_PATH = ("%s/?.lua;%s/?/init.lua;;"):format(modules, modules),
      LUA_CPATH = ("%s/lib/lua/%s/?.so;%s/?.so;;"):format(tree, version, system),
    }
    local script = 'io.write(require("paytx").money.format(1999, "USD"))'
    assert.equal("19.99", run({ vm, "-e", script }, { cwd = "/", env = env }))

    local command = { tree .. "/bin/paytx", "get", "jani", "txn_4100000001", "--sandbox" }
    local options = { cwd = folder .. "/strays", env = { LUA_PATH = false, LUA_CPATH = false } }
    assert.matches('"amount":16092,', run(command, options), 1, true)
    command[1] = tree .. "-link"
    assert(uv.fs_symlink(tree .. "/bin/paytx", command[1]))
    assert.matches('"amount":16092,', run(command, options), 1, true)
  end

  for version, vm in pairs({ ["5.4"] = "lua5.4", ["5.1"] = "luajit" }) do
    it(("installs for Lua %s with luarocks make, and loads nothing from the current folder"):format(version), function()
      local tree = folder .. "/made-" .. version
      luarocks(version, tree, source, "make")
      check_installed(version, vm, tree)
    end)
  end

  it("builds from a git URL", function()
    run({ "rm", "-rf", source .. "/build" })
    run({ "git", "init", "-q" }, { cwd = source })
    run({ "git", "add", "." }, { cwd = source })
    run(
      { "git", "-c", "user.name=spec", "-c", "user.email=spec@example.com", "commit", "-qm", "Copy" },
      { cwd = source }
    )
    local rockspec, count = process.read_file("paytx-scm-1.rockspec"):gsub('"git%+https://[^"]*"', function()
      return '"git+file://' .. source .. '"'
    end)
    assert.equal(1, count)
    process.write_file(folder .. "/paytx-scm-1.rockspec", rockspec)
    luarocks("5.4", folder .. "/built", folder, "build", "paytx-scm-1.rockspec")
    check_installed("5.4", "lua5.4", folder .. "/built")
  end)
end)

-- OpenResty keeps its libraries on its default path, and cannot start with those of another version.
describe("each example's nginx.conf #once", function()
  it("puts no system folder before the server's own path", function()
    local count = 0
    for file in run({ "find", "examples", "-name", "nginx.conf" }):gmatch("[^\n]+") do
      for path in process.read_file(file):gmatch('lua_package_c?path%s+"([^"]*)"') do
        assert.not_matches("/usr/", assert(path:match("^(.-);;"), file .. " leaves out the server's own path"))
        count = count + 1
      end
    end
    assert.is_true(count > 0)
  end)
end)
