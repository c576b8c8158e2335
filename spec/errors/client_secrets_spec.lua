local encoder = require("paytx.json.encoder")
local isolated = require("spec.support.isolated")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")

local run, reply = scripted.run, scripted.reply

local function record_with(snapshot)
  local txn =
    assert(paytx.normalize("highlevel", encoder.encode(scripted.payment("a1", { chargeSnapshot = snapshot }))))
  assert.not_matches("HUSH", encoder.encode(txn))
  return txn.extra.charge_snapshot
end

describe("a processor's client secret", function()
  it("is dropped at every depth, and nothing else is", function()
    local snapshot =
      { client_secret = "HUSH", id = "pi_1", errors = { { intent = { clientSecret = "HUSH", secret_santa = 1 } } } }
    assert.same({ id = "pi_1", errors = { { intent = { secret_santa = 1 } } } }, record_with(snapshot))
  end)

  it("is dropped from a snapshot that is text, which can still be read", function()
    for _, text in ipairs({
      '{"client_secret":"HUSH","id":"pi_1"}',
      '{"id":"pi_1", "client_secret" : "HUSH"}',
      "{ client_secret: 'HUSH one', id: 'pi_1', }",
      "{ id: `pi_1`, clientSecret: `HUSH` }",
      '{"client_secret":null,"id":"pi_1","setup_client_secret":"HUSH"}',
    }) do
      assert.same({ id = "pi_1" }, record_with(text))
    end
  end)

  it("is dropped from text that is damaged, nested or a URL", function()
    record_with('{"id":"pi_1","client_secret":"HUSH')
    record_with({ echo = encoder.encode({ echo = encoder.encode({ client_secret = "HUSH" }) }) })
    local url = record_with({ url = "https://pay.example/done?intent_client_secret=HUSH&ok=1" }).url
    assert.matches("^https://pay.example/done%?.*ok=1$", url)
  end)

  it(
    "is hidden in an error that quotes a reply",
    run(function()
      local body = '{"intent":{"client_secret":"HUSH","id":"pi_1"}}'
      local _, message = scripted.client("highlevel", { reply(418, body) }):get("a1")
      assert.matches('"client_secret":"[hidden]","id":"pi_1"', message, 1, true)
    end)
  )
end)

describe("a proxy's password", function()
  local function message_with(proxy, variable)
    return isolated.run(function(given)
      local settings = { token = "t", base_url = "https://127.0.0.1:1", retries = 0, proxy = given.proxy }
      local definition = require("paytx.registry").find("spec", "jani")
      local account = require("paytx.client.account").for_reading("jani", definition, settings)
      return account.secrets:scrub("Could not resolve proxy: " .. given.quoted)
    end, { proxy = not variable and proxy or nil, quoted = proxy:gsub("^.-@", "") .. " in " .. proxy }, {
      env = variable and { [variable] = proxy },
    })
  end

  it("is hidden in parts too, wherever libcurl splits it", function()
    for _, password in ipairs({ "pa@HUSH", "HUSH@HUSH", "a/HUSH", "HUSH:x#HUSH", "HUSH%40x" }) do
      assert.not_matches("HUSH", message_with("http://ann:" .. password .. "@127.0.0.1:port"))
    end
  end)

  it("is hidden when it comes from the environment", function()
    for _, variable in ipairs({ "https_proxy", "HTTPS_PROXY", "http_proxy", "all_proxy", "ALL_PROXY" }) do
      assert.not_matches("HUSH", message_with("ann:pa@HUSH@127.0.0.1:port", variable))
    end
  end)
end)
