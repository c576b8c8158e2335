local clock = require("spec.support.clock")
local in_process = require("paytx.stores.in_process")
local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local function spec(name, body)
  it(name, scripted.run(body))
end

-- Gives "fresh", "stale", a reason or an error's kind.
local function view(client, id, changes)
  local terms = { anyone = true, stale = 600 }
  for name, value in pairs(changes or {}) do
    terms[name] = value
  end
  local txn, _, err = client:verify(id, terms)
  if txn then
    return txn.warnings[1] and txn.warnings[1].code or "fresh"
  end
  return err.reason or err.kind
end

-- A shop whose facts about a1 and b2 have aged, and which now fails.
local function in_outage()
  local client, ledger, settings = shop.open({ retries = 3 })
  ledger.sales.b2, ledger.sales.c3 = shop.sale("b2"), shop.sale("c3")
  assert.same({ "fresh", "fresh" }, { view(client, "a1"), view(client, "b2") })
  clock.advance(61)
  ledger.failure = 503
  local function sent()
    return #ledger.requests - 2
  end
  return client, ledger, sent, settings
end

describe("in an outage,", function()
  after_each(clock.restore)

  spec("callers with stale facts make one attempt between them, for any id and any client of the account", function()
    local client, _, sent, settings = in_outage()
    assert.same({ "stale", 1 }, { view(client, "a1"), sent() })
    assert.same({ "stale", "stale", 1 }, { view(client, "a1"), view(paytx.new("pottery", settings), "b2"), sent() })
  end)

  spec("a caller with no facts, or who allows no stale ones, still retries", function()
    local client, _, sent = in_outage()
    assert.same({ "stale", "server", 5 }, { view(client, "a1"), view(client, "c3"), sent() })
    assert.same({ "server", 9 }, { view(client, "b2", { stale = 0 }), sent() })
  end)

  spec("a caller whose max_age is 0 makes its own attempt", function()
    local client, _, sent = in_outage()
    assert.same({ "stale", "stale", 2 }, { view(client, "a1"), view(client, "b2", { max_age = 0 }), sent() })
  end)

  spec("forgotten facts are not handed out at once", function()
    local client = in_outage()
    assert.equal("stale", view(client, "a1"))
    client:forget("b2")
    assert.equal("server", view(client, "b2"))
  end)

  spec("one caller at a time tries again after five seconds, and its success ends the outage", function()
    local client, ledger, sent = in_outage()
    assert.equal("stale", view(client, "a1"))
    clock.advance(5.1)
    ledger.failure, ledger.delay = nil, 0.2
    local probed
    paytx.async(function()
      probed = view(client, "a1")
    end)
    shop.await(function()
      return sent() == 2
    end)
    assert.same({ "stale", "stale", 2 }, { view(client, "a1"), view(client, "b2"), sent() })
    shop.await(function()
      return probed
    end)
    assert.same({ "fresh", "fresh", 3 }, { probed, view(client, "b2"), sent() })
  end)

  spec("a provider that hangs costs one caller its timeout, and nobody the answer", function()
    local client, ledger, sent = in_outage()
    ledger.failure, ledger.delay = nil, 20
    assert.same({ "stale", "stale", 1 }, { view(client, "a1", { timeout = 0.5 }), view(client, "b2"), sent() })
  end)

  spec("a caller who would retry does not take on the failure of one who made a single attempt", function()
    local client, ledger, sent = in_outage()
    ledger.delay = 0.1
    paytx.async(function()
      view(client, "a1")
    end)
    shop.await(function()
      return sent() == 1
    end)
    ledger.failure = nil
    assert.equal("fresh", view(client, "a1", { stale = 0 }))
  end)
end)

-- A shop whose customer Kit has a subscription to the club, which the sale a1 paid for.
local function with_member(provider)
  local client, ledger = shop.open(nil, provider)
  local club = { id = "s1", kind = "subscription", product = "club", status = "active", paid_by = { "a1" } }
  ledger.members.kit = { customer = { id = "c1", email = "kit@example.com" }, rows = { club } }
  return client, ledger, club
end

local function visit(client)
  return shop.word(client:access({ email = "kit@example.com", product = "club" }))
