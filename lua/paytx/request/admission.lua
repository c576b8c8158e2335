-- Decides which calls may begin when more are asked for than the rate limit allows. The limiter alone would spend its
-- slots on first requests, and leave none for the further requests that finish a call. So a call first books the
-- share of the limit that its kind of call usually takes, and waits or is refused before it has sent anything.
--
-- Bookings are a lease in the store, which each call lengthens. Up to a window of them may begin at once, and the rest
-- begin at an even pace. Once the limiter has run out of slots, calls book on a second lease, the queue, which allows
-- no burst, until it is empty. Bookings only advise: it is the limiter's slots that keep the limit.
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
---@field since number when the first started, moved on by each wait for a turn
---@field seconds number from then until the latest ended
---@field waits_until? number
---@field cost? paytx.Cost of its kind
---@field begins_at? number
---@field refused_for? number seconds that it would have had to wait
---@field is_under_way? boolean a request was sent and has ended
---@field was_cut_short? boolean
---@field is_counted? boolean it is among the latest calls of its kind

---What a kind of call takes, on average.
---@class paytx.Cost
---@field requests number
---@field seconds number with the steps in the store, but with no wait for a turn
---@field latest paytx.Progress[]

---@class paytx.Bookings
---@field key string of the lease
---@field burst number the seconds of them that may begin at once
---@field ends_at number as far as this Lua state knows

---What this Lua state has seen under one limit.
---@class paytx.Traffic
---@field open paytx.Bookings
---@field queue paytx.Bookings
---@field costs table<paytx.Demand, paytx.Cost>

-- The share of its spare time that a call may wait. Those who may wait longer get a turn first.
local PATIENCE = { high = 1, normal = 0.85, low = 0.5 }

local PLAIN = {} ---@type paytx.Demand
local CALLS_AVERAGED = 16

local traffic_by_store = setmetatable({}, { __mode = "k" }) ---@type table<paytx.Store, table<string, paytx.Traffic>>

---@param call paytx.Call
---@param limit paytx.Budget
---@return paytx.Traffic
local function traffic_of(call, limit)
  local by_key = traffic_by_store[call.account.store] or {}
  traffic_by_store[call.account.store] = by_key
  if not by_key[limit.key] then
    by_key[limit.key] = {
      open = { key = limit.key .. ":booked", burst = limit.lease - limit.lease / limit.requests, ends_at = 0 },
      queue = { key = limit.key .. ":queued", burst = 0, ends_at = 0 },
      costs = {},
    }
  end
  return by_key[limit.key]
end

---Averages the latest calls of this kind. Where one has not shown what it takes, the last estimate stands in.
---@param traffic paytx.Traffic
---@param demand paytx.Demand
---@return paytx.Cost
local function estimate(traffic, demand)
  local cost = traffic.costs[demand] or { requests = demand.requests or 1, seconds = 0, latest = {} }
  traffic.costs[demand] = cost
  local requests, seconds = 0, 0
  for _, progress in ipairs(cost.latest) do
    if progress.ended == progress.started and not progress.was_cut_short then
      requests, seconds = requests + progress.started, seconds + progress.seconds
    else
      requests = requests + math.max(progress.started, cost.requests)
      seconds = seconds + math.max(progress.seconds, cost.seconds)
    end
  end
  if cost.latest[1] then
    cost.requests, cost.seconds = requests / #cost.latest, seconds / #cost.latest
  end
  return cost
end

---@param call paytx.Call a first one, not a further request
---@return "low"|"normal"|"high"
local function priority_of(call)
  return call.demand and call.demand.priority or "normal"
end

---@param call paytx.Call a first one
---@param cost paytx.Cost
---@return number seconds that it may wait, and still have time for its replies
local function spare_time(call, cost)
  local margin = math.min(cost.seconds, call.timeout - cost.seconds) / 2
  local kept = math.max(cost.seconds + margin, math.min(call.timeout / 4, 1))
  return math.max(call:time_left() - kept, 0)
end

