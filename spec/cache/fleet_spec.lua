local app = require("spec.support.nginx_app")
local process = require("spec.support.process")
local redis = require("spec.support.redis")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")
local uv = require("luv")

local ID = "69a5c3e1f04b7d2a9c1e4a01"
local RIGHTS = { "~paytx:*", "+get", "+set", "+del", "+pttl", "+incrby", "+expire", "+eval", "+select" }

local INIT = [[
  package.loaded.app.ask = function(terms, id)
    terms = terms or {}
    terms.anyone = true
    local txn, _, err = clients.highlevel:verify(id or given.id, terms)
    return txn and "yes" or err.reason or err.kind
  end
]]
local ASK, FORGET = "return ask()", "return clients.highlevel:forget(given.id)"

local servers, shop, store, first, second = stage.new(), nil, nil, nil, nil

local function requests()
  local stats = shop:stats().highlevel
  return stats.requests - stats.token_grants
end

local function await_requests(count)
  process.await("a request", function()
    return requests() >= count
  end)
end

local function start_with_redis()
  shop, store = servers:add(sandbox.start({ limits = false })), servers:add(redis.start())
  store:command("ACL", "SETUSER", "shop", "on", ">secret", (table.unpack or unpack)(RIGHTS))
  local given = {
    id = ID,
    clients = { highlevel = shop:oauth_settings("highlevel", { retries = 0, rate_limit = false }) },
    redis = { port = store.port, username = "shop", password = "secret", timeout = 10 },
  }
  local options = { given = given, init = INIT, http = "lua_socket_log_errors off;" }
  first, second = servers:add(app.start(options)), servers:add(app.start(options))
end

local function start_with_dictionary(workers)
  shop = servers:add(sandbox.start({ limits = false }))
  local limit = { requests = 500, seconds = 0.05 }
  local given =
    { id = ID, clients = { highlevel = shop:oauth_settings("highlevel", { retries = 0, rate_limit = limit }) } }
  first = servers:add(app.start({ given = given, init = INIT, workers = workers, http = "lua_shared_dict paytx 1m;" }))
  second = first
end

local function everybody(code)
  return (app.tally(first:send_many(20, code), second:send_many(20, code)))
end

-- This is a tenth of a flood, so that no one request to nginx takes long on a busy machine.
local FLOOD = [[
  for index = TENTH, 1500, 10 do
    assert(ask(nil, ("%024x"):format(index)) == "not_found")
  end
  for index = TENTH, 10000, 10 do
    assert(clients.highlevel:forget(index))
  end
]]

-- Remembers more than the store has room for, as real payments would.
local FILL = [[
  local store = given.redis and require("paytx.stores.redis").new(given.redis)
    or require("paytx.stores.shared_dict").new(ngx.shared.paytx)
  for index = 1, 3000 do
    assert(store:remember("paytx:1:filler" .. index, ("x"):rep(1500), 3600))
  end
]]

for title, start in pairs({
  ["two servers on one Redis"] = start_with_redis,
  ["two workers on one shared dictionary"] = function()
    start_with_dictionary(2)
  end,
}) do
  describe(title .. " #once", function()
    before_each(start)
    after_each(function()
      servers:clear()
    end)

    it("answer 300 visitors from one look-up, with the same record", function()
      shop:fault("slow", { seconds = 0.2 })
      local code =
        'return require("paytx.json.encoder").encode((clients.highlevel:verify(given.id, { anyone = true })))'
      local record, count = next((app.tally(first:send_many(150, code), second:send_many(150, code))))
      assert.same({ 300, 1 }, { count, requests() })
      assert.matches('"amount":14900', record)
    end)

    it("both see a forget within a second", function()
      assert.same({ yes = 40 }, everybody(ASK))
      shop:refund("highlevel", ID)
      assert.same({ yes = 40 }, everybody(ASK))
      assert.is_true(first:run(FORGET))
      uv.sleep(1000)
      assert.same({ { refunded = 40 }, 2 }, { everybody(ASK), requests() })
    end)

    it("both see a forget of facts that they have long been reading", function()
      local function read_for_a_while()
        for _ = 1, 4 do
          assert.same({ yes = 40 }, everybody(ASK))
          uv.sleep(300)
        end
      end
      read_for_a_while()
      assert.is_true(first:run('return clients.highlevel:forget("another")'))
      read_for_a_while()
      shop:refund("highlevel", ID)
      assert.is_true(first:run(FORGET))
      uv.sleep(1000)
      assert.same({ { refunded = 40 }, 2 }, { everybody(ASK), requests() })
    end)

    it("count the age of each other's facts, and drop those that were replaced", function()
      assert.equal("yes", first:run(ASK))
      assert.same({ yes = 40 }, everybody(ASK))
      shop:refund("highlevel", ID)
      uv.sleep(600)
      assert.equal("refunded", second:run("return ask({ max_age = 0.5 })"))
      shop:fault("server_error", { every = 1 })
      assert.same({ refunded = 40 }, everybody("return ask({ max_age = 0, stale = 60 })"))
    end)

    it("drop a look-up that was under way at a forget", function()
      shop:fault("slow", { seconds = 1.5 })
      local leader = first:send(ASK)
      await_requests(1)
      shop:refund("highlevel", ID)
      assert.is_true(second:run(FORGET))
      assert.same({ { refunded = 40 }, "refunded" }, { everybody(ASK), (leader:wait()) })
    end)

    it("go on when the leader's thread is killed", function()
      assert.equal("not_found", first:run('return ask(nil, ("f"):rep(24))'))
      shop:fault("slow", { seconds = 5 })
      first:run("local thread = ngx.thread.spawn(ask) ngx.sleep(0.3) ngx.thread.kill(thread)")
      await_requests(2)
      assert.same({ yes = 40 }, everybody(ASK))
    end)

    it("keep their answers and their token through a flood of made-up ids and forgets", function()
      assert.equal("yes", first:run(ASK))
      for tenth = 1, 10 do
        first:run((FLOOD:gsub("TENTH", tenth)))
      end
      local sent = requests()
      assert.same({ { yes = 40 }, sent }, { everybody("return ask({ max_age = 3600 })"), requests() })
      assert.equal(1, shop:stats().highlevel.token_grants)
    end)

    it("still renew the token, remember and forget once facts have filled the store", function()
      assert.equal("yes", first:run(ASK))
      if start == start_with_redis then
        store:command("CONFIG", "SET", "maxmemory", store:command("INFO"):match("used_memory:(%d+)") + 3000000)
      end
      first:run(FILL)
      shop:expire_tokens()
      assert.equal("yes", second:run("return ask({ max_age = 0 })"))
      local sent = requests()
      assert.same({ { yes = 40 }, sent }, { everybody(ASK), requests() })
      shop:refund("highlevel", ID)
      assert.is_true(first:run(FORGET))
      uv.sleep(1000)
      assert.same({ refunded = 40 }, everybody(ASK))
      assert.same({ 2, 0 }, { shop:stats().highlevel.token_grants, shop:stats().highlevel.spent_refresh_tokens })
    end)
  end)
