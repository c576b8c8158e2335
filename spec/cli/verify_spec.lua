local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local money = require("paytx").money
local sandbox = require("spec.support.sandbox")

describe("with a sale's refunds in view,", function()
  local server, paytx
  setup(function()
    server = sandbox.start({ limits = false })
    paytx = command.new(server)
    paytx.env.NO_COLOR = "1"
  end)
  teardown(function()
    paytx:remove()
    server:stop()
  end)

  for _, provider in ipairs(sandbox.providers()) do
    it("verify says yes to a paid sale, and no to a refunded one, at " .. provider, function()
      local paid, refunded = sandbox.sale(provider, "paid"), sandbox.sale(provider, "refunded")
      local price = money.format(paid.amount, paid.currency) .. " " .. paid.currency
      local run =
        paytx:shell(("$PAYTX verify %s %s --email %s --price '%s'"):format(provider, paid.id, paid.email, price))
      assert.same({ 0, { paid.id } }, { run.code, command.ids(run.stdout) })
      run = paytx:run(("verify %s %s"):format(provider, refunded.id))
      assert.same({ 3, "" }, { run.code, run.stdout })
      assert.matches("^paytx: refused %(refunded%): ", run.stderr)
    end)

    it("get --refunds and the card of one id show the refund at " .. provider, function()
      local words = ("get %s %s"):format(provider, sandbox.sale(provider, "refunded").id)
      assert.equal("refunded", decode(paytx:run(words .. " --refunds").stdout).status)
      assert.matches("\n  Status +refunded.*\n  Refunded +%d", paytx:on_terminal("$PAYTX " .. words).stdout)
    end)
  end

  it("verify applies each of its flags", function()
    local sale = sandbox.sale("kajabi", "paid")
    for flags, outcome in pairs({
      ["--email other@example.com"] = "wrong_customer",
      ["--customer-id 1"] = "wrong_customer",
      ["--product 1 --product 2"] = "wrong_product",
      ["--product 1 --product " .. sale.product] = "yes",
      ["--price 99999USD"] = "underpaid",
      ["--price 1CHF"] = "underpaid",
      ["--price 1CHF --price 1" .. sale.currency] = "yes",
    }) do
      local run = paytx:run(("verify kajabi %s %s"):format(sale.id, flags))
      assert.equal(outcome, run.code == 0 and "yes" or run.stderr:match("refused %((.-)%)"), flags)
    end
    assert.equal(3, paytx:run("verify kajabi 2300000414").code)
    assert.equal(0, paytx:run("verify kajabi 2300000414 --allow-test").code)
  end)

  it("verify takes a mistyped currency for a mistake, and not for a refusal", function()
    local run = paytx:run("verify kajabi 2300000401 --price 149UDS")
    assert.same({ 2, "paytx: --price: UDS is not a currency in ISO 4217\n" }, { run.code, run.stderr })
  end)

  it("verify does not read a price of 1.000 as one, nor an empty product as any", function()
    for _, flags in ipairs({ "--price 1.000USD", "--price 1.000JPY", "--product ''" }) do
      local run = paytx:shell("$PAYTX verify kajabi 2300000401 " .. flags)
      assert.same({ 2, "" }, { run.code, run.stdout })
      assert.matches("^paytx: %-%-p[^{]*\n$", run.stderr)
    end
    assert.equal(0, paytx:run("verify kajabi 2300000408 --price 1.000KWD").code)
  end)

  it("verify exits with 1, not 3, when the provider does not answer", function()
    server:fault("server_error")
    local run = paytx:run("verify kartra 710001", { env = { PAYTX_KARTRA_RETRIES = "0" } })
    assert.same({ 1, "" }, { run.code, run.stdout })
    assert.matches("^paytx: not known %(server%): ", run.stderr)
  end)

  it("get leaves a sale as the provider gives it without --refunds", function()
    local id = sandbox.sale("kajabi", "refunded").id
    assert.equal("succeeded", decode(paytx:run("get kajabi " .. id).stdout).status)
  end)

  it("get says that a total lacks the refunds that it did not follow", function()
    local words = "get kajabi 2300000401 2300000418 --format csv"
    assert.matches("the total may lack a refund .* add %-%-refunds", paytx:run(words).stderr)
    assert.equal("", paytx:run(words .. " --refunds").stderr)
    local on_the_sale = "get highlevel 69a5c3e1f04b7d2a9c1e4a01 69a5c3e1f04b7d2a9c1e4a06 --format csv"
    assert.equal("", paytx:run(on_the_sale).stderr)
  end)

  it("get counts a Stripe payment once under its several ids, or says that it cannot tell", function()
    local words = "get stripe in_kiln0031 cs_live_kiln0002 ch_kilnc1e4a03 --format csv"
    assert.matches("cs_live_kiln0002: [^\n]*%(may_count_twice%)", paytx:run(words).stderr)
    local run = paytx:run(words .. " --refunds")
    assert.same({ EUR = 2000 }, command.net_of_csv(run.stdout))
    assert.not_matches("may_count_twice", run.stderr)
  end)

  it("get --refunds takes a refund off once, though its row is fetched too", function()
    local plain = command.net_of_csv(paytx:run("get kajabi 2300000418 2300000419 --format csv").stdout)
    local followed = command.net_of_csv(paytx:run("get kajabi 2300000419 2300000418 --format csv --refunds").stdout)
    assert.same({ { USD = 0 }, { USD = 0 } }, { plain, followed })
  end)

  it("the card says so when the refunds cannot be followed, and --refunds fails", function()
    paytx:write_file(
      "broken.lua",
      [[require("paytx").register("brittle", { extends = "jani", refunds = function(_, ask)
          ask:fail({ cause = "the refunds are hidden" })
        end })
        return { accounts = { brittle = {
          base_url = os.getenv("PAYTX_JANI_BASE_URL"), token = os.getenv("PAYTX_JANI_TOKEN"),
        } } }]]
    )
    local line = "chmod 600 broken.lua; $PAYTX get brittle txn_4100000001 --config broken.lua --format table"
    local run = paytx:shell(line)
    assert.equal(0, run.code)
    assert.matches("\n  Refunded +not known", run.stdout)
    assert.matches("the refunds could not be followed: brittle: the refunds are hidden", run.stderr)
    run = paytx:shell(line .. " --refunds")
    assert.same({ 1, "" }, { run.code, run.stdout })
  end)
end)
