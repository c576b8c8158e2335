local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local random = require("spec.support.random")
local shops = require("spec.cli.shops")

local row = shops.row
local REPORT, LIST = "report --month 2026-03", "list --all --month 2026-03 --format csv"

describe("a payment that is in a platform's account and in its processor's", function()
  local with = shops.for_each_spec({ after_each = after_each })

  local function codes(account)
    local list = {}
    for index, warning in ipairs(account.warnings or {}) do
      list[index] = warning.code
    end
    return list
  end

  for _, slow in ipairs({ "shop", "vault" }) do
    it("is counted once, as the processor has it, when the slower is " .. slow, function()
      local accounts = {
        shop = {
          row("t1", { via = "vault", via_id = "ch_1" }),
          row("t2", { via = "vault", via_id = "pi_2" }),
          row("t3", { via = "cash", amount = 7 }),
        },
        vault = {
          provider = "vault",
          row("ch_1", { status = "partially_refunded", refunded = 400 }),
          row("ch_2", { intent = "pi_2" }),
          row("ch_9", { amount = 30 }),
        },
      }
      accounts[slow].delay = 0.2
      local paytx = with(accounts)
      local report = decode(paytx:run(REPORT).stdout)
      assert.same({ { USD = 1637 }, 2 }, { command.net_of_report(report), report.matched })
      assert.same({ { matched = 2 }, {} }, { report.accounts[1].apart, codes(report.accounts[1]) })
      assert.matches("2 matched at the processor", paytx:run(REPORT .. " --format table").stdout)
      assert.matches("2 payments were matched", paytx:run(REPORT .. " --format csv").stdout)
    end)
  end

  it("has its net on the processor's row of the CSV, and a mark on the other", function()
    local run = with({
      shop = { row("t1", { via = "vault", via_id = "ch_1" }) },
      vault = { provider = "vault", row("ch_1", { status = "partially_refunded", refunded = 400 }) },
    }):run(LIST)
    local rows = command.csv(run.stdout)
    assert.same({ "ch_1", "6.00", "" }, { rows[1].id, rows[1].net, rows[1].warnings })
    assert.same({ "t1", "", "counted_elsewhere" }, { rows[2].id, rows[2].net, rows[2].warnings })
    assert.matches("^paytx: 1 payment was matched[^\n]*\n$", run.stderr)
  end)

  for _, slow in ipairs({ "shop", "vault" }) do
    it("counts, with a warning, when only the platform marks it as a test and the slower is " .. slow, function()
      local accounts = {
        shop = {
          row("t1", { via = "vault", via_id = "pi_1", test = true }),
          row("t2", { via = "vault", via_id = "pi_2", test = true }),
        },
        vault = { provider = "vault", row("ch_1", { intent = "pi_1" }), row("ch_2", { intent = "pi_2", test = true }) },
      }
      accounts[slow].delay = 0.1
      local report = decode(with(accounts):run(REPORT).stdout)
      local warning = report.accounts[1].warnings[1]
      assert.same({ USD = 1000 }, command.net_of_report(report))
      assert.same({ "test_elsewhere", 1, "t1" }, { warning.code, warning.rows, warning.first_id })
    end)
  end

  it("keeps all that counts of a row that waited for the processor", function()
    local shop = {
      row("t1", { via = "vault", via_id = "ch_1", status = "refunded", refunded = 1000, lost = 1000, disputed = true }),
      row("t2", { via = "vault", via_id = "ch_2", status = "pending", word = "cart" }),
      row("t3", { via = "vault", via_id = "ch_3", status = "failed", captured = 1 }),
    }
    local report = decode(with({ shop = shop, vault = { provider = "vault", delay = 0.1 } }):run(REPORT).stdout)
    assert.same({ -1000, { "partly_paid" } }, { report.totals[1].disputes, codes(report.accounts[1]) })
  end)

  it("is not matched by another processor's id, nor without the processor's account", function()
    local paytx = with({
      shop = { row("t1", { via = "bank", via_id = "ch_1" }), row("t2", { via = "vault", via_id = "ch_2" }) },
      vault = { provider = "vault", row("ch_1"), row("ch_2") },
    })
    local both = decode(paytx:run(REPORT).stdout)
    assert.same({ { USD = 3000 }, { "may_count_twice" } }, { command.net_of_report(both), codes(both.accounts[1]) })
    local alone = decode(paytx:run(REPORT .. " shop").stdout)
    assert.same({ { USD = 2000 }, {} }, { command.net_of_report(alone), codes(alone.accounts[1]) })
  end)

  it("is counted in the processor's month alone, when the two date it in different months", function()
    local last_second, april = "2026-03-31T23:59:59Z", "2026-04-01T00:00:01Z"
    local paytx = with({
      shop = {
        row("t1", { via = "vault", via_id = "ch_1", created = last_second }),
        row("t2", { via = "vault", via_id = "pi_2", created = last_second }),
      },
      vault = {
        provider = "vault",
        row("ch_1", { created = april, via_id = "ch_1" }),
        row("ch_2", { created = april, intent = "pi_2" }),
        unlisted = { row("pi_2", { created = last_second, via_id = "ch_2" }) },
      },
    })
    local march = decode(paytx:run(REPORT).stdout)
    assert.same({ {}, 2, { other_period = 2 } }, { march.totals, march.matched, march.accounts[1].apart })
    assert.same({ USD = 2000 }, command.net_of_report(decode(paytx:run("report --month 2026-04").stdout)))
    local listed = paytx:run(LIST)
    assert.same({}, command.net_of_csv(listed.stdout))
    assert.matches("it has 2 in another period", listed.stderr)
  end)

  it("is left to the processor's month only if that month's listing has it for the same customer", function()
    local paytx = with({
      shop = {
        row("t1", { via = "vault", via_id = "ch_1", email = "kit@example.com", buyer = "c1" }),
        row("t2", { via = "vault", via_id = "ch_2", email = "kit@example.com", buyer = "c1", amount = 7 }),
      },
      vault = {
        provider = "vault",
        row("ch_1", { via_id = "ch_1", created = "2026-04-01T00:00:01Z", email = "card@example.com" }),
        row("ch_2", { via_id = "ch_2", created = "2026-04-01T00:00:01Z", email = "Kit@example.com", amount = 7 }),
      },
    })
    for flags, expected in pairs({ ["--email kit@example.com"] = 1000, ["--customer-id c1"] = 1007 }) do
      local march = decode(paytx:run(REPORT .. " " .. flags).stdout)
      local april = decode(paytx:run("report --month 2026-04 " .. flags).stdout)
      assert.same({ { USD = expected }, { "unmatched" } }, { command.net_of_report(march), codes(march.accounts[1]) })
      assert.equal(1007 - expected, command.net_of_report(april).USD or 0)
    end
  end)

  it("is not matched again for each declined try", function()
    local tried = { via = "vault", via_id = "pi_1", status = "failed" }
    local shop = { row("t1", tried), row("t2", tried), row("t3", { via = "vault", via_id = "pi_1" }) }
    local paytx = with({ shop = shop, vault = { provider = "vault", row("ch_1", { intent = "pi_1" }) } })
    local report = decode(paytx:run(REPORT).stdout)
    assert.same({ 1, { failed = 2, matched = 1 } }, { report.matched, report.accounts[1].apart })
  end)

  it("may be counted twice when a platform passed it on to a connected account", function()
    local paytx = with({
      branch = { provider = "vault", row("ch_2", { transfer = "tr_1" }) },
      head = { provider = "vault", row("ch_1") },
    })
    assert.same({ "may_count_twice" }, codes(decode(paytx:run(REPORT).stdout).accounts[1]))
    assert.same({}, codes(decode(paytx:run(REPORT .. " branch").stdout).accounts[1]))
  end)

  it("is matched by an id that only a look-up leads from", function()
    local paytx = with({
      shop = { row("t1", { via = "vault", via_id = "in_1" }) },
      vault = { provider = "vault", row("ch_1"), unlisted = { row("in_1", { intent = "ch_1" }) } },
    })
    local report = decode(paytx:run(REPORT).stdout)
    assert.same({ { USD = 1000 }, { matched = 1 } }, { command.net_of_report(report), report.accounts[1].apart })
  end)

  it("is not left to another period for a record that no listing holds", function()
    local paytx = with({
      shop = { row("t1", { via = "vault", via_id = "in_1" }) },
      vault = { provider = "vault", unlisted = { row("in_1", { created = "2026-02-27T12:00:00Z" }) } },
    })
    local report = decode(paytx:run(REPORT).stdout)
    assert.same({ { USD = 1000 }, { "unmatched" } }, { command.net_of_report(report), codes(report.accounts[1]) })
  end)

  it("is the platform's when the processor does not know it, which is asked of twenty rows at most", function()
    local accounts = { shop = {}, vault = { provider = "vault" } }
    for index = 1, 23 do
      accounts.shop[index] = row("t" .. index, { via = "vault", via_id = "ch_" .. index })
    end
    local report = decode(with(accounts):run(REPORT).stdout)
    local warning = report.accounts[1].warnings[1]
    assert.same({ { USD = 23000 }, 1 + 20 }, { command.net_of_report(report), accounts.vault.requests })
    assert.same({ "unmatched", 3, "t21" }, { warning.code, warning.rows, warning.first_id })
  end)

  it("is counted with a warning when the processor cannot be asked", function()
    local shop = { row("t1", { via = "vault", via_id = "ch_1" }) }
    local report = decode(with({ shop = shop, vault = { provider = "vault", status = 500 } }):run(REPORT).stdout)
    assert.same({ { USD = 1000 }, { "unmatched" } }, { command.net_of_report(report), codes(report.accounts[1]) })
  end)

  for _, via in ipairs({ "vault", "none", "gateway" }) do
    it("may be counted twice, which every format says, with no id and the processor " .. via, function()
      local paytx = with({ shop = { row("t1", { via = via }) }, vault = { provider = "vault", row("ch_1") } })
      for _, format in ipairs({ "table", "json", "csv" }) do
        assert.matches("may count a payment twice", paytx:run(REPORT .. " --format " .. format).stdout)
      end
      assert.matches("shop: [^\n]*may count a payment twice", paytx:run(LIST).stderr)
      assert.not_matches("twice", paytx:run(REPORT .. " shop").stdout)
    end)
  end

  it("is counted once among thousands, in the report and in the CSV alike", function()
    local generator, shop, vault = random.new(12), {}, { provider = "vault", delay = 0.05 }
    local expected, matched = 0, 0
    for index = 1, 3000 do
      local amount, place = generator:integer(2, 99999), generator:pick({ "shop", "vault", "both", "both" })
      local refunded = place ~= "shop" and generator:pick({ 0, 0, 1 }) or 0
      if place ~= "vault" then
        local id = generator:pick({ "ch_", "pi_" }) .. index
        shop[#shop + 1] = row("t" .. index, { amount = amount, via = "vault", via_id = id })
      end
      if place ~= "shop" then
        local charge = row("ch_" .. index, { amount = amount, refunded = refunded, intent = "pi_" .. index })
        table.insert(vault, generator:integer(1, #vault + 1), charge)
      end
      expected, matched = expected + amount - refunded, matched + (place == "both" and 1 or 0)
    end
    local paytx = with({ shop = shop, vault = vault })
    local report = decode(paytx:run(REPORT).stdout)
    assert.same({ { USD = expected }, matched }, { command.net_of_report(report), report.matched })
    assert.same({ USD = expected }, command.net_of_csv(paytx:run(LIST).stdout))
  end)
end)

describe("rows that are held back", function()
  it("are reported as lost when the disk is full", function()
    local rows = require("paytx.books.held").new()
    rows.file = assert(io.open("/dev/full", "w"))
    rows:add({ id = "t1", payment = {}, extra = {} })
    assert.matches("^1 rows could not be kept in a temporary file: No space", rows:release(error))
  end)
end)
