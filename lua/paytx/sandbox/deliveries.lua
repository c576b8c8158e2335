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

---A JSON body, with a header that holds the time and the HMAC of that time, `joint` and the body.
---@param document table
---@param shop paytx.sandbox.Shop
---@param scheme { header: string, layout: string, joint: string } the layout formats the time and the HMAC
---@return paytx.sandbox.Delivery
function deliveries.signed(document, shop, scheme)
  local body, time = encoder.encode(document), shop:now()
  local hmac = core.hmac_sha256(shop.webhook_secret, ("%d%s"):format(time, scheme.joint) .. body)
  local headers = { ["Content-Type"] = "application/json", [scheme.header] = scheme.layout:format(time, hmac) }
  return { body = body, headers = headers }
end

---@param fields table<string, string|integer>
---@param shop paytx.sandbox.Shop
---@return paytx.sandbox.Delivery
function deliveries.form(fields, shop)
  local headers = { ["Content-Type"] = "application/x-www-form-urlencoded" }
  return { body = core.form(fields), headers = headers, secret = shop.webhook_secret }
end

---@param text string holds no line break
---@return string
local function quoted(text)
  return '"' .. text:gsub('[\\"]', "\\%0") .. '"'
end

---@param delivery paytx.sandbox.Delivery
---@param url string the receiver's
---@return string config with which `curl -K` sends the delivery there
function deliveries.for_curl(delivery, url)
  if delivery.secret then
    url = url .. (url:find("?", 1, true) and "&" or "?") .. core.form({ secret = delivery.secret })
  end
  local lines = { "url = " .. quoted(url), "data-raw = " .. quoted(delivery.body) }
  for name, value in pairs(delivery.headers) do
    lines[#lines + 1] = "header = " .. quoted(name .. ": " .. value)
  end
  return table.concat(lines, "\n")
end

return deliveries
