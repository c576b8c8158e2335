local scripted = require("spec.support.scripted")

describe("a Jani sale's refunds", function()
  it(
    "are what its payment says, and cost no request",
    scripted.run(function()
      for word, expected in pairs({ REFUNDED = { "refunded", 4500 }, COMPLETED = { "succeeded" } }) do
        local sale = { status = "completed", currency_code = "USD", payments = { status = word } }
        sale.details = { total = { grand_total = 45 } }
        local client, requests = scripted.client("jani", { sale })
        local txn = assert(client:get("txn_1", { refunds = true }))
        assert.same({ expected, 1 }, { { txn.status, txn.refunded }, #requests })
      end
    end)
  )

  local function answer(members)
    local client = scripted.client("jani", { '{"status":"completed","currency_code":"USD",' .. members .. "}" })
    local txn, _, err = client:verify("txn_1", { anyone = true, price = { USD = 4500 } })
    return txn and "yes" or err.kind
  end
  local TOTAL = '"details":{"total":{"grand_total":45}},"payments":'

  it(
    "are unknown when its payment says anything else",
    scripted.run(function()
      for _, word in ipairs({ '"FAILED"', '"PENDING"', '"refunded"', '"CHARGED_BACK"', "3", "false", '["x"]' }) do
        assert.equal("undecided", answer(TOTAL .. '{"status":' .. word .. "}"), word)
      end
      for _, payments in ipairs({ '[{"status":"REFUNDED"}]', '"REFUNDED"', "true" }) do
        assert.equal("undecided", answer(TOTAL .. payments), payments)
      end
    end)
  )

  it(
    "are none when its payment says nothing",
    scripted.run(function()
      for _, payments in ipairs({ "null", "{}", "[]", '{"status":null}', '{"provider":"MPESA"}' }) do
        assert.equal("yes", answer(TOTAL .. payments), payments)
      end
    end)
  )

  it(
    "leave no price met by a total in another currency",
    scripted.run(function()
      for _, total in ipairs({ '"total":{"amount":45', '"total":{"grand_total":45', '"totals":{"total":"4500"' }) do
        assert.equal("yes", answer('"details":{' .. total .. ',"currency_code":"USD"}}'), total)
        assert.equal("undecided", answer('"details":{' .. total .. ',"currency_code":"KES"}}'), total)
      end
    end)
  )
end)
