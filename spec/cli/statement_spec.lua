local balances = require("spec.ledger.balances")
local command = require("spec.cli.command")
local json = require("paytx.json")
local process = require("spec.support.process")
local server = require("paytx.sandbox.server")
local text = require("paytx.text")

local entry, payout, sale = balances.entry, balances.payout, balances.sale
local MARCH = "statement --month 2026-03"

local function of(charge, object)
  return { source = { object = object, charge = charge }, paid_by = "po_1" }
end

local SHOP = {
  sale("a", 4900, 172, "2026-02-26", { paid_by = "po_1" }),
  sale("b", 9900, 317, "2026-03-01T03:00:00Z", { paid_by = "po_1", description = "=Wheel course" }),
  entry("txn_r", "refund", -4900, "2026-03-02", of("ch_a", "refund")),
  payout("po_1", 9411, "2026-03-04"),
  sale("c", 20000, 0, "2026-03-10", { fees = { stripe_fee = 610, tax = 61 }, paid_by = "po_2" }),
  entry("txn_d", "dispute", -9900, "2026-03-12", { fees = { stripe_fee = 1500 }, paid_by = "po_2" }),
  entry("txn_f", "fee", -200, "2026-03-13", { paid_by = "po_2" }),
  entry("txn_o", "risk_reserved_funds", -1000, "2026-03-14"),
  payout("po_2", 6729, "2026-03-16"),
  sale("y", 5000, 180, "2026-03-20", { currency = "jpy" }),
  payout("po_3", 500, "2026-04-09", { automatic = false }),
}
table.insert(SHOP, 11, entry("txn_back", "payout_reversal", 6729, "2026-03-23", { source = SHOP[9].source }))

describe("the manual's page on closing a month", function()
  it("works as typed, and shows what the commands print", function()
    local paytx, page = command.new(), process.read_file(process.root .. "/docs/close-a-month.md")
    local count = 0
    for words in page:gmatch("\npaytx ([^\n]*)") do
      assert.equal(0, paytx:shell("$PAYTX " .. words).code)
      count = count + 1
    end
    for words, printed in page:gmatch("\n%$ paytx ([^\n]*)\n(.-)```") do
      local line = ("stty cols 80; $PAYTX %s 2> /dev/null"):format(words)
      assert.equal(printed, paytx:on_terminal(line, { env = { NO_COLOR = "1" } }).stdout)
      count = count + 1
    end
    paytx:remove()
    assert.equal(4, count)
  end)
end)

describe("a report's notes", function()
  it("name an account that cannot be listed once, and do not list the accounts of a warning that all share", function()
    local paytx = command.new()
    local shown = paytx:run("report --month 2026-03 --sandbox --format table").stdout
    paytx:remove()
    assert.matches("\n* kartra is incomplete: cannot list a whole account;", shown, 1, true)
    assert.matches("\nevery account read: [^\n]*%(pending_money%)\n", shown)
  end)
end)

describe("a statement that cannot be made", function()
  for words, note in pairs({
    ["kajabi --month 2026-03"] = "kajabi is incomplete: it has no ledger; "
      .. "`paytx report` and `paytx list` show what was sold",
    ["paddle --payout x"] = "paddle is incomplete: it does not say which entries a payout holds; "
      .. "ask for a period instead",
  }) do
    it("is one note and no figure, for " .. words, function()
      local paytx = command.new()
      local run = paytx:run("statement --sandbox --format table " .. words)
      paytx:remove()
      assert.same({ 1, "* " .. note .. "\n" }, { run.code, run.stdout:match("^Statement[^\n]*\n\n(.*)") })
    end)
  end
end)

