local editor = require("spec.nvim.editor")
local neovim = require("spec.support.neovim")
local process = require("spec.support.process")

describe("make nvim", function()
  local folder
  before_each(function()
    folder = editor.unbuilt_copy()
  end)
  after_each(function()
    process.remove_folder(folder)
  end)

  local function make(variable)
    return process.run({ "make", "nvim", variable }, { cwd = folder, env = { MAKEFLAGS = false }, timeout = 120 })
  end

  it("builds a core that Neovim finds by the runtimepath, and examples/neovim runs on it", function()
    local build = make("CFLAGS=-O0")
    assert.equal(0, build.code, build.stderr)
    process.write_file(
      folder .. "/use.lua",
      [[
      vim.api.nvim_feedkeys("4Ggp", "tx", false)
      vim.wait(20000, function() return vim.fn.getline(3):find("^Amount") end, 5)
      io.stdout:write(vim.fn.getline(1), "\n", vim.fn.getline(3), "\n")
    ]]
    )
    local argv = { "nvim", "--headless", "-n", "-u", "examples/neovim/init.lua", "examples/neovim/orders.txt" }
    argv[#argv + 1], argv[#argv + 2] = "+luafile use.lua", "+qall"
    local child = process.run(argv, { cwd = folder, env = neovim.environment(folder) })
    assert.same({ 0, "", "kajabi 2300000408\nAmount        24.250 KWD\n" }, { child.code, child.stderr, child.stdout })
    assert.is_nil((io.open(folder .. "/state/paytx/tokens.json")))
  end)

  it("refuses another Lua's headers, and says what to install", function()
    process.write_file(folder .. "/lua.h", "#define LUA_VERSION_NUM 504\n")
    local build = make("LUA_INCDIR=" .. folder)
    assert.equal(2, build.code)
    assert.matches("^paytx: no headers of LuaJIT or Lua 5.1 were found. Install libluajit", build.stderr)
  end)

  it("says what to install when it cannot compile against libcurl", function()
    local build = make("CFLAGS=-nostdinc")
    assert.equal(2, build.code)
    assert.matches("paytx: a C compiler and libcurl's headers are needed. Install gcc", build.stderr)
  end)
end)
