-- The request policy: authorize, pace, send and retry, inside one deadline.
local core = require("paytx.core")
local errors = require("paytx.errors")
local exchange = require("paytx.request.exchange")
local limiter = require("paytx.request.limiter")
local transfer = require("paytx.request.transfer")

---@class paytx.request
local request = {}

local LONGEST_BACKOFF = 8

---What a request's failures have cost and taught so far.
---@class paytx.Retries
---@field count integer retries made, not counting a replay or a resend
---@field token_attempts integer token requests that failed
---@field refused_token? string a token that the provider turned down, which must be replaced
---@field has_resent? boolean
---@field needs_new_connection? boolean

---@param call paytx.Call
---@param wanted paytx.Request
---@param purpose paytx.Purpose
---@param retries paytx.Retries?
---@return paytx.Attempt? attempt
---@return paytx.Error? err
---@return paytx.Wait?
local function start(call, wanted, purpose, retries)
  local account = call.account
  local token, err, wait = account.definition.auth and account.settings.token, nil, nil
  if account.oauth then
    token, err, wait = account.oauth:token(call, retries and retries.refused_token)
  end
  if err then
    return nil, err, wait
  end

  local turn, refusal = limiter.take_turn(call)
  if refusal then
    return nil, refusal
  end
  local left = call:time_left()
  if left <= 0 then
    return nil, call:overdue()
  end

  local prepared = transfer.prepare(account, wanted, nil, token)
  if left < prepared.timeout then
    prepared.timeout = left
  end
  if retries then
    prepared.fresh_connection = retries.needs_new_connection
  end
  return exchange.start(call, turn, prepared, purpose, wanted, token)
end

---Some failures are not the server's, so the request goes out again at once, and uses up no retry.
---@param retries paytx.Retries
---@param attempt paytx.Attempt
---@param err paytx.Error
---@return boolean
local function earns_replay(retries, attempt, err)
  local oauth, result = attempt.call.account.oauth, attempt.sending.result
  if oauth and err.kind == "auth" then
    if attempt.is_ahead and oauth:token_at_hand() ~= attempt.token then
      return true -- The page was fetched ahead with a token that has been replaced since.
    elseif not retries.refused_token then
      retries.refused_token = attempt.token
      return true
    end
  end
  -- A server may close an idle connection at any time, and a page fetched ahead may time out while nobody reads it.
  local went_unheard = (result and result.closed_early) or (attempt.is_ahead and err.kind == "timeout")
  if went_unheard and not retries.has_resent then
    retries.has_resent, retries.needs_new_connection = true, true
    return true
  end
  return false
end

---@param call paytx.Call
---@param count integer retries made
---@param wait paytx.Wait?
---@param waited number seconds of the wait that have passed already
---@return number? seconds to wait before a retry; nil when none is allowed, or there is no time for it
local function retry_delay(call, count, wait, waited)
  local settings = call.account.settings
  if count >= ((call.parent or call).retries or settings.retries) or (wait and wait.is_final) then
    return nil
  end
  local doubled = settings.backoff * 2 ^ math.min(count, 60)
  local ceiling = math.min(doubled, math.max(LONGEST_BACKOFF, settings.backoff))
  local seconds = math.max(wait and wait.seconds or 0, ceiling * (0.5 + core.random() / 2))
  seconds = math.max(seconds - waited, 0)
  if seconds < call:time_left() then
    return seconds
  end
end

---Decides whether a request that failed goes out again, and waits until it may.
---@param call paytx.Call
---@param retries paytx.Retries
---@param attempt paytx.Attempt? nil when the failure came before the request was sent
---@param err paytx.Error
---@param wait paytx.Wait?
---@return paytx.Error? final nil once the request may go out again
local function await_retry(call, retries, attempt, err, wait)
  if not attempt and err.attempts == 0 then
    return err -- Nothing was sent, so a second try would meet the same obstacle.
  elseif attempt and earns_replay(retries, attempt, err) then
    return nil
  end
  local waited = attempt and exchange.time_unread(attempt) or 0
  local seconds = err.retryable and retry_delay(call, retries.count, wait, waited)
  if not seconds then
    return err
  end
  local made = call.attempts + retries.token_attempts
  call:emit({ type = "retry", attempt = made, kind = err.kind, status = err.status, seconds = seconds })
  retries.count, retries.has_resent = retries.count + 1, false
  retries.needs_new_connection = err.kind == "timeout" -- The connection that went quiet may still be in the pool.
  return call:sleep(seconds)
end

---@param call paytx.Call
---@param wanted paytx.Request
---@param purpose paytx.Purpose
---@param attempt paytx.Attempt?
---@return paytx.Reply?, paytx.Error?
local function send_with_retries(call, wanted, purpose, attempt)
  local retries ---@type paytx.Retries?
  while true do
    local received, err, wait
    if not attempt then
      attempt, err, wait = start(call, wanted, purpose, retries)
    end
    if attempt then
      received, err, wait = exchange.finish(attempt)
    end
    if not err then
      return received
    end

    retries = retries or { count = 0, token_attempts = 0 }
    retries.token_attempts = retries.token_attempts + err.attempts
    local final = await_retry(call, retries, attempt, err, wait)
    if final then
      return nil, errors.copy(final, call.attempts + retries.token_attempts)
    end
    attempt = nil
  end
end

---@param call paytx.Call
---@param wanted paytx.Request
---@param purpose paytx.Purpose
---@param attempt paytx.Attempt? the first, if `request.start_ahead` has made it already
---@return paytx.Reply? reply a good one, with its document
---@return paytx.Error? err
function request.perform(call, wanted, purpose, attempt)
  local first = call.parent or call
  local progress = first.progress
  if not first.is_patient and call.account.settings.rate_limit ~= false then
    progress = progress or { started = 0, ended = 0, since = core.now(), seconds = 0 }
    first.progress = progress
    progress.started = progress.started + 1
  end
  local received, err = send_with_retries(call, wanted, purpose, attempt)
  if progress then
    progress.ended, progress.seconds = progress.ended + 1, core.now() - progress.since
    progress.is_under_way = progress.is_under_way or call.attempts > 0
    progress.was_cut_short = progress.was_cut_short or (err and err.retryable)
  end
  if received and first.on_reply then
    first.on_reply()
  elseif err and err.kind == "bad_request" and wanted.fallback then
    return request.perform(call, wanted.fallback, purpose)
  end
  return received, err
end

---Sends a request that nobody waits for yet, but only if it needs no wait: for a token, or for its turn.
---@param call paytx.Call
---@param wanted paytx.Request
---@param purpose paytx.Purpose
---@return paytx.Attempt? attempt for `request.perform`
function request.start_ahead(call, wanted, purpose)
  local account = call.account
  local token = account.definition.auth and account.settings.token
  if account.oauth then
    token = account.oauth:token_at_hand()
    if not token or core.now() >= account.oauth.check_at then
      return nil
    end
  end
  local may_send, turn = limiter.try_turn(call)
  if not may_send then
    return nil
  end
  local prepared = transfer.prepare(account, wanted, nil, token)
  prepared.timeout = math.min(prepared.timeout, call.timeout)
  local attempt = exchange.start(call, turn, prepared, purpose, wanted, token)
  attempt.is_ahead = true
  limiter.watch(attempt)
  return attempt
end

return request
