local accounts = require("paytx.accounts")
local isolated = require("spec.support.isolated")
local paytx = require("paytx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")
local uv = require("luv")

describe("paytx.accounts", function()
  local server, folder, path
  setup(function()
    server, folder = sandbox.start({ limits = false }), process.make_folder()
    path = folder .. "/config.lua"
  end)
  teardown(function()
    server:stop()
    process.remove_folder(folder)
  end)

  local function write(source)
    process.write_file(path, source)
    assert(uv.fs_chmod(path, tonumber("600", 8)))
  end

  local function load(source)
    write(source)
    return accounts.load(path)
  end

  -- Gives what follows the file's name in the message.
  local function mistake(source)
    local config, message = load(source)
    local start = "the accounts file " .. path .. " "
    assert.is_nil(config)
    assert.equal(start, message:sub(1, #start))
    return message:sub(#start + 1)
  end

  local function open(given, extra)
    return accounts.open(assert(accounts.from({ accounts = { shop = given } })).accounts.shop, extra)
  end

  it("opens an account of each provider", function()
    local given = {}
    for _, provider in ipairs(paytx.providers()) do
      given["my-" .. provider] = server:settings(provider, { provider = provider })
    end
    local config = assert(load("return " .. isolated.literal({ timezone = "America/New_York", accounts = given })))
    assert.same({ "America/New_York", path }, { config.timezone, config.path })
    for _, provider in ipairs(paytx.providers()) do
      local id, store = sandbox.samples(provider)[1].id, require("paytx.stores.memory").new()
      local client = assert(accounts.open(accounts.find(config, "my-" .. provider), { store = store }))
      assert.equal(provider, assert(client:get(id)).provider)
      assert.matches(" my-" .. provider .. " ", " " .. table.concat(accounts.matching(config, id), " ") .. " ", 1, true)
    end
  end)

  it("says where a time zone belongs, unless the provider has one of its own", function()
    local config = accounts.from({ accounts = { jani = { timezone = "UTC" }, kartra = { timezone = "UTC" } } })
    assert.matches("jani has no timezone setting; put timezone beside accounts", config.accounts.jani.problem)
    assert.is_nil(config.accounts.kartra.problem)
  end)

  it("names the line of a mistake, and never quotes the file", function()
    for _, value in ipairs({
      '"hush1234',
      '"hush\\q1234"',
      "1234hush",
      '"a" "hush1234"',
      '"a" hush1234',
      "[[hush\n1234",
      "hush1234",
      "hush1234-abc",
      "hush1234.abc",
      "hush1234()",
      '("hush1234")()',
    }) do
      local message = mistake("return {\n  accounts = { jani = { token = " .. value .. " } } }")
      assert.matches("^has a [a-z ]+: line [23]: %S", message)
      assert.not_matches("hush", message)
    end
    local repeated = 'local api_key = "hush.%1"\nerror("no good: " .. api_key .. "\\27[0m")'
    assert.equal("has a mistake: line 2: no good: [hidden]\\x1b[0m", mistake(repeated))
  end)

  it("refuses a file of the wrong shape", function()
    local no_table = "must return a table, as in: return { accounts = { ... } }"
    assert.equal(no_table, mistake(""))
    assert.equal(no_table, mistake('return "hush"'))
    assert.equal("is compiled Lua; only text is read", mistake(string.dump(function() end)))
    assert.equal("has a mistake: an error that is a table was raised", mistake("error({})"))
    assert.equal('has a mistake: unknown key "acounts"; did you mean "accounts"?', mistake("return { acounts = {} }"))
    assert.equal("has a mistake: accounts must be a table, not a boolean", mistake("return { accounts = false }"))
    assert.matches("^has a mistake: accounts are keyed by name", mistake('return { accounts = { "jani" } }'))
    assert.matches("^has a mistake: timezone must be a zone", mistake('return { timezone = "Mars/Olympus" }'))
  end)

  it("takes a byte order mark and a test for Neovim, and keeps the file's globals to itself", function()
    local config = assert(load('\239\187\191zone = vim and "UTC" or "+02:00" return { timezone = zone }'))
    assert.equal("+02:00", config.timezone)
    assert.is_nil(rawget(_G, "zone"))
  end)

  it("keeps the other accounts when one is broken", function()
    local config = assert(load([[return { accounts = {
      good = { provider = "jani", base_url = "http://127.0.0.1:1", token = "hush" },
      kajabi = { timout = 5 }, lost = { provider = "kajbi" }, odd = "hush",
    } }]]))
    assert.same({ "good", "kajabi", "lost", "odd" }, accounts.names(config))
    assert.equal("jani", assert(accounts.open(accounts.find(config, "good"))).provider)
    for name, cause in pairs({
      kajabi = ': unknown setting "timout"; did you mean "timeout"?',
      lost = ': unknown provider "kajbi"; did you mean "kajabi"?',
      odd = " must be a table, not a string",
    }) do
      local message = ('account "%s" in %s%s'):format(name, path, cause)
      assert.same({ nil, message }, { accounts.open(accounts.find(config, name)) })
    end
    assert.same({ "kajabi", "lost", "odd" }, accounts.matching(config, "2300000401"))
  end)

  it("finds an account, then a bare provider, and else suggests the nearest name", function()
    local config =
      assert(load('return { accounts = { studio = { provider = "kartra" }, jani = { provider = "kajabi" } } }'))
    assert.equal("kajabi", accounts.find(config, "jani").provider)
    assert.equal("kartra", accounts.find(config, "kartra").provider)
    assert.same(
      { nil, 'unknown account or provider "stdio"; did you mean "studio"?' },
      { accounts.find(config, "stdio") }
    )
  end)

  it("calls a setting's function only to open the account, and trims what it gives", function()
    local calls, given = 0, server:settings("jani", { provider = "jani" })
    local token = given.token
    given.token = function()
      calls = calls + 1
      return io.popen("echo ' " .. token .. "'"):read("*a")
    end
    local account = accounts.from({ accounts = { shop = given } }).accounts.shop
    assert.is_nil(accounts.problem(account))
    assert.equal(0, calls)
    assert.equal(16092, assert(accounts.open(account)):get("txn_4100000001").amount)
    assert.equal(1, calls)
  end)

  it("does not fall back on the environment when a function gives nothing", function()
    local function giving(value)
      return select(
        2,
        open({
          provider = "jani",
          token = function()
            return value
          end,
        })
      )
    end
    assert.equal('account "shop": the function for token must return a string, not nil', giving(nil))
    assert.equal('account "shop": the function for token returned an empty string', giving("\n"))
    assert.not_matches("hush", giving("hush\nlogin: me"))
  end)

  it("does not blame a function that it has not called", function()
    local given = server:settings("kartra", { provider = "kartra", currency = error })
    assert.is_nil(accounts.problem(accounts.from({ accounts = { shop = given } }).accounts.shop))
  end)

  it("tells both the account's on_event and the caller's", function()
    local heard = {}
    local function listener(name)
      return function()
        heard[name] = true
      end
    end
    local given = server:settings("jani", { provider = "jani", on_event = listener("own") })
    assert(assert(open(given, { on_event = listener("extra") })):get("txn_4100000001"))
    assert.same({ own = true, extra = true }, heard)
  end)

  it("learns of a user's provider, and with no accounts has one for each provider whose variables are set", function()
    local function summary(file)
      local module = require("paytx.accounts")
      local config = assert(module.load(file))
      return { module.names(config), module.matching(config, "m-1"), module.matching(config, "2300000401") }
    end
    local env = { PAYTX_MINE_TOKEN = "x", PAYTX_KAJABI_TOKEN = "x", PAYTX_JANI_TOKEN = "" }
    local register = 'require("paytx").register("mine", { extends = "jani", id_shape = { "^x", "^m%-" } }) '
    write(register .. "return {}")
    assert.same({ { "kajabi", "mine" }, { "mine" }, { "kajabi" } }, isolated.run(summary, path, { env = env }))
    write(register .. "return { accounts = {} }")
    assert.same({ {}, {}, {} }, isolated.run(summary, path, { env = env }))
  end)
end)
