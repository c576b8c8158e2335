-- Gives each call an access token: the one at hand, the one in the store, or a new one.
local Lock = require("paytx.oauth.lock")
local Vault = require("paytx.oauth.vault")
local core = require("paytx.core")
local links = require("paytx.oauth.links")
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
  return setmetatable({ vault = vault, given = settings.token, check_at = 0 }, OAuth)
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
---@param lock paytx.Lock
local function write_back(vault, call, lock)
  if not lock:try(call) or vault:load(call) ~= vault.entry then
    return
  end
  -- The entry comes last, so that the next check starts over if a link could not be written.
  if not (vault.root and links.publish(call, vault.root, vault.entry)) then
    tokens.write(call, vault.key, vault.entry)
  end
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
    local lock = Lock.new(call.account, { vault.lock_key })
    local returned, failure = pcall(write_back, vault, call, lock)
    lock:release()
    if not returned then
      error(failure, 0)
    end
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
    local root = links.find_root(call, vault.seed)
    if root then
      vault.agency = links.vault(call.account, root)
      reconcile(vault.agency, call)
    end
  end
  self.check_at = core.now() + CHECK_EVERY
  return entry.access_token
end

return OAuth
