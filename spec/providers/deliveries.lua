-- What the specs of the webhook readers share.
local damage = require("spec.providers.damage")
local json = require("paytx.json")
local random = require("spec.support.random")

local deliveries = {}

-- Checks that no damaged copy of these bodies makes the reader raise, or give anything but a notice or a refusal.
function deliveries.assert_never_raises(webhook, bodies, ask, settings)
  local generator = random.new(7)
  local function try(body)
    local ran, notice, refusal = pcall(webhook.read, body, ask, settings)
    damage.expect(ran, notice, body)
    damage.expect(notice or refusal == "payload" or refusal == "account", "neither a notice nor a refusal", body)
    for _, id in ipairs(notice and notice.ids or {}) do
      damage.expect(type(id) == "string", "an id is not text", body)
    end
    local secret = webhook.secret and webhook.secret(body)
    damage.expect(secret == nil or type(secret) == "string", "the secret is not text", body)
  end
  try("")
  try(("["):rep(5000))
  for _, body in ipairs(bodies) do
    if json.decode(body) then
      damage.each_field(body, damage.every_way, try)
    end
    for _ = 1, random.rounds(500) do
      try(damage.bytes(body, generator))
    end
  end
end

return deliveries
