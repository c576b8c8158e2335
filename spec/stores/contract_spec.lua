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
  local servers, web = stage.new(), nil

  setup(function()
    local given = { redis = { port = servers:add(redis.start()).port } }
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
  end
end)
