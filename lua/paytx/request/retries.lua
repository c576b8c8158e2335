-- Decides whether a request that failed goes out again, and waits until it may. It is loaded at the first failure.
local core = require("paytx.core")
local errors = require("paytx.errors")
local exchange = require("paytx.request.exchange")

---@class paytx.Retries
---@field refused_token? string a token that the provider turned down, which must be replaced
---@field needs_new_connection? boolean
---@field private call paytx.Call
---@field private count integer retries made, not counting a replay or a resend
---@field private token_attempts integer token requests that failed
---@field private has_resent? boolean
local Retries = {}
Retries.__index = Retries

local LONGEST_BACKOFF = 8

---@param call paytx.Call
---@return paytx.Retries
function Retries.new(call)
  return setmetatable({ call = call, count = 0, token_attempts = 0 }, Retries)
end

---A page fetched ahead may have carried a token that has been replaced since. Its refusal says nothing of the new one.
---@private
---@param attempt paytx.Attempt
---@param err paytx.Error
---@return boolean
function Retries:had_old_token(attempt, err)
  local oauth = self.call.account.oauth
  if not oauth or not attempt.is_ahead or err.kind ~= "auth" then
    return false
  end
  return oauth:token_at_hand() ~= attempt.token
end

---With OAuth, a refused token is replaced, and the request replayed, once.
---@private
---@param err paytx.Error
---@return boolean
function Retries:earns_replay(err)
  return err.kind == "auth" and self.call.account.oauth ~= nil and not self.refused_token
end

---A server may close an idle connection at any time, and a page fetched ahead may time out while nobody reads it.
---Neither is the server's failure, so the request is resent once without using up a retry.
---@private
---@param attempt paytx.Attempt
---@param err paytx.Error
---@return boolean
function Retries:earns_resend(attempt, err)
  local result = attempt.sending.result
  if self.has_resent then
    return false
  elseif attempt.is_ahead and err.kind == "timeout" then
    return true
  end
  return result ~= nil and result.closed_early == true
end

---@private
---@param err paytx.Error
---@param wait paytx.Wait?
---@param waited number seconds of the wait that have passed already
---@return number? seconds to wait before a retry; nil when none is allowed, or there is no time for it
function Retries:delay(err, wait, waited)
  local settings = self.call.account.settings
  if not err.retryable or self.count >= ((self.call.parent or self.call).retries or settings.retries) then
    return nil
  elseif wait and wait.is_final then
    return nil
  end
  local doubled = settings.backoff * 2 ^ math.min(self.count, 60)
  local ceiling = math.min(doubled, math.max(LONGEST_BACKOFF, settings.backoff))
  local seconds = math.max(wait and wait.seconds or 0, ceiling * (0.5 + core.random() / 2))
  seconds = math.max(seconds - waited, 0)
  if seconds < self.call:time_left() then
    return seconds
  end
end

---@private
---@param err paytx.Error
---@return paytx.Error
function Retries:give_up(err)
  return errors.copy(err, self.call.attempts + self.token_attempts)
end

---@param attempt paytx.Attempt? nil when the failure came before the request was sent
---@param err paytx.Error
---@param wait paytx.Wait?
---@return paytx.Error? final nil once the request may go out again
function Retries:after(attempt, err, wait)
  local call = self.call
  self.token_attempts = self.token_attempts + err.attempts
  if not attempt and err.attempts == 0 then
    return self:give_up(err) -- Nothing was sent, so a second try would meet the same obstacle.
  elseif attempt and self:had_old_token(attempt, err) then
    return nil
  elseif attempt and self:earns_replay(err) then
    self.refused_token = attempt.token
    return nil
  elseif attempt and self:earns_resend(attempt, err) then
    self.has_resent, self.needs_new_connection = true, true
    return nil
  end

  local seconds = self:delay(err, wait, attempt and exchange.time_unread(attempt) or 0)
  if not seconds then
    return self:give_up(err)
  end
  local made = call.attempts + self.token_attempts
  call:emit({ type = "retry", attempt = made, kind = err.kind, status = err.status, seconds = seconds })
  local canceled = call:sleep(seconds)
  if canceled then
    return self:give_up(canceled)
  end
  self.count, self.has_resent = self.count + 1, false
  self.needs_new_connection = err.kind == "timeout" -- The connection that went quiet may still be in the pool.
end

return Retries
