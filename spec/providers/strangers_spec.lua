-- Anyone can post to a receiver, so what has no proof must be refused before it is read.
local paytx = require("paytx")
local providers = require("paytx.providers")
local registry = require("paytx.registry")
local vendors = require("paytx.sandbox.vendors")
local scripted = require("spec.support.scripted")

local SIZE = 1000 * 1000

local function joined(format, separator)
  local members = {}
  for number = 1, math.floor(SIZE / (#format:format(0) + 1)) do
    members[number] = format:format(number)
  end
  return table.concat(members, separator)
end

-- Each has as many distinct members as fit, so whatever decodes it must allocate many times its size.
local BODIES = {
  ["a form"] = joined("%05x", "&"),
  ["a form with a wrong secret at its end"] = joined("%05x", "&") .. "&secret_key=wrong",
  ["a form that is all secret"] = "secret_key=" .. joined("%%41%05x", "+"),
  ["JSON"] = "[" .. joined('["%05x"]', ",") .. "]",
}

local function bytes_allocated_by(work)
  collectgarbage("collect")
  collectgarbage("stop")
  local before = collectgarbage("count")
  work()
  local after = collectgarbage("count")
  collectgarbage("restart")
  return (after - before) * 1024
end

describe("a stranger's delivery", function()
  local signature = ("t=%d,ts=%d,v1=00,h1=00"):format(os.time(), os.time())
  local headers = { ["Stripe-Signature"] = signature, ["Paddle-Signature"] = signature }

  for _, name in ipairs(providers) do
    if registry.find("spec", name).webhook then
      it(
        "is refused by " .. name .. " for no more than a copy of its body",
        scripted.run(function()
          local served, requests = scripted.account(name, { scripted.reply(500) })
          local client = paytx.new(name, vendors.settings(name, served.base_url))
          client:webhook({ body = "a=b", headers = headers }) -- This loads the code.
          for shape, body in pairs(BODIES) do
            local err
            local allocated = bytes_allocated_by(function()
              err = select(3, client:webhook({ body = body, headers = headers }))
            end)
            assert.equal("signature", err.reason, shape)
            -- LuaJIT builds a copy in a buffer, which it rounds up.
            assert(allocated < 2.5 * SIZE, ("%s took %d bytes"):format(shape, allocated))
          end
          assert.equal(0, #requests)
        end)
      )
    end
  end
end)
