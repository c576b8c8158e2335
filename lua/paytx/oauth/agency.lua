-- Gets a location's access token by trading its agency's. The location's own entry then holds no refresh token, so
-- a worker that knows nothing of agencies can use it, and cannot spend the agency's.
local Ask = require("paytx.request.ask")
local Vault = require("paytx.oauth.vault")
local core = require("paytx.core")
local grant = require("paytx.oauth.grant")
local host = require("paytx.hosts")
local limiter = require("paytx.request.limiter")
local renewal = require("paytx.oauth.renewal")
local saving = require("paytx.oauth.saving")
local tokens = require("paytx.oauth.tokens")
local transfer = require("paytx.request.transfer")

---@class paytx.oauth.agency
local agency = {}

-- A location that is refused even with a new token would otherwise spend a refresh at each call.
local FUTILE_FOR = 300
local futile_until = {} ---@type table<string, number> by the location's key

---Runs the provider's `trade`. Each request is tried once, since the request policy repeats the whole trade.
---@param call paytx.Call
---@param turn paytx.Turn? for the first request
---@param held paytx.Entry the agency's
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
local function ask_for_token(call, turn, held)
  local account, ask = call.account, Ask.new(call, "token")
  local wait
  local function send(_, wanted)
    local received, err
    if call.attempts > 0 then
      turn, err = limiter.take_turn(call)
    end
    if not err then
      local prepared = transfer.prepare(account, wanted, nil, held.access_token)
      received, err, wait = grant.send_in_time(call, turn, prepared, wanted)
    end
    if err then
      ask:stop(err)
    end
    return assert(received).document
  end
  rawset(ask, "send", send)

  local succeeded, outcome = ask:run(function()
    local document = account.definition.auth.agency.trade(held.agency, ask, account.settings)
    local entry = grant.read_access(document, held.issued_to)
    if not entry.access_token then
      ask:fail({ cause = "the trade of the agency's token gave no usable access_token" })
    end
    return entry
  end)
  if not succeeded then
    return nil, outcome, wait
  end
  return outcome
end

---Another worker may have stored a pair while this one waited for the lock. That pair must not be overwritten,
---unless it is known to be an agency's or the `refresh_token` setting replaces it.
---@param vault paytx.Vault
---@param call paytx.Call
---@param stored paytx.Entry
---@return boolean
local function holds_only_copy(vault, call, stored)
  if not (stored.refresh_token and tokens.has_seen(stored, vault.seed)) then
    return false
  end
  return Vault.find_root(call, tokens.digest(stored.refresh_token)) == nil
end

---@param vault paytx.Vault
---@param call paytx.Call
---@param turn paytx.Turn?
---@param refused string?
---@param held paytx.Entry the agency's
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
local function trade_locked(vault, call, turn, refused, held)
  local stored, err = vault:load(call)
  if not stored then
    return nil, err
  elseif vault:can_use(stored, refused) then
    return stored
  end
  call.account.secrets:add_tokens(held)
  local entry, refusal, wait = ask_for_token(call, turn, held)
  if not entry then
    return nil, refusal, wait
  end
  call.account.secrets:add_tokens(entry)
  entry.seen = stored.seen
  tokens.mark_seen(entry, vault.seed)
  tokens.mark_seen(entry, tokens.digest(held.refresh_token))
  if holds_only_copy(vault, call, stored) then
    return entry
  end
  return entry, tokens.write(call, vault.key, entry)
end

---@param vault paytx.Vault
---@param call paytx.Call
---@param refused string?
---@param held paytx.Entry the agency's
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
local function trade(vault, call, refused, held)
  local key = table.concat({ call.account.name, vault.key, vault.seed, tokens.digest(held.access_token) }, " ")
  return renewal.share(key, call, refused, function(own_call, lock)
    lock.keys = { vault.lock_key }
    local turn, err = limiter.take_turn(own_call)
    err = err or lock:take(own_call)
    if err then
      return nil, err
    end
    host.protect() -- In plain Lua, a trade that was left behind would keep the token file locked until the next call.
    return trade_locked(vault, own_call, turn, refused, held)
  end)
end

---@param shared paytx.Vault the agency's
---@param call paytx.Call
---@return paytx.Entry? held its tokens, if they need no refresh
local function find_usable(shared, call)
  if saving.is_pending(shared.key) then
    return nil
  end
  local stored = shared:load(call) -- If the store fails, the renewal that follows reports it.
  if shared:can_use(stored) then
    return stored
  end
end

---@param vault paytx.Vault a location's
---@param call paytx.Call
---@param refused string? a token of the location's that the provider turned down
---@param link paytx.Entry
---@return paytx.Entry? entry the location's
---@return paytx.Error? err
---@return paytx.Wait?
function agency.obtain(vault, call, refused, link)
  if not (vault.agency and vault.agency.root == link.same_as) then
    vault.agency = Vault.of_agency(call.account, link.same_as)
  end
  local shared = assert(vault.agency)
  local held, entry, err, wait = find_usable(shared, call), nil, nil, nil
  if held then
    shared:remember(call, held)
    entry, err, wait = trade(vault, call, refused, held)
    if not err then
      futile_until[vault.key] = nil
    end
    local is_refused = err ~= nil and err.kind == "auth" and err.status == 401
    if not is_refused or core.now() < (futile_until[vault.key] or 0) then
      return entry, err, wait
    end
  end

  if not (held and link.is_new) then
    held, err, wait = renewal.obtain(shared, call, held and held.access_token)
    if not held then
      return nil, err, wait
    end
    shared:remember(call, held)
    entry, err, wait = trade(vault, call, refused, held)
  end
  if err and err.kind == "auth" then
    futile_until[vault.key] = core.now() + FUTILE_FOR
  end
  return entry, err, wait
end

return agency
