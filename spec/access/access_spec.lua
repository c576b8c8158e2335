local clock = require("spec.support.clock")
local core = require("paytx.core")
local in_process = require("paytx.stores.in_process")
local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")
local time = require("paytx.time")

local KIT = { id = "c1", email = "kit@example.com" }

local function spec(name, body)
  it(name, scripted.run(body))
end

local function from_now(seconds)
  return time.format(math.floor(core.unix_time()) + seconds)
end

-- A shop whose customer Kit has a subscription to the club, which the sale a1 paid for.
local function open(changes, provider)
  local client, ledger, settings = shop.open(changes, provider)
  local club = { id = "s1", kind = "subscription", product = "club", status = "active", paid_by = { "a1" } }
  ledger.sales.a1.items = { { id = "club" } }
  ledger.members.kit = { customer = KIT, rows = { club } }
  ledger.members.c1 = ledger.members.kit
  return client, ledger, club, settings
end

-- Gives "yes", "stale", a reason or an error's kind.
local function ask(client, terms)
  terms = terms or {}
  terms.product = terms.product or "club"
  terms.email = terms.email or not terms.customer_id and KIT.email or nil
  local holding, message, err = client:access(terms)
  return holding and holding.warnings[1] and holding.warnings[1].code or shop.word(holding, message, err)
end

local function status_of(client)
  return assert(client:holdings({ customer_id = "c1" }))[1].status
end

after_each(clock.restore)

