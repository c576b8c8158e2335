local arrivals = require("spec.support.arrivals")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")
local sockets = require("spec.support.sockets")

local run, reply = scripted.run, scripted.reply

local function ids(count)
  local list = {}
  for index = 1, count do
    list[index] = "t" .. index
  end
  return list
end

local span_between = arrivals.for_each_spec({ before_each = before_each, after_each = after_each })

local function assert_paced(requests, count, seconds)
  assert.is_true(#requests > count)
  for index = count + 1, #requests do
    local span = span_between(requests[index - count], requests[index])
    assert(span >= seconds * 0.95, ("requests %d to %d came in %.3f s"):format(index - count, index, span))
  end
end

local function announcing(requests, milliseconds, remaining)
  return function(request)
    return reply(200, scripted.by_id(request), {
      headers = {
        ["X-RateLimit-Max"] = requests,
        ["X-RateLimit-Interval-Milliseconds"] = milliseconds,
        ["X-RateLimit-Remaining"] = remaining,
      },
    })
  end
end

describe("pacing", function()
  it(
    "holds against a sliding window, across the clients of an account",
    run(function()
      local settings, requests = scripted.account(
        "highlevel",
        { scripted.by_id },
        { rate_limit = { requests = 4, seconds = 0.5 } }
      )
      assert(paytx.new("highlevel", settings):get("first"))
      scripted.sleep(0.3)
      paytx.new("highlevel", settings):get_many(ids(9))
      assert.equal(10, #requests)
      assert_paced(requests, 4, 0.5)
    end)
  )

  it(
    "is the provider's by default",
    run(function()
      local client, requests = scripted.client("highlevel", { scripted.by_id })
      client:get_many(ids(100))
      assert.equal("rate_limited", select(3, client:get("over", { timeout = 1 })).kind)
      assert.equal(100, #requests)
    end)
  )

  it(
    "keeps accounts apart",
    run(function()
      local settings = scripted.account(
        "highlevel",
        { scripted.by_id },
        { rate_limit = { requests = 1, seconds = 600 } }
      )
      assert(paytx.new("highlevel", settings):get("a"))
      settings.location_id = "loc2"
      assert.equal("b", paytx.new("highlevel", settings):get("b").id)
    end)
  )

  it(
    "refuses at once a wait that is longer than the deadline",
    run(function()
      local client, requests = scripted.client(
        "highlevel",
        { scripted.by_id },
        { rate_limit = { requests = 1, seconds = 600 } }
      )
      assert(client:get("a"))
      local _, _, err = client:get("b")
      assert.same({ "rate_limited", 0, true }, { err.kind, err.attempts, err.retryable })
      assert.is_true(err.retry_after > 590 and err.retry_after <= 615)
      assert.equal(1, #requests)
    end)
  )

  it(
    "counts those who wait ahead when it refuses",
    run(function()
      local client = scripted.client("highlevel", { scripted.by_id }, { rate_limit = { requests = 1, seconds = 20 } })
      assert(client:get("a"))
      local second = client:get("b", function() end)
      scripted.sleep(0.01)
      local _, _, err = client:get("c")
      second:cancel()
      assert.equal("rate_limited", err.kind)
      assert.is_true(err.retry_after > 30)
    end)
  )

  it(
    "does not count a batch's wait for its turn against its timeout",
    run(function()
      local client = scripted.client("highlevel", { scripted.by_id }, { rate_limit = { requests = 1, seconds = 0.3 } })
      assert.equal("t4", client:get_many(ids(4), { timeout = 0.5 })[4].record.id)
    end)
  )

  it(
    "follows the limit that the server announces",
    run(function()
      local client, requests = scripted.client("highlevel", { announcing("3", "400", "1") })
      for _, id in ipairs(ids(7)) do
        assert(client:get(id, { timeout = 5 }))
      end
      assert_paced(requests, 3, 0.4)
    end)
  )

  it(
    "keeps the caller's limit where it is stricter than the server's",
    run(function()
      local limit = { requests = 1, seconds = 600 }
      local client = scripted.client("highlevel", { announcing("100", "1000", "99") }, { rate_limit = limit })
      assert(client:get("a"))
      assert.equal("rate_limited", select(3, client:get("b")).kind)
    end)
  )

  it(
    "keeps within the server's burst when the caller's limit is slower only on average",
    run(function()
      local limit = { requests = 6, seconds = 1.2 }
      local client, requests = scripted.client("highlevel", { announcing("2", "300", "1") }, { rate_limit = limit })
      assert(client:get("first"))
      client:get_many(ids(7))
      assert_paced(requests, 2, 0.3)
      assert_paced(requests, 6, 1.2)
    end)
  )

  it(
    "pauses when the server says that others have used the budget up",
    run(function()
      local client, requests = scripted.client("highlevel", { announcing("100", "600000", "0") })
      assert(client:get("a"))
      assert.equal(600, select(3, client:get("b")).retry_after)
      assert.equal(1, #requests)
    end)
  )

  it(
    "lets one caller's 429 pause the others, even with no limit",
    run(function()
      local locked = reply(429, "", { headers = { ["Retry-After"] = "600" } })
      local settings, requests = scripted.account("highlevel", { locked, scripted.by_id }, { rate_limit = false })
      paytx.new("highlevel", settings):get("a")
      local _, message = paytx.new("highlevel", settings):get("b")
      assert.equal("highlevel: the provider has paused this account; try again in 600 s", message)
      assert.equal(1, #requests)
    end)
  )

  it(
    "shares no pause longer than 15 minutes",
    run(function()
      local client = scripted.client("highlevel", { reply(429, "", { headers = { ["Retry-After"] = "86400" } }) })
      assert.equal(86400, select(3, client:get("a")).retry_after)
      local wait = select(3, client:get("b")).retry_after
      assert.is_true(wait > 880 and wait <= 900)
    end)
  )

  it(
    "is shared by the accounts that the vendor counts together",
    run(function()
      local function is_shared(provider, changes)
        local limit = { requests = 1, seconds = 600 }
        local settings, requests = scripted.account(provider, { reply(404, {}) }, { rate_limit = limit })
        paytx.new(provider, settings):get("1")
        for name, value in pairs(changes) do
          settings[name] = value
        end
        paytx.new(provider, settings):get("1")
        return #requests == 1
      end
      assert.is_true(is_shared("kartra", { api_key = "another merchant" }))
      assert.is_false(is_shared("kartra", { app_id = "another app" }))
      assert.is_true(is_shared("kajabi", { token = "another account" }))
    end)
  )

  it(
    "keeps a slot leased while its request waits for a connection",
    run(function()
      local limit = { requests = 1, seconds = 0.2 }
      local silent = sockets.listen(function() end)
      finally(function()
        silent:stop()
      end)
      local url = "https://127.0.0.1:" .. silent.port
      local client = paytx.new("jani", { base_url = url, token = "t", rate_limit = limit, retries = 0 })
      local stuck = client:get("a", function() end)
      scripted.sleep(0.7)
      local _, _, err = client:get("b", { timeout = 0.02 })
      stuck:cancel()
      assert.same({ "rate_limited", 0 }, { err.kind, err.attempts })
    end)
  )

  it(
    "keeps it too for a page that was sent ahead, which nobody waits for",
    run(function()
      local silent = sockets.listen(function() end)
      finally(function()
        silent:stop()
      end)
      local given = { base_url = "https://127.0.0.1:" .. silent.port, token = "t", retries = 0 }
      given.rate_limit = { requests = 1, seconds = 0.2 }
      local definition = require("paytx.registry").find("paytx.new", "jani")
      local settings = require("paytx.settings").for_client("jani", definition, given)
      local account = require("paytx.client.account").new("jani", definition, settings)
      local page = require("paytx.listing.page").new({ account = account, resource = definition.list, filter = {} })
      assert.is_true(page:start_ahead())
      scripted.sleep(0.7)
      local _, _, err = paytx.new("jani", given):get("b", { timeout = 0.02 })
      page:abandon()
      assert.same({ "rate_limited", 0 }, { err.kind, err.attempts })
    end)
  )
end)
