local in_process = require("paytx.stores.in_process")
local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local ask = shop.ask

local function spec(name, body)
  it(name, scripted.run(body))
end

-- Starts a call. What it gives has the `task`, and `wait`, which gives the answer.
local function start(client, terms, id)
  local answer
  local task = paytx.async(function()
    answer = ask(client, id or "a1", terms)
  end)
  local function wait()
    shop.await(function()
      return answer
    end)
    return answer
  end
  return { task = task, wait = wait }
end

-- Starts a call whose reply is on its way, and takes `seconds`. Later replies come at once.
local function start_slowly(client, ledger, seconds, terms, id)
  local sent = #ledger.requests
  ledger.delay = seconds
  local call = start(client, terms, id)
  shop.await(function()
    return #ledger.requests > sent
  end)
  ledger.delay = nil
  return call
end

local function crowd(client, id)
  local calls, counts = {}, {}
  for index = 1, 50 do
    calls[index] = start(client, nil, id)
  end
  for _, call in ipairs(calls) do
    local answer = call.wait()
    counts[answer] = (counts[answer] or 0) + 1
  end
  return counts
end

-- A store that stalls once, as it writes or drops a key with this ending. `meanwhile` gets the key of the latest tag.
local function slow_store(ending, meanwhile)
  local store, cache, tag_key = memory.new(), in_process.new(), nil
  for _, method in ipairs({ "recall", "remember", "renew", "discard", "claim" }) do
    store[method] = function(_, key, ...)
      if method == "renew" then
        tag_key = key
      elseif ending and (method == "remember" or method == "discard") and key:find(ending) then
        ending = nil
        meanwhile(tag_key)
        scripted.sleep(1)
      end
      return cache[method](cache, key, ...)
    end
  end
  return store
end