---@param call paytx.Call a first one
---@param limit paytx.Budget
---@param bookings paytx.Bookings
---@return paytx.Error?
local function book(call, limit, bookings)
  local progress, now = assert(call.progress), core.now()
  local cost, booked = assert(progress.cost), math.max(bookings.ends_at - now, 0)
  local share, seconds = cost.requests * limit.lease / limit.requests, math.max(booked - bookings.burst, 0)
  if priority_of(call) == "low" then
    -- These get half of a burst, and then wait for all that is booked, so that they leave no line at the limiter.
    seconds = booked > bookings.burst / 2 and booked or 0
    if limit.seconds > call.timeout then
      share = share * 2 -- Others could not wait out a window that these had used up, so they get half of the limit.
    end
  end
  -- A call with more requests than a window allows must wait for the next window, however soon it begins.
  local own_wait = (math.ceil(cost.requests / limit.requests) - 1) * limit.lease
  if seconds > math.max(spare_time(call, cost) - own_wait, 0) * PATIENCE[priority_of(call)] then
    progress.refused_for = seconds
    return nil
  end
  progress.begins_at, bookings.ends_at = now + seconds, now + booked + share
  local _, err = call:store("extend", bookings.key, booked + share)
  return err
end

---Decides when a call may begin. Requests that it starts side by side all get the same answer.
---@param call paytx.Call a first one, which is not patient
---@param limit paytx.Budget
---@return paytx.Error? err otherwise, the call's progress has `begins_at` or `refused_for`
function admission.decide(call, limit)
  local progress, traffic = assert(call.progress), traffic_of(call, limit)
  progress.cost = progress.cost or estimate(traffic, call.demand or PLAIN)
  local is_simple = progress.cost.requests <= 1 and priority_of(call) ~= "low"
  local asked_at = core.now()
  local bookings = traffic.queue.ends_at > asked_at and traffic.queue or traffic.open
  if is_simple and bookings.ends_at <= asked_at then
    progress.begins_at = 0 -- With one request a call and no crowd, the limiter needs no help.
    return nil
  end
  local booked, err = call:store("remaining", bookings.key)
  if err or progress.begins_at or progress.refused_for then
    return err
  end
  -- This state's latest bookings may not be in the store yet. The time of the store's answer is not added, or each
  -- booking would lengthen the lease by as much.
  bookings.ends_at = math.max(bookings.ends_at, asked_at + booked)
  return book(call, limit, bookings)
end

---Gives how long a request may wait for its slot. Until a call has had a reply, each of its requests is taken to wait
---as long, and so it gives way to calls that are under way.
---@param call paytx.Call
---@return number seconds
function admission.patience(call)
  local first = call.parent or call
  local progress = first.progress
  local cost = progress and progress.cost
  if not (progress and cost) then
    return call:time_left()
  elseif progress.is_under_way or call.attempts > 0 then
    return call:time_left() - cost.seconds / cost.requests
  elseif progress.waits_until and priority_of(first) == "low" then
    return spare_time(first, cost) / 20 -- More were admitted than there are slots for, and these give way first.
  end
  return spare_time(first, cost) / cost.requests
end

---The limiter has no slot for some seconds. New calls then learn that at once, and afterwards begin at an even pace.
---@param call paytx.Call
---@param limit paytx.Budget
---@param seconds number
function admission.close(call, limit, seconds)
  local traffic, now = traffic_of(call, limit), core.now()
  local open, queue = traffic.open, traffic.queue
  seconds = math.max(seconds, open.ends_at - open.burst - now) -- Those who were admitted already go first.
  queue.ends_at = math.max(queue.ends_at, now + seconds)
  call:store("extend", queue.key, seconds)
end

---Leaves a wait out of the time that a call takes. Waits side by side count once.
---@param progress paytx.Progress
---@param seconds number
function admission.note_wait(progress, seconds)
  local now = core.now()
  local from = math.max(progress.waits_until or now, now)
  progress.waits_until = math.max(now + seconds, from)
  progress.since = progress.since + progress.waits_until - from
end

---Puts a call whose request has ended among the latest of its kind. A long call may have dropped out meanwhile.
---@param progress paytx.Progress
function admission.count(progress)
  local latest = progress.cost and progress.cost.latest
  if not latest or progress.is_counted then
    return
  end
  progress.is_counted = true
  table.insert(latest, 1, progress)
  if #latest > CALLS_AVERAGED then
    table.remove(latest).is_counted = false
  end
end

return admission
