-- Gets the facts about an id with as few look-ups as it can. Within a Lua state, one caller leads and the others wait
-- for its signal. Between Lua states, the leader holds a lease in the store, and the other leaders poll.
local copies = require("paytx.cache.copies")
local core = require("paytx.core")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local inquiry = require("paytx.cache.inquiry")

---@class paytx.cache.sharing
local sharing = {}

---One caller's need for facts.
---@class paytx.Query
---@field call paytx.Call
---@field archive paytx.Archive
---@field topic paytx.Topic
---@field id string
---@field key string within this Lua state
---@field began number when the call began
---@field max_age number
---@field stale number
---@field fetch fun(query: paytx.Query): paytx.Answer?, paytx.Error?
---@field sale? paytx.Facts the one whose items are wanted
---@field tags? table<string, string|false> those that an earlier try left

---A look-up under way in this Lua state.
---@class paytx.SharedLookup
---@field led_at number when its latest leader last tried for the lease, or asked
---@field waiters table<paytx.Signal, true>
---@field facts? paytx.Facts
---@field err? paytx.Error
---@field allowance? number the timeout of the leader who met `err`

-- A leader may die without a word, so nobody waits longer than this for one.
local PATIENCE = 2
local POLL = 0.02

local OWN_FAILURES = { canceled = true, timeout = true }

-- A flood of ids must not fill the store with leases. Past this many, a leader goes without one.
local MOST_LEASES = 128
local lease_ends = {} ---@type number[]

-- The values are weak, so that a flight whose callers were all killed is collected.
local flights = setmetatable({}, { __mode = "v" }) ---@type table<string, paytx.SharedLookup>

---Another Lua state's facts are dated only to a few milliseconds, so they never count as asked afresh.
---@param facts paytx.Facts?
---@param now number
---@param max_age number
---@return boolean
function sharing.is_fresh(facts, now, max_age)
  if not facts or facts.asked_at < now - max_age then
    return false
  end
  return max_age > 0 or facts.is_own == true
end

---@param query paytx.Query
---@return paytx.Facts?, paytx.Error?
local function recall_fresh(query)
  local facts, err = copies.recall(query)
  if sharing.is_fresh(facts, query.began, query.max_age) then
    return facts
  end
  return nil, err
end

---@param query paytx.Query
---@return paytx.Error
local function timeout(query)
  return errors.new(query.call.account, { kind = "timeout", cause = "the timeout passed during a shared look-up" })
end

---@return integer? place in `lease_ends` that is free
local function free_place()
  local now = core.now()
  for place = 1, MOST_LEASES do
    if (lease_ends[place] or 0) <= now then
      return place
    end
  end
end

---Looks in the store once more, since the last holder of the lease may just have finished, and then asks.
---@param query paytx.Query
---@param flight paytx.SharedLookup
---@return paytx.Facts?, paytx.Error?
local function recall_or_ask(query, flight)
  local facts, err = recall_fresh(query)
  if facts or err then
    return facts, err
  end
  flight.led_at = core.now()
  return inquiry.run(query)
end

---@param query paytx.Query
---@param flight paytx.SharedLookup
---@param patience_ends number
---@return paytx.Facts?, paytx.Error?
local function ask_in_turn(query, flight, patience_ends)
  local cache, call, key = query.archive.cache, query.call, query.archive:stem(query.topic, query.id) .. ":asking"
  while core.now() < patience_ends and query.max_age > 0 do
    local place, ends_at = free_place(), core.now() + PATIENCE
    if not place then
      break
    end
    -- Those who wait for this leader must not give up on it at the moment when the other's lease ends.
    lease_ends[place], flight.led_at = ends_at, core.now()
    local left, failure = cache:claim(key, PATIENCE)
    if left == 0 then
      local facts, err = recall_or_ask(query, flight)
      if core.now() < ends_at then -- after that, the lease may be another leader's
        lease_ends[place] = 0
        cache:discard(key)
      end
      return facts, err
    end
    lease_ends[place] = 0
    if not left then
      return nil, call:store_error(failure)
    elseif call:time_left() <= 0 then
      return nil, timeout(query)
    end
    local facts, err = nil, call:sleep(math.min(POLL, call:time_left()))
    if not err then
      facts, err = recall_fresh(query)
    end
    if facts or err then
      return facts, err
    end
  end
  return recall_or_ask(query, flight)
end

---@param query paytx.Query
---@param patience_ends number
---@return paytx.Facts?, paytx.Error?
local function lead(query, patience_ends)
  local flight = flights[query.key] or { waiters = {} }
  flights[query.key], flight.led_at = flight, core.now()
  local returned, facts, err = pcall(ask_in_turn, query, flight, patience_ends)
  if flights[query.key] == flight then
    flights[query.key] = nil
    if returned then
      flight.facts, flight.allowance = facts, query.call.deadline - query.began
      flight.err = err and errors.copy(err, 0)
    end
    for signal in pairs(flight.waiters) do
      host.post(signal)
    end
  end
  if not returned then
    error(facts, 0)
  end
  return facts, err
end

---A leader who was canceled, or had less time, has not shown that this caller would fail too.
---@param query paytx.Query
---@param flight paytx.SharedLookup
---@return boolean
local function shares_failure(query, flight)
  local err = flight.err
  if not err or OWN_FAILURES[err.kind] then
    return false
  end
  return not err.retryable or flight.allowance + POLL >= query.call.deadline - query.began
end

---@param query paytx.Query
---@param flight paytx.SharedLookup
---@return paytx.Facts?, paytx.Error?
local function follow(query, flight)
  local signal, generation = host.signal(), copies.generation
  flight.waiters[signal] = true
  local _, why = host.wait(signal, math.min(flight.led_at + PATIENCE, query.call.deadline) - core.now())
  flight.waiters[signal] = nil
  local facts = flight.facts
  if why == "canceled" then
    return nil, errors.new(query.call.account, { kind = "canceled" })
  elseif shares_failure(query, flight) then
    return nil, errors.copy(flight.err, 0)
  elseif facts and facts.generation >= generation then -- this caller may have come after a `forget`
    return sharing.is_fresh(facts, query.began, query.max_age) and facts or nil
  end
end

---@param query paytx.Query
---@return paytx.SharedLookup? flight one that is worth waiting for
local function flight_for(query)
  local flight = flights[query.key]
  if flight and flight.led_at > math.max(core.now() - PATIENCE, query.began - query.max_age) then
    return flight
  end
end

---@param query paytx.Query
---@return paytx.Facts?, paytx.Error?
local function obtain_fresh(query)
  local patience_ends = core.now() + PATIENCE
  local facts, err = recall_fresh(query)
  while not (facts or err) do
    local flight = flight_for(query)
    if query.call:time_left() <= 0 then
      err = timeout(query)
    elseif flight then
      facts, err = follow(query, flight)
    else
      facts, err = lead(query, patience_ends)
    end
  end
  return facts, err
end

---@param query paytx.Query
---@return paytx.Facts? facts
---@return paytx.Error? err with facts, it is the failure that stale ones stand in for
function sharing.obtain(query)
  local facts, err = obtain_fresh(query)
  if not (err and err.retryable) or query.stale == 0 then
    return facts, err
  end
  facts = copies.recall(query)
  if sharing.is_fresh(facts, core.now(), query.stale) then
    return facts, err
  end
  return nil, err
end

return sharing
