local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")

local run, reply, GOOD = scripted.run, scripted.reply, scripted.payment("a1")
local EXPIRED = reply(401, { message = "Invalid JWT" })
local KAJABI = { token = "none", client_id = "id1", client_secret = "SECRET-client" }

local function tokens(number, lifetime)
  return { access_token = "SECRET-a" .. number, refresh_token = "SECRET-r" .. number, expires_in = lifetime or 86399 }
end

local function kajabi_row(request)
  return { data = { id = request.path:match("%d+$"), type = "transactions", attributes = { currency = "USD" } } }
end

-- Settings, requests, and the refresh tokens that `on_token` was given.
local function rotating(script, changes)
  local announced = {}
  local settings, requests = scripted.account("highlevel", script, KAJABI)
  settings.refresh_token = "SECRET-r0"
  function settings.on_token(pair)
    announced[#announced + 1] = pair.refresh_token:sub(-2)
  end
  for name, value in pairs(changes or {}) do
    settings[name] = value
  end
  return settings, requests, announced
end

-- The token that each request carried: "r0" in a form, "a1" in a header, and "-" for neither.
local function carried(requests)
  local words = {}
  for index, request in ipairs(requests) do
    words[index] = (request.form.refresh_token or request.headers.authorization or "-"):sub(-2)
  end
  return table.concat(words, " ")
end

local function get(settings, options)
  local txn, _, err = paytx.new("highlevel", settings):get("a1", options)
  return txn and txn.id or err.kind, err
end

describe("client credentials", function()
  it(
    "fetch one token for many calls and clients",
    run(function()
      local settings, requests =
        scripted.account("kajabi", { reply(200, tokens(1), { delay = 0.05 }), kajabi_row }, KAJABI)
      paytx.new("kajabi", settings):get_many({ 1, 2, 3 })
      assert(paytx.new("kajabi", settings):get(4))
      assert.equal("- a1 a1 a1 a1", carried(requests))
      assert.same(
        { grant_type = "client_credentials", client_id = "id1", client_secret = "SECRET-client" },
        requests[1].form
      )
    end)
  )

  it(
    "replace a refused token once for a whole batch",
    run(function()
      local granted = 0
      local client = scripted.client("kajabi", {
        function(request)
          granted = granted + (request.method == "POST" and 1 or 0)
          return request.method == "POST" and tokens(granted)
            or request.headers.authorization:find("a1$") and EXPIRED
            or kajabi_row(request)
        end,
      }, KAJABI)
      assert.equal("5", client:get_many({ 1, 2, 3, 4, 5 })[5].record.id)
      assert.equal(2, granted)
    end)
  )

  it(
    "replace a token that has run out before using it",
    run(function()
      local client, requests = scripted.client("kajabi", { tokens(1, 0), kajabi_row, tokens(2), kajabi_row }, KAJABI)
      assert(client:get(1) and client:get(2) and client:get(3))
      assert.equal("- a1 - a2 a2", carried(requests))
    end)
  )

  it(
    "lend no token to another secret",
    run(function()
      local settings, requests =
        scripted.account("kajabi", { tokens(1), kajabi_row, reply(401, { error = "No" }) }, KAJABI)
      assert(paytx.new("kajabi", settings):get(1))
      settings.client_secret = "SECRET-wrong"
      assert.equal("auth", select(3, paytx.new("kajabi", settings):get(1)).kind)
      assert.equal("- a1 -", carried(requests))
    end)
  )

  it(
    "try the token URL again after a server error",
    run(function()
      local client, requests = scripted.client("kajabi", { reply(503), tokens(1), kajabi_row }, KAJABI)
      assert(client:get(1))
      assert.equal("- - a1", carried(requests))
    end)
  )

  it(
    "quote nothing from a token reply that cannot be used",
    run(function()
      for _, body in ipairs({ '{"access_token":"SECRET-cut', '{"access_token":"SECRET\\r\\nX: y"}', "[]" }) do
        local _, message, err = scripted.client("kajabi", { body }, KAJABI):get(1)
        assert.equal("bad_reply", err.kind)
        assert.not_matches("SECRET", message)
      end
    end)
  )
end)

describe("a single-use refresh token", function()
  it(
    "is spent once, and the next goes to on_token before it is used",
    run(function()
      local settings, requests = rotating({ tokens(1), EXPIRED, tokens(2), GOOD })
      local heard = {}
      function settings.on_token(pair)
        heard[#heard + 1] = { pair.access_token, pair.refresh_token, pair.expires_at - os.time() > 86000, #requests }
      end
      assert.equal("a1", (get(settings)))
      assert.equal("r0 a1 r1 a2", carried(requests))
      assert.same({ { "SECRET-a1", "SECRET-r1", true, 1 }, { "SECRET-a2", "SECRET-r2", true, 3 } }, heard)
    end)
  )

  it(
    "gives auth after one new token and one replay, and scrubs the new token",
    run(function()
      local settings, requests =
        rotating({ tokens(1), EXPIRED, tokens(2), reply(401, { message = "SECRET-a2 SECRET-r2" }) })
      local kind, err = get(settings)
      assert.same({ "auth", 4 }, { kind, #requests })
      assert.matches('"[hidden] [hidden]"', err.message, 1, true)
    end)
  )

  it(
    "waits behind a token setting until that is refused",
    run(function()
      local settings, requests = rotating({ GOOD, EXPIRED, tokens(1), GOOD }, { token = "SECRET-a0" })
      assert.same({ "a1", "a1", "a1" }, { get(settings), get(settings), (get(settings)) })
      assert.equal("a0 a0 r0 a1 a1", carried(requests))
    end)
  )

  it(
    "replaces the stored pair when it is new, and not when it was seen",
    run(function()
      local settings, requests = rotating({ tokens(1), GOOD, tokens(8), GOOD })
      for _, setting in ipairs({ "r0", "r7", "r0", "r1", "r8" }) do
        settings.refresh_token = "SECRET-" .. setting
        assert.equal("a1", (get(settings)))
      end
      assert.equal("r0 a1 r7 a8 a8 a8 a8", carried(requests))
    end)
  )

  it(
    "leaves the stored pair alone when a new one is refused",
    run(function()
      local settings, requests = rotating({ tokens(1), GOOD, reply(400, { error = "invalid_grant" }), GOOD })
      for _, step in ipairs({ { "r0", "a1" }, { "xx", "auth" }, { "r0", "a1" } }) do
        settings.refresh_token = "SECRET-" .. step[1]
        assert.equal(step[2], (get(settings)))
      end
      assert.equal("r0 a1 xx a1", carried(requests))
    end)
  )

  it(
    "survives a new client secret",
    run(function()
      local settings, requests = rotating({ tokens(1), GOOD, tokens(2), GOOD })
      get(settings)
      settings.client_secret = "SECRET-rotated"
      assert.equal("a1", (get(settings)))
      assert.equal("r0 a1 r1 a2", carried(requests))
    end)
  )

  it(
    "is renewed to the end when its caller gives up",
    run(function()
      local settings, requests, announced = rotating({ reply(200, tokens(1), { delay = 0.5 }), GOOD })
      assert.equal("timeout", (get(settings, { timeout = 0.05 })))
      assert.equal("a1", (get(settings)))
      assert.same({ "r0 a1", { "r1" } }, { carried(requests), announced })
    end)
  )

  it(
    "is kept when the reply holds the next and no access token",
    run(function()
      local settings, requests, announced = rotating({ { refresh_token = "SECRET-r1" }, tokens(2), GOOD })
      assert.same({ "bad_reply", "a1" }, { get(settings), (get(settings)) })
      assert.same({ "r0 r1 a2", { "r1", "r2" } }, { carried(requests), announced })
    end)
  )

  it(
    "is offered again after on_token raises, and not used until it is taken",
    run(function()
      local settings, requests, announced = rotating({ tokens(1), GOOD })
      local on_token = settings.on_token
      function settings.on_token(pair)
        error("cannot save " .. pair.refresh_token, 0)
      end
      assert.equal("highlevel: on_token failed: cannot save [hidden]", select(2, get(settings)).message)
      settings.on_token = on_token
      assert.equal("a1", (get(settings)))
      assert.same({ "r0 a1", { "r1" } }, { carried(requests), announced })
    end)
  )

  describe("with a store that fails", function()
    local function failing_at(write)
      local store, writes = memory.new(), 0
      local set = store.set
      function store.set(...)
        writes = writes + 1
        if writes == write then
          return nil, "disk full"
        end
        return set(...)
      end
      return store
    end

    it(
      "is not spent if the store cannot be written",
      run(function()
        local settings, requests = rotating({ tokens(1), GOOD }, { store = failing_at(1) })
        assert.equal("highlevel: the store failed: disk full", select(2, get(settings)).message)
        assert.equal(0, #requests)
      end)
    )

    it(
      "keeps other processes out while it tries again, and needs no further call",
      run(function()
        local store, lock_key, is_down = memory.new(), nil, true
        local set = store.set
        function store.set(self, key, value)
          lock_key = key:gsub(":tokens$", ":lock")
          if is_down and value:find("SECRET-r1", 1, true) then
            return nil, "disk full"
          end
          return set(self, key, value)
        end
        assert.equal("store", (get((rotating({ tokens(1), GOOD }, { store = store })))))
        assert.is_false(store:lock(lock_key, "another process", 1))
        is_down = false
        repeat
          scripted.sleep(0.02)
        until store:lock(lock_key, "another process", 1)
        assert.matches("SECRET-r1", store:get((lock_key:gsub(":lock$", ":tokens"))), 1, true)
      end)
    )

    it(
      "does not overwrite a later pair when on_token is tried again",
      run(function()
        local store, heard, entry_key = memory.new(), {}, nil
        local set = store.set
        function store.set(self, key, value)
          entry_key = key
          return set(self, key, value)
        end
        local settings = rotating({ tokens(1), GOOD }, { store = store })
        function settings.on_token(pair)
          heard[#heard + 1] = pair.refresh_token
          assert(#heard > 1, "not now")
        end
        assert.equal("store", (get(settings)))
        store:set(entry_key, (store:get(entry_key):gsub("SECRET%-r1", "SECRET-r2")))
        assert.equal("a1", (get(settings)))
        assert.same({ "SECRET-r1", "SECRET-r2" }, heard)
        assert.matches("SECRET-r2", store:get(entry_key), 1, true)
      end)
    )

    it(
      "is not lost if the store fails afterwards",
      run(function()
        local settings, requests, announced = rotating({ tokens(1), GOOD }, { store = failing_at(2) })
        assert.same({ "store", "a1", "a1" }, { get(settings), get(settings), (get(settings)) })
        assert.same({ "r0 a1 a1", { "r1" } }, { carried(requests), announced })
      end)
    )
  end)
end)
