local app = require("spec.support.nginx_app")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")

local GET = 'return outcome(clients.highlevel:get("69a5c3e1f04b7d2a9c1e4a01"))'
local FULL = "the shared dictionary is full; give lua_shared_dict more room, "
  .. "but save the refresh token with on_token first, since resizing empties the dictionary"

-- nginx keeps each size of entry apart, so every size is filled.
local FILL = [[
  local function fill(seconds)
    for power = 12, 0, -1 do
      local index = 0
      repeat
        index = index + 1
      until not ngx.shared.paytx:safe_add(power .. " " .. index, ("x"):rep(2 ^ power), seconds)
    end
  end
]]

it("the shared dictionary store names lua_shared_dict when it is given no dictionary", function()
  assert.error_matches(require("paytx.stores.shared_dict").new, "declare it with lua_shared_dict")
end)

describe("a full shared dictionary #once", function()
  local servers, shop, web = stage.new(), nil, nil

  local function stored_tokens()
    return web:run([[
      for _, key in ipairs(ngx.shared.paytx:get_keys(0)) do
        if key:find(":tokens$") then
          local store = require("paytx.stores.shared_dict").new(ngx.shared.paytx)
          return require("paytx.json").decode((store:get(key))).refresh_token
        end
      end
    ]])
  end

  local function refreshes()
    local stats = shop:stats().highlevel
    return { granted = stats.token_grants, refused = stats.spent_refresh_tokens }
  end

  before_each(function()
    shop = servers:add(sandbox.start())
    web = servers:add(app.start({
      http = "lua_shared_dict paytx 64k;",
      given = { clients = { highlevel = shop:oauth_settings("highlevel") } },
    }))
  end)
  after_each(function()
    servers:clear()
  end)

  it("gives the error `store`, sends nothing and evicts nothing, until there is room", function()
    assert.equal(14900, web:run(GET))
    web:run(FILL .. "fill()")
    shop:expire_tokens()
    local sent = shop:stats().highlevel.requests
    assert.equal(
      "highlevel: the store failed: " .. FULL,
      web:run('return (select(2, clients.highlevel:get("69a5c3e1f04b7d2a9c1e4a01")))')
    )
    assert.same({ sent, "sandbox-highlevel-rotated-1" }, { shop:stats().highlevel.requests, stored_tokens() })
    web:run([[
      for _, key in ipairs(ngx.shared.paytx:get_keys(0)) do
        if not key:find("^paytx:") then ngx.shared.paytx:delete(key) end
      end
    ]])
    assert.equal(14900, web:run(GET))
    assert.same({ granted = 2, refused = 0 }, refreshes())
  end)

  it("is not filled at a token's cost by paytx's own budgets", function()
    assert.equal(14900, web:run(GET))
    local failure = web:run([[
      local store = require("paytx.stores.shared_dict").new(ngx.shared.paytx)
      for index = 1, 10000 do
        local _, failure = store:claim("slot " .. index, 600)
        if failure then
          return failure
        end
      end
    ]])
    assert.matches("is full", failure)
    assert.equal("sandbox-highlevel-rotated-1", stored_tokens())
  end)

  it("still takes a longer token in place of the last, and keeps the last if the next cannot fit", function()
    local steps = web:run(FILL .. [[
      local store = require("paytx.stores.shared_dict").new(ngx.shared.paytx)
      store:set("key", "short")
      fill()
      return { store:set("key", ("a"):rep(3000)), select(2, store:set("key", ("b"):rep(9000))), #store:get("key") }
    ]])
    assert.same({ true, FULL, 3000 }, steps)
  end)

  it("makes room from entries that have expired", function()
    assert.equal(14900, web:run(FILL .. "fill(0.05) ngx.sleep(0.1) " .. GET))
  end)

  it("is reported when other code has evicted the tokens, and no spent token is sent", function()
    assert.equal(14900, web:run(GET))
    web:run("for index = 1, 5000 do ngx.shared.paytx:set(index, true) end")
    assert.is_nil(stored_tokens())
    local outcome = web:run([[
      return outcome(paytx.new("highlevel", given.clients.highlevel):get("69a5c3e1f04b7d2a9c1e4a01"))
    ]])
    assert.same({ "store", { granted = 1, refused = 0 } }, { outcome, refreshes() })
  end)
end)
