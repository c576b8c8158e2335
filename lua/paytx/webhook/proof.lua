-- Checks that a delivery comes from the provider: by its signature where the provider signs, and else by a secret.
local ascii = require("paytx.text.ascii")
local core = require("paytx.core")

---@class paytx.webhook.proof
local proof = {}

---@param given table?
---@return table<string, string> headers names in lower case; a repeated header's values are joined by commas
local function plain_headers(given)
  local headers = {}
  for name, values in pairs(given or {}) do
    for _, value in ipairs(type(values) == "table" and values or { values }) do
      if type(name) == "string" and type(value) == "string" then
        local lower = ascii.lower(name)
        headers[lower] = headers[lower] and headers[lower] .. "," .. value or value
      end
    end
  end
  return headers
end

---Digests are compared, so that the time taken does not show the secret's length either.
---@param given any
---@param secret string
---@return boolean
local function is_same(given, secret)
  return type(given) == "string" and core.equal(core.sha256(given), core.sha256(secret))
end

---@param signature paytx.Signature?
---@param settings table
---@return string? flaw
local function signature_flaw(signature, settings)
  if not signature then
    return "the delivery has no signature that can be read"
  end
  local expected, matches = core.hmac_sha256(settings.webhook_secret, signature.signed), false
  for _, candidate in ipairs(signature.candidates) do
    matches = core.equal(ascii.lower(candidate), expected) or matches
  end
  if not matches then
    return "the delivery's signature does not match webhook_secret"
  end
  local is_timely = math.abs(math.floor(core.unix_time()) - signature.time) <= settings.webhook_tolerance
  if not is_timely then
    return "the delivery's signature is further from the present than webhook_tolerance allows"
  end
end

---@param account paytx.Account
---@param delivery paytx.Delivery
---@return string? flaw nil when the delivery is proven
function proof.flaw(account, delivery)
  local sender, settings = assert(account.definition.webhook), account.settings
  if sender.signature then
    return signature_flaw(sender.signature(plain_headers(delivery.headers), delivery.body), settings)
  elseif is_same(delivery.secret, settings.webhook_secret) then
    return nil
  elseif sender.secret and is_same(sender.secret(delivery.body), settings.webhook_secret) then
    return nil
  end
  return "the delivery does not carry webhook_secret"
end

return proof
