local core = require("paytx.core")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")
local shop = require("spec.verify.shop")

local SECRET, ABOUT_A1 = "SECRET-hook", '{"ids":["a1"]}'

local function spec(name, body)
  it(name, scripted.run(body))
end

-- Gives the records' ids, or else a reason or an error's kind.
local function deliver(client, delivery)
  local records, message, err = client:webhook(delivery)
  if not records then
    assert.equal(err.message, message)
    assert.not_matches("SECRET", message)
    return err.reason or err.kind
  end
  local ids = {}
  for index, txn in ipairs(records) do
    ids[index] = txn.id
  end
  return ids
end

local function signed(body, age, secret)
  local time = os.time() - (age or 0)
  return ("%d,%s"):format(time, core.hmac_sha256(secret or SECRET, ("%d.%s"):format(time, body)))
end

describe("client:webhook", function()
  spec("says what may have happened to a body that is empty", function()
    for provider, reason in pairs({ pottery = "payload", ["signed-pottery"] = "signature" }) do
      local headers = { ["Pottery-Signature"] = signed(ABOUT_A1) }
      local _, message, err = shop.open(nil, provider):webhook({ body = "", headers = headers, secret = SECRET })
      assert.same({ "refused", reason }, { err.kind, err.reason })
      assert.matches("body is empty.*get_body_file", message)
    end
  end)

  spec("books no turn beyond its timeout, and forgets its ids all the same", function()
    local client, ledger = shop.open({ rate_limit = { requests = 1, seconds = 20 } })
    assert.equal("yes", shop.ask(client, "a1"))
    assert.equal("rate_limited", deliver(client, { body = ABOUT_A1, secret = SECRET, timeout = 1 }))
    assert.same({ "rate_limited", 1 }, { shop.ask(client, "a1", { timeout = 1, stale = 60 }), #ledger.requests })
  end)

  spec("fetches each id once, and believes nothing else in the body", function()
    local client, ledger = shop.open()
    ledger.sales["7"] = shop.sale("7", { status = "failed" })
    local records = assert(client:webhook({ body = '{"ids":[7,"a1","7"],"status":"succeeded"}', secret = SECRET }))
    assert.same({ 2, "failed", "a1", 2 }, { #records, records[1].status, records[2].id, #ledger.requests })
    assert.same({}, deliver(client, { body = '{"ids":[]}', secret = SECRET }))
  end)

  spec("takes the secret from the URL or the body, and without it sends and forgets nothing", function()
    local client, ledger = shop.open()
    assert.equal("yes", shop.ask(client, "a1"))
    for _, secret in ipairs({ "", "SECRET-hoo", SECRET .. "k", SECRET:lower(), true, false, { SECRET } }) do
      assert.equal("signature", deliver(client, { body = ABOUT_A1, secret = secret }))
    end
    assert.equal("signature", deliver(client, { body = '{"ids":["a1"],"key":"guess"}' }))
    assert.equal("signature", deliver(client, { body = "{" }))
    assert.same({ "yes", 1 }, { shop.ask(client, "a1"), #ledger.requests })
    assert.same({ "a1" }, deliver(client, { body = '{"ids":["a1"],"key":"SECRET-hook"}', secret = "guess" }))
  end)

  spec("takes a timely signature under a header in any case, among others", function()
    local client = shop.open(nil, "signed-pottery")
    local time, digest = signed(ABOUT_A1):match("^(.-),(.*)$")
    for _, headers in ipairs({
      { ["Pottery-Signature"] = signed(ABOUT_A1, 200) },
      { ["POTTERY-SIGNATURE"] = signed(ABOUT_A1, -200), flag = true },
      { ["pottery-signature"] = { time .. ",00", digest:upper(), "11" } },
    }) do
      assert.same({ "a1" }, deliver(client, { body = ABOUT_A1, headers = headers }))
    end
  end)

  spec("refuses any other signature, whatever the URL's secret", function()
    local client, ledger = shop.open(nil, "signed-pottery")
    for _, header in ipairs({
      "",
      os.time() .. ",",
      signed(ABOUT_A1):sub(1, -2),
      signed(ABOUT_A1 .. " "),
      signed(ABOUT_A1, 0, "guess"),
      signed(ABOUT_A1, 400),
      signed(ABOUT_A1, -400),
    }) do
      local headers = { ["pottery-signature"] = header }
      assert.equal("signature", deliver(client, { body = ABOUT_A1, headers = headers, secret = SECRET }))
    end
    assert.equal("signature", deliver(client, { body = ABOUT_A1, secret = SECRET }))
    assert.equal(0, #ledger.requests)
    local patient = shop.open({ webhook_tolerance = 600 }, "signed-pottery")
    assert.same(
      { "a1" },
      deliver(patient, { body = ABOUT_A1, headers = { ["pottery-signature"] = signed(ABOUT_A1, 400) } })
    )
  end)

  spec("refuses a body that is unreadable, too large or another account's", function()
    local client, ledger = shop.open()
    for body, expected in pairs({
      [""] = "payload",
      ['{"ids":["a1","../b2"]}'] = "payload",
      ['{"ids":[null]}'] = "payload",
      ['{"ids":[{}]}'] = "payload",
      ['{"ids":{"id":"a1"}}'] = "payload",
      ['{"ids":["a1"],"account":"other"}'] = "account",
      [ABOUT_A1 .. (" "):rep(2 ^ 20 - #ABOUT_A1 + 1)] = "too_large",
    }) do
      assert.equal(expected, deliver(client, { body = body, secret = SECRET }))
    end
    assert.equal(0, #ledger.requests)
    assert.same({ "a1" }, deliver(client, { body = ABOUT_A1 .. (" "):rep(2 ^ 20 - #ABOUT_A1), secret = SECRET }))
  end)

  for name, body in pairs({
    ["its id"] = ABOUT_A1,
    ["a refund of it"] = '{"ids":["refund"]}',
    ["another payment of its order"] = '{"ids":["sibling"]}',
    ["a link in the body"] = '{"ids":[],"links":[null,"order"]}',
  }) do
    spec("forgets a sale when a delivery names " .. name, function()
      local client, ledger = shop.open()
      ledger.sales.a1.order_id, ledger.sales.other = "order", shop.sale("other")
      ledger.sales.refund = shop.sale("refund", { kind = "refund", parent_id = "a1" })
      ledger.sales.sibling = shop.sale("sibling", { order_id = "order" })
      assert.same({ "yes", "yes" }, { shop.ask(client, "a1"), shop.ask(client, "other") })
      ledger.sales.a1.status, ledger.sales.other.status = "refunded", "refunded"
      assert(client:webhook({ body = body, secret = SECRET }))
      assert.same({ "refunded", "yes" }, { shop.ask(client, "a1"), shop.ask(client, "other") })
    end)
  end

  spec("gives a fetch's error, and has forgotten all that it could", function()
    local client, ledger = shop.open()
    assert.equal("yes", shop.ask(client, "a1"))
    ledger.failure = 503
    assert.equal("server", deliver(client, { body = ABOUT_A1, secret = SECRET }))
    assert.equal("server", shop.ask(client, "a1", { stale = 60 }))
    ledger.failure, ledger.sales.refund = nil, shop.sale("refund", { kind = "refund", parent_id = "a1" })
    assert.equal("yes", shop.ask(client, "a1"))
    ledger.sales.a1.status = "refunded"
    assert.equal("not_found", deliver(client, { body = '{"ids":["gone","refund"]}', secret = SECRET }))
    assert.equal("refunded", shop.ask(client, "a1"))
  end)

  spec("raises without webhook_secret or a body, and is unsupported where nothing is sent", function()
    local client, _, settings = shop.open()
    for message, delivery in pairs({
      ["body must be a string"] = { body = {} },
      ['unknown field "header"'] = { header = {} },
    }) do
      assert.error_matches(function()
        client:webhook(delivery)
      end, message)
    end
    assert.error_matches(function()
      client:webhook({ secret = SECRET })
    end, "body must be a string")
    assert.equal("unsupported", deliver(paytx.new("jani", settings), { body = "{}", secret = SECRET }))
    settings.webhook_secret = nil
    assert.error_matches(function()
      paytx.new("pottery", settings):webhook({ body = ABOUT_A1 })
    end, "webhook_secret")
  end)
end)
