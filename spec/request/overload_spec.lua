-- More calls than the rate limit allows, from several workers, on a simulated clock.
local Ask = require("paytx.request.ask")
local Call = require("paytx.request.call")
local core = require("paytx.core")
local host = require("paytx.hosts")
local memory = require("paytx.stores.memory")
local request = require("paytx.request")
local simulated = require("spec.support.simulated")

local TIMEOUT = 5
local HIGHLEVEL = { requests = 100, seconds = 10 }
local LIMITS = { HIGHLEVEL, { requests = 240, seconds = 60 }, { requests = 20, seconds = 1 } }

-- Each lists, for one call after another, how many requests go side by side in each of its waves.
local ONE = { name = "one request", mean = 1, { 1 } }
local TWO = { name = "two requests", mean = 2, { 1, 1 } }
local SEVERAL = { name = "3 to 7 requests", mean = 5, { 1, 2 }, { 2, 3, 2 }, { 2, 2 }, { 1, 3, 2 }, { 2, 3 } }
SEVERAL.demand = { requests = 3 }

local function ask_in_waves(account, waves, demand)
  local call = Call.new(account, TIMEOUT)
  call.demand = demand
  local ask = Ask.new(call)
  return ask:run(function()
    for _, width in ipairs(waves) do
      local requests = {}
      for index = 1, width do
        requests[index] = { path = "/" }
      end
      ask:map(requests, function(wanted)
        return ask:send(wanted)
      end)
    end
  end)
end

local function workers_for(scene)
  local shared, accounts = memory.new(), {}
  local definition = require("paytx.registry").find("paytx.new", "jani")
  for index = 1, scene.workers or 2 do
    local given = { base_url = "http://127.0.0.1:1", token = "t", rate_limit = scene.limit }
    given.store = simulated.remote(shared, scene.round_trip or 0)
    local settings = require("paytx.settings").for_client("jani", definition, given)
    accounts[index] = require("paytx.client.account").new("jani", definition, settings)
  end
  return accounts
end

