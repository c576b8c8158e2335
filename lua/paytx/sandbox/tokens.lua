-- The OAuth tokens that one provider has issued.

---@class paytx.sandbox.tokens
local tokens = {}

---@class paytx.sandbox.Tokens
---@field grants integer how many access tokens were issued
---@field reuses integer how often a spent refresh token was offered
---@field private provider string
---@field private lifetime? integer
---@field private issued table<string, { expiry: number, holder: string }> by access token
---@field private successors table<string, string> the refresh token that works now, by the first of its line
---@field private spent table<string, true>
local Tokens = {}
Tokens.__index = Tokens

---@param provider string
---@param lifetime? integer overrides the provider's own
---@return paytx.sandbox.Tokens
function tokens.new(provider, lifetime)
  return setmetatable({
    grants = 0,
    reuses = 0,
    provider = provider,
    lifetime = lifetime,
    issued = {},
    successors = {},
    spent = {},
  }, Tokens)
end

---@param holder string whose data the token opens
---@param now number
---@param usual_lifetime integer
---@return string access_token
---@return integer lifetime
function Tokens:grant(holder, now, usual_lifetime)
  self.grants = self.grants + 1
  local token, lifetime = ("sandbox-%s-access-%d"):format(self.provider, self.grants), self.lifetime or usual_lifetime
  self.issued[token] = { expiry = now + lifetime, holder = holder }
  return token, lifetime
end

---Spends a refresh token.
---@param first string the refresh token that the account started with
---@param offered string
---@return string? successor nil when the offered one is spent or unknown
function Tokens:rotate(first, offered)
  if offered ~= (self.successors[first] or first) then
    self.reuses = self.reuses + (self.spent[offered] and 1 or 0)
    return nil
  end
  self.spent[offered] = true
  self.successors[first] = ("sandbox-%s-rotated-%d"):format(self.provider, self.grants + 1)
  return self.successors[first]
end

---@param token? string
---@param now number
---@return string? holder nil when the token is unknown or has expired
function Tokens:holder(token, now)
  local grant = self.issued[token]
  if grant and now < grant.expiry then
    return grant.holder
  end
  return nil
end

---@param token? string
function Tokens:expire(token)
  if token then
    self.issued[token] = nil
  end
end

function Tokens:expire_all()
  self.issued = {}
end

return tokens
