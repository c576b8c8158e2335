local paytx = require("paytx")
local scripted = require("spec.support.scripted")
local transfer = require("paytx.request.transfer")

local ACCOUNT = { name = "acme", definition = {}, settings = { base_url = "https://acme.example/api" } }

describe("a provider's request", function()
  it("repeats a name for a list in its query", function()
    local prepared = transfer.prepare(ACCOUNT, { path = "/a", query = { expand = { "x y", 2 }, none = {} } })
    assert.equal("https://acme.example/api/a?expand=x%20y&expand=2", prepared.url)
  end)

  it("has one Content-Type for a JSON body, its own if it names one", function()
    local function types(headers)
      local lines = transfer.prepare(ACCOUNT, { path = "/a", json = { n = 1 }, headers = headers }).headers
      return (table.concat(lines, "\n"):lower():gsub("content%-type: ([^\n]*)", "<%1>"):gsub("[^<]*(%b<>)[^<]*", "%1"))
    end
    assert.same({ "<application/json>", "<text/json>" }, { types(), types({ ["content-type"] = "text/json" }) })
  end)

  it("raises when it is malformed", function()
    for message, request in pairs({
      ["whose path is not like /a/b"] = { path = "a b" },
      ["with both json and form"] = { path = "/a", json = {}, form = {} },
      ['did you mean "query"'] = { path = "/a", qeury = {} },
    }) do
      assert.matches(message, select(2, pcall(transfer.prepare, ACCOUNT, request)), 1, true)
    end
  end)

  it(
    "carries the headers that a user's provider has put in its table since the last request",
    scripted.run(function()
      local headers = {}
      paytx.register("one_table", {
        extends = "jani",
        request = function(id)
          headers["X-Id"] = id
          return { path = "/" .. id, headers = headers }
        end,
      })
      local client, requests = scripted.client("one_table", { {} }, { token = "t" })
      client:get("a")
      client:get("b")
      assert.same({ "a", "b" }, { requests[1].headers["x-id"], requests[2].headers["x-id"] })
    end)
  )
end)
