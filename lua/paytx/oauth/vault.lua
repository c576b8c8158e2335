-- One token entry in the store, and this process's copy of it. An account has one, and so has an agency.
local tokens = require("paytx.oauth.tokens")

---@class paytx.Vault
---@field key string the entry's
---@field lock_key string
---@field issued_to string a digest of the client secret, and of the scope if there is one
---@field seed? string a digest of the `refresh_token` setting; an agency's vault has none
---@field root? string for an agency, the digest that its keys are made from
---@field entry? paytx.Entry the last one that was good
---@field agency? paytx.Vault for a location, that of the agency which it last traded with
local Vault = {}
Vault.__index = Vault

---@param fields { key: string, lock_key: string, issued_to: string, seed: string?, root: string? }
---@return paytx.Vault
function Vault.new(fields)
  return setmetatable(fields, Vault) --[[@as paytx.Vault]]
end

---@param entry paytx.Entry?
---@param refused string? an access token that the provider turned down
---@return boolean
function Vault:can_use(entry, refused)
  if not (entry and entry.access_token) or entry.access_token == refused then
    return false
  elseif entry.issued_to ~= self.issued_to then
    return false
  elseif entry.renew_at and os.time() >= entry.renew_at then
    return false
  end
  return entry == self.entry or not self.seed or tokens.has_seen(entry, self.seed)
end

---@param stored paytx.Entry
---@return boolean whether the store has lost the tokens that this process holds, or has gone back to spent ones
function Vault:is_ahead_of(stored)
  if not self.entry then
    return false
  end
  return not (stored.access_token or stored.refresh_token) or tokens.succeeds(self.entry, stored)
end

---Gives the stored entry, or the process's own copy if that is ahead of it.
---@param call paytx.Call
---@return paytx.Entry? entry an empty one if there is none
---@return paytx.Error? err
function Vault:load(call)
  local stored
  local err = call:overdue()
  if not err then
    stored, err = tokens.read(call, self.key)
  end
  if err then
    return nil, err
  end
  stored = stored or {}
  call.account.secrets:add_tokens(stored)
  return self:is_ahead_of(stored) and self.entry or stored
end

---@param call paytx.Call
---@param entry paytx.Entry
function Vault:remember(call, entry)
  self.entry = entry
  call.account.secrets:add_tokens(entry)
end

return Vault
