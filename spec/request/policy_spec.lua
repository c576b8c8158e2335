local scripted = require("spec.support.scripted")

local run, reply, GOOD = scripted.run, scripted.reply, scripted.payment("a1")

local function failure(script, settings, options)
  local client, requests = scripted.client("highlevel", script, settings)
  local txn, message, err = client:get("a1", options)
  assert.is_nil(txn)
  assert.equal(message, err.message)
  return err, requests
end

local function recorder()
  local events = {}
  return events, function(event)
    events[#events + 1] = event
  end
end

describe("a failed request", function()
  for _, case in ipairs({
    { 301, "", "bad_reply", 1 },
    { 401, "", "auth", 1 },
    { 403, "", "forbidden", 1 },
    { 404, "{}", "not_found", 1 },
    { 404, "<html>", "bad_reply", 1 },
    { 408, "", "server", 4 },
    { 418, "", "bad_request", 1 },
    { 500, "", "server", 4 },
    { 200, "<html>", "bad_reply", 4 },
    { 200, "", "bad_reply", 4 },
  }) do
    it(
      ("with HTTP %d and the body %q is %s, after %d attempts"):format(case[1], case[2], case[3], case[4]),
      run(function()
        local err, requests = failure({ reply(case[1], case[2]) })
        assert.same({ case[1], case[3], case[4], case[4] > 1 }, { err.status, err.kind, err.attempts, err.retryable })
        assert.equal(case[4], #requests)
      end)
    )
  end

  it(
    "names the provider, the cause, the status and what to do, with no secret",
    run(function()
      assert.same({
        kind = "auth",
        message = 'highlevel: the credentials were refused (HTTP 401): "Bad [hidden] here"; '
          .. "check them, or issue new ones",
        provider = "highlevel",
        status = 401,
        code = "[hidden]",
        request_id = "t-[hidden]",
        retryable = false,
        attempts = 1,
      }, (failure({
        reply(401, { message = "Bad SECRET-token\nhere", error = "SECRET-token", traceId = "t-SECRET-token" }),
      })))
    end)
  )

  it(
    "hides a form that the server echoes",
    run(function()
      local client = scripted.client("kartra", {
        function(request)
          return reply(400, request.body)
        end,
      })
      local _, message = client:get("1")
      assert.matches("api_key=[hidden]&api_password=[hidden]&app_id=app1", message, 1, true)
    end)
  )

  it(
    "hides a secret that the excerpt would cut in two",
    run(function()
      for padding = 185, 200 do
        assert.not_matches("SEC", failure({ reply(418, ("x"):rep(padding) .. "SECRET-token") }).message)
      end
    end)
  )
end)

describe("retries", function()
  it(
    "wait twice as long each time, with jitter",
    run(function()
      local events, on_event = recorder()
      failure({ reply(503) }, { retries = 5, backoff = 0.004, on_event = on_event })
      local shares = {}
      for _, event in ipairs(events) do
        shares[#shares + 1] = event.type == "retry" and event.seconds / (0.004 * 2 ^ #shares) or nil
      end
      table.sort(shares)
      assert.equal(5, #shares)
      assert.is_true(shares[1] >= 0.5 and shares[1] < shares[5] and shares[5] <= 1)
    end)
  )

  it(
    "stop when the next wait would pass the deadline",
    run(function()
      local err = failure({ reply(503) }, { backoff = 8 }, { timeout = 3 })
      assert.same({ "server", 1 }, { err.kind, err.attempts })
    end)
  )

  it(
    "follow an attempt that hangs, inside the one deadline",
    run(function()
      local hung = reply(200, GOOD, { delay = 60 })
      assert.equal(4950, scripted.client("highlevel", { hung, GOOD }, { attempt_timeout = 0.5 }):get("a1").amount)
      local err = failure({ hung }, { retries = 1000 }, { timeout = 0.2 })
      assert.same({ "timeout", 1 }, { err.kind, err.attempts })
    end)
  )

  it(
    "obey Retry-After",
    run(function()
      local busy = reply(503, "", { headers = { ["Retry-After"] = "0.2" } })
      local client, requests = scripted.client("highlevel", { busy, GOOD })
      assert.equal(4950, client:get("a1").amount)
      assert.is_true(requests[2].at - requests[1].at >= 0.2)
    end)
  )

  for name, headers in pairs({
    seconds = { ["Retry-After"] = "600" },
    ["a date"] = { ["Retry-After"] = "Wed, 01 Jan 2020 00:10:00 GMT", Date = "Wed, 01 Jan 2020 00:00:00 GMT" },
    ["a Unix time"] = { ["Retry-After"] = "1577837400", Date = "Wed, 01 Jan 2020 00:00:00 GMT" },
    ["a Unix time in milliseconds"] = { ["Retry-After"] = "1577837400000", Date = "Wed, 01 Jan 2020 00:00:00 GMT" },
  }) do
    it(
      ("return at once when Retry-After, as %s, is past the deadline"):format(name),
      run(function()
        local err = failure({ reply(429, "", { headers = headers }) })
        assert.same({ "rate_limited", 600, 1 }, { err.kind, err.retry_after, err.attempts })
        assert.matches("try again in 600 s$", err.message)
      end)
    )
  end

  it(
    "do not wait out a daily limit, however soon it ends",
    run(function()
      local headers = { ["X-RateLimit-Daily-Remaining"] = "0", ["X-RateLimit-Daily-Reset"] = "1500" }
      local err = failure({ reply(429, "", { headers = headers }) })
      assert.same({ "rate_limited", 2, 1 }, { err.kind, err.retry_after, err.attempts })
    end)
  )
end)

describe("on_event", function()
  it(
    "hears of each request, reply and retry",
    run(function()
      local events, on_event = recorder()
      assert(scripted.client("highlevel", { reply(502), GOOD }, { on_event = on_event }):get("a1"))
      for _, event in ipairs(events) do
        event.seconds = event.seconds and event.seconds > 0
      end
      local provider = "highlevel"
      assert.same({
        { type = "request", provider = provider, purpose = "get", attempt = 1 },
        {
          type = "reply",
          provider = provider,
          purpose = "get",
          attempt = 1,
          status = 502,
          kind = "server",
          seconds = true,
        },
        { type = "retry", provider = provider, attempt = 1, status = 502, kind = "server", seconds = true },
        { type = "request", provider = provider, purpose = "get", attempt = 2 },
        { type = "reply", provider = provider, purpose = "get", attempt = 2, status = 200, seconds = true },
      }, events)
    end)
  )

  it(
    "cannot lose a record by raising",
    run(function()
      local function broken()
        error("disk full", 0)
      end
      local txn = scripted.client("highlevel", { GOOD }, { on_event = broken }):get("a1")
      assert.same({ { code = "on_event_failed", message = "on_event raised: disk full" } }, txn.warnings)
    end)
  )
end)
