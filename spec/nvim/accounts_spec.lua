local editor = require("spec.nvim.editor")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

describe("the plugin's setup", function()
  local server
  setup(function()
    server = sandbox.start({ limits = false })
  end)
  teardown(function()
    server:stop()
  end)

  it("names each mistake, and keeps the accounts it had", function()
    local mistakes = {
      { "5", "the options must be a table, not a number" },
      { "{ acounts = {} }", 'unknown option "acounts"; the only one is "accounts"' },
      { "{ accounts = true }", "accounts must be a table, not a boolean" },
      { '{ accounts = { "jani" } }', 'accounts are keyed by name, as in { shop = { provider = "kajabi" } }' },
      { '{ accounts = { ["a b"] = {} } }', 'account "a b": a name is a letter, then letters, digits, _ and -' },
      { '{ accounts = { ["café"] = {} } }', 'account "café": a name is a letter, then letters, digits, _ and -' },
      { '{ accounts = { jani = "secret" } }', 'account "jani" must be a table, not a string' },
      {
        "{ accounts = { shop = {} } }",
        'account "shop" needs a provider: one of ' .. table.concat(require("paytx.providers"), ", "),
      },
      {
        '{ accounts = { shop = { provider = "kajbi" } } }',
        'account "shop": unknown provider "kajbi"; did you mean "kajabi"?',
      },
      {
        "{ accounts = { jani = { provider = false } } }",
        'account "jani": the provider must be a string, not a boolean',
      },
      {
        "{ accounts = { jani = { timout = 5 } } }",
        'account "jani": unknown setting "timout"; did you mean "timeout"?',
      },
      {
        "{ accounts = { jani = { timeout = print } } }",
        'account "jani": timeout must be a number of seconds above 0',
      },
      { "{ accounts = { jani = { token = 5 } } }", 'account "jani": token must be a string, not a number' },
    }
    local script, expected = { 'setup("kartra") return {' }, {}
    for index, mistake in ipairs(mistakes) do
      script[index + 1] = ("failure(plugin.setup, %s),"):format(mistake[1])
      expected[index] = "paytx.nvim.setup: " .. mistake[2]
    end
    script[#script + 1], expected[#expected + 1] = 'plugin.client("kartra"):get(710002).amount }', 8050
    assert.same(expected, editor.run(server, table.concat(script, "\n")))
  end)

  it("makes a client at its first use, once, and only then calls for its secret", function()
    local result = editor.run(
      server,
      [[
      local calls, token = 0, given.jani.token
      given.jani.provider, given.jani.token = "jani", function() calls = calls + 1 return token .. "\n" end
      plugin.setup({ accounts = { shop = given.jani, kajabi = {} } })
      local before = calls
      local client = plugin.client("shop")
      return { before, client:get("txn_4100000001").amount, client == plugin.client("shop"), calls }
    ]]
    )
    assert.same({ 0, 16092, true, 1 }, result)
  end)

  it("reports a secret's function that fails, and tries it again", function()
    local result = editor.run(
      server,
      [[
      local token, answers = given.jani.token, { function() error("the vault is locked", 0) end, function() end }
      given.jani.token = function() return (table.remove(answers, 1) or function() return token end)() end
      setup("jani")
      return { failure(plugin.client, "jani"), failure(plugin.client, "jani"), plugin.client("jani").provider }
    ]]
    )
    assert.same({
      'paytx: account "jani": the vault is locked',
      'paytx: account "jani": the function for token must return a string, not nil',
      "jani",
    }, result)
  end)

  it("with no accounts takes the providers that the environment names", function()
    local env = { PAYTX_JANI_BASE_URL = server.url .. "/jani", PAYTX_JANI_TOKEN = "sandbox-jani-key" }
    env.PAYTX_KARTRA_APP_ID = ""
    local script = [[
      plugin.setup()
      return { vim.fn.getcompletion("Paytx ", "cmdline"), plugin.client("jani"):get("txn_4100000001").amount }
    ]]
    assert.same({ { "jani" }, 16092 }, editor.run(server, script, { env = env }))
  end)

  it("keeps a rotating refresh token in a private file, from one Neovim to the next", function()
    local folder = process.make_folder()
    finally(function()
      process.remove_folder(folder)
    end)
    local script = [[setup("hoopai") vim.cmd("Paytx 69a7d81b22c94e6f0b3d5b01") return shown()[3] ]]
    local options = { env = { XDG_STATE_HOME = folder }, given = { hoopai = server:oauth_settings("hoopai") } }
    for _ = 1, 2 do
      assert.equal("Amount        45.00 USD", editor.run(server, script, options))
      server:expire_tokens()
    end
    assert.same({ 2, 0 }, { server:stats().hoopai.token_grants, server:stats().hoopai.spent_refresh_tokens })
    assert.equal(tonumber("600", 8), require("luv").fs_stat(folder .. "/paytx/tokens.json").mode % 512)
  end)

  it("says how to build a missing core, and works once it is there", function()
    local script = [[
      local message = failure(setup, "jani")
      package.cpath = given.cpath
      setup("jani")
      return { message, plugin.client("jani").provider }
    ]]
    local neovim = require("spec.support.neovim")
    local folder = editor.unbuilt_copy()
    finally(function()
      process.remove_folder(folder)
    end)
    local result = editor.run(server, script, { plugin = folder, cpath = "./?.so", given = { cpath = neovim.cpath } })
    assert.matches("^paytx.nvim.setup: the C core does not load; run `make nvim` .*'paytx.core' not found", result[1])
    assert.equal("jani", result[2])
  end)
end)
