-- paytx and its sandbox, held to the packages that Stripe and Paddle publish. `make test-signatures` runs this.
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local paytx = require("paytx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

local VENDORS = {
  stripe = { header = "Stripe-Signature", event = '{"type":"customer.created",%s"name":"%s"}' },
  paddle = { header = "Paddle-Signature", event = '{"event_type":"customer.created",%s"name":"%s"}' },
}

-- A key longer than SHA-256's block is hashed first.
local SECRETS = { "whsec_abc123", "pdl_ntfset_01_a+b/c=", ("k"):rep(64), ("k"):rep(65), "clé" }

local function ask(provider, action, deliveries)
  local env = { NODE_PATH = process.root .. "/build/signing/node_modules" }
  local argv = { "node", "spec/providers/signatures.js", provider, action }
  local child = process.run(argv, { env = env, stdin = encoder.encode(deliveries) })
  assert(child.code == 0, child.stderr)
  local results = json.decode(child.stdout)
  assert.equal(#deliveries, #results)
  return results
end

-- The events are about no transaction, so a delivery that is proven fetches nothing.
local function unsigned(provider)
  local deliveries = {}
  for _, secret in ipairs(SECRETS) do
    for _, space in ipairs({ "", "\r\n  " }) do
      for _, name in ipairs({ "", "Zoë 山田 🏺", "a.b:c;d,e=f", ("x"):rep(70000) }) do
        local body = VENDORS[provider].event:format(space, name)
        deliveries[#deliveries + 1] = { body = body, secret = secret, time = os.time() }
      end
    end
  end
  return deliveries
end

local function with_forgeries(deliveries)
  local all = {}
  for _, good in ipairs(deliveries) do
    local function add(body, header, secret, is_good)
      all[#all + 1] = { body = body, header = header, secret = secret, time = good.time, is_good = is_good }
    end
    add(good.body, good.header, good.secret, true)
    add(good.body .. "\n", good.header, good.secret, false)
    add(good.body, good.header, good.secret .. "x", false)
    add(good.body, good.header:gsub(good.time, good.time + 1), good.secret, false)
    add(good.body, good.header:sub(1, -2), good.secret, false)
  end
  return all
end

describe("a webhook's signature #once", function()
  local server
  setup(function()
    server = sandbox.start({ limits = false })
  end)
  teardown(function()
    server:stop()
  end)

  local function assert_both_agree(provider, deliveries)
    for index, theirs in ipairs(ask(provider, "check", deliveries)) do
      local delivery = deliveries[index]
      local client = paytx.new(provider, server:settings(provider, { webhook_secret = delivery.secret }))
      local ours = client:webhook({ body = delivery.body, headers = { [VENDORS[provider].header] = delivery.header } })
      assert.same({ delivery.is_good, delivery.is_good }, { theirs, ours ~= nil }, delivery.header)
    end
  end

  it("that Stripe's package made is taken, and refused by both once anything is changed", function()
    local deliveries = unsigned("stripe")
    for index, header in ipairs(ask("stripe", "sign", deliveries)) do
      deliveries[index].header = header
    end
    assert_both_agree("stripe", with_forgeries(deliveries))
  end)

  it("that Stripe's package dated too long ago is refused by both", function()
    local old = unsigned("stripe")[1]
    old.time, old.is_good = old.time - 400, false
    old.header = ask("stripe", "sign", { old })[1]
    assert_both_agree("stripe", { old })
  end)

  it("is judged as Paddle's package judges it", function()
    local deliveries = unsigned("paddle")
    for _, delivery in ipairs(deliveries) do
      local hmac = core.hmac_sha256(delivery.secret, delivery.time .. ":" .. delivery.body)
      delivery.header = ("ts=%d;h1=%s"):format(delivery.time, hmac)
    end
    assert_both_agree("paddle", with_forgeries(deliveries))
  end)

  for provider, vendor in pairs(VENDORS) do
    it(("from the sandbox's %s is taken by the vendor's package"):format(provider), function()
      local deliveries, secret = {}, server:settings(provider).webhook_secret
      for _, sender in ipairs(sandbox.senders(provider)) do
        for _, sample in ipairs(sandbox.samples(provider)) do
          local sent = server:delivery(provider, sample.id, sender)
          local header = sent.headers[vendor.header]
          local time = tonumber(header:match("%d+"))
          deliveries[#deliveries + 1] = { body = sent.body, header = header, secret = secret, time = time }
        end
      end
      assert_both_agree(provider, with_forgeries(deliveries))
    end)
  end
end)