end

describe("in a storm of forgets,", function()
  after_each(clock.restore)

  -- Gives Kit's answer and its requests, when others are forgotten as soon as the look-up has begun.
  local function visit_during(client, ledger, forgets, last)
    local sent, answer = #ledger.requests, nil
    ledger.delay = 0.02
    paytx.async(function()
      answer = visit(client)
    end)
    shop.await(function()
      return #ledger.requests > sent
    end)
    for index = 1, forgets do
      client:forget({ customer_id = "other" .. index })
    end
    client:forget(last or "another")
    shop.await(function()
      return answer
    end)
    return { answer, #ledger.requests - sent }
  end

  spec("a new visitor needs one look-up, unless one of the names was the visitor's", function()
    local client, ledger = with_member()
    assert.same({ "yes", 2 }, visit_during(client, ledger, 900))
    client, ledger = with_member()
    assert.same({ "yes", 4 }, visit_during(client, ledger, 900, "a1"))
  end)

  spec("so does a member whose facts have aged, however many are forgotten", function()
    local client, ledger = with_member()
    assert.equal("yes", visit(client))
    clock.advance(901)
    assert.same({ "yes", 2 }, visit_during(client, ledger, 1100))
    clock.advance(901)
    assert.same({ "yes", 4 }, visit_during(client, ledger, 1100, "a1"))
  end)
end)

describe("client:forget", function()
  for _, name in ipairs({ " Kit@example.com", "c1" }) do
    spec(("drops the customer %q, given as plain text, and not the customer's payments"):format(name), function()
      local client, ledger, club = with_member()
      assert.same({ "yes", "fresh" }, { visit(client), view(client, "a1") })
      club.status = "ended"
      assert.is_true(client:forget(name))
      ledger.failure = 503
      assert.same({ "server", "fresh" }, { visit(client), view(client, "a1") })
    end)
  end

  spec("of a product's id drops none of those who were granted it", function()
    paytx.register("generous-pottery", {
      extends = "pottery",
      holdings = function(_, ask)
        ask:send({ path = "/members/kit" })
        return { { id = "club", kind = "purchase", product = "club", status = "active" } }
      end,
    })
    local client, ledger = with_member("generous-pottery")
    assert.same({ "yes", true, "yes", 1 }, { visit(client), client:forget("club"), visit(client), #ledger.requests })
  end)
end)

describe("with a slow store,", function()
  after_each(clock.restore)

  spec("a caller with stale facts takes no step long after its timeout", function()
    local store, cache, is_slow, late = memory.new(), in_process.new(), false, nil
    for _, method in ipairs({ "recall", "remember", "renew", "discard", "claim", "increment" }) do
      store[method] = function(_, ...)
        if late and method ~= "discard" then
          late[#late + 1] = method
        elseif is_slow and method == "claim" then
          late = {}
          clock.advance(31)
        end
        return cache[method](cache, ...)
      end
    end
    local client = shop.open({ store = store })
    assert.equal("fresh", view(client, "a1"))
    clock.advance(61)
    is_slow = true
    assert.same({ "timeout", {} }, { view(client, "a1"), late })
  end)

  spec("a call takes no step after its timeout but to tidy up, whichever step was slow", function()
    local slow_step, has_timed_out = 0, false
    repeat
      slow_step = slow_step + 1
      local store, cache, steps, late = memory.new(), in_process.new(), 0, {}
      for _, method in ipairs({ "recall", "remember", "renew", "discard", "claim", "increment" }) do
        store[method] = function(_, ...)
          steps = steps + 1
          if steps == slow_step then
            clock.advance(31)
          elseif steps > slow_step and method ~= "discard" then
            late[#late + 1] = method
          end
          return cache[method](cache, ...)
        end
      end
      local answer = shop.ask(shop.open({ store = store }), "a1")
      assert.same({}, late, "step " .. slow_step)
      assert.is_true(answer == "timeout" or answer == "yes", answer)
      has_timed_out = has_timed_out or answer == "timeout"
    until steps < slow_step
    assert.is_true(has_timed_out and slow_step > 8)
  end)
end)
