local clock = require("spec.support.clock")
local encoder = require("paytx.json.encoder")
local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local resources = require("spec.support.resources")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local ask = shop.ask

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("what verify remembers", function()
  after_each(clock.restore)

  spec("serves every client of the account, until it is too old for the caller", function()
    local client, ledger, settings = shop.open()
    assert.equal("yes", ask(client, "a1"))
    ledger.sales.a1.status = "refunded"
    scripted.sleep(0.15)
    assert.equal("yes", ask(paytx.new("pottery", settings), "a1"))
    assert.equal(1, #ledger.requests)
    assert.equal("refunded", ask(client, "a1", { max_age = 0.1 }))
    assert.equal("refunded", ask(client, "a1"))
    assert.equal("refunded", ask(client, "a1", { max_age = 0 }))
    assert.equal(3, #ledger.requests)
  end)

  spec("ages from when it was asked for", function()
    local client, ledger = shop.open()
    ledger.delay = 0.3
    assert.equal("yes", ask(client, "a1", { max_age = 0.25 }))
    assert.equal("yes", ask(client, "a1", { max_age = 0.25 }))
    assert.equal(2, #ledger.requests)
  end)

  spec("is kept from other accounts, stores and settings, but forgotten for all settings at once", function()
    local client, ledger, settings = shop.open()
    assert.equal("yes", ask(client, "a1"))
    ledger.sales.a1.status = "canceled"
    local others = {}
    for name, value in pairs({ token = "SECRET-other", region = "south", store = memory.new() }) do
      local earlier = settings[name]
      settings[name] = value
      others[name], settings[name] = paytx.new("pottery", settings), earlier
      assert.equal("not_paid", ask(others[name], "a1"))
    end
    assert.is_true(others.token:forget("a1"))
    assert.equal("yes", ask(client, "a1"))
    assert.is_true(others.region:forget("a1"))
    assert.equal("not_paid", ask(client, "a1"))
  end)

  spec("gives each caller a record of its own, with its empty lists", function()
    local client, ledger = shop.open()
    ledger.sales.a1.extra = { tags = { { name = "new" } }, notes = { require("paytx").null } }
    local first = client:verify("a1", { anyone = true })
    local written = encoder.encode(first)
    first.customer.email, first.extra.tags[1].name, first.items[1], first.warnings[1] = "eve", "old", {}, {}
    assert.equal(written, encoder.encode(client:verify("a1", { anyone = true })))
    assert.matches('"notes":[]', written, 1, true)
  end)

  spec("holds `not found`, `pending` and `failed` for two seconds at most, even as stale facts", function()
    local client, ledger = shop.open()
    ledger.sales.a1.status = "pending"
    ledger.sales.c3 = shop.sale("c3")
    ledger.sales.c3.status = "failed"
    assert.same({ "not_paid", "not_found", "not_paid" }, { ask(client, "a1"), ask(client, "b2"), ask(client, "c3") })
    clock.advance(2)
    ledger.failure = 503
    assert.same({ "server", "server" }, { ask(client, "a1", { stale = 60 }), ask(client, "b2", { stale = 60 }) })
    ledger.failure, ledger.sales = nil, { a1 = shop.sale("a1"), b2 = shop.sale("b2"), c3 = shop.sale("c3") }
    assert.same({ "yes", "yes", "yes" }, { ask(client, "a1"), ask(client, "b2"), ask(client, "c3") })
  end)

  spec("holds `refunds_unknown` for two seconds, unless it gave a yes", function()
    paytx.register("unsure-pottery", {
      extends = "pottery",
      refunds = function(txn)
        return { unknown = "a refund cannot be placed", at_most = txn.extra.at_most }
      end,
    })
    local client, ledger = shop.open(nil, "unsure-pottery")
    ledger.sales.b2 = shop.sale("b2", { extra = { at_most = 5 } })
    local function both()
      return { ask(client, "a1", { stale = 60 }), ask(client, "b2"), #ledger.requests }
    end
    assert.same({ "undecided", "yes", 2 }, both())
    assert.same({ "undecided", "yes", 2 }, both())
    clock.advance(2.1)
    ledger.failure = 503
    assert.same({ "server", "yes", 3 }, both())
  end)

  spec("gives each caller its own customer's record, though a finalizer calls verify meanwhile", function()
    local client, ledger = shop.open()
    ledger.sales.b2 = shop.sale("b2", { customer = { email = "eve@example.com" } })
    local terms, finalized, is_over = { anyone = true }, 0, false
    assert.same({ "yes", "yes" }, { ask(client, "a1"), ask(client, "b2") })
    local function audit()
      finalized = finalized + (not is_over and client:verify("b2", terms) and 1 or 0)
    end
    for _ = 1, 5000 do
      if newproxy then
        getmetatable(newproxy(true)).__gc = audit
      else
        setmetatable({}, { __gc = audit })
      end
      local txn = client:verify("a1", terms)
      assert(txn.id == "a1" and txn.customer.email == "kit@example.com", "this is another customer's record")
    end
    is_over = true
    assert.is_true(finalized > 100)
  end)

  spec("is dropped under a payment's other ids by the first answer that shows a refund, and by no later one", function()
    local client, ledger = shop.open()
    ledger.sales.a1.order_id, ledger.sales.b2 = "its-order", shop.sale("b2", { order_id = "its-order" })
    assert.same({ "yes", "yes" }, { ask(client, "a1"), ask(client, "b2") })
    for _, id in ipairs({ "a1", "b2" }) do
      ledger.sales[id].status, ledger.sales[id].refunded = "partially_refunded", 4000
    end
    local terms = { price = { USD = 4950 } }
    assert.equal("yes", ask(client, "a1", { max_age = 0 }))
    assert.same({ "underpaid", "underpaid" }, { ask(client, "b2", terms), ask(client, "a1", terms) })
    local sent = #ledger.requests
    assert.same({ "yes", "yes", "yes" }, { ask(client, "a1", { max_age = 0 }), ask(client, "b2"), ask(client, "a1") })
    assert.equal(sent + 1, #ledger.requests)
  end)

  spec("is dropped by a refund or a forget, though a store that counts them has had its tags on trust", function()
    local store, cache = memory.new(), require("paytx.stores.in_process").new()
    for _, method in ipairs({ "recall", "remember", "renew", "discard", "claim", "increment" }) do
      store[method] = function(_, ...)
        return cache[method](cache, ...)
      end
    end
    local checks = 0
    function store.has_values(_, values)
      checks = checks + 1
      for key, value in pairs(values) do
        if (cache:recall({ key })[key] or {}).value ~= value then
          return false
        end
      end
      return true
    end
    for _, drop in ipairs({ "refund", "forget" }) do
      local client, ledger = shop.open({ store = store })
      ledger.sales.b2 = shop.sale("b2", { order_id = "a1" })
      for _ = 1, 4 do
        checks = 0
        assert.same({ "yes", "yes" }, { ask(client, "a1"), ask(client, "b2") })
        clock.advance(0.6)
      end
      assert.equal(0, checks)
      ledger.sales.a1.status, ledger.sales.b2.status = "refunded", "refunded"
      if drop == "refund" then
        assert.equal("refunded", ask(client, "a1", { max_age = 0 }))
      else
        client:forget("a1")
      end
      assert.equal("refunded", ask(client, "b2"))
    end
  end)

  spec("is forgotten under an id that only the forgotten id's facts know of", function()
    local client, ledger = shop.open()
    ledger.sales.b2, ledger.sales.c3 = shop.sale("b2", { order_id = "a1" }), shop.sale("c3")
    assert.same({ "yes", "yes", "yes" }, { ask(client, "a1"), ask(client, "b2"), ask(client, "c3") })
    ledger.failure = 503
    client:forget("b2")
    assert.same({ "server", "server", "yes" }, { ask(client, "a1"), ask(client, "b2"), ask(client, "c3") })
  end)

  spec("serves more buyers than are kept at hand, each with their own record", function()
    local client, ledger = shop.open({ store = memory.new() })
    for round = 1, 2 do
      for number = 1, 1100 do
        local id, address = "n" .. number, number .. "@example.com"
        ledger.sales[id] = round == 1 and shop.sale(id, { customer = { email = address } }) or nil
        assert.equal(id, assert(client:verify(id, { email = address })).id)
      end
    end
    assert.equal(1100, #ledger.requests)
  end)

  spec("drops `not found` at a forget", function()
    local client, ledger = shop.open()
    assert.equal("not_found", ask(client, "b2"))
    ledger.sales.b2 = shop.sale("b2")
    assert.is_true(client:forget("b2"))
    assert.equal("yes", ask(client, "b2"))
  end)

  spec("stands in for a failing provider if the caller allows, with one warning each time", function()
    local client, ledger = shop.open()
    assert.equal("yes", ask(client, "a1"))
    ledger.failure = 503
    for _ = 1, 2 do
      local warnings = assert(client:verify("a1", { anyone = true, max_age = 0, stale = 60 })).warnings
      assert.same({ 1, "stale" }, { #warnings, warnings[1].code })
    end
    assert.same({}, client:verify("a1", { anyone = true }).warnings)
    assert.equal("server", ask(client, "a1", { max_age = 0 }))
    scripted.sleep(0.05)
    assert.equal("server", ask(client, "a1", { max_age = 0, stale = 0.04 }))
    ledger.failure = 401
    assert.equal("auth", ask(client, "a1", { max_age = 0, stale = 60 }))
  end)

  spec("is never stale once it was forgotten or replaced", function()
    local client, ledger = shop.open()
    ledger.sales.b2 = shop.sale("b2")
    assert.same({ "yes", "yes" }, { ask(client, "a1"), ask(client, "b2") })
    client:forget("a1")
    ledger.sales.b2 = nil
    assert.equal("not_found", ask(client, "b2", { max_age = 0 }))
    ledger.failure = 503
    assert.equal("server", ask(client, "a1", { stale = 60 }))
    assert.not_equal("yes", ask(client, "b2", { max_age = 0, stale = 60 }))
  end)

  spec("leaves out a warning about the caller's on_event", function()
    local client = shop.open({ on_event = error })
    local warnings = client:verify("a1", { anyone = true }).warnings
    assert.same({ 1, "on_event_failed" }, { #warnings, warnings[1].code })
    assert.same({}, client:verify("a1", { anyone = true }).warnings)
  end)

  spec("stays in the Lua state with a store that has only the eight methods", function()
    local inner, store = memory.new(), {}
    for _, method in ipairs({ "get", "set", "lock", "unlock", "increment", "claim", "extend", "remaining" }) do
      store[method] = function(_, ...)
        assert(method ~= "set" and method ~= "get")
        return inner[method](inner, ...)
      end
    end
    local client, ledger = shop.open({ store = store })
    assert.same({ "yes", "yes", 1 }, { ask(client, "a1"), ask(client, "a1"), #ledger.requests })
    assert.same({ true, "yes", 2 }, { client:forget("a1"), ask(client, "a1"), #ledger.requests })
  end)

  spec("outlasts a flood of made-up ids and of forgets, which take no lasting memory", function()
    local client, ledger = shop.open({ store = memory.new() })
    assert.equal("yes", ask(client, "a1"))
    for index = 1, 300 do
      assert.equal("not_found", ask(client, "guess" .. index))
    end
    local function flood(prefix)
      for index = 1, 20000 do
        client:forget(prefix .. index)
      end
    end
    flood("guess") -- This pays for what grows only once, such as LuaJIT's traces.
    local before = resources.lua_kib()
    flood("another")
    assert.is_true(resources.lua_kib() - before < 256)
    ledger.failure = 503
    assert.equal("yes", ask(client, "a1", { max_age = 3600 }))
  end)

  spec("is not a record too large to keep, nor the one before it", function()
    local client, ledger = shop.open()
    assert.equal("yes", ask(client, "a1"))
    ledger.sales.a1 = shop.sale("a1", { status = "refunded", extra = { note = ("x"):rep(270000) } })
    assert.same(
      { "refunded", "refunded", 3 },
      { ask(client, "a1", { max_age = 0 }), ask(client, "a1"), #ledger.requests }
    )
  end)
end)
