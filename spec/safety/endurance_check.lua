-- A long run in which a fifth of the replies are faulty.
local faulty = require("spec.support.faulty")
local isolated = require("spec.support.isolated")
local random = require("spec.support.random")
local sockets = require("spec.support.sockets")

local BATCH = 1000

-- Each gives the bytes to send for a sale, and perhaps how the connection then ends.
local FAULTS = {
  function()
    return "", "reset"
  end,
  function(sale, generator)
    local whole = faulty.reply(sale)
    return whole:sub(1, generator:integer(1, #whole - 1)), generator:pick({ "reset", "close" })
  end,
  function(sale, generator)
    return faulty.reply(sale:sub(1, generator:integer(0, #sale - 1)))
  end,
  function(sale, generator)
    return faulty.reply(sale, generator:pick({ 302, 400, 403, 404, 408, 429, 500, 503 }))
  end,
  function()
    return faulty.reply(faulty.sale("sale_0"))
  end,
  function()
    return faulty.reply("<html>Down for maintenance</html>")
  end,
  function(_, generator)
    return faulty.reply(generator:pick({ "null", "[]", "{}", "7", '{"id":{}}', ("["):rep(300) }))
  end,
  function(sale, generator)
    return generator:pick({
      faulty.reply(sale, 200, "Content-Encoding: gzip\r\n"),
      faulty.reply(sale .. (" "):rep(2000)),
      "pottery\r\n",
    })
  end,
}

local function look_up_all(given)
  local resources = require("spec.support.resources")
  local outcome, early = { right = 0, wrong = 0, failed = 0, met = {}, descriptors = 0, threads = 0 }, nil
  function given.settings.on_event(event)
    outcome.met[event.kind or "none"] = true
  end
  local client = require("paytx").new("jani", given.settings)
  local descriptors, threads = resources.descriptors(), resources.threads()
  for batch = 1, given.batches do
    local ids, base = {}, (batch - 1) * given.size
    for index = 1, given.size do
      ids[index] = "sale_" .. base + index
    end
    for index, entry in ipairs(client:get_many(ids, { concurrency = 16 })) do
      local txn = entry.record
      if not txn then
        outcome.failed = outcome.failed + (entry.error.kind and 1 or 0)
      elseif txn.id == ids[index] and txn.amount == base + index and txn.currency == "USD" then
        outcome.right = outcome.right + 1
      else
        outcome.wrong = outcome.wrong + 1
      end
    end
    outcome.descriptors = math.max(outcome.descriptors, resources.descriptors() - descriptors)
    outcome.threads = math.max(outcome.threads, resources.threads() - threads)
    early = early or resources.lua_kib()
  end
  outcome.kib = resources.lua_kib() - early
  return outcome
end

describe("a fifth of the replies being faulty", function()
  for _, driver in ipairs(isolated.DRIVERS) do
    local count = random.rounds(50) * BATCH

    it(("gives a right record or an error %d times, and nothing grows, %s"):format(count, driver), function()
      local generator, good = random.new(#driver), {}
      local server = faulty.start({
        sale = function(socket, id)
          if generator:integer(1, 5) > 1 then
            good[id] = true
            return faulty.serve(socket, id)
          end
          local bytes, ending = generator:pick(FAULTS)(faulty.sale(id), generator)
          sockets.write(socket, bytes, sockets[ending])
        end,
      })
      finally(function()
        server:stop()
      end)
      local settings = faulty.settings(server.url, { retries = 1, backoff = 0, max_body = 2000 })
      local given = { settings = settings, batches = count / BATCH, size = BATCH }
      local outcome = isolated.run(look_up_all, given, { driver = driver, timeout = 60 + count / 200 })

      local served = 0
      for _ in pairs(good) do
        served = served + 1
      end
      assert.same({ served, count - served, 0 }, { outcome.right, outcome.failed, outcome.wrong })
      for _, kind in ipairs({ "network", "server", "rate_limited", "not_found", "bad_reply", "too_large" }) do
        assert.is_true(outcome.met[kind], kind)
      end
      assert.equal(0, outcome.threads)
      assert.is_true(outcome.descriptors <= 16 + 2, outcome.descriptors .. " more") -- connections, and libcurl's waker
      assert.is_true(outcome.kib < 512, outcome.kib .. " KiB more")
    end)
  end
end)
