-- Any field of any reply to a look-up of holdings, removed or replaced, gives an answer or a returned error.
local damage = require("spec.providers.damage")
local providers = require("paytx.providers")
local random = require("spec.support.random")
local registry = require("paytx.registry")
local sandbox = require("spec.support.sandbox")
local tap = require("spec.providers.tap")

describe("a damaged reply about a customer", function()
  local running

  setup(function()
    running = sandbox.start({ limits = false })
  end)

  teardown(function()
    running:stop()
  end)

  for _, name in ipairs(providers) do
    if registry.find("spec", name).holdings then
      it("never makes " .. name .. "'s holdings raise", function()
        local who, generator = { email = "mira@example.com" }, random.new(17)
        local id = running:subscribe(name, who).subscription_id
        running:refund(name, running:renew(name, id).id, 100)
        running:fail_renewal(name, id)
        running:refund(name, running:sell(name, who).id)
        local line = tap.new(name, running:settings(name, { retries = 0 }))
        assert.equal(2, #assert(line.client:holdings(who)))

        for index, intact in ipairs(line:replies_to("holdings", who)) do
          local bodies = {}
          damage.each_field(intact.body, damage.some_ways(generator), function(body)
            bodies[#bodies + 1] = body
          end)
          for _ = 1, random.rounds(10) do
            local body = generator:pick(bodies)
            line.tamper = { [index] = body }
            local ran, raised = pcall(line.replies_to, line, "holdings", who)
            damage.expect(ran, raised, body)
          end
        end
      end)
    end
  end
end)
