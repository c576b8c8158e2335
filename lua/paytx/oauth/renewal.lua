-- Gets new tokens under the store's lock, so that a whole fleet spends a refresh token once.
local Call = require("paytx.request.call")
local Lock = require("paytx.oauth.lock")
local Vault = require("paytx.oauth.vault")
local core = require("paytx.core")
local errors = require("paytx.errors")
local grant = require("paytx.oauth.grant")
local host = require("paytx.hosts")
local limiter = require("paytx.request.limiter")
local saving = require("paytx.oauth.saving")
local tokens = require("paytx.oauth.tokens")

---@class paytx.oauth.renewal
local renewal = {}

---@alias paytx.FlightWork fun(call: paytx.Call, lock: paytx.Lock): paytx.Entry?, paytx.Error?, paytx.Wait?

---Callers who need the same new token share one flight. It belongs to none of them, and so goes on when they give up.
---@class paytx.Flight
---@field call paytx.Call
---@field signals paytx.Signal[]
---@field lost_at number when to give it up, since a host that is out of timers may never run it
---@field outcome? { returned: boolean, value: any, err: paytx.Error?, wait: paytx.Wait? }

local flying = {} ---@type table<string, paytx.Flight>

---@param work paytx.FlightWork gets a lock to name and take, which is released for it
---@param call paytx.Call
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
function renewal.with_lock(work, call)
  local lock = Lock.new(call.account, {})
  local returned, entry, err, wait = pcall(work, call, lock)
  if not saving.needs(lock) then
    lock:release()
  end
  if not returned then
    error(entry, 0)
  end
  return entry, err, wait
end

---@param key string
---@param call paytx.Call
---@param work paytx.FlightWork
---@return paytx.Flight
local function take_off(key, call, work)
  local own_call = Call.new(call.account, call:time_left())
  own_call.is_patient = call.is_patient
  local shared = { call = own_call, signals = {}, lost_at = call.deadline + Lock.lifetime(call.account) }
  local function land(returned, value, err, wait)
    shared.outcome = { returned = returned, value = value, err = err, wait = wait }
    if flying[key] == shared then
      flying[key] = nil
    end
    for _, signal in ipairs(shared.signals) do
      host.post(signal)
    end
  end
  flying[key] = shared -- This comes first, since `detach` may wait, and others may join meanwhile.
  local started, failure = host.detach(function()
    land(pcall(renewal.with_lock, work, shared.call))
    pcall(saving.persist, shared.call) -- If memory runs out here, the next call tries the save.
  end)
  if not started then
    land(true, nil, errors.new(call.account, { kind = "network", cause = "cannot start a token refresh: " .. failure }))
  end
  return shared
end

---@param call paytx.Call
---@param shared paytx.Flight
---@return paytx.Entry?, paytx.Error?, paytx.Wait?
local function await(call, shared)
  local signal = host.signal()
  shared.signals[#shared.signals + 1] = signal
  local _, why = host.wait(signal, shared.outcome and 0 or call:time_left())
  local outcome = shared.outcome
  if why == "canceled" then
    return nil, errors.new(call.account, { kind = "canceled" })
  elseif not outcome then
    local cause = "the timeout passed while a token was being fetched"
    return nil, errors.new(call.account, { kind = "timeout", cause = cause })
  elseif not outcome.returned then
    error(outcome.value, 0)
  end
  local first = call.parent or call
  first.hook_failure = first.hook_failure or shared.call.hook_failure
  if outcome.err then
    return nil, errors.copy(outcome.err, shared.call.attempts), outcome.wait
  end
  return outcome.value
end

---Another caller's flight may have settled for the very token that was just refused, or have had less time.
---@param shared paytx.Flight
---@param refused string?
---@return boolean
local function fell_short(shared, refused)
  local outcome = shared.outcome
  if not outcome then
    return false
  elseif outcome.err then
    return outcome.err.kind == "timeout" and shared.call.attempts == 0
  end
  return refused ~= nil and outcome.value.access_token == refused
end

---Joins the flight that is under way for a key, or starts one.
---@param key string
---@param call paytx.Call
---@param refused string? an access token that the provider turned down
---@param work paytx.FlightWork
---@return paytx.Entry? entry
---@return paytx.Error? err
---@return paytx.Wait?
function renewal.share(key, call, refused, work)
  while flying[key] and core.now() < flying[key].lost_at do
    local shared = flying[key]
    local entry, err, wait = await(call, shared)
    if not fell_short(shared, refused) then
      return entry, err, wait
    end
  end
  local returned, entry, err, wait = pcall(function()
    return await(call, take_off(key, call, work))
  end)
  if not returned then
    flying[key] = nil -- The flight may never end. If it is still running, the store's lock holds the next one back.
    error(entry, 0)
  end
  return entry, err, wait
end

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
  local digest = tokens.digest(plan.previous.refresh_token)
  plan.agency = Vault.of_agency(call.account, digest)
  if saving.is_pending(plan.agency.key) then
    return { answer = { same_as = digest } }
  end
  local root, err = Vault.find_root(call, digest)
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
  return renewal.share(key, call, refused, function(own_call, lock)
    return run(vault, own_call, refused, lock)
  end)
end

return renewal