describe("client:holdings", function()
  spec("types a provider's rows, and sorts them newest first", function()
    local client, ledger, club = open()
    club.started_at = "2026-01-05T10:00:00+01:00"
    ledger.members.kit.rows[2] =
      { id = 7, kind = "purchase", product = 12, status = "active", started_at = "2026-02-01T00:00:00Z", link = "x" }
    local common = { provider = "pottery", status = "active", customer = {}, warnings = {} }
    local expected = {
      { id = "7", kind = "purchase", product = "12", started_at = "2026-02-01T00:00:00Z" },
      { id = "s1", kind = "subscription", product = "club", started_at = "2026-01-05T09:00:00Z" },
    }
    for name, value in pairs(common) do
      expected[1][name], expected[2][name] = value, value
    end
    assert.same(expected, client:holdings({ email = " Kit@example.com " }))
    assert.same({}, client:holdings({ email = "eve@example.com" }))
  end)

  spec("fails if a provider's row names another customer", function()
    local client, _, club = open()
    club.customer = { id = "c2", email = "eve@example.com" }
    assert.same({ "bad_reply", "bad_reply" }, { ask(client), ask(client, { customer_id = "c1" }) })
    club.customer = { id = "c1", email = "Kit@Example.com" }
    assert.same({ "yes", "yes" }, { ask(client), ask(client, { customer_id = "c1" }) })
  end)

  spec("judges a holding by its payment, whatever the provider calls it", function()
    for expected, changes in pairs({
      refunded = { status = "refunded" },
      disputed = { disputed = true },
      unknown = { refunded = "some" },
      active = { status = "partially_refunded", refunded = 100 },
    }) do
      local client, ledger = open()
      changes.items = { { id = "club" } }
      ledger.sales.a1 = shop.sale("a1", changes)
      assert.equal(expected, status_of(client))
    end
  end)

  spec("rests a paid-off plan on every instalment", function()
    local client, ledger, club = open()
    club.kind, club.status, club.paid_by = "purchase", nil, { "a1", "b2" }
    ledger.sales.b2 = shop.sale("b2", { items = { { id = "club" } } })
    assert.equal("active", status_of(client))
    ledger.sales.b2.status = "refunded"
    assert.equal("unknown", status_of(client))
    ledger.sales.a1.status = "refunded"
    assert.equal("refunded", status_of(client))
  end)

  spec("has a purchase that is not yet paid, but none that was declined", function()
    local client, ledger, club = open()
    club.kind, club.status, ledger.sales.a1.status = "purchase", nil, "pending"
    assert.equal("pending", status_of(client))
    ledger.sales.a1.status = "failed"
    assert.same({}, client:holdings({ customer_id = "c1" }))
  end)

  spec("gives no yes on a field that makes no sense, unless no answer rests on it", function()
    local answers = { ends_at = "undecided", test = "undecided", status = "undecided", started_at = "yes" }
    for name, expected in pairs(answers) do
      local client, _, club = open()
      club[name] = "soon"
      assert.equal(expected, shop.word(client:access({ customer_id = "c1", product = "club" })), name)
    end
  end)

  spec("doubts every holding when a provider drops a reader's warning", function()
    paytx.register("careless-pottery", {
      extends = "pottery",
      holdings = function(_, asker)
        local ends_at = asker:reader({ ends = "31/02/2020" }):time("ends")
        return { { id = "s1", kind = "subscription", product = "club", status = "active", ends_at = ends_at } }
      end,
    })
    assert.equal("undecided", ask((open(nil, "careless-pottery"))))
  end)

  spec("fails with a request, and its message holds no address in any spelling", function()
    local client, ledger = open()
    ledger.failure, ledger.echo = 400, "bad kit@example.com, kit%40example.com or ?email=kit%2540example.com&x=1"
    local _, message, err = client:holdings({ email = KIT.email })
    assert.equal("bad_request", err.kind)
    assert.matches("bad [address], [address] or [address]", message, 1, true)
  end)

  spec("sends nothing for an id that is not valid, or for a provider that has none", function()
    local client, ledger = open()
    assert.equal("invalid_id", shop.word(client:holdings({ customer_id = "c1,c2" })))
    assert.same({ "not_found", 0 }, { ask(client, { customer_id = "c1,c2" }), #ledger.requests })
    assert.equal("unsupported", ask((scripted.client("jani", {}))))
  end)

  spec("and client:access take a callback, which runs later and once", function()
    local client, heard = open(), {}
    local function hear(...)
      heard[#heard + 1] = shop.word(...)
    end
    client:holdings({ customer_id = "c1" }, hear):cancel()
    client:access({ customer_id = "c1", product = "club" }, hear)
    assert.same({}, heard)
    shop.await(function()
      return heard[2]
    end)
    assert.same({ "canceled", "yes" }, heard)
  end)
end)

describe("client:access", function()
  spec("raises on terms that could open the gate by mistake", function()
    local client = open()
    for word, terms in pairs({
      ["either email or customer_id"] = { product = "club" },
      ["name the customer"] = { email = KIT.email, customer_id = "c1", product = "club" },
      ["email must be"] = { email = " ", product = "club" },
      ["product must be"] = { email = KIT.email },
      ['did you mean "grace"'] = { email = KIT.email, product = "club", graze = 1 },
      ["0 to 86400"] = { email = KIT.email, product = "club", stale = 86401 },
    }) do
      assert.error_matches(function()
        client:access(terms)
      end, word, 1, true)
    end
  end)

  spec("keeps a yes for max_age, and any other answer for recheck", function()
    local client, ledger, club = open()
    assert.same({ "yes", "not_found", 2 }, { ask(client), ask(client, { product = "book" }), #ledger.requests })
    club.product = "book"
    clock.advance(9)
    assert.same({ "yes", "not_found" }, { ask(client), ask(client, { product = "book" }) })
    clock.advance(2)
    assert.same({ "yes", "yes", "not_found" }, { ask(client), ask(client, { product = "book" }), ask(client) })
    club.status = "ended"
    clock.advance(899)
    assert.equal("yes", ask(client, { product = "book" }))
    clock.advance(2)
    assert.equal("ended", ask(client, { product = "book" }))
  end)

  spec("asks again once a renewal is due, and only once", function()
    local client, ledger, club = open()
    club.renews_at = from_now(100)
    assert.equal("yes", ask(client))
    clock.advance(101)
    assert.same({ "yes", "yes", 4 }, { ask(client), ask(client), #ledger.requests })
    club.renews_at = from_now(100)
    assert.equal("yes", ask(client, { max_age = 0 }))
    club.status = "past_due"
    clock.advance(101)
    assert.equal("past_due", ask(client))
  end)

  spec("gives only a yes from stale facts, and retries for anything else", function()
    local client, ledger, club = open({ retries = 2 })
    club.ends_at = from_now(2000)
    assert.equal("yes", ask(client))
    clock.advance(1000)
    ledger.failure = 503
    assert.same({ "stale", 3 }, { ask(client, { stale = 86400 }), #ledger.requests })
    assert.same({ "server", 6 }, { ask(client, { stale = 86400, product = "book" }), #ledger.requests })
    clock.advance(1001)
    assert.equal("server", ask(client, { stale = 86400 }))
  end)

  spec("keeps its waiters behind a look-up whose replies keep coming", function()
    local client, ledger = open()
    ledger.delay = 1.3
    local answers = {}
    for _ = 1, 20 do
      paytx.async(function()
        local answer = ask(client)
        answers[#answers + 1] = answer
      end)
    end
    shop.await(function()
      return #answers == 20
    end)
    assert.same({ ("yes"):rep(20), 2 }, { table.concat(answers), #ledger.requests })
  end)

  for name, what in pairs({
    ["an address"] = { email = "KIT@example.com" },
    ["a customer's id"] = { customer_id = "c1" },
    ["a subscription"] = "s1",
    ["a payment"] = "a1",
  }) do
    spec(("forgets a customer under both names, given %s"):format(name), function()
      local client, ledger, club = open()
      ledger.members.eve = { rows = { { id = "s2", kind = "subscription", product = "club", status = "active" } } }
      local function everybody()
        return { ask(client), ask(client, { customer_id = "c1" }), ask(client, { email = "eve@example.com" }) }
      end
      assert.same({ "yes", "yes", "yes" }, everybody())
      club.status, ledger.members.eve = "ended", nil
      assert.is_true(client:forget(what))
      assert.same({ "ended", "ended", "yes" }, everybody())
    end)
  end

  spec("drops the customer whom a delivery or its record names", function()
    local client, ledger, club = open()
    local member = ledger.members.kit
    ledger.members.kit = nil
    assert.equal("not_found", ask(client))
    ledger.members.kit, ledger.sales.b2 = member, shop.sale("b2")
    assert(client:webhook({ body = '{"ids":["b2"]}', secret = "SECRET-hook" }))
    assert.equal("yes", ask(client))
    club.status = "ended"
    local sent = #ledger.requests
    assert.same({}, client:webhook({ body = '{"ids":[],"customers":[{"id":"c1"}]}', secret = "SECRET-hook" }))
    assert.same({ sent, "ended" }, { #ledger.requests, ask(client) })
  end)

  spec("is out at once when verify has seen the refund", function()
    local client, ledger = open()
    assert.equal("yes", ask(client))
    ledger.sales.a1.status = "refunded"
    assert.same({ "refunded", "refunded" }, { shop.ask(client, "a1"), ask(client) })
  end)

  spec("puts no address in a key", function()
    local store, cache, keys = memory.new(), in_process.new(), {}
    for _, method in ipairs({ "recall", "remember", "renew", "discard", "claim", "extend" }) do
      store[method] = function(_, key, ...)
        keys[#keys + 1] = type(key) == "table" and table.concat(key, " ") or key
        return cache[method](cache, key, ...)
      end
    end
    local client = open({ store = store })
    assert.same({ "yes", true }, { ask(client), client:forget({ email = KIT.email }) })
    assert.matches("^[%l%d: ]+$", table.concat(keys, " "))
    assert.not_matches("kit", table.concat(keys, " "))
  end)

  spec("tells on_verdict each answer and its source, as verify does, and survives its error", function()
    local heard = {}
    local client, ledger = open({
      on_verdict = function(verdict)
        heard[#heard + 1] = verdict
        error("no metrics")
      end,
    })
    assert.same({ "yes", "not_found" }, { ask(client), ask(client, { product = "book" }) })
    ledger.failure = 503
    assert.same({ "stale", "server" }, { ask(client, { max_age = 0, stale = 60 }), shop.ask(client, "a1") })
    assert.same({
      { provider = "pottery", call = "access", answer = "yes", source = "provider" },
      { provider = "pottery", call = "access", answer = "refused", reason = "not_found", source = "cache" },
      { provider = "pottery", call = "access", answer = "yes", source = "stale" },
      { provider = "pottery", call = "verify", answer = "server", source = "provider" },
    }, heard)
  end)
end)
