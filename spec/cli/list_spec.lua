local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local sandbox = require("spec.support.sandbox")

describe("paytx list", function()
  local server, paytx
  setup(function()
    server = sandbox.start({ limits = false, rows = 250 })
    paytx = command.new(server)
  end)
  teardown(function()
    paytx:remove()
    server:stop()
  end)

  it("prints every page in order", function()
    local run = paytx:run("list highlevel")
    assert.equal(0, run.code)
    assert.same(command.generated_ids("highlevel", 250), command.ids(run.stdout))
  end)

  it("warns off a terminal too that HighLevel's rows hide a test, unless each is fetched", function()
    local warning = "paytx: warning: a payment that was marked as a test counts as live here; add --details to tell\n"
    assert.equal(warning, paytx:run("list highlevel --limit 2 --format csv").stderr)
    assert.equal("", paytx:run("list highlevel --limit 2 --format csv --details").stderr)
  end)

  it("stops at --limit", function()
    assert.same(command.generated_ids("jani", 3), command.ids(paytx:run("list jani --limit 3").stdout))
  end)

  it("filters by date", function()
    local run = paytx:run("list kajabi --sandbox --from 2026-02-15 --to 2026-02-28")
    assert.same({ "2300000403" }, command.ids(run.stdout))
  end)

  it("filters by email and by customer", function()
    local first = decode(paytx:run("list kartra --limit 1 --email " .. sandbox.row("kartra", 1).email).stdout)
    assert.same(
      { first.id },
      command.ids(paytx:run("list kartra --limit 1 --customer-id " .. first.customer.id).stdout)
    )
  end)

  it("fetches each row with --details", function()
    assert.is_nil(decode(paytx:run("list kajabi --limit 1").stdout).customer.email)
    local record = decode(paytx:run("list kajabi --limit 1 --details").stdout)
    assert.equal(sandbox.row("kajabi", 1).email, record.customer.email)
  end)

  it("prints a well-formed nothing when no row matches", function()
    local run = paytx:run("list jani --from 2030-01-01 --format json")
    assert.same({ 0, "[]\n" }, { run.code, run.stdout })
  end)

  it("keeps the rows before a page that fails, and says where the listing broke off", function()
    server:fault("server_error", { every = 3 })
    local run = paytx:run("list jani --format json", { env = { PAYTX_JANI_RETRIES = "0" } })
    server:clear_faults()
    assert.same({ 1, command.generated_ids("jani", 200) }, { run.code, command.ids(run.stdout) })
    assert.matches(
      "HTTP 503.*\npaytx: the listing is incomplete: all that follows row 200 %(txn_9000000200 ",
      run.stderr
    )
  end)
end)
