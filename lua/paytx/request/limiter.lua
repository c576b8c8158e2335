-- Pacing. A limit of N requests in S seconds is N slots in the store, each leased for S seconds by the
-- request that takes it. No span of S seconds can then hold more than N, however many workers share the store.
local budget = require("paytx.request.budget")
local core = require("paytx.core")
local errors = require("paytx.errors")

---@class paytx.request.limiter
local limiter = {}

-- One odd reply must not block an account for long.
local LONGEST_PAUSE = 15 * 60

local REFUSALS = {
  pause = "the provider has paused this account",
  pacing = "the rate_limit allows no request within the timeout",
}

---A request's right to one slot.
---@class paytx.Turn
---@field budget paytx.Budget
---@field ticket integer
---@field leased_at number no later than the start of the slot's lease
---@field is_in_line? boolean

-- These requests were started ahead of their reader, and may not have been sent yet. Nobody waits on them, so the next
-- claim renews their leases.
local unattended = {} ---@type paytx.Attempt[]

---@param limit paytx.Budget
---@param ticket integer
---@return string
local function slot_key(limit, ticket)
  return ("%s:%d"):format(limit.key, ticket % limit.requests)
end

---Deals out the slots in order, so that each caller gets the one that frees first.
---@param account paytx.Account
---@param limit paytx.Budget
---@return paytx.Turn? turn whose slot is not yet leased
---@return string? failure
local function draw_ticket(account, limit)
  local ticket, failure = account.store:increment(limit.key, 1)
  if not ticket then
    return nil, failure
  end
  return { budget = limit, ticket = ticket, leased_at = -math.huge }
end

---@param account paytx.Account
---@param turn paytx.Turn
local function return_ticket(account, turn)
  account.store:increment(turn.budget.key, -1)
end

local function hold_unattended()
  local attempts = unattended
  unattended = {} -- A store on the network yields, and other callers may add to the list meanwhile.
  for _, attempt in ipairs(attempts) do
    if not limiter.hold_slot(attempt) then
      limiter.watch(attempt)
    end
  end
end

---Leases the turn's slot, unless the account is paused or the slot is taken.
---@param account paytx.Account
---@param turn paytx.Turn?
---@return number? seconds 0 when the request may go, or how long to wait; nil when the store failed
---@return string reason "pause" or "pacing", or the store's message
local function claim(account, turn)
  local seconds, failure = account.store:remaining(budget.pacing(account).pause_key)
  if seconds ~= 0 or not turn then
    return seconds, failure or "pause"
  end
  if unattended[1] then
    hold_unattended()
  end
  turn.leased_at = core.now() -- This comes first, as a store on the network answers some time after it has acted.
  seconds, failure = account.store:claim(slot_key(turn.budget, turn.ticket), turn.budget.lease)
  return seconds, failure or "pacing"
end

---Joins the line for a slot, so that callers go in order and each knows its whole wait at once.
---@param call paytx.Call
---@param turn paytx.Turn
---@param seconds number until the slot is free
---@return number seconds until this caller's turn
local function join_line(call, turn, seconds)
  local store, line = call.account.store, slot_key(turn.budget, turn.ticket) .. ":line"
  turn.is_in_line = true
  seconds = math.max(seconds, store:remaining(line) or 0)
  if call.is_patient or seconds < call:time_left() then
    store:extend(line, seconds + turn.budget.lease)
  end
  return seconds
end

---@param call paytx.Call
---@param seconds number
---@param reason "pacing"|"pause"
---@return paytx.Error?
local function wait_out(call, seconds, reason)
  local is_free = reason == "pacing" and call.is_patient
  local left = call:time_left()
  if not is_free and seconds >= left then
    return errors.new(call.account, { kind = "rate_limited", cause = REFUSALS[reason], retry_after = seconds })
  end
  call:emit({ type = "wait", reason = reason, seconds = seconds })
  local err = call:sleep(seconds)
  if is_free then
    call.deadline = core.now() + left
  end
  return err
end

---@param call paytx.Call
---@param turn paytx.Turn?
---@return paytx.Error?
local function wait_for_slot(call, turn)
  while not (call.group and call.group.stopped_by) do
    local seconds, reason = claim(call.account, turn)
    if seconds == 0 then
      return nil
    elseif not seconds then
      return call:store_error(reason)
    elseif turn and reason == "pacing" and not turn.is_in_line then
      seconds = join_line(call, turn, seconds)
    end
    local err = wait_out(call, seconds, reason)
    if err then
      return err
    end
  end
  return errors.copy(call.group.stopped_by, 0)
