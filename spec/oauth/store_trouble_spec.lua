-- A store that loses its contents, or is slow, on a simulated clock.
local core = require("paytx.core")
local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")
local simulated = require("spec.support.simulated")

describe("with OAuth,", function()
  local saved, store, offered, generation, user_type, good_token

  before_each(function()
    saved, store, offered, generation, good_token = {}, memory.new(), {}, 0, nil
    function store.get(_, key)
      return saved[key]
    end
    function store.set(_, key, value)
      saved[key] = value
      return true
    end
  end)

  local function answer(transfer)
    if transfer.url:find("/oauth/token$") then
      table.insert(offered, transfer.body:match("refresh_token=(%w+)"))
      if offered[#offered] ~= "r" .. generation then
        return { error = "invalid_grant" }, 0.1, 400
      end
      generation, good_token = generation + 1, "access" .. generation + 1
      local pair = { access_token = good_token, refresh_token = "r" .. generation, expires_in = 86399 }
      pair.userType, pair.companyId = user_type, "company"
      return pair, 0.1
    elseif transfer.headers[3] ~= "Authorization: Bearer " .. tostring(good_token) then
      return { message = "Invalid JWT" }, 0.1, 401
    elseif transfer.url:find("/oauth/locationToken$") then
      return { access_token = good_token, expires_in = 86399 }, 0.1
    end
    return scripted.payment("a1"), 0.1
  end

  local function worker(changes)
    local settings = { base_url = "http://127.0.0.1:1", location_id = "loc1", refresh_token = "r0", store = store }
    settings.client_id, settings.client_secret, settings.on_token = "app", "app-secret", function() end
    for name, value in pairs(changes or {}) do
      settings[name] = value
    end
    return paytx.new("highlevel", settings)
  end

  local function get(client)
    local txn, _, err = client:get("a1")
    return txn and txn.id or err.kind
  end

  local function keep_asking(client)
    for _ = 1, 9 do
      simulated.sleep(1)
      assert.equal("a1", get(client))
    end
  end

  for _, owner in ipairs({ "Location", "Company" }) do
    local function promise(name, body)
      it(("and the tokens of a %s, %s"):format(owner:lower(), name), function()
        user_type = owner
        simulated.run(answer, body)
      end)
    end

    promise("an emptied store gets them back within 10 seconds, also from a worker that only read them", function()
      local reader = worker()
      assert.same({ "a1", "a1" }, { get(worker()), get(reader) })
      local before = saved
      saved = {}
      keep_asking(reader)
      assert.same(before, saved)
      assert.same({ "a1", { "r0" } }, { get(worker()), offered })
    end)

    promise("so does one in which a new worker has tried the spent token meanwhile", function()
      local first = worker()
      assert.equal("a1", get(first))
      saved = {}
      assert.equal("auth", get(worker()))
      keep_asking(first)
      good_token = nil
      assert.same({ "a1", "r1" }, { get(worker()), offered[#offered] })
    end)

    promise("a slow store starts nothing but tidying up and saving once the timeout has passed", function()
      for timeout = 0.5, 14 do
        saved, generation = {}, 0
        local slow, deadline = simulated.remote(store, 1), core.now() + timeout
        local outcome = get(worker({ store = slow, timeout = timeout, rate_limit = false }))
        simulated.sleep(30)
        for _, step in ipairs(slow.steps) do
          local is_saving = generation > 0 and (step.method == "set" or step.key:find(":agency$"))
          assert(step.at < deadline or step.method == "unlock" or is_saving, timeout .. " s: " .. step.method)
        end
        assert.is_true(outcome == "timeout" or timeout > 6)
      end
    end)
  end

  it("a store that has gone back to a spent pair gets the latest, and never an earlier one", function()
    user_type = "Location"
    simulated.run(answer, function()
      local behind, ahead = worker(), worker()
      assert.same({ "a1", "a1" }, { get(behind), get(ahead) })
      local key, spent = next(saved)
      good_token = nil
      assert.equal("a1", get(ahead))
      local latest = saved[key]
      saved[key] = spent
      keep_asking(ahead)
      assert.equal(latest, saved[key])
      keep_asking(behind)
      assert.same({ latest, { "r0", "r1" } }, { saved[key], offered })
    end)
  end)
end)
