local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local shops = require("spec.cli.shops")

local row = shops.row

describe("with named accounts,", function()
  local with = shops.for_each_spec({ after_each = after_each })

  local function two()
    return { school = { row("t1"), row("t2") }, studio = { row("t3") } }
  end

  it("get takes an account's name, at a provider that the file registers", function()
    local paytx = with(two())
    local record = decode(paytx:run("get studio t3").stdout)
    assert.same({ "studio", "till", "t3" }, { record.account, record.provider, record.id })
    assert.matches("\ntill .*\n  Accounts: school, studio\n", paytx:run("providers").stdout)
  end)

  it("the file is the one that --config names, and none with --sandbox", function()
    local paytx = with(two())
    assert.equal(0, paytx:shell("mv paytx/config.lua other.lua; $PAYTX get studio t3 --config other.lua").code)
    assert.equal(2, paytx:run("get studio t3").code)
    assert.equal(2, paytx:run("get studio t3 --config other.lua --sandbox").code)
  end)

  it("the file is not a shell's <(...)", function()
    local run = with({}):shell([[bash -c '$PAYTX providers --config <(echo "return {}")']])
    assert.matches("is not a regular file\n$", run.stderr)
  end)

  it("providers warns of an account with a mistake, which may be under no provider", function()
    local run = with({ studio = { provider = "tilll" } }):run("providers")
    assert.equal(0, run.code)
    assert.matches('^paytx: warning: account "studio" .*did you mean "till"', run.stderr)
  end)

  it("get gives a net once for an id that is given twice, and for a refund that its sale shows", function()
    local sale = row("t1", { status = "partially_refunded", refunded = 300 })
    local paytx = with({ studio = { sale, row("t2", { kind = "refund", amount = -300, parent = "t1" }) } })
    assert.same({ USD = 700 }, command.net_of_csv(paytx:run("get studio t1 t1 t2 --format csv").stdout))
    assert.matches("takes that refund off twice", paytx:run("get studio t2 t1 --format csv").stderr)
  end)

  it("list gives one stream under one header, in the order named", function()
    local paytx = with(two())
    local rows = command.csv(paytx:run("list studio school studio --format csv").stdout)
    assert.equal(3, #rows)
    assert.same({ "studio", "school", "t2" }, { rows[1].account, rows[2].account, rows[3].id })
    assert.same({ "t1", "t2", "t3" }, command.ids(paytx:run("list --all --format json").stdout))
  end)

  it("list counts --limit over all the accounts, and asks no more than it needs", function()
    local accounts = two()
    assert.same({ "t1", "t2" }, command.ids(with(accounts):run("list --all --limit 2").stdout))
    assert.is_nil(accounts.studio.requests)
  end)

  it("list goes on after an account that fails, and says what is missing", function()
    local run = with({ cut = { row("t1"), then_status = 500 }, up = { row("t2") } }):run("list --all --format json")
    assert.same({ 1, { "t1", "t2" } }, { run.code, command.ids(run.stdout) })
    assert.matches("cut: till: [^\n]*HTTP 500[^\n]*\npaytx: cut: the listing is incomplete: .* row 1 %(t1 ", run.stderr)
  end)

  it("find asks only the accounts whose ids have that shape, and prints each that has it", function()
    local accounts = two()
    accounts.twin, accounts.vault = { row("t3") }, { provider = "vault" }
    local run = with(accounts):run("find t3 --format json")
    local found = decode(run.stdout)
    assert.same({ 0, "", 2 }, { run.code, run.stderr, #found })
    assert.same({ "studio", "twin" }, { found[1].account, found[2].account })
    assert.is_nil(accounts.vault.requests)
  end)

  it("find says which account Ctrl-C cut off", function()
    local accounts = { studio = { row("t3"), look_up_hangs = true } }
    local child = with(accounts):spawn("find t3")
    require("spec.support.process").await("the look-up", function()
      return accounts.studio.requests
    end)
    child:kill("sigint")
    assert.same({ "paytx: studio: interrupted\n", 130 }, { child:wait().stderr, child.code })
  end)

  it("find says where it looked in vain, and does not take a failure for absence", function()
    local paytx = with({ down = { status = 500 }, school = {}, studio = { row("t3") } })
    local run = paytx:run("find t9")
    assert.equal(1, run.code)
    assert.matches("^paytx: down: till: [^\n]*HTTP 500[^\n]*\npaytx: t9 is not in school or studio\n$", run.stderr)
    run = paytx:run("find t3")
    assert.same({ 1, { "t3" } }, { run.code, command.ids(run.stdout) })
    run = paytx:run("find zz")
    assert.equal(1, run.code)
    assert.matches("no account has ids that look like zz; `paytx get", run.stderr)
    assert.not_matches("paytx get", paytx:run("find z/z").stderr)
  end)

  it("no command repeats a client secret that is given for an id", function()
    local paytx = with(two())
    local uses = { "get stripe ID --sandbox", "find ID --sandbox", "find ID", "verify stripe ID --sandbox" }
    for _, words in ipairs(uses) do
      local run = paytx:run((words:gsub("ID", "pi_1_secret_PRIVATE")))
      assert.not_equal(0, run.code)
      assert.not_matches("PRIVATE", run.stdout .. run.stderr)
    end
  end)
end)