end

describe("with Redis #once,", function()
  before_each(start_with_redis)
  after_each(function()
    servers:clear()
  end)

  it("one server goes on when the other dies during a look-up", function()
    assert.equal("not_found", first:run('return ask(nil, ("f"):rep(24))'))
    shop:fault("slow", { seconds = 10 })
    first:send(ASK)
    await_requests(2)
    first.may_log = { "exited on signal 9" }
    uv.kill(first.server:workers()[1], "sigkill")
    assert.same({ { yes = 20 }, 3 }, { app.tally(second:send_many(20, ASK)), requests() })
  end)

  it("keys show no id or customer, need no further rights, and end within the hour", function()
    assert.same({ "yes", "not_found" }, first:run('return { ask(), ask(nil, ("f"):rep(24)) }'))
    assert.is_true(first:run('return clients.highlevel:forget("a1")'))
    for key in store:command("KEYS", "*"):gmatch("[^\n]+") do
      assert.matches("^paytx:1:[%l%d:]+$", key)
      assert.not_matches(ID, key)
      local left = tonumber(store:command("TTL", key))
      assert.is_true(key:find(":tokens$") ~= nil or left ~= -1 and left <= 3600, key)
    end
    assert.matches('^%d+ {"version":2,', store:command("GET", store:command("KEYS", "*:facts")))
    assert.equal("", store:command("ACL", "LOG"))
  end)

  it("facts that are damaged or of another version are asked for again", function()
    assert.equal("yes", first:run(ASK))
    local key = store:command("KEYS", "*:facts")
    local newer = store:command("GET", key):gsub('"version":2', '"version":3')
    for round, text in ipairs({ newer, "1 {", "1 7", "junk" }) do
      store:command("SET", key, text, "EX", "3599")
      uv.sleep(300)
      assert.same({ "yes", round + 1 }, { first:run(ASK), requests() })
    end
  end)

  it("verify and forget give the error `store` while it is down, and no old facts afterwards", function()
    assert.equal("yes", first:run(ASK))
    store:crash()
    shop:refund("highlevel", ID)
    uv.sleep(300)
    assert.equal("store", first:run("return select(3, clients.highlevel:forget(given.id)).kind"))
    assert.equal("store", first:run("return ask({ stale = 60 })"))
    store:launch()
    store:command("ACL", "SETUSER", "shop", "on", ">secret", (table.unpack or unpack)(RIGHTS))
    assert.equal("refunded", first:run(ASK))
  end)
end)

describe("a shared dictionary that other data has filled #once", function()
  after_each(function()
    servers:clear()
  end)

  it("gives up its facts for a token's entry or a lease", function()
    start_with_dictionary(1)
    assert.is_true(first:run(FILL .. [[
      for index = 1, 150 do
        assert(store:set("tokens " .. index, "pair"))
      end
      for index = 1, 1000 do
        assert(store:claim("slot " .. index, 60) == 0)
      end
      return store:get("tokens 1") == "pair"
    ]]))
  end)

  it("still drops a payment at a forget", function()
    start_with_dictionary(1)
    assert.equal("yes", first:run(ASK))
    shop:refund("highlevel", ID)
    local forgotten = first:run([[
      for power = 12, 0, -1 do
        local index = 0
        repeat
          index = index + 1
        until not ngx.shared.paytx:safe_add(power .. " " .. index, ("x"):rep(2 ^ power))
      end
    ]] .. FORGET)
    assert.is_true(forgotten)
    assert.not_equal("yes", first:run(ASK))
  end)
end)
