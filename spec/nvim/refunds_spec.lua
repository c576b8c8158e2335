local editor = require("spec.nvim.editor")
local paytx = require("paytx")
local sandbox = require("spec.support.sandbox")

-- `status` gives the Status line's text and highlight group, and `following` shows a sale under a `refunds` hook.
local PRELUDE = [[
local function status()
  local text = shown()
  for _, mark in ipairs(api.nvim_buf_get_extmarks(0, api.nvim_get_namespaces().paytx, 0, -1, { details = true })) do
    if text[mark[2] + 1]:find("^Status") and mark[3] > 0 then
      return { text[mark[2] + 1]:sub(mark[3] + 1), mark[4].hl_group, table.concat(text, "\n") }
    end
  end
  error(table.concat(text, "\n"))
end
local function following(refunds)
  require("paytx").register("mine", { extends = "jani", refunds = refunds })
  plugin.setup({ accounts = { mine = given.jani } })
  vim.cmd("Paytx txn_4100000001")
  return status()
end
]]

describe("refunds in the plugin's window", function()
  local server
  setup(function()
    server = sandbox.start({ limits = false })
  end)
  teardown(function()
    server:stop()
  end)

  local function run(script, given)
    return editor.run(server, PRELUDE .. script, { given = given })
  end

  it("are followed for every provider", function()
    for _, provider in ipairs(require("paytx.providers")) do
      local client, ids, expected = paytx.new(provider, server:settings(provider)), {}, {}
      for index, sample in ipairs(sandbox.samples(provider)) do
        local txn = assert(client:get(sample.id, { refunds = true }))
        ids[index], expected[index] = sample.id, require("paytx.display").status(txn):match("^[a-z_]+")
      end
      local script = [[
        setup(given.provider)
        return vim.tbl_map(function(id)
          vim.cmd("Paytx " .. id)
          return status()[1]:match("^[a-z_]+")
        end, given.ids)
      ]]
      assert.same(expected, run(script, { provider = provider, ids = ids }))
    end
  end)

  it("show what went back", function()
    local result = run([[return following(function() return { refunded = 1000 } end)]])
    assert.matches("^partially_refunded", result[1])
    assert.matches("\nRefunded      10.00 USD\n", result[3], 1, true)
    assert.not_matches("not checked", result[3])
  end)

  it("show a dispute, and then no green status", function()
    local result = run([[return following(function() return { disputed = true } end)]])
    assert.matches("\nDisputed      %S", result[3])
    assert.equal("PaytxWarning", result[2])
  end)

  it("are marked as not checked when the provider's data cannot settle them", function()
    local result = run([[return following(function() return { unknown = "two sales fit one refund" } end)]])
    assert.matches("^succeeded.*; refunds not checked$", result[1])
    assert.equal("PaytxWarning", result[2])
    assert.matches("\nWarning       [^\n]*two sales fit one refund", result[3])
  end)

  it("are marked as not checked when following fails, and the sale is still shown", function()
    local result = run([[return following(function(_, ask) ask:fail({ kind = "auth", cause = "no scope" }) end)]])
    assert.matches("^succeeded.*; refunds not checked$", result[1])
    assert.equal("PaytxWarning", result[2])
    assert.matches("\nAmount        160.92 USD\n", result[3], 1, true)
    assert.matches("\nWarning       it may have been refunded or disputed: mine: no scope", result[3], 1, true)
  end)

  it("cost no second look-up of a sale that does not exist", function()
    local before = server:stats().kartra.requests
    assert.matches("no such transaction", run([[setup("kartra") vim.cmd("Paytx 710999") return shown()[3] ]]))
    assert.equal(before + 1, server:stats().kartra.requests)
  end)
end)