-- Starts a stream's calls at uneven moments, `load` times as fast as the limit allows, and notes how each ends.
local function pour(stream, scene, accounts, began)
  local gap = scene.limit.seconds / scene.limit.requests * stream.shape.mean / stream.load
  for index = 1, math.floor((stream.seconds or scene.seconds) / gap) do
    simulated.sleep(began + (stream.from or 0) + (index - index * 0.618 % 1) * gap - core.now())
    host.spawn(function()
      local at, account = core.now(), accounts[math.floor(index * 0.7549 % 1 * #accounts) + 1]
      local answered, err = ask_in_waves(account, stream.shape[index % #stream.shape + 1], stream.demand)
      table.insert(stream, { at = at - began, took = core.now() - at, outcome = answered and "answer" or err.kind })
    end)
  end
end

-- Plays the scene's streams side by side, and checks that the limit held throughout.
local function play(scene)
  local sent = {}
  simulated.run(function()
    table.insert(sent, core.now())
    return {}, (scene.reply_time or 0.2) * (0.8 + #sent * 0.618 % 0.4)
  end, function()
    local accounts, began = workers_for(scene), core.now()
    for _, stream in ipairs(scene) do
      host.spawn(function()
        pour(stream, scene, accounts, began)
      end)
    end
    simulated.sleep(scene.seconds + TIMEOUT + 1)
  end)
  for index = scene.limit.requests + 1, #sent do
    assert(sent[index] - sent[index - scene.limit.requests] >= scene.limit.seconds, "the limit was broken")
  end
end

local function count(stream, test)
  local found = 0
  for _, call in ipairs(stream) do
    found = found + (test(call) and 1 or 0)
  end
  return found
end

local function failures(stream, from)
  assert.is_true(#stream > 0)
  return count(stream, function(call)
    return call.outcome ~= "answer" and call.at >= (from or 0)
  end)
end

-- The share of what the limit allows that was answered, after the first window or timeout. It is counted over at least
-- 40 s, since a few seconds of a short window hold too few answers to tell a share by.
local function yield(limit, shape, load, changes)
  local from, stream = math.max(limit.seconds, TIMEOUT), { shape = shape, load = load, demand = shape.demand }
  local counted = math.max(2 * from, 40)
  local scene = { stream, limit = limit, seconds = from + counted }
  for name, value in pairs(changes or {}) do
    scene[name] = value
  end
  play(scene)
  local answers = count(stream, function(call)
    return call.outcome == "answer" and call.at + call.took >= from and call.at + call.took < from + counted
  end)
  return answers * shape.mean / (counted / limit.seconds * limit.requests), stream
end

local function assert_at_least(least, value)
  assert(value >= least, ("%.2f is less than %.2f"):format(value, least))
end

for _, limit in ipairs(LIMITS) do
  for _, shape in ipairs({ ONE, TWO, SEVERAL }) do
    describe(("with %d requests in %d s, calls of %s"):format(limit.requests, limit.seconds, shape.name), function()
      it("are never refused below the limit", function()
        assert.equal(0, failures(select(2, yield(limit, shape, 0.9))))
      end)

      for _, load in ipairs({ 1.2, 2, 10 }) do
        it(("are answered at about the limit when %s times as many come"):format(load), function()
          assert_at_least(0.8, (yield(limit, shape, load)))
        end)
      end

      it("are so too with eight workers and a store on the network", function()
        assert_at_least(0.75, (yield(limit, shape, 5, { workers = 8, round_trip = 0.004 })))
      end)
    end)
  end
end

describe("under overload,", function()
  it("a provider that takes a third of the timeout still gets its answers through", function()
    assert_at_least(0.75, (yield(HIGHLEVEL, ONE, 5, { reply_time = 1.7 })))
    assert_at_least(0.75, (yield(HIGHLEVEL, TWO, 5, { reply_time = 1.7 })))
  end)

  it("so does a store that takes a tenth of a second for each step", function()
    assert_at_least(0.75, (yield(HIGHLEVEL, TWO, 5, { round_trip = 0.1, workers = 1 })))
  end)

  it("calls that need more requests than one window has still get half of the answers", function()
    local long = { shape = { mean = 7, { 3, 4 } }, demand = { requests = 3 }, load = 7 }
    play({ long, limit = { requests = 5, seconds = 2.5 }, seconds = 70 })
    assert_at_least(10, #long - failures(long)) -- The limit allows 20.
  end)

  it("nearly all who fail are refused at once, with nothing sent", function()
    local _, stream = yield(HIGHLEVEL, SEVERAL, 10)
    local at_once = count(stream, function(call)
      return call.outcome == "rate_limited" and call.took < 0.01
    end)
    assert_at_least(0.95, at_once / failures(stream))
  end)

  it("a crowd that comes at once gets the answers that the limit allows", function()
    local crowd = { shape = TWO, demand = { requests = 2 }, load = 400, seconds = 0.1 }
    play({ crowd, limit = HIGHLEVEL, seconds = 1 })
    assert_at_least(48, #crowd - failures(crowd))
  end)

  it("each of several such crowds does, when they come a little over a window apart", function()
    local scene, demand = { limit = HIGHLEVEL, seconds = 25 }, { requests = 2 }
    for index = 1, 3 do
      scene[index] = { shape = TWO, demand = demand, load = 300, from = (index - 1) * 11, seconds = 0.1 }
    end
    play(scene)
    for _, crowd in ipairs(scene) do
      assert_at_least(48, #crowd - failures(crowd))
    end
  end)

  it("a burst of calls that matter less waits its turn, where there is time for that", function()
    local burst = { shape = ONE, demand = { priority = "low" }, load = 18, seconds = 0.1 }
    play({ burst, limit = LIMITS[3], seconds = 1 })
    assert.same({ 36, 0 }, { #burst, failures(burst) })
  end)

  it("nobody is refused once the crowd has gone and its window has passed", function()
    local later = { shape = TWO, load = 0.8, from = 20, seconds = 20 }
    play({ { shape = TWO, load = 10, seconds = 10 }, later, limit = HIGHLEVEL, seconds = 40 })
    assert.equal(0, failures(later))
  end)

  it("calls that matter more get through a flood of others", function()
    local known = { shape = TWO, demand = { priority = "high" }, load = 0.3 }
    play({ { shape = ONE, load = 10 }, known, limit = HIGHLEVEL, seconds = 40 })
    assert_at_least(0.9, 1 - failures(known, 10) / (#known * 0.75))
  end)

  for _, limit in ipairs(LIMITS) do
    for _, round_trip in ipairs({ 0, 0.004 }) do
      local name = "calls that matter less lock nobody out, with %d in %d s and a store %s s away"
      it(name:format(limit.requests, limit.seconds, round_trip), function()
        local visitors, storm = { shape = TWO, load = 0.2 }, { shape = ONE, demand = { priority = "low" }, load = 10 }
        play({ storm, visitors, limit = limit, seconds = math.max(1.5 * limit.seconds, 15), round_trip = round_trip })
        assert.equal(0, failures(visitors))
        assert_at_least(0.04, 1 - failures(storm) / #storm)
      end)
    end
  end
end)

it("a call that was refused sends none of the requests that it starts beside the first", function()
  local sent = 0
  simulated.run(function()
    sent = sent + 1
    return {}, 0.2
  end, function()
    local account, demand = workers_for({ limit = HIGHLEVEL })[1], { requests = 3 }
    assert(ask_in_waves(account, { 1 }))
    account.store:extend(account.pacing.current.key .. ":booked", 60)
    local call = Call.new(account, TIMEOUT)
    call.demand = demand
    for _ = 1, 3 do
      local _, err = request.perform(call:branch(), { path = "/" }, "get")
      assert.same({ "rate_limited", 1 }, { err and err.kind, sent })
    end
  end)
end)

it("a ticket that was given back out of turn holds nobody up", function()
  simulated.run(function()
    return {}, 0.2
  end, function()
    local account = workers_for({ limit = HIGHLEVEL })[1]
    assert(ask_in_waves(account, { 1, 1, 1 }))
    account.store:increment(account.pacing.current.key, -2)
    local began = core.now()
    assert(ask_in_waves(account, { 1 }))
    assert.is_true(core.now() - began < 0.3)
  end)
end)

it("no step but the return of a ticket starts in a slow store once the timeout has passed", function()
  for _, round_trip in ipairs({ 1.2, 1.8, 2.6, 6 }) do
    simulated.run(function()
      return {}, 0.2
    end, function()
      local account, deadline = workers_for({ limit = HIGHLEVEL, round_trip = round_trip })[1], core.now() + TIMEOUT
      local _, err = ask_in_waves(account, { 1, 1 }, { requests = 2 })
      local late = count(account.store.steps, function(step)
        return step.at > deadline and not (step.method == "increment" and step.argument == -1)
      end)
      assert.same({ "timeout", 0 }, { err.kind, late })
    end)
  end
end)
