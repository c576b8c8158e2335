-- Gives each call an access token: the one at hand, the one in the store, or a new one.
local Vault = require("paytx.oauth.vault")
local renewal = require("paytx.oauth.renewal")
local saving = require("paytx.oauth.saving")
local tokens = require("paytx.oauth.tokens")

---@class paytx.OAuth
---@field vault paytx.Vault
---@field private given? string the `token` setting, until it is refused
local OAuth = {}
OAuth.__index = OAuth

---@param auth paytx.Auth
---@param settings table
---@param key string the account's
---@return paytx.OAuth
function OAuth.new(auth, settings, key)
  local issued_to = settings.client_secret
  if auth.scope then
    issued_to = issued_to .. "\n" .. auth.scope -- A token for another scope is of no use, but its refresh token is.
  end
  local vault = Vault.new({
    key = key .. ":tokens",
    lock_key = key .. ":lock",
    issued_to = tokens.digest(issued_to),
    seed = settings.refresh_token and tokens.digest(settings.refresh_token),
  })
  return setmetatable({ vault = vault, given = settings.token }, OAuth)
end

---@return string? token the access token, if one can be used with no I/O
function OAuth:token_at_hand()
  local vault = self.vault
  if vault:can_use(vault.entry) then
    return vault.entry.access_token
  end
end

---@param vault paytx.Vault
---@param call paytx.Call
---@param refused string?
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
local function renew(vault, call, refused)
  local entry, err, wait = renewal.obtain(vault, call, refused)
  if entry and entry.same_as then
    return require("paytx.oauth.agency").obtain(vault, call, refused, entry)
  end
  return entry, err, wait
end

---@param call paytx.Call
---@param refused string? a token that the provider turned down in this call
---@return string? token
---@return paytx.Error? err
---@return paytx.Wait?
function OAuth:token(call, refused)
  local vault = self.vault
  if vault:can_use(vault.entry, refused) then
    return vault.entry.access_token
  end
  local entry, err, wait
  if not saving.is_pending(vault.key) then
    entry, err = vault:load(call)
  end
  if not err and not vault:can_use(entry, refused) then
    if self.given and self.given ~= refused then
      return self.given
    end
    self.given = nil
    entry, err, wait = renew(vault, call, refused)
  end
  if not entry then
    return nil, err, wait
  end
  vault:remember(call, entry)
  return entry.access_token
end

return OAuth
