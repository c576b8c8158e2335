local command = require("spec.cli.command")
local process = require("spec.support.process")

describe("the command", function()
  local paytx
  setup(function()
    paytx = command.new()
    paytx:write_file("book.xlsx", "PK\3\4")
    paytx:write_file("unclear.csv", "Ref,Name\n1,Ada\n")
  end)
  teardown(function()
    paytx:remove()
  end)

  it("prints its version", function()
    local run = paytx:run("--version")
    assert.equal(0, run.code)
    assert.matches("paytx " .. require("paytx").version .. " (", run.stdout, 1, true)
  end)

  it("names every subcommand in its help, and each one's options in theirs", function()
    assert.matches("\n +get .*\n +list .*\n +providers .*\n +sandbox ", paytx:run("--help").stdout)
    assert.matches("--column NAME", paytx:run("get --help").stdout, 1, true)
    assert.matches("--customer-id ID", paytx:run("list -h").stdout, 1, true)
  end)

  it("shows its help to someone who types `paytx` or `paytx help`", function()
    assert.equal(paytx:run("--help").stdout, paytx:run("help").stdout)
    assert.equal(paytx:run("find --help").stdout, paytx:run("help find").stdout)
    assert.matches("\n   report ", paytx:run("").stderr)
  end)

  it("fails if its help or version cannot be written", function()
    for _, words in ipairs({ "--help", "get --help", "--version" }) do
      assert.equal(1, paytx:shell("$PAYTX " .. words .. " > /dev/full").code)
    end
  end)

  it("lists the providers and which variables are set, but no value", function()
    local run = paytx:run("providers", { env = { PAYTX_JANI_TOKEN = "hush-hush" } })
    assert.equal(0, run.code)
    local listed = {}
    for name in ("\n" .. run.stdout):gmatch("\n(%l+)  ") do
      listed[#listed + 1] = name
    end
    assert.same(require("paytx.providers"), listed)
    assert.matches("PAYTX_JANI_TOKEN +set ", run.stdout)
    assert.matches("PAYTX_KARTRA_APP_ID +required ", run.stdout)
    assert.not_matches("hush", run.stdout)
  end)

  it("says which provider a variable sends elsewhere", function()
    local shown = paytx:run("providers", { env = { PAYTX_KAJABI_BASE_URL = "http://127.0.0.1:1" } }).stdout
    assert.matches("Kajabi, at the address in PAYTX_KAJABI_BASE_URL\n", shown, 1, true)
  end)

  for _, case in ipairs({
    { "", "a command is required" },
    { "lst", "did you mean 'list'" },
    { "get", "missing argument 'account'" },
    { "get kajabi", "get needs an id, or --ids FILE" },
    { "get kajabbi 1", 'did you mean "kajabi"' },
    { "get kajabbi 1 --sandbox", 'did you mean "kajabi"' },
    { "get kartra 1", "PAYTX_KARTRA_APP_ID" },
    { "get kajabi 1 --format xml", "must be one of" },
    { "get kajabi 1 --token=hush", "unknown option '--token'" },
    { "get kajabi 1 --column id", "--column names a column of the file given with --ids" },
    { "get kajabi --sandbox --ids absent.csv", "absent.csv cannot be opened: no such file" },
    { "get kajabi --sandbox --ids book.xlsx", "save it as CSV" },
    { "get kajabi --sandbox --ids unclear.csv", 'line 1 has the columns "Ref", "Name"' },
    { "get kajabi --sandbox --ids -", "standard input holds no ids" },
    { "get kajabi --sandbox --ids /dev/zero", "over 64 MiB" },
    { "list kajabi --sandbox --from 2026-02-30", "--from must be a date" },
    { "list kajabi --sandbox --from 2026-03-02 --to 2026-03-01", "--from is later than --to" },
    { "list kajabi --sandbox --limit 1.5", "--limit takes a whole number" },
    { "list kartra --sandbox --format csv", "filter by --email or --customer-id" },
    { "list", "list needs an account or a provider, or --all" },
    { "list kajabi --all --sandbox", "give one or the other" },
    { "list --all", "no account is set up" },
    { "list kajabi --sandbox --month March", "--month must be a month such as 2026-03" },
    { "list kajabi --sandbox --month 2026-13", "--month must be a month such as 2026-03" },
    { "list kajabi --sandbox --month 2026-03 --to 2026-03-09", "--month stands in place of --from and --to" },
    { "list kajabi --sandbox --timezone Mars/Olympus", '--timezone "Mars/Olympus" is not known' },
    { "list kajabi --sandbox --by updated", "must be one of" },
    { "list kajabi --config absent", "absent cannot be read" },
    { "list kajabi kajabbi --sandbox", 'did you mean "kajabi"' },
    { "report --sandbox", "report needs a period" },
    { "report --month last", "no account is set up" },
    { "report kartra --month last", "PAYTX_KARTRA_APP_ID" },
    { "report --sandbox --from yesterday", "--from must be a date" },
    { "find 2300000401", "no account is set up" },
    { "verify kajabi 1 --sandbox --price 99", "--price takes an amount and a currency" },
    { "verify kajabi 1 --sandbox --price 9,9EUR", '--price: "9,9" is not an amount' },
    { "verify kajabi 1 --sandbox --price 9USD --price 8usd", "--price is given twice for USD" },
    { "verify kajabi 1 --sandbox --email=", "--email must be" },
    { "verify kajabi 1 --sandbox --email a@x.example --email b@x.example", "must be used at most 1 time" },
    { "completion tcsh", "must be one of" },
    { "sandbox --token-lifetime soon", "--token-lifetime must be a whole number" },
    { "sandbox --fault slow:0", "the N of --fault must be a whole number" },
    { "\27[2J\226\128\174x", "unknown command 'x'" },
  }) do
    it("exits with 2, and says why, on: paytx " .. case[1]:gsub("[^ -~]", "?"), function()
      local run = paytx:run(case[1])
      assert.same({ 2, "" }, { run.code, run.stdout })
      assert.matches(case[2], run.stderr:match("paytx: [^\n]*\n$"), 1, true)
      assert.not_matches("%.lua", run.stderr)
    end)
  end

  it("runs from a checkout with no module path", function()
    local env = { LUA_PATH = false, LUA_CPATH = false }
    local run = process.run({ process.root .. "/bin/paytx", "get", "kartra", "710001", "--sandbox" }, { env = env })
    assert.same({ "710001" }, command.ids(run.stdout))
  end)

  it("loads no module from the current folder", function()
    paytx:write_file("luv.lua", 'error("the stray file ran")')
    finally(function()
      os.remove(paytx.folder .. "/luv.lua")
    end)
    local run = paytx:run("get kartra 710001 --sandbox")
    assert.same({ 0, "" }, { run.code, run.stderr })
  end)

  describe("under PUC Lua 5.1", function()
    local function run_under_5_1(search_path)
      local line = ('PATH=%s "$(command -v lua5.1)" "$0" get kartra 710001 9 --sandbox'):format(search_path)
      local argv = { "sh", "-c", line, process.root .. "/bin/paytx" }
      return process.run(argv, { env = { LUA_PATH = false, LUA_CPATH = false } })
    end

    it("hands over to LuaJIT, and passes its status on", function()
      local run = run_under_5_1('"$PATH"')
      assert.same({ 1, { "710001" } }, { run.code, command.ids(run.stdout) })
    end)

    it("says what it needs when there is no LuaJIT", function()
      local run = run_under_5_1(paytx.folder)
      assert.equal(2, run.code)
      assert.matches("needs Lua 5.4 or LuaJIT", run.stderr, 1, true)
    end)
  end)
end)
