local file = require("paytx.stores.file")
local process = require("spec.support.process")
local uv = require("luv")

describe("the file store", function()
  local folder, path

  local function mode(name)
    return ("%o"):format(uv.fs_stat(name).mode % 512)
  end

  before_each(function()
    folder = process.make_folder()
    path = folder .. "/tokens.json"
  end)
  after_each(function()
    process.remove_folder(folder)
  end)

  it("makes nothing when it only reads", function()
    assert.is_nil(file.new(folder .. "/state/tokens.json"):get("key"))
    assert.is_nil(uv.fs_scandir_next(uv.fs_scandir(folder)))
  end)

  it("makes its folders and a versioned file for their owner alone, whatever the umask", function()
    local code = [[
      local store = require("paytx.stores.file").new()
      assert(store:lock("lock", "me", 1))
      assert(store:set("key", "value"))
    ]]
    local argv = { "sh", "-c", 'umask 0; exec "$@"', "sh", (table.unpack or unpack)(process.lua("-e", code)) }
    assert.equal("", process.run(argv, { env = { XDG_STATE_HOME = false, HOME = folder } }).stderr)
    local made = folder .. "/.local/state/paytx"
    assert.same({ "700", "600" }, { mode(made), mode(made .. "/tokens.json") })
    assert.equal('{"version":1,"entries":{"key":"value"}}\n', process.read_file(made .. "/tokens.json"))
  end)

  it("makes a file private that others could read", function()
    process.write_file(path, '{"version":1,"entries":{}}')
    assert(uv.fs_chmod(path, tonumber("644", 8)))
    assert.is_true(file.new(path):set("key", "value"))
    assert.equal("600", mode(path))
  end)

  it("sees and keeps what another store wrote", function()
    local first, second = file.new(path), file.new(path)
    assert.same({ true, true, true }, { first:set("a", "1"), second:set("b", "2"), (first:set("c", "3")) })
    assert.same({ "1", "2", "3" }, { second:get("a"), first:get("b"), (second:get("c")) })
  end)

  for text, cause in pairs({
    [""] = "is damaged",
    ['{"version":1,"entr'] = "is damaged",
    ['{"entries":{}}'] = "is damaged",
    ['{"version":1,"entries":["a"]}'] = "is damaged",
    ['{"version":1,"entries":{"key":7}}'] = "is damaged",
    ['{"version":2,"accounts":[]}'] = "is from a newer paytx",
  }) do
    it(("reports the file `%s`, and leaves it as it is"):format(text), function()
      process.write_file(path, text)
      local store = file.new(path)
      for _, outcome in ipairs({ { store:get("key") }, { store:set("key", "value") } }) do
        assert.is_nil(outcome[1])
        assert.matches(path .. " " .. cause, outcome[2], 1, true)
      end
      assert.equal(text, process.read_file(path))
    end)
  end

  it("reports a folder that it cannot make", function()
    process.write_file(path, "")
    local locked, failure = file.new(path .. "/below/tokens.json"):lock("lock", "me", 1)
    assert.is_nil(locked)
    assert.matches("^cannot .*tokens.json/below", failure)
  end)

  it("is locked against a second process, until that one dies", function()
    local code = [[
      local store = require("paytx.stores.file").new(os.getenv("TOKENS"))
      assert(store:lock("one account", "holder", 0.001))
      print("locked")
      io.stdout:flush()
      require("luv").sleep(60000)
    ]]
    local holder = process.spawn(process.lua("-e", code), { env = { TOKENS = path } })
    finally(function()
      holder:stop()
    end)
    holder:expect("locked")
    local store = file.new(path)
    assert.is_false(store:lock("another account", "me", 60))
    holder:kill("sigkill")
    holder:wait()
    assert.is_true(store:lock("another account", "me", 60))
    store:unlock("another account", "me")
  end)
end)
