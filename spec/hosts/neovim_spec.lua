-- What is particular to Neovim. tasks_spec.lua has what it shares with plain luv.
local neovim = require("spec.support.neovim")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local uv = require("luv")

local PRELUDE = [[
local paytx, seen = require("paytx"), {}
local SALE, STUCK_SALE, OAUTH_SALE = "txn_4100000001", "710001", "69a5c3e1f04b7d2a9c1e4a05"
local function client(provider, on_event)
  given[provider].on_event = on_event
  given[provider].store = require("paytx.stores.file").new(given.token_file)
  return paytx.new(provider, given[provider])
end
local function note(word) seen[#seen + 1] = word end
local function outcome(txn, _, err) note(txn and txn.amount or err.kind) end
local function noted(count) await(function() return #seen >= count end) return seen end
local function in_fast_event(work) vim.loop.new_timer():start(20, 0, work) end
local function on(type, work) return function(event) return event.type == type and in_fast_event(work) end end
local function press_ctrl_c() vim.api.nvim_input("<C-c>") end
local quit = vim.schedule_wrap(function() vim.cmd("qall") end)
]]

describe("in Neovim", function()
  local server, folder, given
  before_each(function()
    server, folder = sandbox.start({ limits = false }), process.make_folder()
    server:fault("slow", { provider = "kartra", every = 1, seconds = 300 })
    local patient = { timeout = 300, attempt_timeout = 300, backoff = 200 }
    given = {
      jani = server:settings("jani", patient),
      kartra = server:settings("kartra", patient),
      kajabi = server:settings("kajabi", patient),
      highlevel = server:oauth_settings("highlevel", patient),
      token_file = folder .. "/tokens.json",
    }
  end)
  after_each(function()
    server:stop()
    process.remove_folder(folder)
  end)

  local function run(script)
    local seen, child = neovim.run(PRELUDE .. script, { given = given })
    assert.equal("", child.stderr)
    return seen
  end

  local function spawn(script)
    return neovim.spawn(PRELUDE .. script, { given = given })
  end

  local function assert_clean_exit(child)
    neovim.finish(child)
    assert.same({ 0, 0, "", "" }, { child.code, child.signal, child.stdout, child.stderr })
  end

  it("a callback may use vim.api, even when the call began in a fast event", function()
    local seen = run([[
      in_fast_event(function()
        client("jani"):get(SALE, function(txn)
          vim.api.nvim_set_current_line(txn.id)
          note(vim.fn.getline(1))
        end)
      end)
      return noted(1)
    ]])
    assert.same({ "txn_4100000001" }, seen)
  end)

  it("a sandbox needs no lua-cjson, and serves every sale as it does outside", function()
    local outside = sandbox.start({ limits = false })
    finally(function()
      outside:stop()
    end)
    given.outside = {}
    for _, provider in ipairs(sandbox.providers()) do
      given.outside[provider] = outside:settings(provider)
    end
    local seen = run([[
      local shop = require("paytx.sandbox")
      local inside, same = assert(shop.start({ limits = false })), 0
      for provider, settings in pairs(given.outside) do
        local here, there = paytx.new(provider, inside:settings(provider)), paytx.new(provider, settings)
        for _, sample in ipairs(shop.samples(provider)) do
          if vim.deep_equal(assert(here:get(sample.id)), assert(there:get(sample.id))) then
            same = same + 1
          else
            note(sample.id)
          end
        end
      end
      return { has_cjson = pcall(require, "cjson"), same = same, differing = table.concat(seen, " ") }
    ]])
    assert.same({ false, "" }, { seen.has_cjson, seen.differing })
    assert.is_true(seen.same >= 40)
  end)

  it("a call with no callback raises in a fast event, and says what to do", function()
    local seen = run([[
      local jani = client("jani")
      in_fast_event(function()
        local cursor = jani:list()
        note(select(2, pcall(jani.get, jani, SALE)))
        note(select(2, pcall(jani.get_many, jani, { SALE })))
        note(select(2, pcall(cursor.next, cursor)))
      end)
      return noted(3)
    ]])
    local advice = ": cannot wait in a fast event; pass a callback, or use paytx.async or vim.schedule"
    assert.same({ "client:get" .. advice, "client:get_many" .. advice, "cursor:next" .. advice }, seen)
  end)

  it("timers and scheduled work run during a call with no callback", function()
    server:fault("slow", { provider = "jani", seconds = 0.3 })
    local seen = run([[
      outcome(client("jani", on("request", vim.schedule_wrap(function() note("ran") end))):get(SALE))
      return seen
    ]])
    assert.same({ "ran", 16092 }, seen)
  end)

  it("Ctrl-C ends a call with no callback, spares tasks, and the next call works", function()
    server:fault("slow", { provider = "kajabi", seconds = 0.3 })
    local seen = run([[
      client("kajabi"):get("2300000408", function(txn) given.spared = txn.amount end)
      outcome(client("kartra", on("request", press_ctrl_c)):get(STUCK_SALE))
      outcome(client("jani"):get(SALE))
      await(function() return given.spared end)
      note(given.spared)
      return seen
    ]])
    assert.same({ "canceled", 16092, 24250 }, seen)
  end)

  it("a call works after Ctrl-C and a while with nothing to do", function()
    local seen = run([[
      outcome(client("kartra", on("request", press_ctrl_c)):get(STUCK_SALE))
      vim.wait(300)
      outcome(client("jani"):get(SALE))
      return seen
    ]])
    assert.same({ "canceled", 16092 }, seen)
  end)

  it("Ctrl-C ends a back-off, get_many and a listing", function()
    server:fault("server_error", { provider = "jani" })
    local seen = run([[
      outcome(client("jani", on("retry", press_ctrl_c)):get(SALE))
      local stuck = client("kartra", on("request", press_ctrl_c))
      for _, entry in ipairs(stuck:get_many({ "1", "2" }, { concurrency = 1 })) do
        note(entry.error.kind)
      end
      outcome(stuck:list({ email = "nora@example.com" }):next())
      return seen
    ]])
    assert.same({ "canceled", "canceled", "canceled", "canceled" }, seen)
  end)

  it("a task's error is shown with its traceback, and spares other tasks", function()
    local script = [[
      paytx.async(function() error("the task broke") end)
      client("jani"):get(SALE, function() error({}) end)
      client("kajabi"):get("2300000408", outcome)
      await(function() return vim.v.errmsg:find("table: ") end)
      return noted(1)
    ]]
    local seen, child = neovim.run(PRELUDE .. script, { given = given })
    assert.same({ 24250 }, seen)
    assert.matches("script.lua:%d+: the task broke%s+stack traceback:", child.stderr)
  end)

  it("a task that runs vim.wait holds up no other", function()
    local seen = run([[
      paytx.async(function() noted(1) note("waited") end)
      paytx.async(function() note("ran") end)
      return noted(2)
    ]])
    assert.same({ "ran", "waited" }, seen)
  end)

  it("a task starts even when nothing else wakes Neovim", function()
    local seen = run([[
      vim.cmd("sleep 20m")
      paytx.async(function() note("ran") end)
      vim.wait(300000, function() return seen[1] ~= nil end, 300000)
      return seen
    ]])
    assert.same({ "ran" }, seen)
  end)

  it("a hook may run the loop in the middle of a token fetch", function()
    local seen = run([[return { client("kajabi", function() vim.wait(20) end):get("2300000408").amount }]])
    assert.same({ 24250 }, seen)
  end)

  it("vim.uv is used where it exists", function()
    local script = [[
      vim.uv, vim.loop = vim.loop, false
      return { require("paytx").new("jani", given.jani):get("txn_4100000001").amount }
    ]]
    assert.same({ 16092 }, (neovim.run(script, { given = given })))
  end)

  it("a build with no LuaJIT is named as the cause", function()
    local seen = run([[coroutine.isyieldable = nil return { select(2, pcall(paytx.async, print)) }]])
    assert.same({ "paytx.async: Lua 5.1 cannot yield across pcall; use a Neovim that is built with LuaJIT" }, seen)
  end)

  describe("quitting", function()
    it("does not wait for a request, with or without a callback", function()
      assert_clean_exit(spawn([[client("kartra", on("request", quit)):get(STUCK_SALE, say)]]))
      assert_clean_exit(spawn([[say(client("kartra", on("request", quit)):get(STUCK_SALE))]]))
    end)

    it("does not wait for a token that can be fetched again", function()
      server:fault("slow", { target = "token", seconds = 300 })
      assert_clean_exit(spawn([[client("kajabi", on("request", quit)):get("2300000408", say)]]))
    end)

    it("does not wait for a TLS handshake", function()
      local listener, connection, hello = uv.new_tcp(), uv.new_tcp(), nil
      finally(function()
        listener:close()
        connection:close()
        uv.run("nowait")
      end)
      assert(listener:bind("127.0.0.1", 0))
      listener:listen(1, function()
        listener:accept(connection)
        connection:read_start(function(_, bytes)
          hello = hello or bytes
          process.write_file(folder .. "/greeted", "")
        end)
      end)
      given.jani.base_url, given.greeted = "https://127.0.0.1:" .. listener:getsockname().port, folder .. "/greeted"
      assert_clean_exit(spawn([[
        client("jani"):get(SALE, say)
        await(function() return vim.loop.fs_stat(given.greeted) end)
        quit()
      ]]))
      assert.equal("\22\3", hello:sub(1, 2))
    end)

    -- A second Neovim finds the tokens only if the first has saved them.
    local function assert_token_kept()
      assert.same({ 7900 }, run([[outcome(client("highlevel"):get(OAUTH_SALE)) return seen]]))
      local stats = server:stats().highlevel
      assert.same({ 1, 0 }, { stats.token_grants, stats.spent_refresh_tokens })
    end

    describe("waits for a single-use token to be saved, with no lua-cjson,", function()
      before_each(function()
        server:fault("slow", { target = "token", seconds = 0.4 })
      end)

      it("in a task", function()
        assert_clean_exit(spawn([[
          assert(not pcall(require, "cjson"))
          client("kartra"):get(STUCK_SALE, say)
          client("highlevel", on("refresh", quit)):get(OAUTH_SALE, outcome)
        ]]))
        assert_token_kept()
      end)

      it("after Ctrl-C", function()
        assert_clean_exit(spawn([[
          local _, _, err = client("highlevel", on("refresh", press_ctrl_c)):get(OAUTH_SALE)
          assert(err.kind == "canceled")
          vim.cmd("qall")
        ]]))
        assert_token_kept()
      end)

      it("when a callback is what quits", function()
        assert_clean_exit(spawn([[
          local function quit_from_task() paytx.async(function() vim.cmd("qall") end) end
          client("highlevel", on("refresh", quit_from_task)):get(OAUTH_SALE, outcome)
        ]]))
        assert_token_kept()
      end)

      it("on SIGTERM", function()
        local child =
          spawn([[client("highlevel", on("refresh", function() say("refreshing") end)):get(OAUTH_SALE, outcome)]])
        child:expect("refreshing")
        child:kill("sigterm")
        neovim.finish(child)
        assert_token_kept()
      end)
    end)
  end)
end)
