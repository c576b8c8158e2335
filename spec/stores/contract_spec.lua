local app = require("spec.support.nginx_app")
local checks = require("spec.stores.checks")
local process = require("spec.support.process")
local redis = require("spec.support.redis")
local sorted_keys = require("paytx.check").sorted_keys
local stage = require("spec.support.stage")
local uv = require("luv")

local function sleep(seconds)
  uv.sleep(math.ceil(seconds * 1000))
end

describe("the memory store", function()
  for _, name in ipairs(sorted_keys(checks)) do
    it(name, function()
      local module = name:find("^cache:") and "paytx.stores.in_process" or "paytx.stores.memory"
      checks[name](require(module).new(), name, sleep)
    end)
  end

  it("drops the entry that was written longest ago, and none for a brief one", function()
    local store = require("paytx.stores.in_process").new()
    for _, key in ipairs({ "again", "oldest", "next", "again" }) do
      store:remember(key, "kept", 3600)
    end
    for index = 1, 39998 do
      store:remember("lasting " .. index, "", 3600)
      store:remember("brief " .. index, "", 60)
    end
    local found = store:recall({ "again", "oldest", "next", "brief 1", "brief 39998" })
    assert.same({ "again", "brief 39998", "next" }, sorted_keys(found))
  end)

  it("forgets leases that have ended", function()
    -- In this process, the size of Lua's string table would depend on the specs that ran before.
    local outcome = require("spec.support.isolated").run(function()
      local store, resources = require("paytx.stores.memory").new(), require("spec.support.resources")
      store:claim("lasting", 100)
      local before = resources.lua_kib()
      for index = 1, 50000 do
        store:claim("brief " .. index, 1e-9)
      end
      return { growth = resources.lua_kib() - before, left = store:remaining("lasting") }
    end)
    assert.is_true(outcome.growth < 1024)
    assert.is_true(outcome.left > 0)
  end)
end)

describe("the file store", function()
  for _, name in ipairs(sorted_keys(checks)) do
    -- Its lock goes with the holder's process, not with time, as file_spec.lua shows.
    if name ~= "frees the lock of a holder that is gone" then
      it(name, function()
        local folder = process.make_folder()
        finally(function()
          process.remove_folder(folder)
        end)
        checks[name](require("paytx.stores.file").new(folder .. "/tokens.json"), name, sleep)
      end)
    end
  end
end)

describe("in nginx #once,", function()
  local servers, web, database = stage.new(), nil, nil

  setup(function()
    database = servers:add(redis.start())
    local given = { redis = { port = database.port } }
    web = servers:add(app.start({ http = "lua_shared_dict checked 1m;", given = given }))
  end)
  teardown(function()
    servers:clear()
  end)

  for title, store in pairs({
    ["the shared dictionary store"] = 'require("paytx.stores.shared_dict").new(ngx.shared.checked)',
    ["the Redis store"] = 'require("paytx.stores.redis").new(given.redis)',
  }) do
    for _, name in ipairs(sorted_keys(checks)) do
      it(title .. " " .. name, function()
        web:run(([[
          local passed, failure = pcall(require("spec.stores.checks")[%q], %s, %q, ngx.sleep)
          assert(passed, tostring(failure))
        ]]):format(name, store, name))
      end)
    end

    -- To the store, a wall clock that is set back ten minutes gives each entry that much more time.
    it(title .. " lets no lease or lock outlast its time when the wall clock is set back", function()
      local opening = ("local store = %s "):format(store)
      web:run(opening .. [[
        assert(store:claim("slot", 2) == 0 and store:extend("pause", 2) and store:lock("lock", "gone", 2))
        for _, key in ipairs({ "slot", "pause", "lock" }) do
          ngx.shared.checked:expire(key, 602)
        end
      ]])
      for _, key in ipairs({ "slot", "pause", "lock" }) do
        database:command("EXPIRE", key, "602")
      end
      local steps = web:run(opening .. [[
        local at_first = store:lock("lock", "next", 60)
        local pause = store:remaining("pause")
        ngx.sleep(2.1)
        return { at_first, pause <= 2.01, store:remaining("pause"), store:claim("slot", 60),
          store:claim("slot", 60) > 0, store:lock("lock", "next", 60), (store:lock("lock", "third", 60)) }
      ]])
      assert.same({ false, true, 0, 0, true, true, false }, steps)
    end)

    it(title .. " respects the leases and locks of a worker that does not note their length", function()
      web:run('ngx.shared.checked:set("old slot", true, 100) ngx.shared.checked:set("old lock", "4711", 100)')
      database:command("SET", "old slot", "1", "EX", "100")
      database:command("SET", "old lock", "4711", "EX", "100")
      local code = 'local store = %s return { store:claim("old slot", 1) > 60, (store:lock("old lock", "me", 1)) }'
      assert.same({ true, false }, web:run(code:format(store)))
    end)
  end
end)
