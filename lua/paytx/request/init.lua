-- The request policy: authorize, pace, send and retry, inside one deadline.
local core = require("paytx.core")
local exchange = require("paytx.request.exchange")
local limiter = require("paytx.request.limiter")
local transfer = require("paytx.request.transfer")

---@class paytx.request
local request = {}

---@param call paytx.Call
---@param retries paytx.Retries?
---@return string? token nil for a provider whose requests carry their own credentials
---@return paytx.Error? err
---@return paytx.Wait?
local function authorize(call, retries)
  local account = call.account
  if account.oauth then
    return account.oauth:token(call, retries and retries.refused_token)
  end
  return account.definition.auth and account.settings.token
end

---@param call paytx.Call
---@param wanted paytx.Request
---@param purpose paytx.Purpose
---@param retries paytx.Retries?
---@return paytx.Attempt? attempt
---@return paytx.Error? err
---@return paytx.Wait?
local function start(call, wanted, purpose, retries)
  local token, err, wait = authorize(call, retries)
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

  local prepared = transfer.prepare(call.account, wanted, nil, token)
  if left < prepared.timeout then
    prepared.timeout = left
  end
  if retries then
    prepared.fresh_connection = retries.needs_new_connection
  end
  return exchange.start(call, turn, prepared, purpose, wanted, token)
end

---@param call paytx.Call
---@param wanted paytx.Request
---@param purpose paytx.Purpose
---@param attempt paytx.Attempt?
---@return paytx.Reply?, paytx.Error?
local function send_with_retries(call, wanted, purpose, attempt)
  local retries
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

    retries = retries or require("paytx.request.retries").new(call)
    local final = retries:after(attempt, err, wait)
    if final then
      return nil, final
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
    progress = progress or { started = 0, ended = 0 }
    first.progress = progress
    progress.started = progress.started + 1
  end
  local received, err = send_with_retries(call, wanted, purpose, attempt)
  if progress then
    progress.ended = progress.ended + 1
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