describe("callers of verify", function()
  spec("share one look-up, whether it finds a sale, finds none or fails", function()
    local client, ledger = shop.open()
    assert.same({ { yes = 50 }, 1 }, { crowd(client, "a1"), #ledger.requests })
    assert.same({ { not_found = 50 }, 2 }, { crowd(client, "b2"), #ledger.requests })
    ledger.failure = 503
    assert.same({ { server = 50 }, 3 }, { crowd(client, "c3"), #ledger.requests })
    ledger.failure, ledger.sales.c3 = nil, shop.sale("c3")
    assert.equal("yes", ask(client, "c3"))
  end)

  spec("go on when the leader is canceled", function()
    local client, ledger = shop.open()
    local leader, waiter = start_slowly(client, ledger, 5), start(client)
    scripted.sleep(0.01)
    leader.task:cancel()
    assert.same({ "canceled", "yes" }, { leader.wait(), waiter.wait() })
  end)

  spec("go on when the leader runs out of its own time", function()
    local client, ledger = shop.open()
    local leader = start_slowly(client, ledger, 5, { timeout = 0.5 })
    assert.same({ { yes = 50 }, "timeout", 2 }, { crowd(client), leader.wait(), #ledger.requests })
  end)

  spec("keep to their own timeout, and may be canceled, while they wait", function()
    local client, ledger = shop.open()
    local leader, canceled = start_slowly(client, ledger, 1), start(client)
    assert.equal("timeout", ask(client, "a1", { timeout = 0.02 }))
    canceled.task:cancel()
    assert.same({ "canceled", "yes", 1 }, { canceled.wait(), leader.wait(), #ledger.requests })
  end)

  spec("send one of their number after a leader who hangs", function()
    local client, ledger = shop.open()
    local leader = start_slowly(client, ledger, 14)
    assert.same({ { yes = 50 }, 2 }, { crowd(client), #ledger.requests })
    leader.task:cancel()
    assert.equal("canceled", leader.wait())
  end)

  spec("send only their leader when the lease of a dead server runs out with their patience", function()
    local store = slow_store()
    local claim = store.claim
    function store.claim(self, key, ...)
      if key:find(":asking$") then
        scripted.sleep(0.1)
        return 1
      end
      return claim(self, key, ...)
    end
    local client, ledger = shop.open({ store = store })
    ledger.delay = 0.3
    assert.same({ { yes = 50 }, 1 }, { crowd(client), #ledger.requests })
  end)

  spec("do not join an earlier look-up with max_age 0, whose late reply then replaces nothing", function()
    local client, ledger = shop.open()
    local early = start_slowly(client, ledger, 1)
    ledger.sales.a1.status = "refunded"
    assert.equal("refunded", ask(client, "a1", { max_age = 0 }))
    early.wait()
    assert.same({ "refunded", 2 }, { ask(client, "a1"), #ledger.requests })
  end)

  for _, name in ipairs({ "a1", "its-order" }) do
    spec(("use no reply that was on its way when %s was forgotten"):format(name), function()
      local client, ledger = shop.open()
      ledger.sales.a1.order_id = "its-order"
      local leader, early = start_slowly(client, ledger, 0.3), start(client)
      ledger.sales.a1.status = "refunded"
      assert.is_true(client:forget(name))
      local late = start(client)
      assert.same({ "refunded", "refunded", "refunded" }, { leader.wait(), early.wait(), late.wait() })
      assert.same({ "refunded", 2 }, { ask(client, "a1"), #ledger.requests })
    end)
  end

  spec("use no `not found` that was on its way at a forget", function()
    local client, ledger = shop.open()
    local leader = start_slowly(client, ledger, 0.3, nil, "b2")
    ledger.sales.b2 = shop.sale("b2")
    client:forget("b2")
    assert.equal("yes", leader.wait())
  end)

  spec("use no sale that was forgotten while its items were on their way", function()
    local client, ledger = shop.open()
    ledger.sales.a1.order_id, ledger.items.a1 = "its-order", { { id = "p1" } }
    assert.equal("yes", ask(client, "a1"))
    local call = start_slowly(client, ledger, 0.7, { product = "p1" })
    ledger.sales.a1.status = "refunded"
    client:forget("its-order")
    assert.equal("refunded", call.wait())
  end)

  for step, ending in pairs({ ["store the facts"] = ":facts$", ["end the lease"] = ":asking$" }) do
    for _, is_forgotten in ipairs({ true, false }) do
      local outcome = is_forgotten and "notice a forget" or "ask only once"
      spec(("%s when the store takes a second to %s"):format(outcome, step), function()
        local store, ledger
        store = slow_store(ending, function(tag_key)
          if is_forgotten then
            ledger.sales.a1.status = "refunded"
            store:discard(tag_key) -- as another worker would
          end
        end)
        local client
        client, ledger = shop.open({ store = store, rate_limit = false })
        local expected = is_forgotten and { "refunded", "refunded", 2 } or { "yes", "yes", 1 }
        assert.same(expected, { ask(client, "a1"), ask(client, "a1"), #ledger.requests })
      end)
    end
  end

  spec("lose no look-up to another id's forget", function()
    local client, ledger = shop.open()
    local leader = start_slowly(client, ledger, 0.3)
    client:forget("b2")
    assert.same({ "yes", "yes", 1 }, { leader.wait(), ask(client, "a1"), #ledger.requests })
  end)

  spec("notice their own forget in a flood of others, and still remember the next reply", function()
    local client, ledger = shop.open()
    local leader, answer = start_slowly(client, ledger, 0.3), nil
    ledger.sales.a1.status, ledger.delay = "refunded", 0.1
    client:forget("a1")
    paytx.async(function()
      answer = leader.wait()
    end)
    shop.await(function()
      for index = 1, 600 do
        client:forget("guess" .. index)
      end
      return answer
    end)
    assert.same({ "refunded", "refunded", 2 }, { answer, ask(client, "a1"), #ledger.requests })
  end)
end)
