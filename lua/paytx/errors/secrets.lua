-- An account's credentials and tokens, remembered so that no message repeats them.

---@class paytx.Secrets
---@field private values string[] credentials first, then the latest tokens
---@field private credentials integer
local Secrets = {}
Secrets.__index = Secrets

local TOKENS_KEPT = 8

---@param credentials string[]
---@return paytx.Secrets
function Secrets.new(credentials)
  return setmetatable({ values = credentials, credentials = #credentials }, Secrets)
end

---@param token string?
function Secrets:add(token)
  local values = self.values
  for _, value in ipairs(values) do
    if value == token then
      return
    end
  end
  values[#values + 1] = token
  if #values > self.credentials + TOKENS_KEPT then
    table.remove(values, self.credentials + 1)
  end
end

---@param tokens { access_token: string?, refresh_token: string? }
function Secrets:add_tokens(tokens)
  self:add(tokens.access_token)
  self:add(tokens.refresh_token)
end

---@param text string
---@return string scrubbed no longer than an excerpt could need
function Secrets:scrub(text)
  return require("paytx.errors.masking").scrub(self.values, text)
end

return Secrets
