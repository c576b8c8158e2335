local editor = require("spec.nvim.editor")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

-- `write` saves an accounts file with these accounts, and `health` gives the report.
local PRELUDE = [[
local path = os.getenv("XDG_CONFIG_HOME") .. "/paytx/config.lua"
given.jani.provider = "jani"
local function write(accounts, before)
  vim.fn.mkdir(vim.fn.fnamemodify(path, ":h"), "p", tonumber("700", 8))
  vim.fn.writefile(vim.split((before or "") .. "return " .. vim.inspect({ accounts = accounts }), "\n"), path)
  vim.fn.setfperm(path, "rw-------")
end
local function health()
  vim.cmd("checkhealth paytx")
  await(function() return table.concat(lines()):find("Accounts") end)
  return table.concat(lines(), "\n")
end
]]

describe("the plugin with an accounts file", function()
  local server
  setup(function()
    server = sandbox.start({ limits = false })
  end)
  teardown(function()
    server:stop()
  end)

  local function run(script, options)
    return editor.run(server, PRELUDE .. script, options)
  end

  it("needs no setup, loads no library until it is used, and knows the file's own provider", function()
    local result = run([[
      given.jani.provider = "mine"
      write({ shop = given.jani }, 'require("paytx").register("mine", { extends = "jani" })\n')
      vim.cmd("runtime plugin/paytx.lua")
      local was_loaded = package.loaded["paytx.core"] ~= nil
      vim.cmd("Paytx txn_4100000001")
      return { was_loaded, shown()[1], shown()[3] }
    ]])
    assert.same({ false, "shop txn_4100000001", "Amount        160.92 USD" }, result)
  end)

  it("does not read the file when setup names accounts", function()
    local report = run([[write({}, "os.exit(9) ") setup("kartra") plugin.client("kartra") return health()]])
    assert.matches("setup() names the accounts, so the accounts file is not read", report, 1, true)
  end)

  it("keeps a client until the file changes", function()
    local result = run([[
      write({ shop = given.jani })
      plugin.setup()
      local is_kept = plugin.client("shop") == plugin.client("shop")
      write({ renamed = given.jani })
      return { is_kept, vim.fn.getcompletion("Paytx ", "cmdline") }
    ]])
    assert.same({ true, { "renamed" } }, result)
  end)

  it("uses the other accounts when one is broken, and reports on each", function()
    local result = run([[
      write({ shop = given.jani, kartra = { curency = "EUR" } })
      plugin.setup({})
      vim.cmd("Paytx 710002")
      vim.cmd("Paytx txn_4100000001")
      return { messages[1], shown()[1], health() }
    ]])
    local mistake = 'account "kartra" in /.*/config.lua: unknown setting "curency"; did you mean "currency"%?'
    assert.matches("^paytx: " .. mistake .. "$", result[1])
    assert.equal("shop txn_4100000001", result[2])
    assert.matches("OK:? the accounts file is /.*ERROR:? " .. mistake .. ".*shop %(Jani%) is set up", result[3])
    assert.not_matches("sandbox%-", result[3])
  end)

  it("leaves out an account whose provider is unknown, and says so", function()
    local result = run([[
      write({ shop = given.jani, lost = { provider = "kajbi" } })
      vim.notify = function(message) messages[#messages + 1] = message end
      plugin.setup()
      vim.cmd("Paytx txn_4100000001")
      return { shown()[1], unpack(messages) }
    ]])
    assert.same({ "shop txn_4100000001", 'paytx: left out the broken account "lost"; see :checkhealth paytx' }, result)
  end)

  it("says why the file is refused, at the command and in :checkhealth, until it is mended", function()
    local result = run([[
      write({ shop = given.jani })
      vim.fn.setfperm(path, "rw-rw----")
      plugin.setup()
      vim.cmd("Paytx txn_4100000001")
      local offered, report = #vim.fn.getcompletion("Paytx ", "cmdline"), health()
      vim.fn.setfperm(path, "rw-------")
      return { messages[1], report, offered, plugin.client("shop").provider }
    ]])
    assert.matches("^paytx: the accounts file .* is refused: others can write to", result[1])
    assert.matches("ERROR:? the accounts file .* is refused: others can write to", result[2])
    assert.same({ 0, "jani" }, { result[3], result[4] })
  end)

  it("refuses a relative PAYTX_CONFIG, which :cd would move", function()
    local message = run([[return failure(plugin.client, "shop")]], { env = { PAYTX_CONFIG = "script.lua" } })
    assert.equal("paytx: PAYTX_CONFIG must be an absolute path, since Neovim's current folder changes", message)
  end)

  it("says so when the C core is not built", function()
    local folder = editor.unbuilt_copy()
    finally(function()
      process.remove_folder(folder)
    end)
    local script = [[vim.cmd("runtime plugin/paytx.lua") vim.cmd("Paytx 1") return messages]]
    local messages = run(script, { plugin = folder, cpath = "./?.so" })
    assert.same({ "paytx: the C core does not load; see :checkhealth paytx" }, messages)
  end)
end)
