local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("client:verify", function()
  spec("gives the record without raw, and takes ids as numbers", function()
    local client, ledger = shop.open()
    ledger.sales["7"] =
      shop.sale("7", { customer = { id = "51", email = "Kit@example.com" }, items = { { id = "12" } } })
    local terms = { email = " KIT@example.com\t", customer_id = 51, product = { 11, 12.0 }, price = { usd = 4950 } }
    local txn = assert(client:verify(7, terms))
    assert.same({ "7", 4950 }, { txn.id, txn.amount, txn.raw })
    assert.equal("yes", shop.ask(client, " 7 ", { product = 12 }))
    assert.equal(1, #ledger.requests)
  end)

  spec("refuses an id that is not valid, and sends nothing", function()
    local client, ledger = shop.open()
    for _, id in ipairs({ "", "../a1", -1, 0.5, ("a"):rep(200) }) do
      local txn, message, err = client:verify(id, { anyone = true })
      assert.same(
        { nil, "refused", "not_found", false, message },
        { txn, err.kind, err.reason, err.retryable, err.message }
      )
    end
    assert.equal(0, #ledger.requests)
  end)

  spec("raises unless the terms say whose payment it is", function()
    local client = shop.open()
    for _, terms in pairs({ {}, { anyone = false }, { price = { USD = 1 } } }) do
      assert.error_matches(function()
        client:verify("a1", terms)
      end, "anyone = true")
    end
    assert.error_matches(function()
      client:verify("a1")
    end, "anyone = true")
    assert.equal("wrong_customer", shop.ask(client, "a1", { email = "eve@example.com" }))
  end)

  spec("raises on a term that is unknown, empty or of the wrong type", function()
    local client, ledger = shop.open()
    for name, values in pairs({
      emial = { "kit@example.com" },
      email = { "", " \n", true, false, 7, {} },
      customer_id = { "", " ", false, 1.5, -1, {} },
      product = { "", {}, false, { "" }, { true }, { [2] = "12" }, { id = "12" }, 0 / 0 },
      price = { 9900, "99", false, {}, { 9900 }, { USD = "99" }, { USD = 99.5 }, { USD = -1 }, { USD = 0 / 0 } },
      within = { 0, -1, "60", false, 0 / 0 },
      allow_test = { "false", 0 },
      max_age = { -1, 3601, "60", 0 / 0 },
      stale = { -1, 3601, true },
      timeout = { 0, "1" },
    }) do
      for _, value in ipairs(values) do
        assert.error_matches(function()
          client:verify("a1", { anyone = true, [name] = value })
        end, "^client:verify: .*" .. name)
      end
    end
    assert.error_matches(function()
      client:verify("a1", { anyone = true, price = { USD = 9900, usd = 1 } })
    end, "names USD once")
    assert.equal(0, #ledger.requests)
  end)

  spec("heeds terms that are inherited", function()
    local terms = setmetatable({}, { __index = { price = { USD = 9900 } } })
    assert.equal("underpaid", shop.ask(shop.open(), "a1", terms))
  end)

  spec("takes a callback, and keeps the terms as they were at the call", function()
    local client, terms, answer = shop.open(), { anyone = true, price = { USD = 9900 } }, nil
    client:verify("a1", terms, function(...)
      answer = shop.word(...)
    end)
    terms.price.USD = 1
    shop.await(function()
      return answer
    end)
    assert.equal("underpaid", answer)
  end)

  spec("fetches items once, when a product is first asked for", function()
    local client, ledger = shop.open()
    ledger.items.a1 = { { id = "p1" } }
    assert.equal("yes", shop.ask(client, "a1"))
    assert.equal(1, #ledger.requests)
    assert.equal("wrong_product", shop.ask(client, "a1", { product = "p2" }))
    assert.same({ { id = "p1" } }, client:verify("a1", { anyone = true, product = "p1" }).items)
    assert.equal(2, #ledger.requests)
    client:forget("a1")
    ledger.items.a1 = nil
    assert.equal("undecided", shop.ask(client, "a1", { product = "p1" }))
  end)

  spec("fetches no items for somebody else's payment, so their failure shows nothing", function()
    local client, ledger = shop.open()
    assert.equal("yes", shop.ask(client, "a1"))
    ledger.failure = 403
    assert.equal("wrong_customer", shop.ask(client, "a1", { email = "eve@example.com", product = "p1" }))
    assert.equal(1, #ledger.requests)
    assert.equal("forbidden", shop.ask(client, "a1", { email = "kit@example.com", product = "p1" }))
  end)

  spec("has one timeout for the sale and its items", function()
    local client, ledger = shop.open()
    ledger.items.a1, ledger.delay = { { id = "p1" } }, 0.3
    assert.equal("timeout", shop.ask(client, "a1", { product = "p1", timeout = 0.45 }))
  end)
end)
