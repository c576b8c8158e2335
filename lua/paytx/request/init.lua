-- The request policy: authorize, pace, send and retry, inside one deadline.
local core = require("paytx.core")
local errors = require("paytx.errors")
local exchange = require("paytx.request.exchange")
local limiter = require("paytx.request.limiter")

local request = {}

local LONGEST_BACKOFF = 8

---@param call paytx.Call
---@param transfer paytx.Transfer
---@param purpose "get"|"list"
---@return paytx.Reply?, paytx.Error?, number?
local function attempt(call, transfer, purpose)
  local turn, err = limiter.take_turn(call)
  if err then
    return nil, err
  end
  local left = call:time_left()
  if left <= 0 then
    return nil, errors.new(call.account, { kind = "timeout", cause = "the timeout passed before a request was sent" })
  end
  call.attempts = call.attempts + 1
  transfer.timeout = math.min(left, call.account.settings.attempt_timeout)
  return exchange(call, turn, transfer, purpose)
end

---Waits before another attempt, if one is allowed and there is time for it.
---@param call paytx.Call
---@param err paytx.Error
---@param retries integer made so far
---@param asked number? the wait that the server asked for
---@return paytx.Error? final
local function back_off(call, err, retries, asked)
  local settings = call.account.settings
  if not err.retryable or retries >= settings.retries then
    return err
  end
  local ceiling = math.min(settings.backoff * 2 ^ math.min(retries, 60), math.max(LONGEST_BACKOFF, settings.backoff))
  local seconds = math.max(asked or 0, ceiling * (0.5 + core.random() / 2))
  if seconds >= call:time_left() then
    return err
  end
  call:emit({ type = "retry", attempt = call.attempts, kind = err.kind, status = err.status, seconds = seconds })
  return call:sleep(seconds)
end

---@param call paytx.Call
---@param transfer paytx.Transfer
---@param purpose "get"|"list"
---@return paytx.Reply? reply a good one, with its document
---@return paytx.Error? err
function request.perform(call, transfer, purpose)
  local oauth, authorization = call.account.oauth, #transfer.headers + 1
  local retries, refused_token = 0, nil
  while true do
    local attempts_before = call.attempts
    local token, reply, err, asked = call.account.settings.token, nil, nil, nil
    if oauth then
      token, err, asked = oauth:token(call, refused_token)
    end
    if err then
      call.attempts = call.attempts + err.attempts
    else
      transfer.headers[authorization] = token and call.account.definition.auth and "Authorization: Bearer " .. token
      reply, err, asked = attempt(call, transfer, purpose)
    end
    if not err then
      return reply
    end

    local was_sent = call.attempts > attempts_before
    if was_sent and oauth and token and err.kind == "auth" and not refused_token then
      refused_token = token
    else
      local final = not was_sent and err or back_off(call, err, retries, asked)
      if final then
        return nil, errors.copy(final, call.attempts)
      end
      retries = retries + 1
      -- The connection that went quiet may still be in the pool.
      transfer.fresh_connection = err.kind == "timeout"
    end
  end
end

return request
