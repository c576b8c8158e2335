local scripted = require("spec.support.scripted")

local run, reply, payment = scripted.run, scripted.reply, scripted.payment

local function page(ids, total)
  local rows = {}
  for id in ids:gmatch("%S+") do
    rows[#rows + 1] = payment(id)
  end
  return rows[1] and { data = rows, totalCount = total } or '{"data":[]}'
end

-- The ids, and then the kind of the error if there was one.
local function drain(cursor)
  local words = {}
  while true do
    local txn, _, err = cursor:next()
    words[#words + 1] = txn and txn.id or err and err.kind
    if not txn then
      return table.concat(words, " ")
    end
  end
end

local function listed(script, filter)
  local client, requests = scripted.client("highlevel", script)
  return drain(client:list(filter)), requests
end

describe("client:list", function()
  it(
    "raises when it is taken for a list, and never looks empty",
    run(function()
      local cursor = scripted.client("highlevel", { page("a", 1) }):list()
      assert.error_matches(function()
        return #cursor
      end, "a cursor is not a list")
      assert.has_error(function()
        for _, txn in ipairs(cursor) do
          assert.equal("a", txn.id)
        end
      end)
      assert.equal("a", drain(cursor))
    end)
  )

  it(
    "takes a provider's null for the last page, and no rows for a bad reply",
    run(function()
      local paytx = require("paytx")
      local definition = require("paytx.registry").find("spec", "highlevel")
      local builtin = definition.list.page
      finally(function()
        definition.list.page = builtin
      end)
      function definition.list.page(document)
        return { rows = document.data, next = paytx.null }
      end
      assert.equal("a b", (listed({ page("a b", 9) })))
      assert.equal("bad_reply", (listed({ "{}" })))
    end)
  )

  it(
    "sends nothing until it is read",
    run(function()
      local client, requests = scripted.client("highlevel", { page("a b", 2) })
      local cursor = client:list()
      scripted.sleep(0.02)
      assert.same({ 0, "a b" }, { #requests, drain(cursor) })
    end)
  )

  it(
    "gives no row twice",
    run(function()
      assert.equal("a b c d", (listed({ page("a b"), page("b c"), page("c"), page("d"), page("") })))
    end)
  )

  it(
    "stops at the limit",
    run(function()
      local ids, requests = listed({ page("a b") }, { limit = 2 })
      assert.same({ "a b", 1 }, { ids, #requests })
    end)
  )

  it(
    "never takes a failed page for the end",
    run(function()
      for _, bad in ipairs({ "{}", '{"data":null}', '{"data":[7]}', '{"data":[{"amount":1}]}', reply(404, {}) }) do
        assert.equal("a bad_reply", (listed({ page("a"), bad })))
      end
    end)
  )

  it(
    "repeats its error, and raises it in a for loop",
    run(function()
      local client, requests = scripted.client("highlevel", { page("a"), reply(403), page("b") })
      local cursor = client:list()
      assert.same({ "a forbidden", "forbidden" }, { drain(cursor), drain(cursor) })
      assert.error_matches(function()
        for _ in cursor do
          error("a row after the failure")
        end
      end, "^highlevel: access was denied %(HTTP 403%)")
      assert.equal(2, #requests)
    end)
  )

  it(
    "calls two pages running with no new row a circle",
    run(function()
      local ids, requests = listed({ page("a b") })
      assert.same({ "a b bad_reply", 3 }, { ids, #requests })
      assert.equal("a b bad_reply", (listed({ page("a b", 6) })))
    end)
  )

  it(
    "calls a repeated cursor a circle",
    run(function()
      local function jani_page(id, cursor)
        return { data = { { id = id } }, meta = { next_cursor = cursor } }
      end
      local client = scripted.client("jani", { jani_page("a", "x"), jani_page("b", "y"), jani_page("c", "x") })
      assert.equal("a b c bad_reply", drain(client:list()))
    end)
  )

  describe("applies each filter itself:", function()
    local script = {
      {
        totalCount = 5,
        data = {
          payment("after", { createdAt = "2026-04-01T00:00:00Z", contactId = "1" }),
          payment("last", { createdAt = "2026-03-31T23:59:59.900Z", contactEmail = "Ines@Example.com" }),
          payment("undated", { createdAt = "soon", contactEmail = "ines@example.org" }),
          payment("first", { createdAt = "2026-03-01T00:00:00Z", contactId = "12" }),
          payment("before", { createdAt = "2026-02-28T23:59:59Z" }),
        },
      },
    }
    for expected, filter in pairs({
      ["last undated first"] = { from = "2026-03-01", to = "2026-03-31" },
      ["undated before"] = { to = "2026-03-01T00:59:59+01:00" },
      last = { email = " INES@example.com" },
      first = { customer_id = 12 },
      ["after last"] = { from = "2026-03-02", limit = 2 },
    }) do
      it(
        expected,
        run(function()
          assert.equal(expected, (listed(script, filter)))
        end)
      )
    end
  end)

  it(
    "fetches details in order, for no more rows than it needs",
    run(function()
      local rows = page("a b c d e f", 6)
      rows.data[2].createdAt = "2020-01-01T00:00:00Z"
      local ids, requests = listed({ rows, scripted.by_id }, { details = true, from = "2026-01-01", limit = 4 })
      assert.same({ "a c d e", 5 }, { ids, #requests })
    end)
  )

  it(
    "fails where a row's details do",
    run(function()
      local function details(request)
        return request.path:find("c$") and reply(403) or scripted.by_id(request)
      end
      assert.equal("a b forbidden", (listed({ page("a b c d", 4), details }, { details = true })))
    end)
  )

  it(
    "gives the details that it has before a failed page's error",
    run(function()
      local function answer(request)
        return request.query.offset and reply(403) or scripted.by_id(request)
      end
      assert.equal("a b forbidden", (listed({ page("a b"), answer }, { details = true })))
    end)
  )

  it(
    "raises for a wrong filter",
    run(function()
      local client = scripted.client("highlevel", {})
      for message, filter in pairs({
        ['unknown filter "form"; did you mean "from"?'] = { form = "2026-03-01" },
        ["from must be a date"] = { from = "2026-02-30" },
        ["to must be a date"] = { to = "2026-03-01T12:00:00" },
        ["from is later than to"] = { from = "2026-03-02", to = "2026-03-01" },
        ["limit must be a whole number"] = { limit = -1 },
      }) do
        assert.matches("client:list: " .. message, select(2, pcall(client.list, client, filter)), 1, true)
      end
    end)
  )
end)
