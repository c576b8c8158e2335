-- Pacing. A limit of N requests in S seconds is N slots in the store, each leased for S seconds by the
-- request that takes it. No span of S seconds can then hold more than N, however many workers share the store.
local core = require("paytx.core")
local errors = require("paytx.errors")

local limiter = {}

-- A request reaches the server a little sooner or later than the one before it did.
local MARGIN = 0.025

---@class paytx.Budget: paytx.RateLimit
---@field key string
---@field lease number

---@class paytx.Turn
---@field budget paytx.Budget
---@field ticket integer
---@field taken_at number no later than the start of the slot's lease

local announced = {} ---@type table<string, paytx.RateLimit> by account, what the server last said

---@param account paytx.Account
---@param requests integer
---@param seconds number
---@return paytx.Budget
local function new_budget(account, requests, seconds)
  local key = ("%s:%d/%d"):format(account.key, requests, math.ceil(seconds * 1000))
  return { requests = requests, seconds = seconds, key = key, lease = seconds * (1 + MARGIN) }
end

---One limit that keeps within two. A lower average rate is not enough: its bursts may be longer.
---@param a paytx.RateLimit
---@param b paytx.RateLimit
---@return integer requests
---@return number seconds
local function within_both(a, b)
  local requests = math.min(a.requests, b.requests)
  return requests,
    math.max(a.seconds / math.floor(a.requests / requests), b.seconds / math.floor(b.requests / requests))
end

---The server's word replaces the provider's default, and holds beside the caller's own limit.
---@param account paytx.Account
---@return paytx.Budget?
local function current_budget(account)
  local chosen, served = account.settings.rate_limit, announced[account.key]
  if chosen == false then
    return nil
  elseif not account.budget or account.served ~= served then
    local limit = chosen or served or account.definition.rate_limit
    account.served = served
    account.budget = limit and new_budget(account, within_both(limit, served or limit))
  end
  return account.budget
end

---@param budget paytx.Budget
---@param ticket integer
---@return string
local function slot_key(budget, ticket)
  return ("%s:%d"):format(budget.key, ticket % budget.requests)
end

---@param call paytx.Call
---@param seconds number
---@param reason "pacing"|"pause"
---@return paytx.Error?
local function wait_out(call, seconds, reason)
  local is_free, left = reason == "pacing" and call.group, call:time_left()
  if not is_free and seconds >= left then
    local cause = reason == "pause" and "the provider has paused this account"
      or "the rate_limit allows no request within the timeout"
    return errors.new(call.account, { kind = "rate_limited", cause = cause, retry_after = seconds })
  end
  call:emit({ type = "wait", reason = reason, seconds = seconds })
  local err = call:sleep(seconds)
  if is_free then
    call.deadline = core.now() + left
  end
  return err
end

---Joins the line for a slot, so that callers go in order and each knows its whole wait at once.
---@param call paytx.Call
---@param budget paytx.Budget
---@param slot string
---@param seconds number until the slot is free
---@return number seconds until this caller's turn
local function join_line(call, budget, slot, seconds)
  local store, line = call.account.store, slot .. ":line"
  seconds = math.max(seconds, store:remaining(line) or 0)
  if call.group or seconds < call:time_left() then
    store:extend(line, seconds + budget.lease)
  end
  return seconds
end

---@param call paytx.Call
---@param turn paytx.Turn?
---@return paytx.Error?
local function wait_for_slot(call, turn)
  local account, in_line = call.account, false
  while not (call.group and call.group.stopped_by) do
    local reason, seconds, failure = "pause", account.store:remaining(account.pause_key)
    if seconds == 0 and turn then
      local budget, slot = turn.budget, slot_key(turn.budget, turn.ticket)
      turn.taken_at = core.now() -- a store on the network answers some time after it has acted
      reason, seconds, failure = "pacing", account.store:claim(slot, budget.lease)
      if seconds and seconds > 0 and not in_line then
        seconds, in_line = join_line(call, budget, slot, seconds), true
      end
    end
    if seconds == 0 then
      return nil
    end
    local err = seconds and wait_out(call, seconds, reason) or not seconds and call:store_error(failure)
    if err then
      return err
    end
  end
  return call.group.stopped_by
end

---Waits until a request may be sent.
---@param call paytx.Call
---@return paytx.Turn? turn nil without a limit, or on an error
---@return paytx.Error? err
function limiter.take_turn(call)
  local store, budget = call.account.store, current_budget(call.account)
  if not budget then
    return nil, wait_for_slot(call)
  end
  local ticket, failure = store:increment(budget.key, 1)
  if not ticket then
    return nil, call:store_error(failure)
  end
  local turn = { budget = budget, ticket = ticket, taken_at = 0 }
  local err = wait_for_slot(call, turn)
  if err then
    if err.kind ~= "store" then
      store:increment(budget.key, -1) -- the next caller gets this slot, which frees first
    end
    return nil, err
  end
  return turn
end

---Holds back every caller on the account.
---@param account paytx.Account
---@param seconds number
function limiter.pause(account, seconds)
  if seconds > 0 then
    account.store:extend(account.pause_key, seconds)
  end
end

---@param account paytx.Account
---@param result paytx.Result
---@return integer? remaining requests, by the server's count
local function learn(account, result)
  if not (account.definition.budget and result.headers) then
    return nil
  end
  local requests, seconds, remaining = account.definition.budget(result.headers)
  local known = announced[account.key]
  if requests and seconds and not (known and known.requests == requests and known.seconds == seconds) then
    announced[account.key] = { requests = requests, seconds = seconds }
  end
  return remaining
end

---Corrects the books once a request has ended. The reply is in hand, so a store that fails here
---is left for the next call to report.
---@param account paytx.Account
---@param turn paytx.Turn?
---@param result paytx.Result
function limiter.settle(account, turn, result)
  if account.settings.rate_limit == false then
    return
  end
  local remaining = learn(account, result)
  local store, budget = account.store, current_budget(account)
  if not (budget and result.sent_at) then
    return
  end
  local same_budget = turn and turn.budget.key == budget.key
  local ticket = turn and same_budget and turn.ticket or store:increment(budget.key, 1)
  if not ticket then
    return
  end
  -- The lease runs from when the request left, which a new connection delays.
  local lease_left = result.sent_at + budget.lease - core.now()
  local left_late = not (turn and same_budget) or result.sent_at - turn.taken_at > budget.seconds * MARGIN / 5
  if left_late and lease_left > 0 then
    store:extend(slot_key(budget, ticket), lease_left)
  end
  -- The server has nothing left although the next slot is free: another program shares the account.
  if remaining == 0 and store:remaining(slot_key(budget, ticket + 1)) == 0 then
    limiter.pause(account, budget.seconds)
  end
end

return limiter
