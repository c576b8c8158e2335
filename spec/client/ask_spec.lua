local paytx = require("paytx")
local registry = require("paytx.registry")
local scripted = require("spec.support.scripted")

local run, reply = scripted.run, scripted.reply

local SALE = { id = "s1", total = 1000 }
local FOLLOW = { refunds = true }

-- A client of a provider whose definition has `hooks`. It is not registered, since other specs loop over the names.
local function client_with(hooks, script)
  hooks.request = hooks.request or function(id)
    return { path = "/sales/" .. id }
  end
  function hooks.normalize(row, read)
    local status = read:text("status") or "succeeded"
    return { id = row.id, kind = "payment", status = status, currency = "USD", amount = row.total, refunded = row.back }
  end
  local definition = require("paytx.registry.shape").check(hooks)
  local given, requests = scripted.account("asking", script)
  local find = stub(registry, "find", definition)
  local client = paytx.new("asking", given)
  find:revert()
  return client, requests
end

local function refunds_at_a_path(txn, ask)
  local document = ask:send({ path = "/refunds/" .. txn.id })
  return document and { refunded = document.total } or { unknown = "there is no list of refunds" }
end

describe("a provider's further requests", function()
  it(
    "are sent only when refunds are wanted of a sale that was paid",
    run(function()
      local client, requests = client_with({ refunds = refunds_at_a_path }, { SALE, { id = "s1", status = "failed" } })
      assert(client:get("s1"))
      assert(client:get("s1", FOLLOW))
      assert.equal(2, #requests)
    end)
  )

  it(
    "set the status by what went back",
    run(function()
      for total, status in pairs({ [0] = "succeeded", [999] = "partially_refunded", [1000] = "refunded" }) do
        local txn = client_with({ refunds = refunds_at_a_path }, { SALE, { total = total } }):get("s1", FOLLOW)
        assert.same({ status, total, {} }, { txn.status, txn.refunded, txn.warnings })
      end
    end)
  )

  it(
    "leave the refunds unknown when they find nothing, or nothing that makes sense",
    run(function()
      for _, answer in ipairs({ reply(404, {}), { total = -5 }, { total = 1.5 }, { total = "all" } }) do
        local txn = client_with({ refunds = refunds_at_a_path }, { SALE, answer }):get("s1", FOLLOW)
        assert.same({ "succeeded", "refunds_unknown" }, { txn.status, txn.warnings[#txn.warnings].code })
      end
      local txn = client_with({}, { { id = "s1", total = 1000, back = "some" } }):get("s1", FOLLOW)
      assert.equal("refunds_unknown", txn.warnings[#txn.warnings].code)
    end)
  )

  it(
    "fail the call, even if the provider catches the failure",
    run(function()
      for _, careless in ipairs({
        function(_, ask)
          pcall(ask.send, ask, { path = "/refunds" })
        end,
        function(_, ask)
          pcall(ask.get, ask, "s2")
        end,
      }) do
        local txn, _, err = client_with({ refunds = careless }, { SALE, reply(503) }):get("s1", FOLLOW)
        assert.same({ nil, "server", 4 }, { txn, err.kind, err.attempts })
      end
    end)
  )

  it(
    "share the call's deadline",
    run(function()
      local function endless(_, ask)
        for _ = 1, 100 do
          ask:get("s1")
        end
      end
      local client, requests = client_with({ refunds = endless }, { reply(200, SALE, { delay = 0.1 }) })
      assert.equal("timeout", select(3, client:get("s1", { refunds = true, timeout = 0.5 })).kind)
      assert.is_true(#requests <= 6)
    end)
  )

  it(
    "never carry an id that is not valid",
    run(function()
      local found
      local function following(_, ask)
        found = { ask:get_many({ "../admin", {} }), ask:id("a/b"), ask:get(nil), ask:id(7) }
      end
      local client, requests = client_with({ refunds = following }, { SALE })
      assert(client:get("s1", FOLLOW))
      assert.same({ { {}, nil, nil, "7" }, 1 }, { found, #requests })
    end)
  )

  it(
    "fill the items when those are included, as typed values",
    run(function()
      local function items(_, ask)
        return { ask:send({ path = "/lines" }) }
      end
      local client = client_with({ items = items }, { SALE, { id = 12, quantity = "2", unit_amount = 0.5 } })
      local txn = client:get("s1", { include = { "items" } })
      assert.same({ { { id = "12", quantity = 2 } }, "unreadable_field" }, { txn.items, txn.warnings[1].code })
    end)
  )

  it(
    "work in a batch, side by side with it",
    run(function()
      local function twin(txn, ask)
        return { refunded = ask:get(txn.id .. "r").amount }
      end
      local function answer(request)
        local id = request.path:match("[^/]+$")
        return id == "br" and reply(403) or { id = id, total = 10 - #id }
      end
      local entries = client_with({ refunds = twin }, { answer }):get_many({ "a", "b" }, FOLLOW)
      assert.same({ 8, "forbidden" }, { entries[1].record.refunded, entries[2].error.kind })
    end)
  )

  it(
    "fall back to another request when the first is refused",
    run(function()
      local function request(id)
        return { path = "/old/" .. id, fallback = { path = "/new/" .. id } }
      end
      local client, requests = client_with({ request = request }, { reply(400), SALE })
      assert.same({ 1000, "/new/s1" }, { client:get("s1").amount, requests[2].path })
    end)
  )
end)

describe("further requests side by side", function()
  local function three_at_once(_, ask)
    local function total_at(path)
      return function()
        return ask:send({ path = path }).total
      end
    end
    local first, second, third = ask:all(total_at("/100"), total_at("/20"), total_at("/3"))
    return { refunded = first + 2 * second + 3 * third }
  end

  it(
    "are all on their way before the first reply, and give their results in order",
    run(function()
      local client, requests = client_with({ refunds = three_at_once }, {
        SALE,
        function(request)
          local total = tonumber(request.path:sub(2))
          return reply(200, { total = total }, { delay = total == 100 and 2 or nil })
        end,
      })
      assert.equal(149, client:get("s1", FOLLOW).refunded)
      assert.is_true(requests[4].at < requests[2].at + 2)
    end)
  )

  it(
    "fail the call if any one fails",
    run(function()
      for _, failing in ipairs({ "/100", "/20", "/3" }) do
        local client = client_with({ refunds = three_at_once }, {
          SALE,
          function(request)
            return reply(request.path == failing and 403 or 200, { total = 1 })
          end,
        })
        assert.equal("forbidden", select(3, client:get("s1", FOLLOW)).kind)
      end
    end)
  )
end)

describe("the rows of a provider's own resource", function()
  local REFUNDS = {
    request = function(position)
      return { path = "/refunds/" .. (position or 1) }
    end,
    page = function(document)
      return document
    end,
  }

  local function refunded_with(...)
    local client, requests = client_with({
      refunds = function(txn, ask)
        local rows = ask:rows(REFUNDS, {}, function(row)
          return row.sale == txn.id
        end)
        return { refunded = #rows }
      end,
    }, { SALE, ... })
    local txn, _, err = client:get("s1", FOLLOW)
    return txn and txn.refunded or err.kind, #requests - 1
  end

  local function pages_of(sale, count)
    return function(request)
      local page = tonumber(request.path:match("%d+"))
      local rows = { { id = "r" .. page, sale = "s1" }, { id = "x" .. page, sale = sale } }
      return { rows = rows, next = page < count and page + 1 or nil }
    end
  end

  it(
    "come from every page, without those of strangers",
    run(function()
      assert.same({ 18, 9 }, { refunded_with(pages_of("s1", 9)) })
      assert.same({ 3, 3 }, { refunded_with(pages_of("another", 3)) })
    end)
  )

  it(
    "are given up after a few pages if the server ignores the filter, or if it counts more than it gives",
    run(function()
      assert.same({ "bad_reply", 4 }, { refunded_with(pages_of("another", 1000)) })
      assert.same({ "bad_reply", 1 }, { refunded_with({ rows = { { id = "r1", sale = "s1" } }, total = 2 }) })
    end)
  )
end)
