-- Decides which calls may begin when more are asked for than the rate limit allows. The limiter alone would spend its
-- slots on first requests, and leave none for the further requests that finish a call. So a call first books the
-- share of the limit that its kind of call usually takes, and waits or is refused before it has sent anything.
--
-- The bookings are one lease in the store, which each call lengthens. Up to a window of them may begin at once, and
-- the rest begin at an even pace. They only advise: it is the limiter's slots that keep the limit.
local core = require("paytx.core")

---@class paytx.request.admission
local admission = {}

---A kind of call. Its cost is learned under this very table, so each kind is one constant.
---@class paytx.Demand
---@field priority? "low"|"high"
---@field requests? number how many such a call makes, until that has been learned; 1

---How far a call and its further requests have come.
---@class paytx.Progress
---@field started integer requests
---@field ended integer
---@field cost? number how many requests it was booked for
---@field begins_at? number
---@field has_waited? boolean
---@field refused_for? number seconds that it would have had to wait
---@field is_counted? boolean it is among the latest calls of its kind

---@class paytx.Cost
---@field requests number the estimate
---@field latest paytx.Progress[]

---What this Lua state has seen under one limit.
---@class paytx.Traffic
---@field booked_until number
---@field reply_time number how long a reply takes, on average
---@field costs table<paytx.Demand, paytx.Cost>

-- The share of its spare time that a call may wait. Those who may wait longer get a turn first.
local PATIENCE = { high = 1, normal = 0.85, low = 0.7 }

local PLAIN = {} ---@type paytx.Demand
local CALLS_AVERAGED, REPLIES_AVERAGED = 16, 8

local traffic_by_store = setmetatable({}, { __mode = "k" }) ---@type table<paytx.Store, table<string, paytx.Traffic>>

---@param call paytx.Call
---@param limit paytx.Budget
---@return paytx.Traffic
local function traffic_of(call, limit)
  local by_key = traffic_by_store[call.account.store] or {}
  traffic_by_store[call.account.store] = by_key
  by_key[limit.key] = by_key[limit.key] or { booked_until = 0, reply_time = 0, costs = {} }
  return by_key[limit.key]
end

---Averages the latest calls of this kind. One that is still under way counts as the last estimate.
---@param traffic paytx.Traffic
---@param demand paytx.Demand
---@return paytx.Cost
local function estimate(traffic, demand)
  local cost = traffic.costs[demand] or { requests = demand.requests or 1, latest = {} }
  traffic.costs[demand] = cost
  local surplus = 0
  for _, progress in ipairs(cost.latest) do
    if progress.ended == progress.started then
      surplus = surplus + progress.started - cost.requests
    end
  end
  cost.requests = cost.requests + surplus / math.max(#cost.latest, 1)
  return cost
end

---@param call paytx.Call a first one, not a further request
---@return "low"|"normal"|"high"
local function priority_of(call)
  return call.demand and call.demand.priority or "normal"
end

---@param call paytx.Call a first one
---@param traffic paytx.Traffic
---@param requests number
---@return number seconds that it may wait, and still have time for its replies
local function spare_time(call, traffic, requests)
  local kept = math.max(math.min(call.timeout / 4, 1), 1.5 * traffic.reply_time * requests)
  return math.max(call:time_left() - kept, 0)
end

---@param call paytx.Call a first one
---@param limit paytx.Budget
---@param traffic paytx.Traffic
---@param booked number seconds, by the store
---@return paytx.Error?
local function book(call, limit, traffic, booked)
  local progress, now = assert(call.progress), core.now()
  booked = math.max(booked, traffic.booked_until - now) -- Bookings made here may still be on their way to the store.
  local share, burst = progress.cost * limit.lease / limit.requests, limit.lease
  if priority_of(call) == "low" then
    burst = burst / 2
    if limit.seconds > call.timeout then
      share = share * 2 -- Others could not wait out a window that such calls had used up, so these get half the limit.
    end
  end
  local seconds = math.max(booked - math.max(burst - share, 0), 0)
  if seconds > spare_time(call, traffic, progress.cost) * PATIENCE[priority_of(call)] then
    progress.refused_for, traffic.booked_until = seconds, now + booked
    return nil
  end
  progress.begins_at, progress.has_waited = now + seconds, seconds > 0
  traffic.booked_until = now + booked + share
  local _, err = call:store("extend", limit.key .. ":booked", booked + share)
  return err
end

---Decides when a call may begin. Requests that it starts side by side all get the same answer.
---@param call paytx.Call a first one, which is not patient
---@param limit paytx.Budget
---@return paytx.Error? err otherwise, the call's progress has `begins_at` or `refused_for`
function admission.decide(call, limit)
  local progress, traffic = assert(call.progress), traffic_of(call, limit)
  progress.cost = progress.cost or estimate(traffic, call.demand or PLAIN).requests
  local is_simple = progress.cost <= 1 and priority_of(call) ~= "low"
  if is_simple and traffic.booked_until <= core.now() then
    progress.begins_at = 0 -- With one request a call and no crowd, the limiter needs no help.
    return nil
  end
  local booked, err = call:store("remaining", limit.key .. ":booked")
  if err or progress.begins_at or progress.refused_for then
    return err
  end
  return book(call, limit, traffic, booked)
end

---Gives how long a request may wait for its slot. Until a call has had a reply, each of its requests is taken to wait
---as long, and so it gives way to calls that are under way.
---@param call paytx.Call
---@param limit paytx.Budget
---@return number seconds
function admission.patience(call, limit)
  local first, traffic = call.parent or call, traffic_of(call, limit)
  local progress = first.progress
  if not (progress and progress.cost) or progress.ended > 0 or call.attempts > 0 then
    return call:time_left() - traffic.reply_time
  end
  local spare = spare_time(first, traffic, progress.cost)
  if progress.has_waited and priority_of(first) == "low" then
    return spare / 4 -- More were admitted than there are slots for, and these give way first.
  end
  return spare / progress.cost
end

---The limiter has no slot for some seconds. New calls then learn that at once, and afterwards begin at an even pace.
---@param call paytx.Call
---@param limit paytx.Budget
---@param seconds number
function admission.close(call, limit, seconds)
  local traffic = traffic_of(call, limit)
  local booked = seconds + limit.lease - limit.lease / limit.requests
  traffic.booked_until = math.max(traffic.booked_until, core.now() + booked)
  call:store("extend", limit.key .. ":booked", booked)
end

---@param call paytx.Call one that got a reply
---@param limit paytx.Budget
---@param seconds number how long that took
function admission.learn(call, limit, seconds)
  local first, traffic = call.parent or call, traffic_of(call, limit)
  if traffic.reply_time == 0 then
    traffic.reply_time = seconds
  end
  traffic.reply_time = traffic.reply_time + (seconds - traffic.reply_time) / REPLIES_AVERAGED
  local cost, progress = traffic.costs[first.demand or PLAIN], first.progress
  if cost and progress and not progress.is_counted then
    progress.is_counted = true
    table.insert(cost.latest, 1, progress)
    cost.latest[CALLS_AVERAGED + 1] = nil
  end
end

return admission
