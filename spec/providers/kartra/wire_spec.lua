local kartra = require("paytx.providers.kartra")
local records = require("spec.support.records")

describe("Kartra's wire", function()
  local settings = { app_id = "app", api_key = "key", api_password = "word" }

  local function failure(status, body, command)
    local reply = records.reply(status, body)
    reply.request = command and { path = "/api", form = { ["actions[0][cmd]"] = command } }
    return kartra.failure(reply, settings)
  end

  local function refusal(code)
    return '{"status":"Error","message":"No.","type":' .. code .. "}"
  end

  local function listed(answer)
    return '{"status":"Success","actions":[{"retrieve_transactions_from_lead":' .. answer .. "}]}"
  end

  it("checks its settings", function()
    assert.equal("JPY", (kartra.settings.currency.parse("jpy")))
    assert.same({ nil, "a currency code such as USD" }, { kartra.settings.currency.parse("$") })
    assert.equal("+05:30", (kartra.settings.timezone.parse("+05:30")))
    assert.equal("Europe/Paris", (kartra.settings.timezone.parse("Europe/Paris")))
    assert.is_nil((kartra.settings.timezone.parse("Europe/Atlantis")))
  end)

  it("posts the credentials and one action", function()
    assert.same({
      path = "/api",
      form = {
        app_id = "app",
        api_key = "key",
        api_password = "word",
        ["actions[0][cmd]"] = "get_transaction_details",
        ["actions[0][transaction_id]"] = "7",
      },
    }, kartra.request("7", settings, {}))
  end)

  it("finds the details with or without the envelope, as an object or as text", function()
    for _, text in ipairs({
      '{"get_transaction_details":{"transaction_details":{"a":1}}}',
      '{"status":"Success","actions":[{"get_transaction_details":{"transaction_details":"{\\"a\\":1}"}}]}',
    }) do
      assert.is_nil(failure(200, text))
      assert.same({ a = 1 }, kartra.extract(records.decode(text)))
    end
    for _, text in ipairs({ '{"actions":[]}', '{"get_transaction_details":{"transaction_details":"{"}}' }) do
      assert.equal("bad_reply", select(2, kartra.extract(records.decode(text))).kind)
    end
  end)

  it("branches on an error's type, wherever the error sits", function()
    for kind, codes in pairs({
      not_found = { 247 },
      auth = { 202, 203, 204, 233, 238, 239, 240 },
      forbidden = { 242, 262 },
      rate_limited = { 429 },
      bad_request = { 234, 999 },
    }) do
      for _, code in ipairs(codes) do
        local inner = '{"status":"Success","actions":[{"get_transaction_details":' .. refusal(code) .. "}]}"
        for _, text in ipairs({ refusal('"' .. code .. '"'), inner }) do
          local problem = failure(200, text)
          assert.same({ kind, tostring(code), "No." }, { problem.kind, problem.code, problem.detail })
        end
      end
    end
  end)

  it("sees an error that is nested under any command", function()
    for _, command in ipairs({ "get_subscription_details", "get_lead" }) do
      local text = ('{"status":"Success","actions":[{"%s":%s}]}'):format(command, refusal(262))
      assert.equal("forbidden", failure(200, text, command).kind)
    end
  end)

  it("takes 248 for a missing subscription, and for nothing else", function()
    assert.equal("not_found", failure(200, refusal(248), "get_subscription_details").kind)
    assert.equal("bad_request", failure(200, refusal(248), "get_transaction_details").kind)
  end)

  it("waits a second after either kind of 429", function()
    assert.equal(1, failure(429, "Slow down").retry_after)
    assert.equal(1, failure(200, refusal(429)).retry_after)
  end)

  it("leaves a 5xx to its status, and takes a 404 for a wrong URL", function()
    assert.is_nil(failure(503, refusal(999)).kind)
    assert.equal("bad_reply", failure(404, "{}").kind)
  end)

  it("lists one lead's transactions, and no others", function()
    assert.equal(
      "Mira@example.com",
      kartra.list.request(nil, { email = "Mira@example.com" }, settings).form["lead[email]"]
    )
    assert.equal("310", kartra.list.request(nil, { customer_id = "310" }, settings).form["lead[id]"])
    local _, problem = kartra.list.request(nil, { from = 0 }, settings)
    assert.same({ "unsupported", { "email", "customer_id" } }, { problem.kind, problem.needs })
    assert.is_true(kartra.list.needs_details({}))
    local page = kartra.list.page(records.decode(listed('{"transaction_list":[{"transaction_id":"1"}]}')))
    assert.same({ rows = { { transaction_id = "1" } } }, page)
    assert.equal("bad_reply", select(2, kartra.list.page(records.decode(listed("{}")))).kind)
  end)

  it("lists nothing for a lead that does not exist", function()
    for _, text in ipairs({ refusal(234), refusal(243), listed(refusal(245)) }) do
      assert.is_nil(failure(200, text, "retrieve_transactions_from_lead"))
      assert.same({ rows = {} }, kartra.list.page(records.decode(text)))
    end
    assert.equal("auth", failure(200, listed(refusal(203)), "retrieve_transactions_from_lead").kind)
  end)
end)
