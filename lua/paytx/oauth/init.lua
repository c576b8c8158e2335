-- Gives each call an access token: the one at hand, the one in the store, or a new one.
local Vault = require("paytx.oauth.vault")
local core = require("paytx.core")
local renewal = require("paytx.oauth.renewal")
local saving = require("paytx.oauth.saving")
local tokens = require("paytx.oauth.tokens")

---@class paytx.OAuth
---@field vault paytx.Vault
---@field private given? string the `token` setting, until it is refused
---@field check_at number when to see again that the store still has the tokens
local OAuth = {}
OAuth.__index = OAuth

local CHECK_EVERY = 3

---@param auth paytx.Auth
---@param settings table
---@param key string the account's
---@return paytx.OAuth
function OAuth.new(auth, settings, key)
  return setmetatable({ vault = Vault.of_account(auth, settings, key), given = settings.token, check_at = 0 }, OAuth)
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

---@param vault paytx.Vault
---@param call paytx.Call
local function write_back(vault, call)
  renewal.with_lock(function(_, lock)
    lock.keys = { vault.lock_key }
    if not lock:try(call) or vault:load(call) ~= vault.entry then
      return
    end
    -- The entry comes last, so that the next check starts over if a link could not be written.
    local err = vault.root and vault:publish(call, vault.entry)
    if not err then
      tokens.write(call, vault.key, vault.entry)
    end
  end, call)
end

---Gives the store this process's tokens if it has lost them, and takes the store's if they are later. The call has a
---good token either way, so a failure is left for the next check.
---@param vault paytx.Vault
---@param call paytx.Call
local function reconcile(vault, call)
  local latest = not saving.is_pending(vault.key) and vault:load(call)
  if not latest then
    return
  elseif latest == vault.entry then
    write_back(vault, call)
  elseif vault.root and latest.refresh_token then
    vault:remember(call, latest)
  elseif vault:can_use(latest) and tokens.succeeds(latest, vault.entry) then
    vault:remember(call, latest)
  end
end

---Without this, a store that was emptied would go unnoticed until the next refresh, and a restart before then would
---end the authorization.
---@private
---@param call paytx.Call
function OAuth:check_store(call)
  local vault = self.vault
  self.check_at = core.now() + CHECK_EVERY
  reconcile(vault, call)
  if vault.agency then
    reconcile(vault.agency, call)
  end
end

---@param call paytx.Call
---@param refused string? a token that the provider turned down in this call
---@return string? token
---@return paytx.Error? err
---@return paytx.Wait?
function OAuth:token(call, refused)
  local vault = self.vault
  if vault:can_use(vault.entry, refused) then
    if core.now() >= self.check_at then
      self:check_store(call)
    end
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
  if vault.seed and not (vault.agency or entry.refresh_token) then
    -- Another process traded for this location's token. This one keeps a copy of the agency's too.
    local root = Vault.find_root(call, vault.seed)
    if root then
      vault.agency = Vault.of_agency(call.account, root)
      reconcile(vault.agency, call)
    end
  end
  self.check_at = core.now() + CHECK_EVERY
  return entry.access_token
end

return OAuth
