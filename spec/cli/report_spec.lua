local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local process = require("spec.support.process")
local shops = require("spec.cli.shops")

local row = shops.row
local MARCH = "report --month 2026-03"

describe("paytx report", function()
  local with = shops.for_each_spec({ after_each = after_each })

  local function report_of(paytx, words)
    local run = paytx:run(MARCH .. " " .. (words or ""))
    return assert(decode(run.stdout), run.stderr), run
  end

  for _, flags in ipairs({ "", "--details", "--by paid --timezone Pacific/Auckland" }) do
    it("agrees with the sum of net in the sandbox's CSV: " .. flags, function()
      local paytx = with({})
      local report = report_of(paytx, "--sandbox " .. flags)
      local csv = paytx:run("list --all --month 2026-03 --sandbox --format csv " .. flags).stdout
      assert.is_true(#report.totals >= 5)
      assert.same(command.net_of_csv(csv), command.net_of_report(report))
    end)
  end

  it("gives each account's totals and the whole, in minor units", function()
    local report, run = report_of(with({
      studio = { row("t1", { amount = 9900 }), row("t2", { kind = "refund", amount = -1000 }) },
      school = {
        row("t3", { status = "partially_refunded", refunded = 250 }),
        row("t4", { kind = "dispute", amount = -500, currency = "EUR" }),
        row("t5", { created = "2026-04-01T00:00:00Z" }),
      },
    }))
    local euros = { currency = "EUR", rows = 1, payments = 0, refunds = 0, disputes = -500, net = -500 }
    local function dollars(rows, payments, refunds, net)
      return { currency = "USD", rows = rows, payments = payments, refunds = refunds, disputes = 0, net = net }
    end
    assert.same({ 0, "" }, { run.code, run.stderr })
    assert.same({
      period = { from = "2026-03-01T00:00:00Z", to = "2026-03-31T23:59:59Z", timezone = "UTC" },
      accounts = {
        { account = "school", provider = "till", complete = true, totals = { euros, dollars(1, 1000, -250, 750) } },
        { account = "studio", provider = "till", complete = true, totals = { dollars(2, 9900, -1000, 8900) } },
      },
      complete = true,
      totals = { euros, dollars(3, 10900, -1250, 9650) },
    }, report)
  end)

  it("is a table on a terminal", function()
    local paytx =
      with({ studio = { row("t1"), row("t2", { test = true }) }, quiet = { row("t3", { status = "failed" }) } })
    assert.equal(
      [[
Takings for 2026-03 (UTC, by the date created)

ACCOUNT  CURRENCY  ROWS  PAYMENTS  REFUNDS  DISPUTES    NET  APART
quiet    -            0                                          1
studio   USD          1     10.00     0.00      0.00  10.00      1

Total    USD          1     10.00     0.00      0.00  10.00      2

Counted apart: 1 test, 1 failed
]],
      paytx:on_terminal("$PAYTX " .. MARCH, { env = { NO_COLOR = "1" } }).stdout:match("Takings.*")
    )
  end)

  it("takes the file's time zone, unless the flag names another, and places rows by either date", function()
    local late = row("t1", { created = "2026-04-01T03:00:00Z", paid = "2026-04-03T00:00:00Z" })
    local paytx = with({ studio = { late } }, 'timezone = "America/Chicago",')
    assert.same({ USD = 1000 }, command.net_of_report((report_of(paytx))))
    assert.same({}, command.net_of_report((report_of(paytx, "--timezone UTC"))))
    assert.same({ USD = 1000 }, command.net_of_report((report_of(paytx, "--timezone -04:00"))))
    assert.same({}, command.net_of_report((report_of(paytx, "--by paid"))))
  end)

  for _, case in ipairs({
    { "no_amount", { amount = "1.234,56" }, 1000, "amount is absent or cannot be read" },
    { "unknown_status", { status = "none" }, 1000, "does not know the status" },
    { "unknown_refund", { status = "partially_refunded", refunded = "some" }, 1000, "no figure says how much" },
    { "unknown_refund", { status = "partially_refunded", refunded = 0 }, 1000, "no figure says how much" },
    { "unreadable_field", { refunded = "some" }, 2000, "refunded" },
    { "undated", { created = "2026-02-30T00:00:00Z" }, 2000, "counted in every period" },
    { "unknown_kind", { kind = "none" }, 2000, "does not know the kind" },
    { "currency_assumed", { assumed = true }, 2000, "USD was taken" },
    { "open_dispute", { disputed = true }, 2000, "the total may yet fall" },
    { "open_dispute", { kind = "dispute", status = "pending", amount = -1000 }, 1000, "the total may yet fall" },
    { "open_dispute", { status = "refunded", refunded = 1000, disputed = true, open = true }, 1000, "may yet fall" },
    { "pending_money", { status = "pending" }, 1000, "on its way; run this again later" },
    { "partly_paid", { status = "pending", captured = 400 }, 1000, "a part has arrived" },
    { "partly_paid", { status = "canceled", captured = 400 }, 1000, "a part has arrived" },
    { "over_refunded", { status = "refunded", refunded = 1500 }, 500, "more went back than was paid" },
  }) do
    it("says in every format why its total could be wrong: " .. case[1], function()
      local paytx = with({ studio = { row("t1"), row("t2", case[2]) } })
      local report, found = report_of(paytx), {}
      for _, warning in ipairs(report.accounts[1].warnings) do
        found[warning.code] = { warning.rows, warning.first_id }
      end
      assert.same({ 1, "t2" }, found[case[1]])
      for _, warning in ipairs(report.accounts[1].warnings) do
        assert.matches("; %l+ ", warning.message) -- It ends with what to do.
      end
      assert.same({ USD = case[3] }, command.net_of_report(report))
      assert.matches(case[4], paytx:run(MARCH .. " --format table").stdout, 1, true)
      assert.matches(case[4], command.csv(paytx:run(MARCH .. " --format csv").stdout)[1].warnings, 1, true)
      assert.matches(case[4], paytx:run("list studio --month 2026-03 --format csv").stderr, 1, true)
    end)
  end

  it("names its period by the first and the last second in UTC", function()
    local paytx = with({ studio = {} })
    local chicago = { from = "2026-03-01T06:00:00Z", to = "2026-04-01T04:59:59Z", timezone = "America/Chicago" }
    assert.same(chicago, report_of(paytx, "--timezone America/Chicago").period)
    local open = decode(paytx:run("report --from 2026-03-09").stdout).period
    assert.same({ from = "2026-03-09T00:00:00Z", timezone = "UTC" }, open)
  end)

  it("puts what a sale lost in a dispute under disputes, and takes that dispute for ended", function()
    local lost = { status = "partially_refunded", refunded = 700, lost = 500, disputed = true }
    local report = report_of(with({ studio = { row("t1", lost) } }))
    local sums = { currency = "USD", rows = 1, payments = 1000, refunds = -200, disputes = -500, net = 300 }
    assert.same({ { sums } }, { report.totals, report.accounts[1].warnings })
  end)

  it("expects no money of an abandoned checkout, a test or a refund", function()
    local report = report_of(with({
      studio = {
        row("t1", { status = "pending", word = "cart" }),
        row("t2", { status = "pending", test = true, captured = 400 }),
        row("t3", { status = "pending", kind = "refund" }),
      },
    }))
    assert.same({ { pending = 2, test = 1 } }, { report.accounts[1].apart, report.accounts[1].warnings })
  end)

  it("says in every format what a provider cannot show", function()
    local paytx, words = with({}), "highlevel jani kartra stripe --email nobody@example.com --sandbox"
    local blind = {}
    for _, account in ipairs(report_of(paytx, words).accounts) do
      blind[account.account] = account.blind_to
    end
    assert.same({ highlevel = { "disputes" }, jani = { "disputes", "tests" }, kartra = { "tests" } }, blind)
    assert.equal("disputes | tests", command.csv(paytx:run(MARCH .. " --format csv " .. words).stdout)[2].blind_to)
    local shown = paytx:run(MARCH .. " --format table " .. words).stdout
    assert.matches("disputes at highlevel, jani; tests at jani, kartra\n", shown, 1, true)
  end)

  it("says once in its table a warning that several accounts share", function()
    local paytx = with({ one = { row("t1", { disputed = true }) }, two = { row("t2", { disputed = true }) } })
    local notes = paytx:run(MARCH .. " --format table").stdout:match(".*\n\n(.*)")
    assert.matches("^one, two: t1 and 1 more: a dispute [^\n]*%(open_dispute%)\n$", notes)
  end)

  it("gives only the columns that are named, and what they leave out on standard error", function()
    local paytx = with({ studio = { row("t1", { disputed = true }) } })
    local run = paytx:run(MARCH .. " --columns net,account")
    assert.equal("net,account\r\n10.00,studio\r\n10.00,(total)\r\n", run.stdout)
    assert.matches("(open_dispute)", run.stderr, 1, true)
    assert.equal(2, paytx:run(MARCH .. " --columns nett").code)
  end)

  it("counts apart, in every format, the rows that moved no money", function()
    local paytx = with({ studio = { row("t1", { test = true }), row("t2", { status = "failed" }) } })
    assert.same({ test = 1, failed = 1 }, report_of(paytx).accounts[1].apart)
    assert.equal("1 test, 1 failed", command.csv(paytx:run(MARCH .. " --format csv").stdout)[1].apart)
  end)

  it("names an account that fails or breaks off, shows the others, and exits with 1", function()
    local paytx = with({ cut = { row("t1"), then_status = 500 }, down = { status = 401 }, up = { row("t2") } })
    local report, run = report_of(paytx)
    local cut, down, up = report.accounts[1], report.accounts[2], report.accounts[3]
    assert.same({ 1, false }, { run.code, report.complete })
    assert.same({ false, false, true }, { cut.complete, down.complete, up.complete })
    assert.same({ "server", "auth" }, { cut.error_kind, down.error_kind })
    assert.same({ USD = 2000 }, command.net_of_report(report))
    assert.matches("\npaytx: down: till: [^\n]*HTTP 401", run.stderr)
    assert.matches("\nTotal %* .*\n%* down is incomplete: [^\n]*HTTP 401", paytx:run(MARCH .. " --format table").stdout)
    local lines = command.csv(paytx:run(MARCH .. " --format csv").stdout)
    assert.same({ "(total)", "false", "20.00" }, { lines[4].account, lines[4].complete, lines[4].net })
    assert.matches("HTTP 401", lines[2].error)
  end)

  it("goes on without an account that cannot be opened or listed", function()
    local paytx = with({ studio = { row("t1") } })
    local report, run = report_of(paytx, "studio kajabi")
    assert.same({ 1, "settings" }, { run.code, report.accounts[2].error_kind })
    assert.same({ USD = 1000 }, command.net_of_report(report))
    report, run = report_of(paytx, "kartra --sandbox")
    assert.same({ 1, false }, { run.code, report.complete })
    assert.matches("filter by --email or --customer-id", report.accounts[1].error, 1, true)
  end)

  it("gives no figure and exits with 1 when only the sum of the accounts is too large to be exact", function()
    local half = { amount = 4503599627370496 }
    local report, run = report_of(with({ one = { row("t1", half) }, two = { row("t2", half) } }))
    assert.same({ 1, false, true }, { run.code, report.complete, report.accounts[1].complete })
    assert.same({ require("paytx").null, "too_large" }, { report.totals[1].net, report.warnings[1].code })
  end)

  it("reads an account once, though it is named twice or has two names", function()
    local paytx = with({ studio = { row("t1") } })
    assert.same({ USD = 1000 }, command.net_of_report((report_of(paytx, "studio studio"))))
    paytx:write_file("alias.lua", 'return { accounts = { school = { provider = "kajabi" } } }')
    local env = { PAYTX_KAJABI_TOKEN = "key", PAYTX_KAJABI_BASE_URL = "http://127.0.0.1:" .. process.free_port() }
    env.PAYTX_KAJABI_RETRIES = "0"
    local run =
      paytx:shell("chmod 600 alias.lua; $PAYTX " .. MARCH .. " school kajabi --config alias.lua", { env = env })
    assert.equal(1, #decode(run.stdout).accounts)
    assert.matches("kajabi is the same account as school, and is read once", run.stderr, 1, true)
  end)

  it("warns when a provider counts more rows than it gives", function()
    local paytx = with({ short = { row("t1"), count = 3 }, whole = { row("t2"), count = 1 } })
    local accounts = decode(paytx:run(MARCH .. " short whole").stdout).accounts
    assert.same({ "short_of_count" }, { accounts[1].warnings[1].code, accounts[2].warnings })
    assert.matches("counted 2 more than it gave", paytx:run("list short --format csv").stderr, 1, true)
    assert.not_matches("counted", paytx:run("list short --limit 1 --format csv").stderr)
  end)

  it("warns when two accounts with different settings give the same rows", function()
    local _, run = report_of(with({ one = { row("t1") }, two = { row("t1"), row("t2") } }))
    assert.matches('"code": "same_rows",\n[^\n]*\n *"rows": 1,', run.stdout)
  end)

  it("warns when a provider and its white label give the same rows", function()
    local paytx = with({ one = { row("t1") }, two = { row("t1"), provider = "own_till" } })
    assert.matches('"code": "same_rows"', paytx:run(MARCH).stdout)
    assert.matches("(same_rows)", paytx:run("list --all --format csv").stderr, 1, true)
  end)

  it("says in the table and the CSV that its sums are one customer's", function()
    local paytx, words = with({ studio = {} }), MARCH .. " --email ada@example.com --format "
    assert.matches("^Takings for [^\n]*, one customer only%)\n", paytx:run(words .. "table").stdout)
    assert.matches("one customer only", command.csv(paytx:run(words .. "csv").stdout)[1].period)
  end)

  it("takes --all, as list does", function()
    local paytx = with({ one = { row("t1") }, two = { row("t2") } })
    assert.same({ USD = 2000 }, command.net_of_report((report_of(paytx, "--all"))))
    assert.equal(2, paytx:run(MARCH .. " one --all").code)
  end)

  it("says that only the last of two months or customers counts", function()
    local paytx = with({ studio = { row("t1") } })
    local report, run = report_of(paytx, "--month 2026-04")
    assert.same({}, report.totals)
    assert.equal("paytx: warning: --month 2026-03 is ignored, as only the last --month counts\n", run.stderr)
    assert.matches("--email a@b.c is ignored", paytx:run("list studio --email a@b.c --email d@e.f").stderr, 1, true)
  end)

  it("puts each row in one day, where a zone skipped a day or changed its clocks", function()
    local rows = {}
    for index, created in ipairs({
      "2011-12-30T09:59:59Z", -- Apia went from the 29th to the 31st a second later.
      "2011-12-30T10:00:00Z",
      "2026-11-01T05:00:00Z", -- This day has 25 hours in Chicago.
      "2026-11-02T05:59:59Z",
      "2026-11-02T06:00:00Z",
    }) do
      rows[index] = row("t" .. index, { created = created, amount = math.floor(10 ^ (index - 1)) })
    end
    local paytx = with({ studio = rows })
    for _, case in ipairs({
      { "Pacific/Apia", "2011-12-29", 1 },
      { "Pacific/Apia", "2011-12-30", nil },
      { "Pacific/Apia", "2011-12-31", 10 },
      { "America/Chicago", "2026-11-01", 1100 },
      { "America/Chicago", "2026-11-02", 10000 },
    }) do
      local run = paytx:run(("report --timezone %s --from %s --to %s"):format(case[1], case[2], case[2]))
      assert.same({ 0, "" }, { run.code, run.stderr })
      assert.same({ USD = case[3] }, command.net_of_report(decode(run.stdout)))
    end
  end)

  it("reads accounts side by side, and after Ctrl-C says which are incomplete", function()
    local accounts = { a = { row("t1"), then_hangs = true }, b = { row("t2"), then_hangs = true } }
    local child = with(accounts):spawn(MARCH)
    process.await("both to ask for their second page", function()
      return accounts.a.requests == 2 and accounts.b.requests == 2
    end)
    child:kill("sigint")
    local report = decode(child:wait().stdout)
    assert.same({ 130, false }, { child.code, report.complete })
    assert.same({ "interrupted", "interrupted" }, { report.accounts[1].error, report.accounts[2].error })
  end)

  it("fails on a full disk", function()
    local run = with({ studio = { row("t1") } }):shell("$PAYTX " .. MARCH .. " > /dev/full")
    assert.equal(1, run.code)
    assert.matches("cannot write the results", run.stderr)
  end)
end)

describe("a period", function()
  local function month(word, timezone, now)
    return require("paytx.cli.period").new({ month = word, timezone = timezone }, {}, now).month
  end

  it("knows this month and the last in its own zone", function()
    local new_year = 1767225600
    assert.same({ "2026-01", "2025-12" }, { month("this", "UTC", new_year), month("last", "UTC", new_year) })
    assert.same({ "2025-12", "2025-11" }, { month("this", "-05:00", new_year), month("last", "-05:00", new_year) })
  end)
end)
