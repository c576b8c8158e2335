-- Gets fresh facts with as few look-ups as it can. Within a Lua state, one caller leads and the others wait for its
-- signal. Between Lua states, the leader holds a lease in the store, and the other leaders poll.
local core = require("paytx.core")
local errors = require("paytx.errors")
local host = require("paytx.hosts")
local inquiry = require("paytx.cache.inquiry")
local tags = require("paytx.cache.tags")

---@class paytx.cache.sharing
local sharing = {}

---A look-up under way in this Lua state.
---@class paytx.SharedLookup
---@field led_at number when its latest leader last tried for the lease, or asked
---@field alive_at number when that leader last gave a sign of life
---@field waiters table<paytx.Signal, true>
---@field facts? paytx.Facts
---@field err? paytx.Error
---@field allowance? number the timeout of the leader who met `err`
---@field was_one_attempt? boolean that leader did not retry

-- A leader may die without a word, so nobody waits longer than this for a sign of life.
local PATIENCE = 2
local POLL = 0.02

local OWN_FAILURES = { canceled = true, timeout = true }
local TIMEOUT = { kind = "timeout", cause = "the timeout passed during a shared look-up" }

-- A flood of ids must not fill the store with leases. Past this many, a leader goes without one.
local MOST_LEASES = 128
local lease_ends = {} ---@type number[]

-- The values are weak, so that a flight whose callers were all killed is collected.
local flights = setmetatable({}, { __mode = "v" }) ---@type table<string, paytx.SharedLookup>

---@param question paytx.Question
---@return string
local function flight_key(question)
  return ("%s %s %s"):format(question.subject, question.topic.name, question.archive.name)
end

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

---@param question paytx.Question
---@return paytx.Facts?, paytx.Error?
local function recall_fresh(question)
  local facts, err = inquiry.recall(question)
  if sharing.is_fresh(facts, question.began, question.max_age) then
    return facts
  end
  return nil, err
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
---@param question paytx.Question
---@param flight paytx.SharedLookup
---@param renew_lease fun()?
---@return paytx.Facts?, paytx.Error?
local function recall_or_ask(question, flight, renew_lease)
  local facts, err = recall_fresh(question)
  if facts or err then
    return facts, err
  end
  flight.led_at, flight.alive_at = core.now(), core.now()
  if question.topic.is_long then
    function question.call.on_reply()
      flight.alive_at = core.now()
      if renew_lease then
        renew_lease()
      end
    end
  end
  facts, err = inquiry.run(question)
  question.call.on_reply = nil
  return facts, err
end

---@param question paytx.Question
---@param flight paytx.SharedLookup
---@param key string of the lease, which has just been claimed
---@param place integer
---@return paytx.Facts?, paytx.Error?
local function ask_with_lease(question, flight, key, place)
  local ends_at = lease_ends[place]
  -- Once the lease has ended, it may be another leader's, and so may its place.
  local facts, err = recall_or_ask(question, flight, function()
    if core.now() < ends_at then
      ends_at = core.now() + PATIENCE
      lease_ends[place] = ends_at
      tags.take(question, "extend", key, PATIENCE)
    end
  end)
  if core.now() < ends_at then
    lease_ends[place] = 0
    tags.take(question, "discard", key)
  end
  return facts, err
end

---@param question paytx.Question
---@param flight paytx.SharedLookup
---@param patience_ends number
---@return paytx.Facts?, paytx.Error?
local function ask_in_turn(question, flight, patience_ends)
  local call, key = question.call, question.archive:stem(question.topic.name, question.subject) .. ":asking"
  while core.now() < patience_ends and question.max_age > 0 do
    local place = free_place()
    if not place then
      break
    end
    -- Those who wait for this leader must not give up on it at the moment when the other's lease ends.
    lease_ends[place], flight.led_at, flight.alive_at = core.now() + PATIENCE, core.now(), core.now()
    local left, err = tags.take(question, "claim", key, PATIENCE)
    if left == 0 then
      return ask_with_lease(question, flight, key, place)
    end
    lease_ends[place] = 0
    err = err or call:sleep(math.min(POLL, call:time_left()))
    if err then
      return nil, err
    elseif call:time_left() <= 0 then
      return nil, errors.new(call.account, TIMEOUT)
    end
    local facts, refusal = recall_fresh(question)
    if facts or refusal then
      return facts, refusal
    end
  end
  return recall_or_ask(question, flight)
end

---@param question paytx.Question
---@param patience_ends number
---@return paytx.Facts?, paytx.Error?
local function lead(question, patience_ends)
  local key, call = flight_key(question), question.call
  local flight = flights[key] or { waiters = {} }
  flights[key], flight.led_at, flight.alive_at = flight, core.now(), core.now()
  local returned, facts, err = pcall(ask_in_turn, question, flight, patience_ends)
  if flights[key] == flight then
    flights[key] = nil
    if returned then
      flight.facts, flight.err = facts, err and errors.copy(err, 0)
      flight.allowance, flight.was_one_attempt = call.deadline - question.began, call.retries == 0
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

---A leader who was canceled, had less time or did not retry has not shown that this caller would fail too.
---@param question paytx.Question
---@param flight paytx.SharedLookup
---@return boolean
local function shares_failure(question, flight)
  local err, call = flight.err, question.call
  if not err or err.kind == "canceled" then
    return false
  elseif not err.retryable or call.retries == 0 then
    return true
  elseif OWN_FAILURES[err.kind] or flight.was_one_attempt then
    return false
  end
  return flight.allowance + POLL >= call.deadline - question.began
end

---@param question paytx.Question
---@param flight paytx.SharedLookup
---@return paytx.Facts?, paytx.Error?
local function follow(question, flight)
  local signal, generation = host.signal(), inquiry.generation
  flight.waiters[signal] = true
  local _, why = host.wait(signal, math.min(flight.alive_at + PATIENCE, question.call.deadline) - core.now())
  flight.waiters[signal] = nil
  local facts = flight.facts
  if why == "canceled" then
    return nil, errors.new(question.account, { kind = "canceled" })
  elseif shares_failure(question, flight) then
    return nil, errors.copy(flight.err, 0)
  elseif facts and facts.generation >= generation then -- This caller may have come after a `forget`.
    return sharing.is_fresh(facts, question.began, question.max_age) and facts or nil
  end
end

---@param question paytx.Question
---@return paytx.SharedLookup? flight one that is worth waiting for
local function flight_for(question)
  local flight = flights[flight_key(question)]
  if flight and flight.alive_at > core.now() - PATIENCE and flight.led_at > question.began - question.max_age then
    return flight
  end
end

---@param question paytx.Question whose facts in the store are not fresh
---@return paytx.Facts? facts
---@return paytx.Error? err
function sharing.obtain(question)
  -- A long look-up renews its lease with each reply, so a lease that is held shows that its leader lives.
  local patience_ends = question.topic.is_long and math.huge or core.now() + PATIENCE
  local facts, err
  while not (facts or err) do
    local flight = flight_for(question)
    if question.call:time_left() <= 0 then
      err = errors.new(question.account, TIMEOUT)
    elseif flight then
      facts, err = follow(question, flight)
    else
      facts, err = lead(question, patience_ends)
    end
  end
  return facts, err
end

return sharing
