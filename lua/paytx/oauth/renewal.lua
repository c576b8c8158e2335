-- Gets new tokens under the store's lock, so that a whole fleet spends a refresh token once.
local Lock = require("paytx.oauth.lock")
local flight = require("paytx.oauth.flight")
local grant = require("paytx.oauth.grant")
local limiter = require("paytx.request.limiter")
local saving = require("paytx.oauth.saving")
local tokens = require("paytx.oauth.tokens")

---@class paytx.oauth.renewal
local renewal = {}

---What the store's contents call for.
---@class paytx.Plan
---@field answer? paytx.Entry tokens that can be used, or a link to an agency's; the other fields are then absent
---@field stored? paytx.Entry
---@field previous? paytx.Entry what to renew: the stored pair, or the `refresh_token` setting
---@field agency? paytx.Vault where the new pair belongs if it proves to be an agency's

---A `refresh_token` that is new to the store replaces the stored pair only once it has worked, so a typo loses nothing.
---@param vault paytx.Vault
---@param call paytx.Call
---@param stored paytx.Entry
---@return paytx.Entry
local function choose_previous(vault, call, stored)
  if not vault.seed or (stored.refresh_token and tokens.has_seen(stored, vault.seed)) then
    return stored
  end
  local setting = { seen = stored.seen }
  tokens.set_refresh_token(setting, call.account.settings.refresh_token)
  return setting
end

---Only the reply tells whether a refresh token is an agency's. So one that may be is spent under a lock named after
---the token. Every location that holds the token shares that lock, which then becomes the agency's.
---@param plan paytx.Plan
---@param vault paytx.Vault
---@param call paytx.Call
---@return paytx.Plan?, paytx.Error?
local function allow_for_agency(plan, vault, call)
  local links = require("paytx.oauth.links")
  local digest = tokens.digest(plan.previous.refresh_token)
  plan.agency = links.vault(call.account, digest)
  if saving.is_pending(plan.agency.key) then
    return { answer = { same_as = digest } }
  end
  local root, err = links.find_root(call, digest)
  if err then
    return nil, err
  elseif not root and vault.agency and digest == vault.seed then
    root = vault.agency.root -- The store has lost its entries, but this process remembers the agency's.
  end
  if root then
    return { answer = { same_as = root } }
  end
  return plan
end

---@param vault paytx.Vault
---@param call paytx.Call
---@param refused string?
---@return paytx.Plan?, paytx.Error?
local function make_plan(vault, call, refused)
  local stored, err = vault:load(call)
  if not stored then
    return nil, err
  elseif vault:can_use(stored, refused) then
    return { answer = stored }
  elseif vault.root and not stored.refresh_token then
    return nil, call:store_error("it has lost an agency's tokens")
  end
  local plan = { stored = stored, previous = choose_previous(vault, call, stored) }
  if vault.seed and call.account.definition.auth.agency then
    return allow_for_agency(plan, vault, call)
  end
  return plan
end

---Spends a refresh token only after a write has shown that the store can take the next.
---@param vault paytx.Vault
---@param call paytx.Call
---@param turn paytx.Turn?
---@param plan paytx.Plan
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
local function request_tokens(vault, call, turn, plan)
  if plan.previous.refresh_token then
    local err = call:overdue() or tokens.write(call, vault.key, plan.stored)
    if err then
      return nil, err
    end
  end
  return grant.request(call, turn, plan.previous, vault.issued_to)
end

---@param vault paytx.Vault
---@param call paytx.Call
---@param lock paytx.Lock
---@param plan paytx.Plan
---@param entry paytx.Entry
---@return paytx.Entry answer
---@return paytx.Error? err
local function save(vault, call, lock, plan, entry)
  if not (entry.agency and plan.agency) then
    return entry, saving.begin(vault, call, lock, entry)
  end
  if plan.previous ~= plan.stored then
    -- The location's earlier refresh tokens were not this agency's, and must not lead to it.
    entry.seen = vault.seed .. " "
    tokens.set_refresh_token(entry, entry.refresh_token)
  end
  return { same_as = plan.agency.root, is_new = true }, saving.begin(plan.agency, call, lock, entry)
end

---Takes the locks that a plan calls for. The store may change meanwhile, so the plan is made again under them.
---@param vault paytx.Vault
---@param call paytx.Call
---@param refused string?
---@param lock paytx.Lock
---@param plan paytx.Plan
---@return paytx.Plan?, paytx.Error?
local function lock_for(vault, call, refused, lock, plan)
  local agency_key = plan.agency and plan.agency.lock_key
  lock:release()
  lock.keys = { vault.lock_key, agency_key }
  local err = lock:take(call)
  if err then
    return nil, err
  end
  local present, failure = make_plan(vault, call, refused)
  if present and present.agency and present.agency.lock_key ~= agency_key then
    return lock_for(vault, call, refused, lock, present)
  end
  return present, failure
end

---@param vault paytx.Vault
---@param call paytx.Call
---@param refused string?
---@param lock paytx.Lock which the caller releases
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
local function run(vault, call, refused, lock)
  local plan, turn
  local err = saving.finish(vault.key, call)
  if not err then
    plan, err = make_plan(vault, call, refused)
  end
  if plan and not plan.answer then
    turn, err = limiter.take_turn(call)
    if not err then
      plan, err = lock_for(vault, call, refused, lock, plan)
    end
  end
  if err or not plan then
    return nil, err
  elseif plan.answer then
    return plan.answer
  end

  local entry, refusal, wait = request_tokens(vault, call, turn, plan)
  if not entry then
    return nil, refusal, wait
  end
  entry, err = save(vault, call, lock, plan, entry)
  return entry, err or refusal, wait
end

---@param vault paytx.Vault
---@param call paytx.Call
---@param refused string? an access token that the provider turned down
---@return paytx.Entry? entry tokens that can be used, or a link if the account's refresh token is an agency's
---@return paytx.Error? err
---@return paytx.Wait?
function renewal.obtain(vault, call, refused)
  local key = table.concat({ call.account.name, vault.key, vault.issued_to, vault.seed }, " ")
  return flight.share(key, call, refused, function(own_call)
    local lock = Lock.new(call.account, {})
    local returned, entry, err, wait = pcall(run, vault, own_call, refused, lock)
    if not saving.needs(lock) then
      lock:release()
    end
    if not returned then
      error(entry, 0)
    end
    return entry, err, wait
  end)
end

return renewal
