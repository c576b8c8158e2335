-- Gets new tokens under the store's lock, so that a whole fleet spends a refresh token once.
local core = require("paytx.core")
local entry = require("paytx.oauth.tokens")
local errors = require("paytx.errors")
local grant = require("paytx.oauth.grant")
local limiter = require("paytx.request.limiter")

local renewal = {}

local LOCK_RETRY = 0.025
local LOCK_SLACK = 3 -- beyond the token request, for the store and `on_token`

---A new pair that the store or `on_token` has not taken. The token before it is spent, so this is the only copy.
---@type table<string, { tokens: paytx.Entry, stored: boolean?, announced: boolean? }>
local unsaved = {}

---@param account paytx.Account
---@return number seconds after which a lock's holder is taken for dead
function renewal.lock_time(account)
  return account.settings.attempt_timeout + LOCK_SLACK
end

---@param oauth paytx.OAuth
---@return boolean
function renewal.is_unfinished(oauth)
  return unsaved[oauth.key] ~= nil
end

---@param oauth paytx.OAuth
---@param call paytx.Call
---@return paytx.Error?
local function save(oauth, call)
  local account, pair = call.account, unsaved[oauth.key]
  local tokens, on_token, err = pair.tokens, account.settings.on_token, nil
  if not pair.stored then
    local returned, stored, failure = pcall(account.store.set, account.store, oauth.key, entry.encode(tokens))
    pair.stored = returned and stored
    err = not pair.stored and call:store_error(returned and failure or stored) or nil
  end
  if on_token and not pair.announced then
    local copy =
      { access_token = tokens.access_token, refresh_token = tokens.refresh_token, expires_at = tokens.expires_at }
    local returned, failure = pcall(on_token, copy)
    pair.announced = returned
    if not returned then
      err = err or errors.new(account, { kind = "store", cause = "on_token failed: " .. tostring(failure) })
    end
  end
  if not err then
    unsaved[oauth.key] = nil
  end
  return err
end

---Picks the refresh token to spend, after a write has shown that the store can take the next. A setting
---that the store has never seen replaces its pair only once it has worked, so a typing slip loses nothing.
---@param oauth paytx.OAuth
---@param call paytx.Call
---@param stored paytx.Entry
---@return paytx.Entry? tokens
---@return paytx.Error? err
local function prepare(oauth, call, stored)
  if not oauth.seed then
    return stored
  end
  local written, failure = call.account.store:set(oauth.key, entry.encode(stored))
  if not written then
    return nil, call:store_error(failure)
  elseif not entry.has_seen(stored, oauth.seed) then
    stored = { seen = stored.seen }
    entry.set_refresh_token(stored, call.account.settings.refresh_token)
  end
  return stored
end

---@param oauth paytx.OAuth
---@param call paytx.Call
---@param turn paytx.Turn?
---@param refused string?
---@return paytx.Entry?, paytx.Error?, number?
local function renew_locked(oauth, call, turn, refused)
  local pair = unsaved[oauth.key]
  local stored, err = oauth:load(call)
  if pair then
    -- Another worker may have gone on from this pair, and then its own is the one to keep.
    local is_outdated = stored and pair.stored and stored.refresh_token ~= pair.tokens.refresh_token
    pair.tokens = is_outdated and stored or pair.tokens
    call.account.secrets:add_tokens(pair.tokens)
    stored, err = pair.tokens, save(oauth, call)
  end
  if err or not stored then
    return nil, err
  elseif oauth:can_use(stored, refused) then
    return stored
  end

  stored, err = prepare(oauth, call, stored)
  if not stored then
    return nil, err
  end
  local tokens, refusal, wait = grant(call, turn, stored, oauth.issued_to)
  if tokens then
    unsaved[oauth.key] = { tokens = tokens }
    refusal = save(oauth, call) or refusal
  end
  return not refusal and tokens or nil, refusal, wait
end

---@param oauth paytx.OAuth
---@param call paytx.Call
---@param owner string
---@return paytx.Error?
local function lock(oauth, call, owner)
  local account = call.account
  while true do
    local locked, failure = account.store:lock(oauth.lock_key, owner, renewal.lock_time(account))
    if locked then
      return nil
    elseif locked == nil then
      return call:store_error(failure)
    elseif call:time_left() <= 0 then
      return errors.new(account, { kind = "timeout", cause = "another process is still refreshing the token" })
    end
    call:sleep(LOCK_RETRY)
  end
end

---@param oauth paytx.OAuth
---@param call paytx.Call
---@param refused string? an access token that the provider turned down
---@return paytx.Entry? tokens
---@return paytx.Error? err
---@return number? seconds the wait that the server asked for
function renewal.run(oauth, call, refused)
  local owner = ("%.0f"):format(core.random() * 2 ^ 53)
  local turn, err = limiter.take_turn(call)
  err = err or lock(oauth, call, owner)
  if err then
    return nil, err
  end
  local returned, tokens, refusal, wait = pcall(renew_locked, oauth, call, turn, refused)
  call.account.store:unlock(oauth.lock_key, owner) -- if this fails, the lock runs out
  if not returned then
    error(tokens, 0)
  end
  return tokens, refusal, wait
end

return renewal
