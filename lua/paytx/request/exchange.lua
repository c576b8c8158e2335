-- One request and its reply, after the limiter has given it a turn.
local core = require("paytx.core")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local limiter = require("paytx.request.limiter")
local reply = require("paytx.request.reply")

---@class paytx.request.exchange
local exchange = {}

---@alias paytx.Purpose "get"|"list"|"token"

---A request on its way.
---@class paytx.Attempt
---@field call paytx.Call
---@field turn? paytx.Turn
---@field prepared paytx.Transfer
---@field purpose paytx.Purpose
---@field request? paytx.Request
---@field token? string the one that it carries
---@field sending paytx.Sending
---@field is_ahead? boolean it was sent before anybody waited for it
---@field started_at? number set when there is an `on_event` to tell

-- Most replies' headers are never looked at, so they become a table only when they are.
local LAZY_HEADERS = {
  __index = function(result, field)
    if field == "headers" then
      result.headers = core.split_headers(result.packed_headers)
      return result.headers
    end
  end,
}

---@param attempt paytx.Attempt
---@param result paytx.Result
---@return paytx.Reply
local function as_reply(attempt, result)
  local received = setmetatable(result, LAZY_HEADERS) --[[@as paytx.Reply]]
  received.purpose, received.request = attempt.purpose, attempt.request
  return received
end

---@param attempt paytx.Attempt
---@param result paytx.Result
---@return paytx.Error
local function transport_error(attempt, result)
  local problem = { kind = result.failure }
  if result.failure == "timeout" then
    problem.cause = ("the request timed out after %d ms"):format(math.ceil(attempt.prepared.timeout * 1000))
  elseif result.failure == "too_large" then
    problem.cause = result.cause
  elseif result.failure ~= "canceled" then
    problem.detail = result.cause
  end
  return errors.new(attempt.call.account, problem)
end

---@param call paytx.Call
---@param turn paytx.Turn?
---@param prepared paytx.Transfer
---@param purpose paytx.Purpose
---@param request paytx.Request? what `prepared` was made from
---@param token string?
---@return paytx.Attempt
function exchange.start(call, turn, prepared, purpose, request, token)
  local started_at = call.account.settings.on_event and core.now()
  call.attempts = call.attempts + 1
  if started_at then
    call:emit({ type = "request", purpose = purpose, attempt = call.attempts })
  end
  return {
    call = call,
    turn = turn,
    prepared = prepared,
    purpose = purpose,
    request = request,
    token = token,
    started_at = started_at,
    sending = host.start(prepared),
  }
end

---Gives the time since a request that was sent ahead failed. That time counts towards the wait before its retry.
---@param attempt paytx.Attempt
---@return number seconds
function exchange.time_unread(attempt)
  local failed_at = attempt.is_ahead and attempt.sending.result.failed_at
  if not failed_at then
    return 0
  end
  return core.now() - failed_at
end

---@param attempt paytx.Attempt
---@param wait paytx.Wait?
local function pause_after(attempt, wait)
  local account = attempt.call.account
  local seconds = wait and wait.seconds or account.settings.backoff
  limiter.pause(account, seconds - exchange.time_unread(attempt))
end

---Checks an attempt that nobody waits for yet. If it got a 429, other callers are paused now, not when it is read.
---@param attempt paytx.Attempt
---@return boolean has_failed
function exchange.has_failed(attempt)
  local result = attempt.sending.result
  if not result then
    return false
  elseif result.status == 429 then
    local _, wait = reply.judge(attempt.call.account, as_reply(attempt, result))
    pause_after(attempt, wait)
  end
  return result.failure ~= nil or result.status >= 400
end

---@param attempt paytx.Attempt
---@return paytx.Result
local function await(attempt)
  if attempt.turn then
    repeat
      local result = host.finish(attempt.sending, attempt.turn.budget.lease / 2)
      if result then
        return result
      end
    until limiter.hold_slot(attempt)
  end
  return host.finish(attempt.sending) --[[@as paytx.Result]]
end

---@param attempt paytx.Attempt
---@return paytx.Reply? reply a good one, with its document
---@return paytx.Error? err
---@return paytx.Wait?
function exchange.finish(attempt)
  local call = attempt.call
  local account, result = call.account, await(attempt)
  local received, err, wait
  if result.failure then
    err = transport_error(attempt, result)
  else
    received = as_reply(attempt, result)
    err, wait = reply.judge(account, received)
  end
  limiter.settle(call, attempt.turn, result)
  if err and err.kind == "rate_limited" then
    pause_after(attempt, wait)
  end

  if attempt.started_at then
    call:emit({
      type = "reply",
      purpose = attempt.purpose,
      attempt = call.attempts,
      status = result.status,
      kind = err and err.kind,
      seconds = core.now() - attempt.started_at,
    })
  end
  if err then
    return nil, err, wait
  end
  return received
end

return exchange
