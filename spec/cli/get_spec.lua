local command = require("spec.cli.command")
local decode = require("paytx.json").decode
local sandbox = require("spec.support.sandbox")
local uv = require("luv")

describe("paytx get", function()
  local server, paytx
  setup(function()
    server = sandbox.start({ limits = false })
    paytx = command.new(server)
  end)
  teardown(function()
    paytx:remove()
    server:stop()
  end)

  for _, provider in ipairs(require("paytx.sandbox").providers()) do
    it("prints one line of JSON for a sale at " .. provider, function()
      local id = sandbox.samples(provider)[1].id
      local run = paytx:run(("get %s %s"):format(provider, id))
      local record = decode(run.stdout)
      assert.same({ 0, "" }, { run.code, run.stderr })
      assert.same({ provider, id, "succeeded" }, { record.provider, record.id, record.status })
      assert.equal(provider, record.account)
      assert.is_nil(record.raw)
    end)
  end

  it("adds the reply with --raw", function()
    assert.equal("transactions", decode(paytx:run("get kajabi 2300000401 --raw").stdout).raw.data.type)
  end)

  it("prints an array for json, even of one or none", function()
    assert.equal("710001", decode(paytx:run("get kartra 710001 --format json").stdout)[1].id)
    assert.equal("[]\n", paytx:run("get kartra 9 --format json").stdout)
  end)

  it("keeps the order given when an early reply comes last", function()
    server:fault("slow", { seconds = 0.3 })
    local run = paytx:run("get kartra 710003 710001 710002")
    assert.same({ "710003", "710001", "710002" }, command.ids(run.stdout))
  end)

  it("prints the rest when some fail, and names each with its line", function()
    paytx:write_file("ids.csv", "March\nName;Transaction ID\nAda;710001\nBo;7,1E+05\nCy;9\nDi;\nEd;710002\n")
    local run = paytx:run("get kartra 710003 --ids ids.csv")
    assert.same({ 1, { "710003", "710001", "710002" } }, { run.code, command.ids(run.stdout) })
    assert.matches("warning: ids.csv has no id on line 6\n", run.stderr, 1, true)
    assert.matches('"7,1E+05" (ids.csv, line 4): a spreadsheet has rewritten', run.stderr, 1, true)
    assert.matches("9 (ids.csv, line 5): kartra: ", run.stderr, 1, true)
    assert.matches("fetched 3 of 5; 2 missing\n$", run.stderr)
  end)

  it("reports a file in which every id is mangled", function()
    local run = paytx:run("get kartra --ids -", { stdin = "7.1E+05\n" })
    assert.same({ 1, "" }, { run.code, run.stdout })
    assert.matches("(standard input, line 1): a spreadsheet", run.stderr, 1, true)
  end)

  it("names the column when it had a choice, and when an id fails", function()
    local chosen = paytx:run("get kartra --ids -", { stdin = "id,Kartra transaction id\na,710002.0\n" })
    assert.same({ 0, { "710002" } }, { chosen.code, command.ids(chosen.stdout) })
    assert.matches('the column "Kartra transaction id", not "id"; --column', chosen.stderr, 1, true)
    assert.equal("", paytx:run("get kartra --ids -", { stdin = "id,ref\n710002,1\n" }).stderr)
    local failed = paytx:run("get kartra --ids -", { stdin = "id,ref\n1,710002\n2,710003\n" })
    assert.equal(1, select(2, failed.stderr:gsub('the ids are from the column "id"', "")))
  end)

  it("reads a named column from standard input", function()
    local run = paytx:run("get kartra --ids - --column ref", { stdin = "id,Ref\n1,710002\n" })
    assert.same({ 0, { "710002" } }, { run.code, command.ids(run.stdout) })
  end)

  it("says a failure that strikes every id once, and names them all", function()
    local run = paytx:run("get jani a b c", { env = { PAYTX_JANI_TOKEN = "wrong-key" } })
    assert.equal(1, run.code)
    assert.matches("^paytx: a: jani: [^\n]*\npaytx: the same for 2 more: b, c\n", run.stderr)
  end)

  it("strips escapes from an id that it complains of", function()
    local run = paytx:run("get jani a\27[2J\194\155b\226\128\174")
    assert.equal(1, run.code)
    assert.not_matches("[^ -~\n]", run.stderr)
  end)

  it("says once a warning that every row has", function()
    local run = paytx:run("get kartra 710001 710002 710007", { env = { PAYTX_KARTRA_CURRENCY = false } })
    assert.equal(0, run.code)
    assert.matches(
      "^paytx: 710001: warning: [^\n]*\npaytx: warning: 2 more like that %(currency_assumed%)\n$",
      run.stderr
    )
  end)

  describe("with --sandbox", function()
    it("uses none of the user's settings, and no token file", function()
      local clean, before = command.new(server), server:stats().kajabi.requests
      local run = clean:run("get kajabi 2300000401 --sandbox", { env = { PAYTX_KAJABI_TIMEOUT = "soon" } })
      local state = uv.fs_stat(clean.folder .. "/paytx")
      clean:remove()
      assert.same({ 0, { "2300000401" } }, { run.code, command.ids(run.stdout) })
      assert.equal(before, server:stats().kajabi.requests)
      assert.is_nil(state)
    end)

    it("shows all the samples when no id is given", function()
      assert.equal(#sandbox.samples("jani"), #command.ids(paytx:run("get jani --sandbox").stdout))
    end)
  end)
end)
