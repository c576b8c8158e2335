local arrivals = require("spec.support.arrivals")
local app = require("spec.support.nginx_app")
local core = require("paytx.core")
local isolated = require("spec.support.isolated")
local ledger = require("spec.listing.ledger")
local neovim = require("spec.support.neovim")
local sandbox = require("spec.support.sandbox")
local scripted = require("spec.support.scripted")
local stage = require("spec.support.stage")

local run, reply = scripted.run, scripted.reply

local function read(cursor, count)
  for _ = 1, count do
    assert(cursor:next())
  end
end

local function await(condition)
  local deadline = core.now() + 10
  while not condition() do
    assert(core.now() < deadline, "it did not happen")
    scripted.sleep(0.005)
  end
end

local span_between = arrivals.for_each_spec({ before_each = before_each, after_each = after_each })

describe("pages ahead of the reader", function()
  it(
    "are under way 32 at once, and no more",
    run(function()
      local under_way, most = 0, 0
      local function count(event)
        under_way = under_way + (event.type == "request" and 1 or -1)
        most = math.max(most, under_way)
      end
      local rows = ledger.rows(1500)
      local client = ledger.client("highlevel", ledger.still(rows), { most = 20, settings = { on_event = count } })
      assert.same({ ledger.ids(rows) }, { ledger.drain(client:list()) })
      assert.equal(32, most)
    end)
  )

  it(
    "are few when the reader stops early, and no more follow",
    run(function()
      for rows_read, pages in pairs({ [1] = 2, [150] = 6 }) do
        local client, requests = ledger.client("highlevel", ledger.still(ledger.rows(5000)))
        read(client:list(), rows_read)
        await(function()
          return core.pending() == 0
        end)
        scripted.sleep(0.05)
        assert.equal(pages, #requests)
      end
    end)
  )

  it(
    "are none beyond the limit",
    run(function()
      for limit, pages in pairs({ [100] = 1, [150] = 2, [400] = 5 }) do
        local client, requests = ledger.client("highlevel", ledger.still(ledger.rows(5000)))
        assert.same({ limit, pages }, { #ledger.drain(client:list({ limit = limit })), #requests })
      end
    end)
  )

  it(
    "keep to the rate limit",
    run(function()
      local settings = { rate_limit = { requests = 5, seconds = 0.3 } }
      local client, requests =
        ledger.client("highlevel", ledger.still(ledger.rows(200)), { most = 10, settings = settings })
      assert.equal(200, #ledger.drain(client:list()))
      for index = 6, #requests do
        assert.is_true(span_between(requests[index - 5], requests[index]) > 0.25)
      end
    end)
  )

  it(
    "include the next one of a list that is paged by cursor",
    run(function()
      local client, requests = scripted.client("jani", {
        { data = { { id = "a" } }, meta = { next_cursor = "a" } },
        { data = { { id = "b" } }, meta = { next_cursor = "b" } },
        { data = { { id = "c" } } },
      })
      local cursor = client:list()
      read(cursor, 1)
      await(function()
        return #requests == 2
      end)
      assert.same({ "b", "c" }, (ledger.drain(cursor)))
      assert.equal(3, #requests)
    end)
  )

  it(
    "are retried like any other, and fail only after the rows before them",
    run(function()
      local first = { data = { { id = "a" } }, meta = { next_cursor = "a" } }
      local client = scripted.client("jani", { first, reply(503), { data = { { id = "b" } } } })
      assert.same({ { "a", "b" } }, { ledger.drain(client:list()) })
      local ids, err = ledger.drain(scripted.client("jani", { first, reply(503) }, { retries = 1 }):list())
      assert.same({ { "a" }, "server", 2 }, { ids, err.kind, err.attempts })
    end)
  )

  it(
    "wait once for a Retry-After that they all got, and not once each",
    run(function()
      local waits, rows = {}, ledger.rows(900)
      local function note(event)
        waits[#waits + 1] = (event.type == "retry" or event.type == "wait") and event.seconds or nil
      end
      local client, requests = ledger.client("highlevel", ledger.still(rows), {
        settings = { on_event = note },
        refusal = function(count)
          return count >= 3 and count <= 5 and reply(429, "", { headers = { ["Retry-After"] = "1" } })
        end,
      })
      local cursor = client:list()
      read(cursor, 101)
      await(function()
        return core.pending() == 0
      end)
      local sent = #requests
      assert.equal(799, #ledger.drain(cursor))
      assert.is_true(span_between(requests[5], requests[sent + 1]) > 0.95)
      local waited = 0
      for _, seconds in ipairs(waits) do
        waited = waited + seconds
      end
      assert(waited < 2, waited .. " s of waits")
    end)
  )

  it(
    "pause other callers with a 429 before the reader comes to it",
    run(function()
      local client = ledger.client("highlevel", ledger.still(ledger.rows(900)), {
        refusal = function(_, request)
          return request.query.offset == "384" and reply(429, "", { headers = { ["Retry-After"] = "600" } })
        end,
      })
      local cursor = client:list()
      read(cursor, 101)
      await(function()
        return core.pending() == 0
      end)
      read(cursor, 100)
      assert.matches("has paused this account", (select(2, client:get("1"))))
    end)
  )

  it(
    "do not spend the one new token on a refusal of a token that is replaced already",
    run(function()
      local issued, first = 0, { data = { { id = "1" } }, links = { next = "more" } }
      local function answer(request)
        local token = request.headers.authorization
        if request.method == "POST" then
          issued = issued + 1
          return { access_token = "token-" .. issued, expires_in = 7200 }
        elseif request.query["page[number]"] == "1" then
          return first
        elseif request.query["page[number]"] == "2" then
          return token == "Bearer token-3" and { data = { { id = "2" } } } or reply(401)
        end
        return token == "Bearer token-2" and { data = { id = "9" } } or reply(401)
      end
      local credentials = { token = "none", client_id = "id", client_secret = "SECRET", site_id = "7" }
      local client = scripted.client("kajabi", { answer }, credentials)
      local cursor = client:list()
      read(cursor, 1)
      assert(client:get("9"))
      assert.same({ { "2" } }, { ledger.drain(cursor) })
      assert.equal(3, issued)
    end)
  )

  it(
    "do not time out for a reader who takes its time",
    run(function()
      local first, last = { data = { { id = "a" } }, meta = { next_cursor = "a" } }, { data = { { id = "b" } } }
      local client = scripted.client("jani", { first, reply(200, last, { delay = 60 }), last }, { retries = 0 })
      local cursor = client:list({ timeout = 1 })
      read(cursor, 1)
      scripted.sleep(1.2)
      assert.same({ { "b" } }, { ledger.drain(cursor) })
    end)
  )
end)

-- Drops a cursor that has pages under way, and gives how many transfers are left once they have had time to end.
local DROP = [[
  local client = require("paytx").new("highlevel", given.settings)
  local cursor = client:list()
  for _ = 1, 450 do assert(cursor:next()) end
  cursor = nil
  local core = require("paytx.core")
  local were_pending, deadline = core.pending(), core.now() + 20
  while core.pending() > 0 and core.now() < deadline do client:get("69a5c3e1f04b7d2a9c1e4a01") end
  return were_pending > 0 and core.pending()]]

describe("a cursor that is dropped half way #once", function()
  local servers, shop = stage.new(), nil

  before_each(function()
    shop = servers:add(sandbox.start({ rows = 20000, limits = false, latency = 0.05 }))
  end)
  after_each(function()
    servers:clear()
  end)

  local function assert_stopped(left)
    local requests = shop:stats().highlevel.requests
    assert.equal(0, left)
    assert(requests < 100, requests .. " requests, of 209 pages")
  end

  for _, driver in ipairs(isolated.DRIVERS) do
    it("leaves nothing behind in plain Lua, " .. driver, function()
      assert_stopped(isolated.run(function(given)
        return assert(load("local given = ... " .. given.code))(given)
      end, { code = DROP, settings = shop:settings("highlevel") }, { driver = driver }))
    end)
  end

  it("leaves nothing behind in Neovim", function()
    assert_stopped((neovim.run(DROP, { given = { settings = shop:settings("highlevel") } })))
  end)

  it("leaves nothing behind in nginx", function()
    assert_stopped(servers:add(app.start({ given = { settings = shop:settings("highlevel") } })):run(DROP))
  end)

  it("does not keep an nginx handler from ending", function()
    local web = servers:add(app.start({ given = { clients = { highlevel = shop:settings("highlevel") } } }))
    shop:fault("slow", { every = 2, seconds = 600 })
    assert.equal(1, web:run([[clients.highlevel:list():next() return require("paytx.core").pending()]]))
  end)
end)
