-- Gives a new pair to the store and to `on_token`, and tries again until both have taken it. The refresh token
-- before it is spent, so until then this process may hold the only copy.
local Call = require("paytx.request.call")
local Lock = require("paytx.oauth.lock")
local core = require("paytx.core")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local tokens = require("paytx.oauth.tokens")

---@class paytx.oauth.saving
local saving = {}

-- For this long after a failure the save is retried quickly, and both a blocking call and the process wait for it.
local URGENT_FOR = 5
local URGENT_PAUSE, RESTING_PAUSE = 0.1, 2
local BUSY_PAUSE = 0.01

---@class paytx.Unsaved
---@field vault paytx.Vault
---@field entry paytx.Entry
---@field lock paytx.Lock kept while the store refuses the entry, so that no other worker spends the token before it
---@field call paytx.Call the renewal's
---@field is_stored? boolean
---@field is_announced? boolean
---@field is_busy? boolean a try is under way

local unsaved = {} ---@type table<string, paytx.Unsaved> by the entry's key

---@param key string
---@return boolean
function saving.is_pending(key)
  return unsaved[key] ~= nil
end

---@param lock paytx.Lock
---@return boolean whether it guards a refresh token that the store has yet to take
function saving.needs(lock)
  for _, pair in pairs(unsaved) do
    if pair.lock == lock then
      return pair.entry.refresh_token ~= nil and not pair.is_stored
    end
  end
  return false
end

if jit then
  jit.off(saving.needs) -- It may run in a finalizer; see hosts/scheduler.lua.
end

---Takes the lock again. Another worker may have stored a later pair meanwhile, and then that is the one to keep.
---@param pair paytx.Unsaved
---@param call paytx.Call
---@return paytx.Error?
local function lock_again(pair, call)
  if pair.lock.store ~= call.account.store then
    pair.lock:release()
    pair.lock = Lock.new(call.account, pair.lock.keys)
  end
  local err = pair.lock:take(call)
  if err then
    return err
  end
  local stored
  stored, err = tokens.read(call, pair.vault.key)
  if err then
    pair.lock:release()
    return err
  end
  if not (stored and stored.refresh_token) then
    return nil
  elseif not tokens.has_seen(pair.entry, tokens.digest(stored.refresh_token)) then
    pair.entry, pair.is_stored = stored, true
    call.account.secrets:add_tokens(pair.entry)
  end
end

---@param pair paytx.Unsaved
---@param call paytx.Call
---@return paytx.Error?
local function store(pair, call)
  local err
  if not pair.lock:is_held() then
    err = lock_again(pair, call)
  end
  if err or pair.is_stored then
    return err
  end
  err = tokens.write(call, pair.vault.key, pair.entry)
  if pair.vault.root and not err then
    err = pair.vault:publish(call, pair.entry)
  end
  pair.is_stored = not err
  return err
end

---@param pair paytx.Unsaved
---@param account paytx.Account
---@return paytx.Error?
local function announce(pair, account)
  local on_token, entry = account.settings.on_token, pair.entry
  if pair.is_announced or not on_token then
    return nil
  end
  local copy = { access_token = entry.access_token, refresh_token = entry.refresh_token, expires_at = entry.expires_at }
  local returned, failure = pcall(on_token, copy)
  if not returned then
    return errors.new(account, { kind = "store", cause = "on_token failed: " .. tostring(failure) })
  end
  pair.is_announced = true
end

---@param pair paytx.Unsaved
---@param call paytx.Call
---@return paytx.Error?
local function store_and_announce(pair, call)
  call.account.secrets:add_tokens(pair.entry)
  local returned, err = pcall(store, pair, call)
  if not returned then
    err = call:store_error(err)
  end
  -- A stored pair may be out of date, so `on_token` gets it only under the lock. An unstored one must go there at once.
  if not (err and pair.is_stored) then
    local refusal = announce(pair, call.account)
    err = err or refusal
  end
  return err
end

---@param pair paytx.Unsaved
---@param call paytx.Call
---@return paytx.Error?
local function try(pair, call)
  pair.is_busy, call.is_saving = true, true
  local returned, err = pcall(store_and_announce, pair, call)
  if not saving.needs(pair.lock) then
    pcall(pair.lock.release, pair.lock)
  end
  pair.is_busy, call.is_saving = false, false
  if not returned then
    error(err, 0)
  elseif not err then
    unsaved[pair.vault.key] = nil
  end
  return err
end

---Makes the first try, under the renewal's lock. If that fails, the renewal must go on to `persist`.
---@param vault paytx.Vault
---@param call paytx.Call
---@param lock paytx.Lock
---@param entry paytx.Entry
---@return paytx.Error?
function saving.begin(vault, call, lock, entry)
  unsaved[vault.key] = { vault = vault, entry = entry, lock = lock, call = call }
  return try(unsaved[vault.key], call)
end

---Tries now to save the pair that is pending under a key, if there is one.
---@param key string
---@param call paytx.Call
---@return paytx.Error?
function saving.finish(key, call)
  while unsaved[key] and unsaved[key].is_busy do
    if call:time_left() <= 0 then
      return errors.new(call.account, { kind = "timeout", cause = "a new token is still being saved" })
    end
    call:sleep(BUSY_PAUSE)
  end
  if unsaved[key] then
    return try(unsaved[key], call)
  end
end

---@param pair paytx.Unsaved
local function keep_trying(pair)
  local key, urgent_until = pair.vault.key, core.now() + URGENT_FOR
  while unsaved[key] == pair do
    if core.now() < urgent_until then
      pair.call:sleep(URGENT_PAUSE)
    else
      if not pair.is_busy then
        pcall(pair.lock.release, pair.lock) -- A rest can be long, and a file's lock never expires.
      end
      if not host.rest(RESTING_PAUSE) then
        return
      end
    end
    if unsaved[key] == pair then
      saving.finish(key, Call.new(pair.call.account, URGENT_PAUSE))
    end
  end
end

---Runs in a renewal's own task, once its callers have their answer, until what it left unsaved is saved.
---@param call paytx.Call the renewal's
function saving.persist(call)
  for _, pair in pairs(unsaved) do
    if pair.call == call and pair.entry.refresh_token then
      return keep_trying(pair)
    end
  end
end

return saving
