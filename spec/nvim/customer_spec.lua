local editor = require("spec.nvim.editor")
local sandbox = require("spec.support.sandbox")

describe(":Paytx with an address", function()
  local server
  local address = require("paytx.sandbox").member("stripe", "past_due").email
  setup(function()
    server = sandbox.start({ limits = false })
  end)
  teardown(function()
    server:stop()
  end)

  local function shown(script)
    return table.concat(editor.run(server, script .. "\nreturn shown()", { given = { address = address } }), "\n")
  end

  it("shows why the one under the cursor cannot get in, in every account", function()
    local page = shown([[
      setup("stripe", "paddle", "jani")
      api.nvim_set_current_line("From: <" .. given.address .. ">, order txn_4100000001")
      press("0f@:Paytx<CR>")
    ]])
    assert.matches("^Holdings of " .. address .. "\n\npaddle sub_.*\nstripe sub_", page)
    assert.matches("\nStatus        past_due: unpaid since %d%d%d%d%-%d%d%-%d%d ", page)
    assert.matches("\nNot searched  jani: ", page)
  end)

  it("asks only the account that is named", function()
    assert.matches(
      "\n\nNothing in    stripe\n",
      shown('setup("stripe", "paddle") vim.cmd("Paytx stripe eve@example.com")') .. "\n"
    )
  end)

  it("puts first an account that failed, or could not be opened", function()
    local page = shown([[
      given.paddle.token, given.kajabi.client_secret = "wrong", error
      setup("stripe", "paddle", "kajabi")
      vim.cmd("Paytx " .. given.address)
    ]])
    assert.matches("\n\nkajabi could not be asked: .*\npaddle could not be asked: .*\nstripe sub_", page)
  end)

  it("hands a picker names, and no credential of an account or of the buffer", function()
    local offered = editor.run(
      server,
      [[
      given.stripe.provider = "stripe"
      plugin.setup({ accounts = { north = given.stripe, south = given.stripe } })
      local offered = {}
      vim.ui.select = function(items, options, on_choice)
        offered[#offered + 1] = options.prompt .. " " .. vim.inspect(items)
        on_choice(options.kind == "paytx.id" and items[1] or nil)
      end
      api.nvim_set_current_line("pi_3Qk1_secret_HUSH ch_3Qk2")
      press("V:Paytx<CR>")
      return offered
    ]]
    )
    assert.same({
      'Look up which id? { "pi_3Qk1_secret_***", "ch_3Qk2" }',
      'Look up pi_3Qk1_secret_*** in: { "north", "south" }',
    }, offered)
  end)
end)
