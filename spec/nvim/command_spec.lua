local editor = require("spec.nvim.editor")
local sandbox = require("spec.support.sandbox")

describe(":Paytx", function()
  local server
  setup(function()
    server = sandbox.start({ limits = false })
  end)
  teardown(function()
    server:stop()
  end)

  -- Types each of `attempts` in a buffer of `text`, and gives the window's title, the question or the complaint.
  local function outcomes(text, attempts)
    local script = [[
      setup("kartra", "kajabi", "jani")
      vim.keymap.set({ "n", "x" }, "gp", "<Cmd>Paytx<CR>")
      vim.ui.select = function(items) messages[1] = "asks " .. table.concat(items, " ") end
      api.nvim_buf_set_lines(0, 0, -1, true, given.text)
      return vim.tbl_map(function(keys)
        press(keys)
        if messages[1] then
          return table.remove(messages)
        end
        local title = shown()[1]
        assert(vim.fn.mode() == "n")
        press("q")
        return title
      end, given.attempts)
    ]]
    return editor.run(server, script, { given = { text = text, attempts = attempts } })
  end

  it("takes an account and an id, or either alone", function()
    assert.same(
      { "jani 710001", "kajabi 2300000401", "jani 710002" },
      outcomes({ "710002" }, { ":Paytx  jani  710001 <CR>", ":Paytx 2300000401<CR>", ":Paytx jani<CR>" })
    )
  end)

  it("takes the id under the cursor, or the next on the line", function()
    local text = { 'Zoë,"txn_4100000001",“710002”', "  -- 2300000401." }
    assert.same(
      { "jani txn_4100000001", "jani txn_4100000001", "kartra 710002", "kajabi 2300000401" },
      outcomes(text, { "gg0f_gp", 'gg02f"hgp', "gg02f,gp", "G0gp" })
    )
  end)

  it("takes the id in a selection, by a range or a <Cmd> mapping", function()
    local text = { "é order-710002x", '  "txn_4100000001",', "" }
    assert.same(
      {
        "kartra 710002",
        "kartra 710002",
        "kartra 710002",
        "jani txn_4100000001",
        "jani txn_4100000001",
        "kartra 710002",
      },
      outcomes(text, {
        "gg0f7v5l:Paytx<CR>",
        "gg0f2v5hgp",
        "gg0f7<C-v>5lgp",
        "2GVj:Paytx<CR>",
        "gg:2Paytx<CR>",
        ":set selection=exclusive<CR>gg0f7v6l:Paytx<CR>",
      })
    )
  end)

  it("finds the id among other words, wherever the cursor is", function()
    local attempts = { "0gp", "$gp", "0f gp", "0Vgp", "0v$:Paytx<CR>", ":1Paytx<CR>", "0:Paytx kajabi<CR>" }
    local found = outcomes({ "Order 2300000401 paid" }, attempts)
    assert.equal(("kajabi 2300000401"):rep(#attempts), table.concat(found))
  end)

  it("asks which id is meant, and keeps to the columns of a block", function()
    assert.same(
      { "asks 710001 2300000401", "asks 710001 710002", "asks 2300000401 2300000402", "kajabi 2300000401" },
      outcomes(
        { "é 710001 2300000401 x", "e 710002 2300000402 710003", "e 710002 2300000401" },
        { "gg$gp", "gg0f7<C-v>j5lgp", "gg0f2<C-v>j9l:Paytx<CR>", "gg0:Paytx kajabi<CR>" }
      )
    )
  end)

  it("looks up the id that is chosen, and then asks for the account if need be", function()
    local result = editor.run(
      server,
      [[
      setup("highlevel", "hoopai", "kartra")
      local kinds = {}
      vim.ui.select = function(items, options, on_choice)
        kinds[#kinds + 1] = options.kind
        on_choice(items[2])
      end
      press("iSee 710001 or 69a7d81b22c94e6f0b3d5b01<Esc>0:Paytx<CR>")
      return { kinds, shown()[1] }
    ]]
    )
    assert.same({ { "paytx.id", "paytx.account" }, "hoopai 69a7d81b22c94e6f0b3d5b01" }, result)
  end)

  it("says what is wrong in one line", function()
    assert.same(
      {
        "paytx: nothing in this line looks like an id or address; select one, or give it: :Paytx [account] [id]",
        "paytx: the selection holds 21 ids; select one",
        "paytx: nothing in the selection looks like an id or address; select one, or give it: :Paytx [account] [id]",
        'paytx: unknown account "shop"; the accounts are jani, kajabi, kartra',
        "paytx: too many arguments; the form is :Paytx [account] [id|address]",
        "paytx: close the command-line window first",
      },
      outcomes({ "Order paid", "1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 ." }, {
        "gp",
        "GV:Paytx<CR>",
        "$vgp",
        ":Paytx shop 1<CR>",
        ":Paytx jani 1 2<CR>",
        "q::Paytx 710001<CR>:quit<CR>",
      })
    )
  end)

  it("does not take part of a spreadsheet's number for an id", function()
    local before = server:stats().kartra.requests
    local result = editor.run(server, [[setup("kartra") press("i2.3E+09<Esc>:Paytx<CR>") return shown()[3] ]])
    assert.equal('kartra: the id is not valid: "2.3E+09"; an id is 1 to 128 digits', result)
    assert.equal(before, server:stats().kartra.requests)
  end)

  it("asks when the id's shape fits several accounts or none, and may be declined", function()
    local result = editor.run(
      server,
      [[
      setup("highlevel", "hoopai", "jani")
      local asked, pick = {}, nil
      vim.ui.select = function(items, options, on_choice)
        asked[#asked + 1] = options.prompt .. " " .. table.concat(vim.tbl_map(options.format_item, items), ", ")
        vim.schedule(function() on_choice(items[pick]) asked[#asked + 1] = windows() end)
      end
      vim.cmd("Paytx odd")
      await(function() return asked[2] end)
      pick = 2
      vim.cmd("Paytx 69a7d81b22c94e6f0b3d5b01")
      await(function() return asked[4] end)
      return { asked, shown()[1] }
    ]]
    )
    assert.same({
      "Look up odd in: highlevel (HighLevel), hoopai (HoopAI), jani (Jani)",
      1,
      "Look up 69a7d81b22c94e6f0b3d5b01 in: highlevel (HighLevel), hoopai (HoopAI)",
      2,
    }, result[1])
    assert.equal("hoopai 69a7d81b22c94e6f0b3d5b01", result[2])
  end)

  it("asks when two providers' ids start alike, and only then", function()
    local result = editor.run(
      server,
      [[
      require("paytx").register("mine", { extends = "jani", id_shape = { "^adj_", "^txn_01" } })
      plugin.setup({ accounts = { jani = given.jani, mine = given.jani } })
      local asked = {}
      vim.ui.select = function(items, options) asked[#asked + 1] = options.prompt .. " " .. #items end
      vim.cmd("Paytx txn_01abc")
      vim.cmd("Paytx adj_1")
      local first = shown()[1]
      vim.cmd("Paytx txn_4100000001")
      return { asked, first, shown()[1] }
    ]]
    )
    assert.same({ { "Look up txn_01abc in: 2" }, "mine adj_1", "jani txn_4100000001" }, result)
  end)

  it("names a missing credential's variable, or says that there is no account", function()
    local result = editor.run(
      server,
      [[
      plugin.setup({ accounts = { shop = { provider = "jani", base_url = given.jani.base_url } } })
      vim.cmd("Paytx txn_1")
      setup()
      vim.cmd("Paytx txn_1")
      return { messages[1], messages[2], windows() }
    ]]
    )
    assert.matches('^paytx: account "shop": jani needs token %(PAYTX_JANI_TOKEN%)', result[1])
    assert.equal("paytx: no account is set up; see :help paytx-accounts", result[2])
    assert.equal(1, result[3])
  end)

  it("completes accounts, and then the ids found in one, newest first", function()
    local result = editor.run(
      server,
      [[
      setup("kartra", "kajabi", "jani")
      for _, id in ipairs({ "710001", "710010", "710999", "710001", "2300000401" }) do
        vim.cmd("Paytx " .. id)
        shown()
      end
      return vim.tbl_map(function(line)
        return table.concat(vim.fn.getcompletion(line, "cmdline"), " ")
      end, { "Paytx ", "1,1Paytx ka", "Paytx kartra ", "Paytx kartra 71001", "Paytx jani ", "Paytx kartra 1 " })
    ]]
    )
    assert.same({ "jani kajabi kartra", "kajabi kartra", "710001 710010", "710010", "", "" }, result)
  end)
end)