end

---Waits until a request may be sent.
---@param call paytx.Call
---@return paytx.Turn? turn nil without a limit, or on an error
---@return paytx.Error? err
function limiter.take_turn(call)
  local account = call.account
  local allowance = account.allowance
  if allowance and allowance.left == 0 then
    return nil, errors.new(account, { kind = "rate_limited", cause = "the requests that were allowed are used up" })
  elseif allowance then
    allowance.left = allowance.left - 1
  end

  local limit = budget.current(account)
  if not limit then
    return nil, wait_for_slot(call, nil)
  end
  local turn, failure = draw_ticket(account, limit)
  if not turn then
    return nil, call:store_error(failure)
  end
  local err = wait_for_slot(call, turn)
  if not err then
    return turn
  elseif err.kind ~= "store" then
    return_ticket(account, turn)
  end
  return nil, err
end

---Takes a turn only if one is free now. A store that fails is left for `take_turn` to report.
---@param account paytx.Account
---@return boolean may_send
---@return paytx.Turn? turn nil without a limit
function limiter.try_turn(account)
  if account.allowance then
    return false -- Counted requests are not spent on pages that may never be read.
  end
  local limit = budget.current(account)
  if not limit then
    return claim(account, nil) == 0
  end
  local turn = draw_ticket(account, limit)
  if not turn then
    return false
  elseif claim(account, turn) ~= 0 then
    return_ticket(account, turn)
    return false
  end
  return true, turn
end

---Restarts a slot's lease from when its request was sent, which is later if a connection had to be opened.
---@param account paytx.Account
---@param turn paytx.Turn
---@param sent_at number when the request left, or now if it has yet to
local function renew(account, turn, sent_at)
  local limit = turn.budget
  if sent_at - turn.leased_at > limit.seconds * budget.MARGIN / 5 then
    local lease_left = sent_at + limit.lease - core.now()
    turn.leased_at = sent_at
    if lease_left > 0 then
      account.store:extend(slot_key(limit, turn.ticket), lease_left)
    end
  end
end

---Keeps the attempt's slot leased while it connects. Otherwise the slot's next holder could send at the same moment.
---@param attempt paytx.Attempt one that has a turn
---@return boolean is_settled the request has left, or never will
function limiter.hold_slot(attempt)
  local sending = attempt.sending
  local result = sending.result
  if result and not result.sent_at then
    return true
  end
  local sent_at = result and result.sent_at or core.sent_at(sending.id)
  renew(attempt.call.account, attempt.turn, sent_at or core.now())
  return sent_at ~= nil
end

---Holds the slot of an attempt that nobody waits for, until its request has left.
---@param attempt paytx.Attempt
function limiter.watch(attempt)
  if attempt.turn then
    unattended[#unattended + 1] = attempt
  end
end

---Holds back every caller who shares the limit.
---@param account paytx.Account
---@param seconds number
function limiter.pause(account, seconds)
  if seconds > 0 then
    account.store:extend(budget.pacing(account).pause_key, math.min(seconds, LONGEST_PAUSE))
  end
end

---Corrects the count once a request has ended. The reply is in hand, so a store that fails here
---is left for the next call to report.
---@param account paytx.Account
---@param turn paytx.Turn?
---@param result paytx.Result
function limiter.settle(account, turn, result)
  if account.settings.rate_limit == false then
    return
  end
  local remaining = budget.learn(account, result)
  local limit, sent_at = budget.current(account), result.sent_at
  if not limit or not sent_at then
    return
  elseif not turn or turn.budget.key ~= limit.key then
    turn = draw_ticket(account, limit) -- The limit has changed, and the request counts against the new one too.
  end
  if not turn then
    return
  end
  renew(account, turn, sent_at)
  -- The server has nothing left although the next slot is free, so another program shares the account.
  if remaining == 0 and account.store:remaining(slot_key(limit, turn.ticket + 1)) == 0 then
    limiter.pause(account, sent_at + limit.seconds - core.now())
  end
end

return limiter
