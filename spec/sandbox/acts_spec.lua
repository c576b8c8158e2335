-- Each act and each member, as the client reads them. The sandbox and the providers share no mapping code.
local loopback = require("spec.support.loopback")
local paytx = require("paytx")
local process = require("spec.support.process")
local sandbox = require("paytx.sandbox")
local server = require("paytx.sandbox.server")
local support = require("spec.support.sandbox")
local vendors = require("paytx.sandbox.vendors")

local DAY = 86400
local REASONS = {
  active = "yes",
  past_due = "past_due",
  paused = "paused",
  canceled = "ended",
  refunded = "refunded",
  disputed = "disputed",
}

-- HighLevel and Kajabi cannot tell that a paused member has paid time left, nor Kartra whether a canceled one has.
local JUST_PAUSED = { stripe = "yes", paddle = "yes", kartra = "yes" }
local JUST_CANCELED = { kartra = "undecided" }

local UNTOLD = { kajabi = { fail_renewal = true, pause = true, cancel = true }, kartra = { pause = true } }

describe("the sandbox", function()
  local shop
  lazy_setup(function()
    shop = support.start({ limits = false, members = 50000 })
  end)
  lazy_teardown(function()
    shop:stop()
  end)

  for _, provider in ipairs(support.providers()) do
    local client

    local function answer(who, max_age)
      client = client or paytx.new(provider, shop:settings(provider))
      local customer_id = not who.email and who.customer_id or nil
      local terms = { email = who.email, customer_id = customer_id, product = who.product, max_age = max_age or 0 }
      local holding, message, err = client:access(terms)
      if holding then
        return "yes", holding
      end
      return err.reason or (err.kind == "undecided" and err.kind or message)
    end

    it("sells at " .. provider .. " what verify takes, until it is refunded", function()
      local sale = shop:sell(provider, { email = "once@example.com", product = support.products(provider)[2].id })
      local seller = paytx.new(provider, shop:settings(provider))
      local terms = { email = "once@example.com", product = sale.product, max_age = 0 }
      local txn = assert(seller:verify(sale.id, terms))
      assert.same({ 7900, "USD", sale.customer_id }, { txn.amount, txn.currency, txn.customer.id })
      assert.near(os.time(), txn.created_unix, 60)
      shop:refund(provider, sale.id)
      assert.equal("refunded", select(3, seller:verify(sale.id, terms)).reason)
    end)

    if support.member(provider, "active") then
      it("has a member in each state at " .. provider .. ", by address and by id", function()
        for state, reason in pairs(REASONS) do
          local member = support.member(provider, state)
          assert.equal(state == "disputed" and not vendors.find(provider).ids.dispute, member == nil)
          if member then
            local by_id = { customer_id = member.customer_id, product = member.product }
            assert.same({ state, reason, reason }, { state, (answer(member)), (answer(by_id)) })
          end
        end
      end)

      it("has as many generated members at " .. provider .. " as it was asked for", function()
        assert.equal("yes", answer(support.member(provider, 50000)))
        assert.equal("not_found", answer(support.member(provider, 50001)))
      end)

      it("lets a generated member at " .. provider .. " be refunded by the subscription's id", function()
        local _, holding = answer(support.member(provider, 11))
        shop:refund(provider, holding.id)
        -- Nothing at Kajabi says which of several payments a refund belongs to.
        assert.equal(provider == "kajabi" and "undecided" or "refunded", answer(support.member(provider, 11)))
        assert.equal("yes", answer(support.member(provider, 12)))
      end)

      it("makes a purchase at " .. provider .. " a holding", function()
        local sale = shop:sell(provider, { email = "Buyer@example.com" })
        local reason, holding = answer(sale)
        assert.same({ "yes", "purchase" }, { reason, holding.kind })
      end)

      it("takes a subscription at " .. provider .. " through its life, with a webhook where there is one", function()
        local first = shop:subscribe(provider, { email = "life@example.com" })
        assert.equal(first.subscription_id, select(2, answer(first)).id)
        for _, step in ipairs({
          { "renew", "yes" },
          { "fail_renewal", "past_due" },
          { "renew", "yes" },
          { "pause", JUST_PAUSED[provider] or "paused" },
          { "renew", "yes" },
          { "cancel", JUST_CANCELED[provider] or "ended" },
        }) do
          local act, expected = step[1], step[2]
          local receipt = shop[act](shop, provider, first.subscription_id)
          local is_told, delivery = pcall(shop.delivery, shop, provider, receipt.id)
          assert.same({ act, not (UNTOLD[provider] or {})[act] }, { act, is_told })
          if is_told then
            assert(client:webhook(delivery))
          else
            client:forget({ email = first.email })
          end
          assert.same({ act, expected }, { act, (answer(first, 900)) })
        end
      end)

      it("lets a stranger in at " .. provider .. " who subscribes, and out again after a refund", function()
        local stranger = { email = "Walk@example.com", product = support.member(provider, "active").product }
        assert.equal("not_found", answer(stranger, 900))
        local receipt = shop:subscribe(provider, { email = stranger.email })
        assert(client:webhook(shop:delivery(provider, receipt.id)))
        assert.equal("yes", answer(stranger, 900))
        local refund = shop:refund(provider, receipt.id)
        if provider == "kajabi" then
          client:forget({ email = stranger.email })
        else
          assert(client:webhook(shop:delivery(provider, refund)))
        end
        assert.equal("refunded", answer(stranger, 900))
      end)

      it("keeps its active member at " .. provider .. " paid up, however the clock moves", function()
        local now = 1800000000
        local book = vendors.shop(provider, {
          clock = function()
            return now
          end,
        })
        for _ = 1, 3 do
          local age = now - book:customer_at("active@example.com").sales[1].time
          assert.is_true(age >= 10 * DAY and age < 11 * DAY)
          now = now + 400 * DAY
        end
      end)
    end
  end

  it("writes an act's webhook as a config that curl sends, and finds the sale by its address", function()
    local received
    local receiver = assert(server.listen(0, function(request)
      received = { body = request.body, headers = request.headers, secret = request.query.secret }
      return { status = 200, headers = {}, body = "" }
    end))
    finally(function()
      receiver:close()
      require("luv").run("nowait")
    end)
    local function act(name, provider)
      local form = 'provider=%s&email=o"\\k@example.com&webhook=http://127.0.0.1:%d/hook?a=b'
      return (loopback.request(shop.port, "POST", "/_sandbox/" .. name, form:format(provider, receiver.port)))
    end
    for _, step in ipairs({
      { "subscribe", "stripe", "payment" },
      { "refund", "stripe", "refund" },
      { "subscribe", "kajabi", "payment" },
      { "sell", "kartra", "payment" },
    }) do
      local config = act(step[1], step[2])
      assert.equal(0, process.run({ "curl", "-q", "--noproxy", "*", "-sfK", "-" }, { stdin = config }).code)
      assert.equal(step[3], assert(paytx.new(step[2], shop:settings(step[2])):webhook(received))[1].kind)
    end
    assert.matches("^# Done, with no webhook. kajabi: no webhook reports a refund", act("refund", "kajabi"))
  end)

  it("dates its acts by the clock that it is given, and refuses what cannot happen", function()
    local running = assert(sandbox.start({
      clock = function()
        return 1500000000.5
      end,
    }))
    finally(function()
      running:close()
      require("luv").run("nowait")
    end)
    local id = running:subscribe("stripe", { email = "ann@example.com" }).subscription_id
    assert.equal(id, running:pause("stripe", id).id)
    assert.matches('"start_date":1500000000', running:delivery("stripe", id).body, 1, true)
    assert.error(function()
      running:fail_renewal("stripe", id)
    end, "paytx.sandbox: stripe: the subscription sub_kiln9000001 is paused")
    assert.error(function()
      running:sell("stripe", "ann@example.com")
    end, "paytx.sandbox: expected a table with an email, not a string")
    assert.error_matches(function()
      sandbox.member("stripe", "lapsed")
    end, 'a member is an index or one of active, .*, not "lapsed"')
  end)
end)
