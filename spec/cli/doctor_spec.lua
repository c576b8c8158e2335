local command = require("spec.cli.command")
local paytx = require("paytx")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

describe("paytx doctor", function()
  local running, cli

  lazy_setup(function()
    running = sandbox.start({ limits = false })
    cli = command.new(running)
  end)

  lazy_teardown(function()
    running:stop()
    cli:remove()
  end)

  after_each(function()
    running:clear_departures()
    running:clear_faults()
  end)

  -- Every credential, host, id, name, address and amount of the provider's account.
  local function private_values(provider)
    local values, settings = { "127.0.0.1", tostring(running.port) }, running:settings(provider)
    local function add(value)
      if type(value) == "table" then
        for _, member in pairs(value) do
          add(member)
        end
      elseif type(value) == "string" and #value > 3 then
        values[#values + 1] = value
      end
    end
    add(settings)
    local client = paytx.new(provider, settings)
    for _, sample in ipairs(sandbox.samples(provider)) do
      local txn = client:get(sample.id) or { id = sample.id }
      add({ txn.id, txn.customer, txn.billing_address, txn.items, txn.order_id, txn.invoice_id, txn.subscription_id })
      add(txn.amount and { paytx.money.format(txn.amount, txn.currency), tostring(txn.amount) })
    end
    assert.is_true(#values > 40)
    return values
  end

  for _, provider in ipairs(sandbox.providers()) do
    it(("prints nothing private about %s, whatever goes wrong #once"):format(provider), function()
      local values, words =
        private_values(provider), ("doctor %s --id %s"):format(provider, sandbox.sale(provider, "paid").id)
      local function check(status)
        local child = cli:run(words, { env = { ["PAYTX_" .. provider:upper() .. "_RETRIES"] = "0" } })
        assert.same({ status, "" }, { child.code, child.stderr }, child.stdout)
        local report = child.stdout:match("\n(.*)")
        for _, value in ipairs(values) do
          assert.is_nil(report:find(value, 1, true), value)
        end
      end
      check(0)
      for _, departure in ipairs({ "new_field", "ignored_dates", "missing_scope", "row_disagrees", "new_status" }) do
        running:depart(departure)
      end
      check(1)
      running:fault("server_error", { every = 1 })
      check(1)
    end)
  end

  it("prints each check with its outcome, and a failure with its remedy", function()
    running:depart("new_status", "jani")
    local child = cli:run("doctor jani")
    assert.equal(1, child.code)
    assert.matches(
      "^paytx [^\n]+\n\nAccount 1 of 1: jani, %d+ requests\n  passed     sign_in    the cred",
      child.stdout
    )
    assert.matches("\n  not tried  dates      paytx sends", child.stdout)
    assert.matches("\n  failed     statuses   [^\n]+\n +%- under_review, in %d+ transactions\n +Remedy: ", child.stdout)
    assert.matches("\n%d passed, 1 failed, %d not tried\n$", child.stdout)
  end)

  it("checks every account by default, and gives an id to the one that it fits", function()
    local child = cli:run("doctor --sandbox --id " .. sandbox.sale("kartra", "paid").id)
    assert.same({ 0, "" }, { child.code, child.stderr })
    assert.equal(#sandbox.providers(), select(2, child.stdout:gsub("passed     lookup", "")))
  end)

  it("makes its other checks when the id is wrong, or an account's provider is", function()
    local report = cli:run("doctor kajabi --id 999").stdout
    assert.matches("\n  failed +lookup +the id that was given cannot be fetched: ", report)
    assert.matches("\n10 passed, 1 failed, 0 not tried\n$", report)
    cli:write_file("typo.lua", 'return { accounts = { kartra = {}, shop = { provider = "kajbi" } } }')
    report = cli:shell("chmod 600 typo.lua; $PAYTX doctor --config typo.lua --id 710001").stdout
    assert.matches("\n  passed +lookup .*\nAccount 2 of 2: not opened\n", report)
  end)

  it("refuses an id that fits no one account", function()
    local child = cli:run("doctor kartra kajabi --id txn_1")
    assert.same({ 2, "" }, { child.code, child.stdout })
    assert.matches("--id fits none of these accounts", child.stderr, 1, true)
  end)

  it("names no account, no provider of the user's, and no host", function()
    local settings = running:settings("highlevel")
    cli:write_file(
      "accounts.lua",
      ([[
      require("paytx").register("quimby_pay", { extends = "highlevel" })
      return { accounts = {
        quimby_a = { provider = "quimby_pay", base_url = %q, token = %q, location_id = %q },
        quimby_b = { provider = "jani", base_url = "http://127.0.0.1:%d/quimby", token = "quimby", retries = 0 },
        quimby_c = { provider = "jani", token = function() error("quimby's vault is locked") end },
      } }]]):format(settings.base_url, settings.token, settings.location_id, process.free_port())
    )
    local child = cli:shell("chmod 600 accounts.lua && $PAYTX doctor --config accounts.lua")
    assert.same({ 1, "" }, { child.code, child.stderr })
    assert.is_nil(child.stdout:find("quimby") or child.stdout:find("127.0", 1, true))
    assert.matches(
      "Account 1 of 3: a provider of your own that extends highlevel, %d+ requests\n  passed",
      child.stdout
    )
    assert.matches("Account 2 of 3: jani, 1 request\n  failed     sign_in    the connection failed", child.stdout)
    assert.matches("Account 3 of 3: not opened\n  failed     settings", child.stdout)
  end)

  it("names neither of two accounts that are the same", function()
    cli:write_file(
      "twice.lua",
      'return { accounts = { north = { provider = "jani" }, south = { provider = "jani" } } }'
    )
    local child = cli:shell("chmod 600 twice.lua && $PAYTX doctor --config twice.lua")
    assert.same({ 0, "" }, { child.code, child.stderr })
    assert.matches("Account 2 of 2: jani", child.stdout)
  end)

  it("colours the outcomes on a terminal, and breaks lines to fit it", function()
    local child = cli:on_terminal("stty cols 60; $PAYTX doctor jani")
    assert.matches("\27[32mpassed", child.stdout, 1, true)
    for line in child.stdout:gsub("\27%[%d+m", ""):gmatch("\n( [^\n]*)") do
      assert.is_true(#line <= 60, line)
    end
  end)

  it("prints no report after Ctrl-C", function()
    running:fault("slow", { every = 1, seconds = 20 })
    local before, child = running:stats().jani.requests, cli:spawn("doctor jani")
    process.await("a request", function()
      return running:stats().jani.requests > before
    end)
    child:kill("sigint")
    assert.same({ 130, "" }, { child:wait().code, child.stdout })
  end)
end)
