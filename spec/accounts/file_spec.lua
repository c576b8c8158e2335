local isolated = require("spec.support.isolated")
local process = require("spec.support.process")
local uv = require("luv")

local SOURCE = 'io.open(os.getenv("MARK"), "w"):close() return { accounts = { jani = {} } }'

describe("the accounts file", function()
  local folder
  before_each(function()
    folder = assert(uv.fs_realpath(process.make_folder()))
  end)
  after_each(function()
    process.remove_folder(folder)
  end)

  local function chmod(path, mode)
    assert(uv.fs_chmod(folder .. path, tonumber(mode, 8)))
  end

  local function write(path)
    for stop in path:gmatch(".()/") do
      uv.fs_mkdir(folder .. path:sub(1, stop), tonumber("755", 8))
    end
    process.write_file(folder .. path, SOURCE)
    chmod(path, "644")
  end

  local function link(path, destination)
    assert(uv.fs_symlink(destination, folder .. path))
  end

  -- Gives the path that was read, "none", or the message, with @ for the scratch folder, which is also the current one.
  local function outcome(variables, path, foreign)
    local env = { HOME = false, XDG_CONFIG_HOME = false, MARK = folder .. "/ran" }
    for name, value in pairs(variables) do
      env[name] = value:gsub("@", folder)
    end
    local result = isolated.run(function(input)
      local accounts, luv = require("paytx.accounts"), require("luv")
      local lstat = luv.fs_lstat
      -- Only root can give a file away, so the spec changes what the system says of its owner.
      luv.fs_lstat = function(name)
        local status, failure, code = lstat(name)
        if status and name == input.foreign then
          status.uid = luv.getuid() + 1
        end
        return status, failure, code
      end
      accounts.from({})
      luv.chdir(input.folder)
      local config, message = accounts.load(input.path)
      return message or config.path or "none"
    end, { folder = folder, path = path, foreign = foreign and folder .. foreign }, { env = env })
    local has_run = os.remove(folder .. "/ran") == true
    assert.equal(result:find("^[^ ]*%.lua$") ~= nil, has_run, "it runs if and only if it is accepted: " .. result)
    return (result:gsub(folder:gsub("%p", "%%%0"), "@"))
  end

  it("is the argument's, then PAYTX_CONFIG's, then XDG_CONFIG_HOME's, then HOME's", function()
    for _, path in ipairs({ "/a.lua", "/b.lua", "/xdg/paytx/config.lua", "/.config/paytx/config.lua" }) do
      write(path)
    end
    local env = { HOME = "@", XDG_CONFIG_HOME = "@/xdg", PAYTX_CONFIG = "@/b.lua" }
    assert.equal("a.lua", outcome(env, "a.lua"))
    assert.equal("@/b.lua", outcome(env))
    env.PAYTX_CONFIG = ""
    assert.equal("@/xdg/paytx/config.lua", outcome(env))
    env.XDG_CONFIG_HOME = ""
    assert.equal("@/.config/paytx/config.lua", outcome(env))
  end)

  it("is never looked for in the current folder", function()
    for _, path in ipairs({ "/config.lua", "/paytx/config.lua", "/.config/paytx/config.lua" }) do
      write(path)
    end
    for _, env in ipairs({
      {},
      { HOME = "." },
      { HOME = "" },
      { XDG_CONFIG_HOME = "." },
      { XDG_CONFIG_HOME = ".config" },
    }) do
      assert.equal("none", outcome(env))
    end
  end)

  it("may be missing only when nobody named it", function()
    assert.equal("none", outcome({ HOME = "@" }))
    assert.equal("none", outcome({ HOME = "/dev/null" }))
    local missing = "the accounts file @/x.lua cannot be read: no such file or directory"
    assert.equal(missing, outcome({ PAYTX_CONFIG = "@/x.lua" }))
    assert.equal(missing, outcome({}, folder .. "/x.lua"))
    assert.equal("the name of the accounts file is empty", outcome({}, ""))
  end)

  it("is not taken for missing when a link to it or to its folder leads nowhere", function()
    local broken = "the accounts file @/paytx/config.lua cannot be read: no such file or directory"
    link("/paytx", "dotfiles")
    assert.equal(broken, outcome({ XDG_CONFIG_HOME = "@" }))
    assert(uv.fs_mkdir(folder .. "/dotfiles", tonumber("700", 8)))
    assert.equal("none", outcome({ XDG_CONFIG_HOME = "@" }))
    link("/dotfiles/config.lua", "gone")
    assert.equal(broken, outcome({ XDG_CONFIG_HOME = "@" }))
  end)

  it("is refused if the group or anyone can write to it, or to a folder above it", function()
    write("/a/b/c.lua")
    for path, modes in pairs({
      ["/a/b/c.lua"] = { "664", "646", "1666" },
      ["/a/b"] = { "775", "757" },
      ["/a"] = { "777" },
    }) do
      for _, mode in ipairs(modes) do
        chmod(path, mode)
        local expected = "the accounts file a/b/c.lua is refused: others can write to @%s; run chmod go-w on it"
        assert.equal(expected:format(path), outcome({}, "a/b/c.lua"))
      end
      chmod(path, "755")
    end
    chmod("/a/b", "1777")
    assert.equal("a/b/c.lua", outcome({}, "a/b/c.lua"))
  end)

  it("is refused if it, a folder above it or a link to it is another user's", function()
    write("/a/c.lua")
    link("/l.lua", "a/c.lua")
    for _, path in ipairs({ "/a/c.lua", "/a", "/l.lua" }) do
      assert.matches("is refused: @" .. path .. " belongs to another user", outcome({}, "l.lua", path), 1, true)
    end
  end)

  it("follows links, and checks each folder on the way", function()
    write("/real/c.lua")
    write("/between/other.lua")
    link("/between/hop", "../real")
    link("/l.lua", folder .. "/between/hop/../real/c.lua")
    assert.equal("l.lua", outcome({}, "l.lua"))
    for _, path in ipairs({ "/between", "/real", "/real/c.lua" }) do
      chmod(path, "777")
      assert.matches("others can write to @" .. path .. ";", outcome({}, "l.lua"), 1, true)
      chmod(path, "755")
    end
  end)

  it("is not a folder, a pipe or a circle of links", function()
    assert.equal(0, process.run({ "mkfifo", "-m", "600", folder .. "/pipe" }).code)
    link("/circle", "circle")
    assert.equal("the accounts file . is not a regular file", outcome({}, "."))
    assert.equal("the accounts file pipe is not a regular file", outcome({}, "pipe"))
    assert.equal("the accounts file circle cannot be read: too many symbolic links", outcome({}, "circle"))
  end)
end)
