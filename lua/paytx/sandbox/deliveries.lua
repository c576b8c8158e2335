-- Webhook deliveries by the way that they prove their sender.
local core = require("paytx.core")
local encoder = require("paytx.json.encoder")

---@class paytx.sandbox.deliveries
local deliveries = {}

---A JSON body whose only proof is the secret in the receiver's URL.
---@param document table
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery
function deliveries.json(document, shop)
  local headers = { ["Content-Type"] = "application/json" }
  return { body = encoder.encode(document), headers = headers, secret = shop.webhook_secret }
end

---@param fields table<string, string|integer>
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery
function deliveries.form(fields, shop)
  local headers = { ["Content-Type"] = "application/x-www-form-urlencoded" }
  return { body = core.form(fields), headers = headers, secret = shop.webhook_secret }
end

return deliveries
