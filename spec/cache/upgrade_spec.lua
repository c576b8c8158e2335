-- Workers that keep facts of version 1 may share the store. Their keys and their entry are spelled out here.
local clock = require("spec.support.clock")
local core = require("paytx.core")
local in_process = require("paytx.stores.in_process")
local memory = require("paytx.stores.memory")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local function stem(text)
  return "paytx:1:" .. core.sha256(text):sub(1, 32)
end

-- Gives a client, its ledger, and an older worker of the same account.
local function fleet()
  local store, cache = memory.new(), in_process.new()
  for _, method in ipairs({ "recall", "remember", "renew", "discard", "claim", "increment" }) do
    store[method] = function(_, ...)
      return cache[method](cache, ...)
    end
  end
  local client, ledger, settings = shop.open({ store = store })
  local account = stem(settings.base_url .. "\ntoken=SECRET-token")
  local scope = core.sha256(('["%s","pottery",{"region":"north"}]'):format(account))
  local older = {}

  local function tag_key(id)
    return stem(account .. "\n" .. id) .. ":tag"
  end

  function older.remember(id, other_id)
    local key, tags = stem(scope .. "\nsale " .. id) .. ":facts", {}
    for index, name in ipairs({ id, other_id }) do
      tags[index] = ('"%s":"%s"'):format(tag_key(name), store:renew(tag_key(name), "17", 3600))
    end
    local body = '{"id":"%s","kind":"payment","status":"succeeded","customer":{},"items":[],"warnings":[]}'
    local entry = '{"version":1,"edition":"1","life":3600,"key":"%s","tags":{%s},"body":%s}'
    store:remember(key, entry:format(key, table.concat(tags, ","), body:format(id)), 3600)
    return key
  end

  function older.has_tag(id)
    return store:recall({ tag_key(id) })[tag_key(id)] ~= nil
  end

  function older.has_entry(key)
    return store:recall({ key })[key].value:find('^{"version":1,') ~= nil
  end

  function older.forget(id)
    store:increment(account .. ":forgotten", 1, 3600)
    store:discard(tag_key(id))
    store:discard(("%s:missing:%d"):format(account, tonumber(core.sha256(id):sub(1, 4), 16) % 64))
    clock.advance(0.3)
  end

  return client, ledger, older
end

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("beside a worker that keeps facts of version 1,", function()
  after_each(clock.restore)

  spec("no yes rests on those facts, not even a stale one, and they are left in place", function()
    local client, ledger, older = fleet()
    local key = older.remember("a1")
    ledger.failure = 503
    assert.equal("server", shop.ask(client, "a1", { stale = 600 }))
    ledger.failure = nil
    assert.equal("yes", shop.ask(client, "a1"))
    assert.same({ true, true }, { older.has_entry(key), older.has_tag("a1") })
  end)

  spec("a forget drops that worker's facts, under all the ids that they have", function()
    local client, _, older = fleet()
    older.remember("a1", "its-intent")
    older.remember("b2")
    client:forget("a1")
    assert.same({ false, false, true }, { older.has_tag("a1"), older.has_tag("its-intent"), older.has_tag("b2") })
  end)

  spec("that worker's forget drops a payment, a `not found` and the member who paid", function()
    local client, ledger, older = fleet()
    ledger.sales.a1.items = { { id = "club" } }
    ledger.members.kit = { rows = { { id = "a1", kind = "purchase", product = "club", paid_by = { "a1" } } } }
    local function answers()
      local member = shop.word(client:access({ email = "kit@example.com", product = "club" }))
      return { member, shop.ask(client, "a1"), shop.ask(client, "b2") }
    end
    assert.same({ "yes", "yes", "not_found" }, answers())
    ledger.sales.a1.status, ledger.sales.b2 = "refunded", shop.sale("b2")
    older.forget("a1")
    older.forget("b2")
    assert.same({ "refunded", "refunded", "yes" }, answers())
  end)
end)
