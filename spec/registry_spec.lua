local paytx = require("paytx")
local process = require("spec.support.process")

-- Registering changes the whole Lua state, so each case has its own.
local function run(script)
  local child = process.run(process.lua("-e", 'local paytx = require("paytx") ' .. script))
  return child.stdout .. child.stderr
end

describe("the registry", function()
  it("lists the built-ins, and what is added, in order", function()
    local script = 'paytx.register("acme", { extends = "highlevel" }) io.write(table.concat(paytx.providers(), " "))'
    assert.equal("acme " .. table.concat(require("paytx.providers"), " "), run(script))
  end)

  it("would take each built-in provider's definition from a user, unchanged", function()
    for _, name in ipairs(require("paytx.providers")) do
      local definition = require("paytx.providers." .. name)
      assert.same(definition, require("paytx.registry.shape").check(definition))
    end
  end)

  it("makes a white label of two fields", function()
    assert.equal(
      "my-shop\t500\thttps://pay.example\tPAYTX_MY_SHOP_API_VERSION\n",
      run([[
        paytx.register("my-shop", { extends = "highlevel", base_url = "https://pay.example" })
        local txn, about = paytx.normalize("my-shop", '{"_id":"a","amount":5}'), paytx.describe("my-shop")
        print(txn.provider, txn.amount, about.base_url, about.settings[1].variable)]])
    )
  end)

  it("adds a white label's settings to its parent's", function()
    local script = [[
      paytx.register("acme", { extends = "highlevel", settings = { region = { help = "where" } } })
      for _, provider in ipairs({ "acme", "highlevel" }) do
        for _, setting in ipairs(paytx.describe(provider).settings) do io.write(setting.name:sub(1, 3), " ") end
      end]]
    assert.equal("api cli cli dat loc ref reg tok api cli cli dat loc ref tok ", run(script))
  end)

  for message, definition in pairs({
    ['unknown field "base_ulr"; did you mean "base_url"?'] = { extends = "jani", base_ulr = "https://a.example" },
    ['unknown provider "hihglevel"; did you mean "highlevel"?'] = { extends = "hihglevel" },
    ["request must be a function, not nil"] = { normalize = print },
    ["list.page must be a function, not nil"] = { extends = "jani", list = { request = print } },
    ['unknown setting field "secrte"; did you mean "secret"?'] = { settings = { key = { secrte = true } } },
    ["the setting timeout is paytx's own; choose another name"] = { extends = "jani", settings = { timeout = {} } },
    ["the setting token is paytx's own; choose another name"] = { extends = "jani", settings = { token = {} } },
    ["the definition must be a table, not a string"] = "highlevel",
  }) do
    it("refuses a definition: " .. message, function()
      local before = paytx.providers()
      assert.has_error(function()
        paytx.register("faulty", definition)
      end, "paytx.register: " .. message)
      assert.same(before, paytx.providers())
    end)
  end

  it("describes what a provider needs", function()
    local about = paytx.describe("jani")
    assert.equal("Jani", about.title)
    assert.same(
      { name = "token", variable = "PAYTX_JANI_TOKEN", help = "an access token", required = true, secret = true },
      about.settings[3]
    )
  end)
end)

describe("a provider's mistake", function()
  local BASE = [[
    local function try(changes, work)
      changes.base_url, changes.request = "http://127.0.0.1:1", changes.request or print
      changes.normalize = changes.normalize or print
      paytx.register("acme", changes)
      print(select(2, pcall(work)))
    end ]]

  it("in a request's fields raises before anything is sent", function()
    local script = [[try({ request = function() return { path = "/a", header = {} } end },
      function() return paytx.new("acme"):get("1") end)]]
    assert.equal(
      'paytx: the provider acme: unknown request field "header"; did you mean "headers"?\n',
      run(BASE .. script)
    )
  end)

  it("of leaving out an amount's currency raises", function()
    local script = [[try({ normalize = function(_, read) return { id = "1", amount = read:major_units("total") } end },
      function() return paytx.normalize("acme", '{"total":5}') end)]]
    assert.matches("read:major_units: pass the currency after the key\n$", run(BASE .. script))
  end)

  it("of giving milliseconds for created_unix gives a warning, while seconds give created_at", function()
    local script = [[try({ normalize = function(row) return { id = "1", created_unix = row.at } end }, function()
      local good, bad = paytx.normalize("acme", '{"at":1741979858}'), paytx.normalize("acme", '{"at":1741979858000}')
      return good.created_at, good.created_unix, bad.created_unix, bad.warnings[1].code
    end)]]
    assert.equal("2025-03-14T19:17:38Z\t1741979858\tnil\tunreadable_field\n", run(BASE .. script))
  end)
end)

describe("paytx.normalize", function()
  it("reads a saved reply with no credentials", function()
    local txn = paytx.normalize("highlevel", '\239\187\191[{"_id":"a1","amount":8.2,"currency":"eur"}]')
    assert.same({ "a1", 820, "EUR" }, { txn.id, txn.amount, txn.currency })
  end)

  it("takes the id for a reply that has none, and checks it against one that has", function()
    assert.equal("txn_1", paytx.normalize("jani", '{"status":"paid"}', nil, "txn_1").id)
    assert.equal("bad_reply", select(3, paytx.normalize("jani", '{"id":"txn_2"}', nil, "txn_1")).kind)
    assert.equal("417", paytx.normalize("jani", '{"status":"paid"}', nil, 417.0).id)
    assert.equal("invalid_id", select(3, paytx.normalize("jani", '{"status":"paid"}', nil, "a b")).kind)
  end)

  it("fails as get does, with no HTTP status", function()
    local txn, message, err = paytx.normalize("highlevel", "<html>")
    assert.is_nil(txn)
    assert.equal('highlevel: the reply is not JSON: "<html>"', message)
    assert.same({ kind = "bad_reply", message = message, provider = "highlevel", retryable = false, attempts = 0 }, err)
    assert.equal("not_found", select(3, paytx.normalize("kartra", '{"status":"Error","type":"247"}')).kind)
    assert.equal("too_large", select(3, paytx.normalize("jani", ("["):rep(201))).kind)
  end)
end)
