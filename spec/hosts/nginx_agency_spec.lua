local app = require("spec.support.nginx_app")
local issuer = require("spec.support.issuer")
local redis = require("spec.support.redis")
local stage = require("spec.support.stage")

describe("an agency's refresh token in nginx #once", function()
  local servers = stage.new()

  after_each(function()
    servers:clear()
  end)

  it("is spent once by workers that start together and share Redis", function()
    local vendor = servers:add(issuer.start({ agency = true, delay = 0.5 }))
    local given = { settings = vendor:settings(), place = { port = servers:add(redis.start()).port } }
    local web, requests = servers:add(app.start({ workers = 3, given = given })), {}
    for index = 1, 24 do
      requests[index] = web:send(([[
        given.settings.location_id = "loc%d"
        given.settings.store = require("paytx.stores.redis").new(given.place)
        return outcome(paytx.new("highlevel", given.settings):get("a1"))
      ]]):format(index % 4))
    end
    assert.same({ [4950] = 24 }, (app.tally(requests)))
    assert.same({ { "r0" }, 4 }, { vendor.offered, vendor.trades })
  end)
end)
