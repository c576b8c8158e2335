local paytx = require("paytx")
local scripted = require("spec.support.scripted")

describe("HoopAI", function()
  it(
    "is HighLevel under its own name, with the same settings",
    scripted.run(function()
      local settings = { token = "t", location_id = "loc1", api_version = "v3" }
      local client, requests = scripted.client("hoopai", { scripted.by_id }, settings)
      local txn = assert(client:get("a1"))
      assert.same({ "hoopai", 4950, "v3" }, { txn.provider, txn.amount, requests[1].headers.version })
    end)
  )

  it(
    "names the scope that a bare 403 may be about",
    scripted.run(function()
      local refusal = scripted.reply(403, { message = "Forbidden resource" })
      local _, message = scripted.client("hoopai", { refusal }, { token = "t", location_id = "loc1" }):get("a1")
      assert.matches("payments/transactions.readonly", message, 1, true)
    end)
  )

  it("says where its own dashboard issues tokens", function()
    assert.error_matches(function()
      paytx.new("hoopai", { location_id = "loc1" })
    end, "Settings > Integrations > Private Integrations")
  end)
end)
