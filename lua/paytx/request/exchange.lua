-- One request and its reply, after the limiter has given it a turn.
local core = require("paytx.core")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local limiter = require("paytx.request.limiter")
local reply = require("paytx.request.reply")

-- Most replies' headers are never looked at, so they become a table only when they are.
local LAZY_HEADERS = {
  __index = function(result, field)
    if field == "headers" then
      result.headers = core.split_headers(result.packed_headers)
      return result.headers
    end
  end,
}

---@param account paytx.Account
---@param transfer paytx.Transfer
---@param result paytx.Result
---@return paytx.Error
local function transport_error(account, transfer, result)
  local problem = { kind = result.failure }
  if result.failure == "timeout" then
    problem.cause = ("the request timed out after %d ms"):format(math.ceil(transfer.timeout * 1000))
  elseif result.failure == "too_large" then
    problem.cause = result.cause
  elseif result.failure ~= "canceled" then
    problem.detail = result.cause
  end
  return errors.new(account, problem)
end

---@param call paytx.Call
---@param turn paytx.Turn?
---@param transfer paytx.Transfer
---@param purpose "get"|"list"|"token"
---@return paytx.Reply? reply a good one, with its document
---@return paytx.Error? err
---@return number? seconds the wait that the server asked for
return function(call, turn, transfer, purpose)
  local account = call.account
  local started_at = account.settings.on_event and core.now()
  if started_at then
    call:emit({ type = "request", purpose = purpose, attempt = call.attempts })
  end

  local result = host.send(transfer)
  local failure = result.failure
  limiter.settle(account, turn, failure and result or setmetatable(result, LAZY_HEADERS))
  local received, err, wait
  if failure then
    err = transport_error(account, transfer, result)
  else
    received = result --[[@as paytx.Reply]]
    received.purpose = purpose
    err, wait = reply.judge(account, received)
  end
  if err and err.kind == "rate_limited" then
    limiter.pause(account, wait and math.min(wait, err.retry_after) or account.settings.backoff)
  end

  if started_at then
    call:emit({
      type = "reply",
      purpose = purpose,
      attempt = call.attempts,
      status = result.status,
      kind = err and err.kind,
      seconds = core.now() - started_at,
    })
  end
  return not err and received or nil, err, wait
end
