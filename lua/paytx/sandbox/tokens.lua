-- The OAuth tokens that one provider has issued.
local tokens = {}

---@class paytx.sandbox.Tokens
---@field grants integer
---@field reuses integer how often a spent refresh token was offered
---@field private provider string
---@field private lifetime? integer
---@field private expiries table<string, number> by access token
---@field private refresh_token? string the one that works
---@field private spent table<string, true>
local Tokens = {}
Tokens.__index = Tokens

---@param provider string
---@param lifetime? integer overrides the provider's own
---@param refresh_token? string the first one
---@return paytx.sandbox.Tokens
function tokens.new(provider, lifetime, refresh_token)
  return setmetatable({
    grants = 0,
    reuses = 0,
    provider = provider,
    lifetime = lifetime,
    expiries = {},
    refresh_token = refresh_token,
    spent = {},
  }, Tokens)
end

---@param now number
---@param usual_lifetime integer
---@return string access_token
---@return integer lifetime
function Tokens:grant(now, usual_lifetime)
  self.grants = self.grants + 1
  local token, lifetime = ("sandbox-%s-access-%d"):format(self.provider, self.grants), self.lifetime or usual_lifetime
  self.expiries[token] = now + lifetime
  return token, lifetime
end

---Spends a refresh token.
---@param offered string
---@return string? successor nil when the offered one is spent or unknown
function Tokens:rotate(offered)
  if offered ~= self.refresh_token then
    self.reuses = self.reuses + (self.spent[offered] and 1 or 0)
    return nil
  end
  self.spent[offered] = true
  self.refresh_token = ("sandbox-%s-rotated-%d"):format(self.provider, self.grants + 1)
  return self.refresh_token
end

---@param token? string
---@param now number
---@return boolean
function Tokens:accepts(token, now)
  local expiry = self.expiries[token]
  return expiry ~= nil and now < expiry
end

---@param token? string
function Tokens:expire(token)
  if token then
    self.expiries[token] = nil
  end
end

function Tokens:expire_all()
  self.expiries = {}
end

return tokens
