-- Pacing. A limit of N requests in S seconds is N slots in the store, each leased for S seconds by the
-- request that takes it. No span of S seconds can then hold more than N, however many workers share the store.
local admission = require("paytx.request.admission")
local budget = require("paytx.request.budget")
local core = require("paytx.core")
local errors = require("paytx.errors")

---@class paytx.request.limiter
local limiter = {}

-- One odd reply must not block an account for long.
local LONGEST_PAUSE = 15 * 60

-- How far ahead a caller looks to tell whether its slot is out of order.
local LOOK_AHEAD = 8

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
---@param call paytx.Call
---@param limit paytx.Budget
---@return paytx.Turn? turn whose slot is not yet leased
---@return paytx.Error? err
local function draw_ticket(call, limit)
  local ticket, err = call:store("increment", limit.key, 1)
  return ticket and { budget = limit, ticket = ticket, leased_at = -math.huge }, err
end

---@param call paytx.Call
---@param turn paytx.Turn
local function return_ticket(call, turn)
  call.account.store:increment(turn.budget.key, -1)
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
---@param call paytx.Call
---@param turn paytx.Turn?
---@return number? seconds 0 when the request may go, or how long to wait
---@return paytx.Error? err
---@return "pause"|"pacing" reason
local function claim(call, turn)
  local seconds, err = call:store("remaining", budget.pacing(call.account).pause_key)
  if seconds ~= 0 or not turn then
    return seconds, err, "pause"
  end
  if unattended[1] then
    hold_unattended()
  end
  turn.leased_at = core.now() -- This comes first, as a store on the network answers some time after it has acted.
  seconds, err = call:store("claim", slot_key(turn.budget, turn.ticket), turn.budget.lease)
  return seconds, err, "pacing"
end

---@param call paytx.Call
---@param seconds number
---@param reason "pacing"|"pause"
---@return paytx.Error
local function refusal(call, seconds, reason)
  return errors.new(call.account, { kind = "rate_limited", cause = REFUSALS[reason], retry_after = seconds })
end

---A ticket that is given back after a later one was drawn makes the counter deal that later one twice. Its slot then
---frees a window after its neighbours, and must not hold up all who come next.
---@param call paytx.Call
---@param turn paytx.Turn
---@param seconds number until its slot is free
---@return boolean
local function is_out_of_order(call, turn, seconds)
  local later = slot_key(turn.budget, turn.ticket + math.min(LOOK_AHEAD, turn.budget.requests - 1))
  for _, key in ipairs({ later, later .. ":line" }) do
    if (call:store("remaining", key) or seconds) >= seconds / 2 then
      return false
    end
  end
  return true
end

---Joins the line for a slot, so that callers go in order and each knows its whole wait at once.
---@param call paytx.Call
---@param turn paytx.Turn
---@param seconds number until the slot is free
---@return number? seconds until this caller's turn, or nil alone if it now has another ticket
---@return paytx.Error? err
local function join_line(call, turn, seconds)
  local limit, line = turn.budget, slot_key(turn.budget, turn.ticket) .. ":line"
  seconds = math.max(seconds, call:store("remaining", line) or 0)
  if call.is_patient or seconds < admission.patience(call) then
    turn.is_in_line = true
    call:store("extend", line, seconds + limit.lease)
    return seconds
  elseif is_out_of_order(call, turn, seconds) then
    local ticket, err = call:store("increment", limit.key, 1)
    turn.ticket = ticket or turn.ticket
    return nil, err
  end
  admission.close(call, limit, seconds)
  return nil, refusal(call, seconds, "pacing")
end

---@param call paytx.Call
---@param seconds number
---@param reason "pacing"|"pause"
---@return paytx.Error?
local function wait_out(call, seconds, reason)
  local is_free = reason == "pacing" and call.is_patient
  local left = call:time_left()
  if not is_free and seconds >= left then
    return refusal(call, seconds, reason)
  end
  call:emit({ type = "wait", reason = reason, seconds = seconds })
  local progress = (call.parent or call).progress
  if progress then
    admission.note_wait(progress, seconds)
  end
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
    local seconds, err, reason = claim(call, turn)
    if seconds == 0 or err then
      return err
    elseif turn and reason == "pacing" and not turn.is_in_line then
      seconds, err = join_line(call, turn, seconds --[[@as number]])
    end
    if seconds then
      err = wait_out(call, seconds, reason)
    end
    if err then
      return err
    end
  end
  return errors.copy(call.group.stopped_by, 0)
end

---Waits until the call to which a request belongs may begin.
---@param call paytx.Call
---@param limit paytx.Budget
---@return paytx.Error?
local function wait_for_admission(call, limit)
  local first = call.parent or call
  local progress = first.progress
  if not progress or progress.is_under_way then
    return nil
  end
  local err
  if not (progress.begins_at or progress.refused_for) then
    err = admission.decide(first, limit)
  end
  if err then
    return err
  elseif progress.refused_for then
    return refusal(call, progress.refused_for, "pacing")
  end
  local seconds = progress.begins_at - core.now()
  if seconds > 0 then
    return wait_out(call, seconds, "pacing")
  end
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
  local turn
  local err = wait_for_admission(call, limit)
  if not err then
    turn, err = draw_ticket(call, limit)
  end
  if not turn then
    return nil, err
  end
  err = wait_for_slot(call, turn)
  if not err then
    return turn
  elseif err.kind ~= "store" then
    return_ticket(call, turn)
  end
  return nil, err
end

---Takes a turn only if one is free now. A store that fails is left for `take_turn` to report.
---@param call paytx.Call
---@return boolean may_send
---@return paytx.Turn? turn nil without a limit
function limiter.try_turn(call)
  if call.account.allowance then
    return false -- Counted requests are not spent on pages that may never be read.
  end
  local limit = budget.current(call.account)
  if not limit then
    return claim(call, nil) == 0
  end
  local turn = draw_ticket(call, limit)
  if not turn then
    return false
  elseif claim(call, turn) ~= 0 then
    return_ticket(call, turn)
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
---@param call paytx.Call
---@param turn paytx.Turn?
---@param result paytx.Result
function limiter.settle(call, turn, result)
  local account = call.account
  if account.settings.rate_limit == false then
    return
  end
  local remaining = budget.learn(account, result)
  local limit, sent_at = budget.current(account), result.sent_at
  if not limit or not sent_at then
    return
  elseif not turn or turn.budget.key ~= limit.key then
    turn = draw_ticket(call, limit) -- The limit has changed, and the request counts against the new one too.
  end
  if not turn then
    return
  end
  renew(account, turn, sent_at)
  local progress = (call.parent or call).progress
  if progress then
    admission.count(progress)
  end
  -- The server has nothing left although the next slot is free, so another program shares the account.
  if remaining == 0 and call:store("remaining", slot_key(limit, turn.ticket + 1)) == 0 then
    limiter.pause(account, sent_at + limit.seconds - core.now())
  end
end

return limiter
