local core = require("paytx.core")
local deliveries = require("spec.providers.deliveries")
local kartra = require("paytx.providers.kartra")
local random = require("spec.support.random")

local IPN = "transaction_type=refund&transaction_id=82&transaction_parent_id=81&secret_key=a%26b+c"

local function outbound(action, details)
  return ('{"action":"%s","action_details":{"transaction_details":%s}}'):format(action, details)
end

describe("a Kartra delivery", function()
  local read = kartra.webhook.read

  it("names its transaction, and the sale that a reversal belongs to", function()
    local refund = { ids = { "82" }, links = { "81" }, customers = { {} } }
    assert.same(refund, read(IPN))
    assert.same(refund, read(outbound("refund_product", '{"transaction_id":82,"transaction_parent_id":"81"}')))
    assert.same({ ids = { "81" }, links = {}, customers = { {} } }, read("transaction_id=81&transaction_parent_id=0"))
    assert.same({ "81" }, read(" " .. outbound("cancel_subscription", [["{\"transaction_id\":81}"]])).ids)
  end)

  it("carries a secret only when it is an IPN", function()
    assert.equal("a&b c", kartra.webhook.secret(IPN))
    assert.is_nil(kartra.webhook.secret('{"secret_key":"a","note":"&secret_key=a&"}'))
  end)

  it("has its secret in a field of just that name, wherever it stands", function()
    assert.equal("1+1 = é%4", kartra.webhook.secret("secret_key=1%2B1+=+%C3%a9%4&a=b"))
    assert.equal("b", kartra.webhook.secret("old_secret_key=a&note=secret_key=a&&secret_key=b"))
    assert.is_nil(kartra.webhook.secret("secret_keys=a&note=%26secret_key%3Da"))
  end)

  it("gives back any secret that was escaped", function()
    local generator = random.new(3)
    for _ = 1, random.rounds(500) do
      local bytes = {}
      for index = 1, generator:integer(1, 40) do
        bytes[index] = string.char(generator:integer(0, 255))
      end
      local secret = table.concat(bytes)
      assert.equal(secret, kartra.webhook.secret(core.form({ a = secret:reverse(), secret_key = secret, z = "1" })))
    end
  end)

  it("may be about no transaction", function()
    local notice, refusal = read('{"action":"fill_form","action_details":{"form":{"form_id":"3"}}}')
    assert.same({ {} }, { notice.ids, refusal })
  end)

  it("names its lead, with or without a transaction", function()
    for _, body in ipairs({
      IPN .. "&lead_id=310&lead_email=mira%40example.com",
      '{"action":"cancel_subscription","lead":{"id":310,"email":"mira@example.com"}}',
      outbound("buy_product", '{"transaction_id":81,"lead_id":"310","lead_email":"mira@example.com"}'),
    }) do
      assert.same({ { id = "310", email = "mira@example.com" } }, read(body).customers, body)
    end
  end)

  it("is refused when it should name a transaction and does not", function()
    for _, body in ipairs({
      "",
      "transaction_type=sale",
      "transaction_id=N%2FA",
      "{",
      "{}",
      '{"action":"buy_product"}',
      outbound("cancel_subscription", '{"transaction_id":null}'),
    }) do
      assert.equal("payload", select(2, read(body)), body)
    end
  end)

  it("never raises", function()
    deliveries.assert_never_raises(kartra.webhook, { IPN, outbound("buy_product", '{"transaction_id":"81"}') })
  end)
end)
