local app = require("spec.support.nginx_app")
local certificates = require("spec.support.certificates")
local process = require("spec.support.process")
local redis = require("spec.support.redis")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")

local GET = 'return outcome(clients.highlevel:get("69a5c3e1f04b7d2a9c1e4a01"))'
local PASSWORD = "correct-horse-battery"

it("the Redis store says what it needs outside nginx", function()
  assert.error_matches(require("paytx.stores.redis").new, "needs nginx and lua%-resty%-redis")
end)

describe("the Redis store #once", function()
  local servers, shop, store, web = stage.new(), nil, nil, nil

  local function start(redis_options, http)
    shop = servers:add(sandbox.start())
    store = servers:add(redis.start(redis_options))
    web = servers:add(app.start({
      http = "lua_socket_log_errors off;" .. (http or ""),
      given = {
        clients = { highlevel = shop:oauth_settings("highlevel") },
        redis = { port = store.port, password = store.options.password, timeout = 0.5 },
      },
    }))
  end

  -- Sets a key through a store with these options. Gives true, or the failure.
  local function try(options)
    return web:run(([[
      local written, failure = require("paytx.stores.redis").new({ %s }):set("key", "value")
      return written or failure
    ]]):format(options))
  end

  local function refreshes()
    local stats = shop:stats().highlevel
    return { granted = stats.token_grants, refused = stats.spent_refresh_tokens }
  end

  after_each(function()
    servers:clear()
  end)

  it("fails a call at its first step while Redis is down, and recovers, with a password", function()
    start({ password = PASSWORD })
    assert.same({ [14900] = 20 }, (app.tally(web:send_many(20, GET))))
    store:command("SAVE")
    store:crash()
    local sent = shop:stats().highlevel.requests
    local err = web:run('return (select(3, clients.highlevel:get("69a5c3e1f04b7d2a9c1e4a01")))')
    assert.same({ "store", false, 0 }, { err.kind, err.retryable, err.attempts })
    local message = "highlevel: the store failed: Redis at 127.0.0.1:%d: connection refused"
    assert.equal(message:format(store.port), err.message)
    assert.same({ store = 20 }, (app.tally(web:send_many(20, GET))))
    assert.equal(sent, shop:stats().highlevel.requests)
    store:launch()
    assert.same({ [14900] = 20 }, (app.tally(web:send_many(20, GET))))
    assert.same({ granted = 1, refused = 0 }, refreshes())
  end)

  it("gives up on a Redis that hangs after its own timeout, not the call's", function()
    start()
    assert.equal(14900, web:run(GET))
    store.child:kill("sigstop")
    local message = web:run('return (select(2, clients.highlevel:get("69a5c3e1f04b7d2a9c1e4a01", { timeout = 600 })))')
    assert.matches("the store failed: Redis at .*: timeout$", message)
    store.child:kill("sigcont")
    assert.equal(14900, web:run(GET))
  end)

  it("replaces pooled connections that died before nginx noticed", function()
    start({ password = PASSWORD })
    assert.same({ [14900] = 20 }, (app.tally(web:send_many(20, GET))))
    -- The worker is held up meanwhile, so its pool still has them.
    local close_them = ("redis-cli -s %s -a %s CLIENT KILL TYPE normal 2>/dev/null"):format(store.socket, PASSWORD)
    assert.equal(14900, web:run(("assert(io.popen(%q):read('*n') > 0) "):format(close_them) .. GET))
  end)

  it("goes on from the tokens that a worker remembers when Redis comes back empty, or with spent ones", function()
    start()
    for round, snapshot in ipairs({ false, true, false }) do
      assert.equal(14900, web:run(GET))
      assert.same({ granted = round, refused = 0 }, refreshes())
      shop:expire_tokens()
      if snapshot then
        store:command("SAVE")
      else
        store:crash()
        store:launch()
      end
    end
    assert.equal(14900, web:run(GET))
    assert.same({ granted = 4, refused = 0 }, refreshes())
  end)

  it("keeps a new pair that arrives while Redis is down, and stores it later", function()
    start()
    shop:fault("slow", { target = "token", seconds = 1 })
    local request = web:send(GET)
    process.await("the refresh", function()
      return refreshes().granted == 1
    end)
    store:crash()
    assert.equal("store", (request:wait()))
    store:launch()
    assert.equal(14900, web:run(GET))
    assert.matches("sandbox-highlevel-rotated-1", store:command("GET", store:command("KEYS", "*:tokens")), 1, true)
    assert.same({ granted = 1, refused = 0 }, refreshes())
  end)

  it("spends no refresh token when Redis cannot take the next", function()
    start()
    store:command("CONFIG", "SET", "maxmemory", "1")
    assert.equal("store", web:run(GET))
    assert.equal(0, shop:stats().highlevel.requests)
  end)

  it("lets every key but the tokens expire, and has no secret in a key", function()
    start()
    assert.equal(14900, web:run(GET))
    local lasting = {}
    for key in store:command("KEYS", "*"):gmatch("[^\n]+") do
      assert.matches("^paytx:1:%x+:[%l%d/:]+$", key)
      lasting[#lasting + 1] = store:command("TTL", key) == "-1" and key:match("%l+$") or nil
    end
    assert.same({ "tokens" }, lasting)
  end)

  it("leaves no old worker behind a reload", function()
    start()
    shop:fault("slow", { seconds = 0.5 })
    shop:fault("expired_token")
    local request, old = web:send(GET), web.server:workers()[1]
    process.await("the request", function()
      return shop:stats().highlevel.requests >= 2
    end)
    web.server:reload()
    assert.same({ 14900, old }, { request:wait() })
    process.await("the old worker to end", function()
      return #web.server:workers() == 1
    end, 10)
  end)

  it("refuses a wrong password without quoting it, although a right one is in the pool", function()
    start({ password = PASSWORD })
    assert.is_true(try(("port = %d, password = %q"):format(store.port, PASSWORD)))
    assert.equal(
      ("Redis at 127.0.0.1:%d: the login was refused; check username and password"):format(store.port),
      try(("port = %d, password = 'wrong-horse'"):format(store.port))
    )
    assert.matches("NOAUTH", try("port = " .. store.port))
  end)

  it("takes a user name, a database and a unix socket, and needs only the documented commands", function()
    start()
    local rights = "ACL SETUSER shop on >secret ~paytx:* ~key +get +set +del +pttl +incrby +expire +eval +select"
    local words = {}
    for word in rights:gmatch("%S+") do
      words[#words + 1] = word
    end
    store:command((table.unpack or unpack)(words))
    local options = ('host = "unix:%s", username = "shop", password = "secret", database = 3'):format(store.socket)
    assert.is_true(try(options))
    assert.same({ "value", "" }, { store:command("-n", "3", "GET", "key"), store:command("GET", "key") })
    local amount = web:run(([[
      local settings = given.clients.highlevel
      settings.store = require("paytx.stores.redis").new({ %s })
      return outcome(paytx.new("highlevel", settings):get("69a5c3e1f04b7d2a9c1e4a01"))
    ]]):format(options))
    assert.equal(14900, amount)
    assert.equal("", store:command("ACL", "LOG"))
  end)

  it("speaks TLS, and checks the certificate's name", function()
    local tls = servers:add(certificates.create()).good
    start({ tls = tls, password = PASSWORD }, ("lua_ssl_trusted_certificate %s;"):format(tls.ca_file))
    local options = ("port = %d, password = %q, ssl = true, server_name = "):format(store.tls_port, PASSWORD)
    assert.is_true(try(options .. '"localhost"'))
    assert.is_true(try(options .. '"localhost"'))
    -- Which of the two comes depends on whether nginx had to wait during the handshake.
    local causes = { "certificate host mismatch", "the certificate is not trusted, or is for another host" }
    for _ = 1, 20 do
      local message = try(options .. '"elsewhere.invalid"')
      local cause = message:match("TLS failed: (.*)")
      assert(cause == causes[1] or cause == causes[2], message)
    end
  end)

  it("names a wrong option", function()
    start()
    for options, message in pairs({
      ["prot = 1"] = 'unknown option "prot"; did you mean "port"?',
      ["port = 65536"] = "port must be a whole number from 1 to 65535",
      ["username = 'shop'"] = "a username needs a password",
      ["server_name = 'localhost'"] = "a server_name needs ssl = true",
    }) do
      assert.has_error(function()
        web:run(("require('paytx.stores.redis').new({ %s })"):format(options))
      end, "paytx.stores.redis.new: " .. message)
    end
  end)
end)
