-- Every allocation of a look-up fails in turn. Under `make test-asan`, LeakSanitizer also watches C's memory.
local isolated = require("spec.support.isolated")
local sandbox = require("spec.support.sandbox")

-- Lua collects all its garbage after a refusal and asks again, so it takes two to raise an error.
local FAMINES = { { "once", 1 }, { "twice", 2 }, { "from then on", 2 ^ 30 } }

-- Memory is counted in bytes, and Lua's own stacks grow and shrink by about 256. LuaJIT miscounts its bytes when an
-- allocation fails while it makes a closure, so there it is counted in references.
local NOISE = jit and 0 or 256

local function sweep(given)
  local core, native, paytx = require("paytx.core"), require("native"), require("paytx")
  local resources = require("spec.support.resources")
  local client
  if jit then
    jit.off() -- LuaJIT itself may crash when an allocation fails in compiled code
  end

  local function look_up()
    local entries
    if given.batch then
      entries = client:get_many({ given.id, given.id })
    else
      local txn, _, err = client:get(given.id)
      entries = { { record = txn, error = err } }
    end
    for _, entry in ipairs(entries) do
      if not entry.record then
        error(entry.error.message, 0)
      end
    end
    return entries
  end

  -- An empty store makes an OAuth client fetch a token.
  local function renew_client()
    given.settings.store = require("paytx.stores.memory").new()
    client = paytx.new(given.provider, given.settings)
  end

  local function check(entries)
    for _, entry in ipairs(entries) do
      assert(entry.record.amount == given.amount and not entry.record.warnings[1], "the record is wrong")
    end
  end

  local function refuse_each_in_turn()
    local first, raised = 0, 0
    repeat
      first = first + 1
      renew_client()
      local refused, returned, value = native.starve(first, given.count, look_up)
      if returned then
        check(value)
      else
        raised = raised + 1
        -- The second is Lua's wording for a stack that cannot grow.
        local is_memory = value:find("not enough memory") or value:find("stack overflow (decoding JSON)", 1, true)
        assert(is_memory, ("allocation %d: %s"):format(first, value))
      end
      local works, entries = pcall(look_up)
      assert(works, ("after allocation %d: %s"):format(first, entries))
      check(entries)
    until not refused
    while core.pending() > 0 do
      check(look_up())
    end
    return first, raised
  end

  renew_client()
  check(look_up()) -- loads every module
  -- Lua's own tables and the kept connections may grow in one pass or another. A leak grows in each.
  local outcome = { allocations = 0, raised = 0, memory_gained = 0, descriptors_gained = 0 }
  local descriptors, memory = 0, 0
  for _ = 1, 12 do
    outcome.allocations, outcome.raised = refuse_each_in_turn()
    local descriptors_now = resources.descriptors()
    local memory_now = jit and resources.references(client) or resources.lua_kib() * 1024
    outcome.descriptors_gained, outcome.memory_gained = descriptors_now - descriptors, memory_now - memory
    descriptors, memory = descriptors_now, memory_now
    if outcome.memory_gained <= given.noise and outcome.descriptors_gained <= 0 then
      break
    end
  end
  local scheduler = require("paytx.hosts.scheduler")
  outcome.work_left = scheduler.has_tasks() or not scheduler.is_idle()
  return outcome
end

describe("running out of memory", function()
  local running

  lazy_setup(function()
    running = sandbox.start({ limits = false, rows = 1 })
  end)

  lazy_teardown(function()
    running:stop()
  end)

  for _, case in ipairs({
    { name = "get", provider = "highlevel" },
    { name = "get_many", provider = "jani", batch = true },
    { name = "an OAuth look-up", provider = "kajabi" },
  }) do
    for _, famine in ipairs(FAMINES) do
      it(("%s, at each allocation of %s, leaks nothing and spoils no call"):format(famine[1], case.name), function()
        local outcome = isolated.run(sweep, {
          provider = case.provider,
          settings = running:settings(case.provider, { timeout = 10, retries = 0 }),
          id = sandbox.row(case.provider, 1).id,
          amount = 1001,
          batch = case.batch,
          count = famine[2],
          noise = NOISE,
        }, { timeout = 300 })
        assert.is_true(outcome.allocations > 50, outcome.allocations .. " allocations")
        assert.is_true(famine[2] == 1 or outcome.raised > outcome.allocations / 2, outcome.raised .. " errors")
        assert.is_false(outcome.work_left)
        assert.is_true(outcome.memory_gained <= NOISE, outcome.memory_gained .. " more of memory")
        assert.is_true(outcome.descriptors_gained <= 0, outcome.descriptors_gained .. " descriptors more")
      end)
    end
  end

  it("at each allocation of encoding, of a CSV line and of a set's growth, spoils no later result", function()
    local outcome = isolated.run(function()
      local core, native = require("paytx.core"), require("native")
      if jit then
        jit.off()
      end
      local value, ids = { text = ("é\n"):rep(3000), wide = {} }, {}
      for index = 1, 200 do
        ids[index] = "id" .. index
        value.wide[ids[index]] = { index }
      end
      local set
      local function work()
        for _, id in ipairs(ids) do
          set:add(id)
        end
        return core.encode(value, nil, "") .. core.csv_line({ value.text, 7 }, { false, false }, ",") .. set:count()
      end
      set = core.id_set()
      local expected, first, raised = work(), 0, 0
      repeat
        first, set = first + 1, core.id_set()
        local refused, returned, result = native.starve(first, 2 ^ 30, work)
        raised = raised + (returned and 0 or 1)
        assert(result == expected or result:find("not enough memory") or result:find("stack overflow"), result)
        assert(work() == expected, "the result differs after allocation " .. first)
      until not refused
      return { raised = raised }
    end)
    assert.is_true(outcome.raised >= 10, outcome.raised .. " errors")
  end)

  it("while the core loads, starts its thread and hands over a reply, leaves nothing after lua_close", function()
    local function first_request(url)
      local refused = require("native").starve(_G.ROUND, 2, function()
        local core = require("paytx.core")
        assert(core.start_thread())
        assert(core.submit({ url = url, headers = {}, proxy = "", timeout = 10, max_body = 10000 }))
        local _, result = core.collect()
        while not result do
          core.wait(1)
          _, result = core.collect()
        end
        return core.decode(result.body)
      end)
      return refused
    end
    local outcome = isolated.run(function(source)
      local resources = require("spec.support.resources")
      local descriptors = resources.descriptors()
      local refused = require("native").in_states(source, 200, 1)
      return { refused = refused, descriptors = resources.descriptors() - descriptors }
    end, "return " .. isolated.call_source(first_request, running.url .. "/_sandbox/stats"))
    assert.is_true(outcome.refused > 50 and outcome.refused < 200, outcome.refused .. " of 200 were refused")
    assert.equal(0, outcome.descriptors)
  end)
end)
