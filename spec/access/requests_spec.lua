local app = require("spec.support.nginx_app")
local paytx = require("paytx")
local sandbox = require("spec.support.sandbox")
local stage = require("spec.support.stage")

local USUAL = { highlevel = 4, hoopai = 4, kajabi = 6, kartra = 3, paddle = 3, stripe = 7 }

-- By provider, the requests other than for a token.
local function requests_to(shop)
  local stats, counts = shop:stats(), {}
  for provider in pairs(USUAL) do
    counts[provider] = stats[provider].requests - stats[provider].token_grants
  end
  return counts
end

describe("the requests that access makes for a usual member", function()
  local servers = stage.new()

  after_each(function()
    servers:clear()
  end)

  for _, size in ipairs({ 10, 10000 }) do
    it(("do not depend on the shop, which here has %d members"):format(size), function()
      local shop = servers:add(sandbox.start({ members = size }))
      for provider in pairs(USUAL) do
        local member = sandbox.member(provider, size - 3)
        assert(paytx.new(provider, shop:settings(provider)):access({ email = member.email, product = member.product }))
      end
      assert.same(USUAL, requests_to(shop))
    end)
  end

  it("are made once for 300 visitors on four workers #once", function()
    local shop, clients = servers:add(sandbox.start({ latency = 0.03 })), {}
    for provider in pairs(USUAL) do
      clients[provider] = shop:settings(provider)
    end
    local options = { workers = 4, http = "lua_shared_dict paytx 10m;", given = { clients = clients } }
    local web = servers:add(app.start(options))
    for provider in pairs(USUAL) do
      local member = sandbox.member(provider, "active")
      local code = ("return clients.%s:access({ email = %q, product = %q }) ~= nil"):format(
        provider,
        member.email,
        member.product
      )
      assert.same({ { [true] = 300 }, 4 }, { app.tally(web:send_many(300, code)) })
    end
    assert.same(USUAL, requests_to(shop))
  end)
end)
