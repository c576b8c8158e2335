-- Gives each call an access token. Callers who need a new one share a single renewal, which
-- belongs to none of them and so goes on when they give up.
local Call = require("paytx.request.call")
local core = require("paytx.core")
local entry = require("paytx.oauth.tokens")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local renewal = require("paytx.oauth.renewal")

---@class paytx.OAuth
---@field key string the entry's, in the store
---@field lock_key string
---@field issued_to string a digest of the client secret
---@field seed? string a digest of the `refresh_token` setting
---@field private flight_key string
---@field private given? string the `token` setting, until it is refused
---@field private tokens? paytx.Entry the last that were good
local OAuth = {}
OAuth.__index = OAuth

---@class paytx.Flight
---@field signals paytx.Signal[]
---@field lost_at number a host that is out of timers may never run it
---@field outcome? [boolean, any, paytx.Error?, number?] as pcall gives it
---@field call paytx.Call

local flights = {} ---@type table<string, paytx.Flight>

---@param name string
---@param settings table
---@param key string
---@return paytx.OAuth
function OAuth.new(name, settings, key)
  local issued_to = entry.digest(settings.client_secret)
  local seed = settings.refresh_token and entry.digest(settings.refresh_token)
  return setmetatable({
    key = key .. ":tokens",
    lock_key = key .. ":lock",
    issued_to = issued_to,
    seed = seed,
    flight_key = table.concat({ name, key, issued_to, seed }, " "),
    given = settings.token,
  }, OAuth)
end

---@param tokens paytx.Entry?
---@param refused string?
---@return boolean
function OAuth:can_use(tokens, refused)
  return tokens ~= nil
    and tokens.access_token ~= nil
    and tokens.access_token ~= refused
    and tokens.issued_to == self.issued_to
    and (not tokens.renew_at or os.time() < tokens.renew_at)
    and (tokens == self.tokens or not self.seed or entry.has_seen(tokens, self.seed))
end

---What the store holds. If it has lost a refresh token or gone back to a spent one, the one remembered
---here is the best there is.
---@param call paytx.Call
---@return paytx.Entry? tokens
---@return paytx.Error? err
function OAuth:load(call)
  local text, failure = call.account.store:get(self.key)
  local tokens = self.tokens or {} ---@type paytx.Entry?
  if text then
    tokens, failure = entry.decode(text)
  end
  if failure or not tokens then
    return nil, call:store_error(failure)
  end
  call.account.secrets:add_tokens(tokens)
  return self.tokens and entry.succeeds(self.tokens, tokens) and self.tokens or tokens
end

---@private
---@param call paytx.Call
---@param refused string?
---@return paytx.Flight
function OAuth:start_flight(call, refused)
  local flight = {
    call = Call.new(call.account, call:time_left(), call.group and {}),
    signals = {},
    lost_at = call.deadline + renewal.lock_time(call.account),
  }
  ---@param ... any the outcome
  local function land(...)
    flight.outcome = { ... }
    if flights[self.flight_key] == flight then
      flights[self.flight_key] = nil
    end
    for _, signal in ipairs(flight.signals) do
      host.post(signal)
    end
  end
  flights[self.flight_key] = flight -- first, since `detach` may wait, and others may join meanwhile
  local started, failure = host.detach(function()
    land(pcall(renewal.run, self, flight.call, refused))
  end)
  if not started then
    land(true, nil, errors.new(call.account, { kind = "network", cause = "cannot start a token refresh: " .. failure }))
  end
  return flight
end

---@param call paytx.Call
---@param flight paytx.Flight
---@return paytx.Entry?, paytx.Error?, number?
local function await(call, flight)
  local signal = host.signal()
  flight.signals[#flight.signals + 1] = signal
  local _, why = host.wait(signal, flight.outcome and 0 or call:time_left())
  local outcome = flight.outcome
  if why == "canceled" or not outcome then
    local cause = why == "timeout" and "the timeout passed while a token was being fetched" or nil
    return nil, errors.new(call.account, { kind = why, cause = cause })
  elseif not outcome[1] then
    error(outcome[2], 0)
  end
  call.hook_failure = call.hook_failure or flight.call.hook_failure
  return outcome[2], outcome[3] and errors.copy(outcome[3], flight.call.attempts), outcome[4]
end

---@private
---@param call paytx.Call
---@param refused string?
---@return paytx.Entry?, paytx.Error?, number?
function OAuth:renew(call, refused)
  local flight = flights[self.flight_key]
  while flight and core.now() < flight.lost_at do
    local tokens, err, wait = await(call, flight)
    -- That renewal may have settled for the very token that was just refused, or had less time than this call has.
    local gave_up_early = err and err.kind == "timeout" and err.attempts == 0 and flight.outcome
    if not gave_up_early and not (tokens and tokens.access_token == refused) then
      return tokens, err, wait
    end
    flight = flights[self.flight_key]
  end
  local returned, tokens, err, wait = pcall(function()
    return await(call, self:start_flight(call, refused))
  end)
  if not returned then
    flights[self.flight_key] = nil -- it may never land; if it goes on, the store's lock holds the next one back
    error(tokens, 0)
  end
  return tokens, err, wait
end

---@return string? token the access token, if one can be used with no I/O
function OAuth:token_at_hand()
  if self:can_use(self.tokens) then
    return self.tokens.access_token
  end
end

---@param call paytx.Call
---@param refused string? a token that the provider turned down in this call
---@return string? token
---@return paytx.Error? err
---@return number? seconds the wait that the server asked for
function OAuth:token(call, refused)
  if self:can_use(self.tokens, refused) then
    return self.tokens.access_token
  end
  local tokens, err, wait
  if not renewal.is_unfinished(self) then
    tokens, err = self:load(call)
  end
  if not err and not self:can_use(tokens, refused) then
    if self.given and self.given ~= refused then
      return self.given
    end
    self.given = nil
    tokens, err, wait = self:renew(call, refused)
  end
  if not tokens then
    return nil, err, wait
  end
  self.tokens = tokens
  call.account.secrets:add_tokens(tokens)
  return tokens.access_token
end

return OAuth
