local process = require("spec.support.process")

describe("examples/member.lua", function()
  it("tells of a visitor who is refused, subscribes, gets in, is refunded and is out", function()
    local child = process.run(process.lua("examples/member.lua"))
    local story = [[
The gate asks stripe:access({ email = "ada@example.com", product = "prod_kiln0003" }).
  Ada visits    refused: not_found               (3 requests)
She subscribes, and Stripe's webhook arrives.
  Ada visits    yes: the subscription is active  (7 requests)
  Ada visits    yes: the subscription is active  (0 requests)
She is refunded, and Stripe's webhook arrives.
  Ada visits    refused: refunded                (7 requests)
]]
    assert.same({ 0, story, "" }, { child.code, child.stdout, child.stderr })
  end)
end)
