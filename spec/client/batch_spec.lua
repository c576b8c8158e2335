local paytx = require("paytx")
local scripted = require("spec.support.scripted")

local run, reply = scripted.run, scripted.reply

local function by_name(request)
  local id = request.path:match("[^/]+$")
  return id == "gone" and reply(400, {})
    or reply(200, scripted.payment(id), { delay = id:find("^slow") and 0.3 or nil })
end

local function outcomes(entries)
  local list = {}
  for index, entry in ipairs(entries) do
    list[index] = tostring(entry.id) .. ":" .. (entry.record and entry.record.amount or entry.error.kind)
  end
  return table.concat(list, " ")
end

describe("client:get_many", function()
  it(
    "keeps the order of the ids, and each failure with its id",
    run(function()
      local entries = scripted.client("highlevel", { by_name }):get_many({ "slow", "gone", "a/b", 7.0, " b ", "b" })
      assert.equal("slow:4950 gone:not_found a/b:invalid_id 7:4950 b:4950 b:4950", outcomes(entries))
    end)
  )

  it(
    "gives an empty list for no ids",
    run(function()
      assert.same({}, scripted.client("highlevel", {}):get_many({}))
    end)
  )

  it(
    "tells on_result of each entry as it ends",
    run(function()
      local heard = {}
      local entries = scripted.client("highlevel", { by_name }):get_many({ "slow", "b" }, {
        on_result = function(entry, index)
          heard[#heard + 1] = { entry, index }
        end,
      })
      assert.same({ { entries[2], 2 }, { entries[1], 1 } }, heard)
    end)
  )

  it(
    "has as many in flight as concurrency allows",
    run(function()
      local in_flight, most = 0, 0
      local function count(event)
        in_flight = in_flight + (event.type == "request" and 1 or -1)
        most = math.max(most, in_flight)
      end
      local client, ids = scripted.client("highlevel", { by_name }, { on_event = count }), {}
      for index = 1, 40 do
        ids[index] = index
      end
      client:get_many(ids, { concurrency = 3 })
      assert.equal(3, most)
      client:get_many(ids)
      assert.equal(16, most)
    end)
  )

  for kind, refusal in pairs({
    auth = reply(401),
    rate_limited = reply(429, "", { headers = { ["Retry-After"] = "600" } }),
  }) do
    it(
      ("sends nothing more after %s"):format(kind),
      run(function()
        local client, requests = scripted.client("highlevel", { by_name, refusal })
        local entries = client:get_many({ "a", "b", "c", "?", "d" }, { concurrency = 1 })
        assert.equal(("a:4950 b:K c:K ?:invalid_id d:K"):gsub("K", kind), outcomes(entries))
        assert.same({ 1, 0 }, { entries[2].error.attempts, entries[3].error.attempts })
        assert.equal(2, #requests)
      end)
    )
  end

  it(
    "does not make those who wait for a turn wait on after an auth error",
    run(function()
      local client, requests = scripted.client(
        "highlevel",
        { reply(401) },
        { rate_limit = { requests = 1, seconds = 600 } }
      )
      assert.equal("a:auth b:auth c:auth", outcomes(client:get_many({ "a", "b", "c" })))
      assert.equal(1, #requests)
    end)
  )

  it(
    "stops, and raises, when on_result does",
    run(function()
      local client, requests = scripted.client("highlevel", { by_name })
      assert.has_error(function()
        client:get_many({ "a", "slow1", "slow2", "slow3" }, {
          concurrency = 1,
          on_result = function()
            error("no room", 0)
          end,
        })
      end, "no room")
      scripted.sleep(0.5)
      assert.is_true(#requests <= 2)
    end)
  )

  it(
    "keeps what it fetched when it is canceled",
    run(function()
      local client, task, entries = scripted.client("highlevel", { by_name }), nil, nil
      task = paytx.async(function()
        entries = client:get_many({ "slow", "b", "slow2" }, {
          on_result = function()
            task:cancel()
          end,
        })
      end)
      while not entries do
        scripted.sleep(0.01)
      end
      assert.equal("slow:canceled b:4950 slow2:canceled", outcomes(entries))
    end)
  )

  it(
    "raises for a list with a gap or a wrong type, before it sends anything",
    run(function()
      local client, requests = scripted.client("highlevel", { by_name })
      for message, ids in pairs({
        ["the ids must be a list with no gaps"] = { "a", nil, "c" },
        ["id 2 must be a string or a number, not a table"] = { "a", {} },
      }) do
        assert.has_error(function()
          client:get_many(ids)
        end, "client:get_many: " .. message)
      end
      assert.equal(0, #requests)
    end)
  )
end)