describe("paytx statement", function()
  local paytx, listener
  after_each(function()
    listener:close()
    paytx:remove()
  end)

  -- Each account is a list of rows, which may have a `provider`, a `token`, and a `status` for every reply.
  local function with(accounts)
    paytx = command.new()
    listener = assert(server.listen(0, function(request)
      local name, path = request.path:match("^/([^/]+)(.*)$")
      local rows = accounts[name]
      request.path = path
      if rows.status then
        return { status = rows.status, headers = {}, body = "{}" }
      end
      return balances["serve_" .. (rows.provider or "stripe")](rows)(request)
    end))
    local lines = {}
    for name, rows in pairs(accounts) do
      local line = '%s = { provider = "%s", token = %s, base_url = "http://127.0.0.1:%d/%s", retries = 0 },'
      lines[#lines + 1] = line:format(name, rows.provider or "stripe", rows.token or '"key"', listener.port, name)
    end
    paytx:write_file("accounts.lua", "return { accounts = {" .. table.concat(lines, "\n") .. "} }")
    paytx:shell("chmod 600 accounts.lua")
    paytx.env.PAYTX_CONFIG = paytx.folder .. "/accounts.lua"
  end

  local function decoded(words)
    local run = paytx:run(words)
    return assert(json.decode(run.stdout), run.stderr), run
  end

  local function shown(columns, words)
    local run = paytx:on_terminal(("stty cols %d; $PAYTX %s"):format(columns, words), { env = { NO_COLOR = "1" } })
    return (run.stdout:gsub("[^\n]*\r", ""))
  end

  it("sums each kind by currency, and lists the payouts", function()
    with({ shop = SHOP })
    local whole, run = decoded(MARCH)
    local yen = { currency = "JPY", entries = 1, payments = 5000, refunds = 0, disputes = 0, fees = -180, tax = 0 }
    yen.other, yen.net, yen.payouts, yen.change = 0, 4820, 0, 4820
    local dollars = { currency = "USD", entries = 9, payments = 29900, refunds = -4900, disputes = -9900, fees = -2627 }
    dollars.tax, dollars.fee_tax, dollars.other, dollars.other_by = -61, -61, -1000, { risk_reserved_funds = -1000 }
    dollars.net, dollars.payouts, dollars.change = 11412, -9411, 2001
    local payouts = {
      { id = "po_1", currency = "USD", amount = 9411, arrives_at = "2026-03-06T00:00:00Z" },
      { id = "po_2", currency = "USD", amount = 6729, arrives_at = "2026-03-18T00:00:00Z" },
      { id = "po_2", currency = "USD", amount = -6729, arrives_at = "2026-03-18T00:00:00Z" },
    }
    assert.same({ 0, "" }, { run.code, run.stderr })
    assert.same({
      period = { from = "2026-03-01T00:00:00Z", to = "2026-03-31T23:59:59Z", timezone = "UTC" },
      complete = true,
      accounts = {
        { account = "shop", provider = "stripe", complete = true, totals = { yen, dollars }, payouts = payouts },
      },
    }, whole)
    local lines = command.csv(paytx:run(MARCH .. " --format csv").stdout)
    assert.same({ 2, "9", "-26.27", "20.01" }, { #lines, lines[2].entries, lines[2].fees, lines[2].change })
  end)

  it("reads like a statement on a terminal, with a payout's day as the bank has it", function()
    with({ shop = SHOP })
    assert.equal(
      [[
Statement for 2026-02-28 to 2026-03-19 (America/Chicago, by the date booked)

shop, USD, 8 entries
  Sales                             299.00
  Refunds                           -49.00
  Disputes                          -99.00
  Fees                              -26.27
  Tax                                -0.61
    of which on fees        -0.61
  Other                             -10.00
    risk_reserved_funds    -10.00
                                   -------
  Net                               114.12
  Payouts                          -161.40
    due 2026-03-06  po_1   -94.11
    due 2026-03-18  po_2   -67.29
                                   -------
  Change in balance                 -47.28
]],
      shown(80, "statement --from 2026-02-28 --to 2026-03-19 --timezone America/Chicago")
    )
  end)

  it("breaks no line and loses no figure on a narrow terminal", function()
    with({ shop = SHOP })
    for _, words in ipairs({ MARCH, MARCH .. " --entries", "statement shop --payout po_2" }) do
      for _, columns in ipairs({ 50, 30 }) do
        local screen = shown(columns, words)
        assert.matches(" 67.29", screen, 1, true)
        for line in screen:gmatch("[^\n]+") do
          assert(text.width(line) <= columns, line)
        end
      end
    end
  end)

  it("gives the entries, with their account and their day in the zone, and their net sums to change", function()
    with({ shop = SHOP })
    local first = decoded("statement --from 2026-02-28 --to 2026-02-28 --timezone America/Chicago --entries")
    assert.same(
      { "txn_b", "shop", "2026-02-28", {} },
      { first.id, first.account, first.date, first.warnings, first.raw }
    )
    assert.equal(json.array, getmetatable(first.warnings))
    assert.same({ USD = 2001, JPY = 4820 }, command.net_of_csv(paytx:run(MARCH .. " --entries --format csv").stdout))
    local words =
      "statement shop --payout po_1 --entries --bom --decimal-comma --columns transaction_id,net,description"
    local sheet =
      "\239\187\191transaction_id;net;description\r\nch_a;-49,00;\r\nch_b;95,83;'=Wheel course\r\nch_a;47,28;\r\n"
    assert.equal(sheet, paytx:run(words).stdout)
  end)

  it("ties a payout to its entries", function()
    with({ shop = SHOP })
    local whole, run = decoded("statement shop --payout po_1")
    local tied = { id = "po_1", currency = "USD", amount = 9411, arrives_at = "2026-03-06T00:00:00Z", difference = 0 }
    assert.same(
      { 0, tied, 9411 },
      { run.code, whole.accounts[1].payout, whole.accounts[1].totals[1].net, whole.period }
    )
    assert.matches(
      "  Payout due 2026%-03%-06  po_1 +94.11\n[ -]+\n  Difference +0.00\n$",
      shown(80, "statement shop --payout po_1")
    )
  end)

  it("exits with 1, and says why, for a payout that does not tie or cannot be itemized", function()
    with({ shop = SHOP })
    assert.equal(-1000, decoded("statement shop --payout po_2").accounts[1].payout.difference)
    for id, cause in pairs({ po_2 = "po_2 is 10.00 USD less than its entries", po_3 = "a manual payout" }) do
      for _, flags in ipairs({ "--format json", "--format csv", "--format table", "--entries" }) do
        local run = paytx:run(("statement shop --payout %s %s"):format(id, flags))
        assert.equal(1, run.code)
        assert.matches(cause, run.stderr, 1, true)
      end
    end
  end)

  it("says by how much the entries' net differs from change, and leaves out an entry that it cannot read", function()
    with({
      shop = {
        sale("a", 1000, 59, "2026-03-03", { net = 904 }),
        sale("b", 1000, 59, "2026-03-03", { net = 943 }),
        sale("c", 1000, 59, "2026-03-03", { amount = "ten" }),
      },
    })
    local page = decoded(MARCH).accounts[1]
    assert.same(
      { 2, 1882, "unreadable_field no_amount does_not_add_up" },
      { page.totals[1].entries, page.totals[1].change, balances.codes(page) }
    )
    for _, flags in ipairs({ "--format table", "--format csv", "--entries" }) do
      local run = paytx:run(MARCH .. " " .. flags)
      assert.matches("net is 0.35 USD less than change", run.stdout .. run.stderr, 1, true)
    end
  end)

  it("counts what Paddle has not settled, and says that it shows no payouts and can change", function()
    local totals = balances.totals(12000, 2000, 650)
    local early =
      balances.transaction("txn_2", "2026-03-31", totals, { status = "paid", details = { totals = totals } })
    with({ app = { provider = "paddle", balances.transaction("txn_1", "2026-03-05", totals), early } })
    local page = decoded(MARCH).accounts[1]
    assert.same(
      { 1, 9350, { "payouts" }, {} },
      { page.totals[1].entries, page.totals[1].change, page.blind_to, page.payouts }
    )
    assert.same({ "not_settled may_change", 1 }, { balances.codes(page), page.warnings[1].rows })
    assert.not_matches("Change in balance", shown(80, MARCH))
  end)

  it("marks test mode in every format, even with no entry", function()
    with({ quiet = { token = '"rk_test_1"' }, shop = { token = '"rk_test_2"', sale("a", 1000, 59, "2026-03-03") } })
    local pages = decoded(MARCH).accounts
    assert.same({ true, true, 941 }, { pages[1].test, pages[2].test, pages[2].totals[1].net })
    assert.equal("true", command.csv(paytx:run(MARCH .. " --format csv").stdout)[1].test)
    assert.matches("quiet, 0 entries, TEST MODE\n\nshop, USD, 1 entry, TEST MODE\n", shown(80, MARCH), 1, true)
    assert.matches("\nshop is in test mode", shown(80, MARCH .. " --columns net"))
    assert.matches("\nshop is in test mode", paytx:run(MARCH .. " --columns net").stderr)
    assert.matches("test payment.*quiet is in test mode", shown(80, MARCH .. " --entries"))
    assert.equal("true", command.csv(paytx:run(MARCH .. " --entries --format csv").stdout)[1].test)
  end)

  it("names once, and does not open, an account with no ledger, which fails only if it is asked for", function()
    with({
      shop = SHOP,
      school = { provider = "kajabi", token = 'function() io.stderr:write("asked") return "key" end' },
    })
    local whole, run = decoded(MARCH)
    assert.same({ 0, true, 1 }, { run.code, whole.complete, #whole.accounts })
    assert.equal("paytx: no ledger at school; `paytx report` shows what was sold there\n", run.stderr)
    whole, run = decoded(MARCH .. " school shop")
    assert.same({ 1, false, "unsupported" }, { run.code, whole.complete, whole.accounts[1].error_kind })
  end)

  it("names an account that fails, shows the others, and exits with 1", function()
    with({ down = { status = 503 }, shop = SHOP })
    local whole, run = decoded(MARCH)
    assert.same(
      { 1, false, false, true },
      { run.code, whole.complete, whole.accounts[1].complete, whole.accounts[2].complete }
    )
    assert.matches("^Statement[^*]*\n%* down is incomplete: [^\n]*503", shown(120, MARCH))
    run = paytx:run(MARCH .. " --entries")
    assert.same({ 1, 10 }, { run.code, #command.ids(run.stdout) })
    assert.matches("down: stripe: [^\n]*503", run.stderr)
  end)

  it("gives no figure that is too large to be exact", function()
    with({ shop = { sale("a", 2 ^ 52, 0, "2026-03-03"), sale("b", 2 ^ 52, 0, "2026-03-03") } })
    local whole, run = decoded(MARCH)
    assert.same(
      { 1, json.null, "too_large" },
      { run.code, whole.accounts[1].totals[1].net, balances.codes(whole.accounts[1]) }
    )
  end)

  it("refuses wrong usage", function()
    with({ shop = { status = 500 } })
    for _, words in ipairs({
      "shop",
      "shop --to 2026-03-31",
      "shop --month 2026-03 --payout po_1",
      "--payout po_1",
      "--month 2026-03 --by paid",
      "--month 2026-03 --format jsonl",
      "--month 2026-03 --entries --columns amount",
      "--from March",
    }) do
      local run = paytx:run("statement " .. words)
      assert.same({ 2, "" }, { run.code, run.stdout })
    end
  end)
end)
