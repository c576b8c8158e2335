-- A visitor is refused, subscribes, gets in, is refunded, and is out. It starts a sandbox of its own:
-- scripts/lua lua5.4 examples/member.lua
local paytx = require("paytx")

local EMAIL, PRODUCT = "ada@example.com", "prod_kiln0003"

local sandbox = assert(require("paytx.sandbox").start())
local stripe = paytx.new("stripe", sandbox:settings("stripe"))

local function visit()
  local before = sandbox:stats().stripe.requests
  local holding, message, err = stripe:access({ email = EMAIL, product = PRODUCT })
  local answer = message
  if holding then
    answer = ("yes: the %s is %s"):format(holding.kind, holding.status)
  elseif err.kind == "refused" then
    answer = "refused: " .. err.reason
  end
  print(("  Ada visits    %-32s (%d requests)"):format(answer, sandbox:stats().stripe.requests - before))
end

---@param event string
---@param id string
local function hear(event, id)
  assert(stripe:webhook(sandbox:delivery("stripe", id)))
  print(event .. ", and Stripe's webhook arrives.")
end

local function story()
  print(("The gate asks stripe:access({ email = %q, product = %q })."):format(EMAIL, PRODUCT))
  visit()
  local payment = sandbox:subscribe("stripe", { email = EMAIL })
  hear("She subscribes", payment.id)
  visit()
  visit()
  hear("She is refunded", sandbox:refund("stripe", payment.id))
  visit()
end

paytx.async(function()
  local finished, message = pcall(story)
  sandbox:close()
  assert(finished, message)
end)
require("luv").run()
