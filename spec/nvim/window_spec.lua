local editor = require("spec.nvim.editor")
local json = require("paytx.json")
local sandbox = require("spec.support.sandbox")

-- Whether the keys are in a footer depends on the Neovim that runs the specs, so each script says which it is.
local OLD = [[vim.fn.has = function() return 0 end ]]

local SALE = {
  "kartra 710002",
  "",
  "Amount        80.50 USD",
  "Charged back  80.50 USD",
  "Status        charged back",
  "Disputed      yes, and the money went back",
  "Kind          payment (sale)",
  "Created       2026-03-09 09:30:00 UTC",
  "Customer      Zoë Lefèvre <zoe@example.org> (8102)",
  "Items         2 × Trimming Tool Kit",
  "Discount      10.00 USD",
  "Shipping      12.50 USD",
  "Paid with     paypal",
}

describe("the plugin's window", function()
  local server
  setup(function()
    server = sandbox.start({ limits = false })
  end)
  teardown(function()
    server:stop()
  end)

  local function run(script, given)
    return editor.run(server, OLD .. script, { given = given })
  end

  it("opens at once, and then shows amount, status, customer and items", function()
    local result = run([[
      setup("kartra")
      vim.cmd("Paytx 710002")
      return { lines(), shown(), api.nvim_win_get_config(0).relative, vim.bo.modifiable, api.nvim_win_get_height(0) }
    ]])
    assert.same({ "kartra 710002", "", "Looking it up…", "", "q close" }, result[1])
    assert.equal(table.concat(SALE, "\n") .. "\n\nq close  y yank  Y yank id  r raw", table.concat(result[2], "\n"))
    assert.same({ "editor", false, 15 }, { result[3], result[4], result[5] })
  end)

  it("does not show a client secret that is given for an id", function()
    local result = run([[
      setup("stripe")
      vim.cmd("Paytx stripe pi_1_secret_PRIVATE")
      return shown()
    ]])
    assert.equal("stripe pi_1_secret_***", result[1])
    assert.not_matches("PRIVATE", table.concat(result))
  end)

  it("highlights what matters, in groups that outlive a colour scheme", function()
    local result = run([[
      setup("highlevel", "kartra")
      local found = {}
      for _, id in ipairs({ "69a5c3e1f04b7d2a9c1e4a05", "69a5c3e1f04b7d2a9c1e4a0b", "710004" }) do
        vim.cmd("Paytx " .. id)
        local text = shown()
        local marks = api.nvim_buf_get_extmarks(0, api.nvim_get_namespaces().paytx, 0, -1, { details = true })
        for _, mark in ipairs(marks) do
          found[text[mark[2] + 1]:sub(mark[3] + 1, mark[4].end_col)] = mark[4].hl_group
        end
      end
      vim.cmd("colorscheme blue")
      found.link = vim.fn.execute("highlight PaytxFailed"):match("links to (%w+)")
      return found
    ]])
    assert.equal("PaytxTitle", result["kartra 710004"])
    assert.equal("PaytxAmount", result["79.00 EUR"])
    assert.equal("PaytxRefunded", result["19.75 EUR"])
    assert.equal("PaytxSucceeded", result["succeeded"])
    assert.equal("PaytxWarning", result["test payment"])
    assert.equal("PaytxFailed", result["failed"])
    assert.equal("DiagnosticError", result.link)
  end)

  it("shows every transaction of the shop, and its raw reply as JSON that reads back the same", function()
    local ids = {}
    for _, provider in ipairs(require("paytx.providers")) do
      for _, sample in ipairs(sandbox.samples(provider)) do
        ids[#ids + 1] = { provider, sample.id }
      end
    end
    local script = [[
      setup(unpack(require("paytx.providers")))
      return vim.tbl_map(function(pair)
        vim.cmd("Paytx " .. table.concat(pair, " "))
        local amount = shown()[3]
        press("ry")
        local raw = require("paytx.json").decode(vim.fn.getreg('"'))
        local is_same = vim.deep_equal(raw, plugin.client(pair[1]):get(pair[2], { refunds = true }).raw)
        return amount:find("^Amount") and is_same and "right" or pair[2]
      end, given.ids)
    ]]
    assert.equal(("right"):rep(#ids), table.concat(run(script, { ids = ids })))
  end)

  it("yanks the summary, the id or the raw reply, to the register that was named", function()
    local result = run([[
      setup("kartra")
      vim.cmd("Paytx 710002")
      press("Yr")
      local early = vim.fn.getreg('"')
      shown()
      press('y"aYr"byr')
      return { early, vim.fn.getreg("0"), vim.fn.getreg("a"), vim.fn.getreg("b"), lines()[3] }
    ]])
    assert.same({ "", table.concat(SALE, "\n") .. "\n", "710002" }, { result[1], result[2], result[3] })
    assert.equal("Besançon", json.decode(result[4]).lead_city)
    assert.equal("Amount        80.50 USD", result[5])
  end)

  it("shows control characters as text, and exact numbers", function()
    local body = [=[{"id":"t1","status":"paid\u001b[31m","currency":"USD","total":"1.00",
      "customer":{"name":"A\nB\u0000\u202e\u009b \"q\" \\"},"a\tb":[[],{},null,0.1,9007199254740991,1e-7,false]}]=]
    local result = run(
      [[
      local txn = assert(require("paytx").normalize("jani", given.body))
      txn.customer.name, txn.items = txn.raw.customer.name, { { name = "\27]0;x\7\255" } }
      txn.warnings = { { message = "a\rb" } }
      local card = require("paytx.nvim.card")
      return { card.lay_out(card.record("jani", txn)), (card.lay_out(card.raw(txn), 20)) }
    ]],
      { body = body }
    )
    local summary, raw = table.concat(result[1], "\n"), table.concat(result[2], "\n")
    assert.matches("Status        unknown (paid\\x1b[31m)\n", summary, 1, true)
    assert.matches('Customer      A\\nB\\x00\\u202e\\u009b "q" \\\n', summary, 1, true)
    assert.matches("Items         \\x1b]0;x\\x07\239\191\189\nWarning       a\\rb", summary, 1, true)
    assert.matches('"name": "A\\nB\\u0000\\u202e\\u009b \\"q\\" \\\\"', raw, 1, true)
    assert.matches('"a\\tb":[[],{},null,0.1,9007199254740991,1e-07,false]', raw:gsub("%s", ""), 1, true)
  end)

  it("shows a failure, wrapped to fit, and follows the screen's size", function()
    local result = run([[
      setup("kartra")
      vim.cmd("Paytx 710999")
      local message, sizes = shown()[3], {}
      for index, columns in ipairs({ 80, 24 }) do
        vim.o.columns = columns
        vim.cmd("doautocmd VimResized")
        sizes[index] = { api.nvim_win_get_width(0), api.nvim_win_get_height(0) }
      end
      return { message, sizes }
    ]])
    assert.matches("^kartra: there is no such transaction", result[1])
    assert.same({ { 76, 6 }, { 20, 10 } }, result[2])
  end)

  it("breaks a long warning between words and under its own start, and yanks it whole", function()
    local result = run([[
      vim.o.columns = 50
      setup("jani")
      vim.cmd("Paytx txn_4100000002")
      local text, coloured = shown(), {}
      for _, mark in ipairs(api.nvim_buf_get_extmarks(0, api.nvim_get_namespaces().paytx, 0, -1, { details = true })) do
        if mark[4].hl_group == "PaytxWarning" then
          table.insert(coloured, text[mark[2] + 1]:sub(mark[3] + 1, mark[4].end_col))
        end
      end
      press("y")
      return { text, table.concat(coloured, " "), vim.fn.getreg('"'), api.nvim_win_get_height(0) }
    ]])
    local warning = "the reply has no total, so items, discount and adjustments were added up"
    local broken = [[
Warning       the reply has no total, so
              items, discount and adjustments
              were added up
]]
    assert.matches(broken, table.concat(result[1], "\n"), 1, true)
    assert.equal(warning, result[2])
    assert.matches("\nWarning       " .. warning .. "\n", result[3], 1, true)
    assert.equal(#result[1], result[4])
  end)

  it("closes by its keys or on leaving it, cancels the look-up, and leaves no buffer", function()
    server:fault("slow", { provider = "jani", every = 1, seconds = 300 })
    finally(function()
      server:clear_faults()
    end)
    local result = run([[
      local events = {}
      given.jani.on_event = function(event) events[#events + 1] = event.kind or event.type end
      setup("jani")
      return vim.tbl_map(function(keys)
        events = {}
        vim.cmd("Paytx txn_4100000001")
        await(function() return events[1] end)
        press(keys)
        await(function() return events[2] end)
        return ("%s %d %d"):format(events[2], windows(), #api.nvim_list_bufs())
      end, { "q", "<Esc>", "<C-w>p", ":close<CR>", ":bwipeout<CR>", ":split<CR>", ":buffer 1<CR>" })
    ]])
    assert.equal(("canceled 1 1,"):rep(7), table.concat(result, ",") .. ",")
  end)

  it("gives way to a look-up of an id in it", function()
    local result = run([[
      setup("kartra")
      vim.cmd("Paytx 710008")
      shown()
      press("/Belongs to<CR>$:Paytx<CR>")
      return { shown()[3], windows() }
    ]])
    assert.same({ "Amount        1250.00 USD", 2 }, result)
  end)

  it("puts its keys in the footer from Neovim 0.10 on", function()
    local result = run([[
      local set_config, footer = api.nvim_win_set_config, nil
      vim.fn.has = function() return 1 end
      api.nvim_win_set_config = function(window, config)
        footer, config.footer = config.footer, nil
        set_config(window, config)
      end
      setup("kartra")
      vim.cmd("Paytx 710002")
      return { shown(), footer }
    ]])
    assert.same({ SALE, " q close  y yank  Y yank id  r raw " }, result)
  end)
end)
