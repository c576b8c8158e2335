local takings = require("paytx.record.takings")

describe("takings", function()
  it("are what is left of a row that moved money", function()
    for _, case in ipairs({
      { { status = "succeeded", amount = 4900 }, { 4900 } },
      { { status = "partially_refunded", amount = 4900, refunded = 900 }, { 4000 } },
      { { status = "succeeded", amount = -900, refunded = 900 }, { -900 } },
      { { status = "pending", amount = 4900 }, { nil, "pending" } },
      { { status = "unknown", amount = 4900 }, { nil, "unknown_status" } },
      { { status = "succeeded" }, { nil, "no_amount" } },
      { { status = "partially_refunded", amount = 4900 }, { nil, "unknown_refund" } },
    }) do
      case[1].currency = "USD"
      assert.same(case[2], { takings.left(case[1]) })
    end
  end)

  it("keep what disputes took apart from refunds", function()
    assert.same({ 900, 4000 }, { takings.went_back({ amount = 4900, refunded = 4900, charged_back = 4000 }) })
    assert.same({ 0, 0 }, { takings.went_back({ amount = -900, refunded = 900 }) })
  end)
end)
