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
end)
