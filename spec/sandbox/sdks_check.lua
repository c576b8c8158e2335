-- The sandbox, read by the packages that its vendors publish. `make test-sdks` runs this.
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

local EXPECTED = {
  stripe = {
    sale = { 125000, 30050, 3655 },
    listed = 19,
    member = { "active", "prod_kiln0003" },
    payout = { 29157, 0 },
    missing = "resource_missing",
  },
  paddle = {
    sale = { "7900", "refund", "pro_01kiln00000000000000000002" },
    listed = 13,
    filtered = 2,
    adjustments = 8,
    member = { "active", "Studio Membership" },
    missing = "not_found",
  },
  highlevel = {
    sale = { 149, "Throwing on the Wheel" },
    listed = 16,
    member = { "active", "Studio Membership" },
    missing = 400,
  },
}

describe("the sandbox #once", function()
  for provider, expected in pairs(EXPECTED) do
    it("can be read with " .. provider .. "'s own package", function()
      local running = sandbox.start()
      finally(function()
        running:stop()
      end)
      local child = process.run({ "node", "spec/sandbox/sdks.js", provider }, {
        env = { NODE_PATH = process.root .. "/build/sdks/node_modules" },
        stdin = encoder.encode(running:settings(provider)),
      })
      assert(child.code == 0, child.stderr)
      assert.same(expected, json.decode(child.stdout))
    end)
  end
end)
