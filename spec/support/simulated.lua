-- Runs paytx on a clock that jumps to the next event, against a provider that is a function. Minutes pass in moments,
-- in the same order each time. Nothing reaches the network.
local cjson = require("cjson")
local core = require("paytx.core")
local host = require("paytx.hosts")
local random = require("spec.support.random")

local simulated = {}

local function engine(answer)
  local now, last_id, flying = 1000, 0, {}
  local fake = {}

  function fake.now()
    return now
  end

  function fake.submit(transfer)
    local body, seconds, status = answer(transfer)
    local result = { status = status or 200, headers = {}, body = cjson.encode(body), sent_at = now }
    if seconds > transfer.timeout then
      result, seconds = { failure = "timeout", sent_at = now }, transfer.timeout
    end
    last_id = last_id + 1
    table.insert(flying, { id = last_id, result = result, ends_at = now + seconds })
    return last_id
  end

  function fake.wait(seconds)
    for _, transfer in ipairs(flying) do
      seconds = math.min(seconds, transfer.ends_at - now)
    end
    now = now + math.max(seconds, 0) + 1e-11
  end

  function fake.collect()
    for index, transfer in ipairs(flying) do
      if transfer.ends_at <= now then
        table.remove(flying, index)
        return transfer.id, transfer.result
      end
    end
  end

  function fake.sent_at(id)
    for _, transfer in ipairs(flying) do
      if transfer.id == id then
        return transfer.result.sent_at
      end
    end
  end

  function fake.pending()
    return #flying
  end

  function fake.cancel() end

  function fake.random()
    return 0.5
  end

  return fake
end

function simulated.sleep(seconds)
  host.wait(host.signal(), seconds)
end

-- Gives another worker's view of a store, in which each step takes `seconds` there and back. `steps` lists them.
function simulated.remote(store, seconds)
  local remote = { steps = {} }
  for _, method in ipairs(require("paytx.stores").METHODS) do
    remote[method] = function(_, ...)
      table.insert(remote.steps, { method = method, key = ..., argument = select(2, ...), at = core.now() })
      if seconds == 0 then
        return store[method](store, ...)
      end
      simulated.sleep(seconds / 2)
      local value, failure = store[method](store, ...)
      simulated.sleep(seconds / 2)
      return value, failure
    end
  end
  return remote
end

-- `answer(transfer)` gives a reply's document, the seconds that it takes, and its status if that is not 200.
function simulated.run(answer, work)
  local real = {}
  for name, fake in pairs(engine(answer)) do
    real[name], core[name] = core[name], fake
  end
  -- The scheduler wakes tasks that are due together in no set order, so each wait is made a little unlike the others.
  local wait, dice = host.wait, random.new(1)
  function host.wait(signal, seconds)
    return wait(signal, seconds + dice:integer(1, 1000000) * 1e-10)
  end
  local finished, message = xpcall(work, debug.traceback)
  host.wait = wait
  for name, original in pairs(real) do
    core[name] = original
  end
  assert(finished, message)
end

return simulated
