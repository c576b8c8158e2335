local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

-- Added up from lua/paytx/sandbox/shop/, not copied from a run.
local MARCH = [[
provider   currency   payments    refunds   disputes        net
highlevel  EUR          106.00     -19.75       0.00      86.25
highlevel  GBP           59.97       0.00       0.00      59.97
highlevel  JPY           22000          0          0      22000
highlevel  KWD          45.755      0.000      0.000     45.755
highlevel  USD         1497.99    -379.50       0.00    1118.49
hoopai     EUR           41.50       0.00       0.00      41.50
hoopai     GBP           36.00     -36.00       0.00       0.00
hoopai     JPY            6800      -1700          0       5100
hoopai     KWD          13.800      0.000      0.000     13.800
hoopai     USD           45.00       0.00       0.00      45.00
jani       EUR          106.50       0.00       0.00     106.50
jani       GBP           75.60       0.00       0.00      75.60
jani       JPY           13600          0          0      13600
jani       KWD          12.125      0.000      0.000     12.125
jani       UGX          435000    -165000          0     270000
jani       USD          160.92       0.00       0.00     160.92
kajabi     EUR           69.00       0.00     -69.00       0.00
kajabi     GBP           24.00       0.00       0.00      24.00
kajabi     JPY           17600          0          0      17600
kajabi     KWD          24.250      0.000      0.000     24.250
kajabi     USD          348.92     -40.00       0.00     308.92
kartra     USD         1599.42    -329.00     -80.50    1189.92

all        EUR          323.00     -19.75     -69.00     234.25
all        GBP          195.57     -36.00       0.00     159.57
all        JPY           60000      -1700          0      58300
all        KWD          95.930      0.000      0.000     95.930
all        UGX          435000    -165000          0     270000
all        USD         3652.25    -748.50     -80.50    2823.25

Not counted: 2 canceled
Not counted: 5 failed
Not counted: 8 pending
Not counted: 4 test
]]

local APRIL = [[
provider   currency   payments    refunds   disputes        net
highlevel  JPY            7500          0          0       7500
hoopai     USD           45.00       0.00       0.00      45.00
jani       EUR           50.00       0.00       0.00      50.00
kajabi     USD           50.00       0.00       0.00      50.00

all        EUR           50.00       0.00       0.00      50.00
all        JPY            7500          0          0       7500
all        USD           95.00       0.00       0.00      95.00

Not counted: Kartra, since no customer was named
]]

describe("examples/reconcile.lua", function()
  local shop
  before_each(function()
    shop = sandbox.start()
  end)
  after_each(function()
    shop:stop()
  end)

  local function reconcile(...)
    local environment = shop:environment()
    environment.PAYTX_JANI_RETRIES = "0"
    return process.run(process.lua("examples/reconcile.lua", ...), { env = environment })
  end

  it("totals March across all five providers, each currency apart", function()
    local run = reconcile(
      "2026-03",
      "nora@example.com",
      "zoe@example.org",
      "haruka@example.net",
      "tomas@example.com",
      "Nora@example.com"
    )
    assert.same({ 0, MARCH }, { run.code, run.stdout })
    assert.matches("^jani txn_4100000002: [^\n]+\n$", run.stderr)
  end)

  it("says that Kartra is left out when no customer is named", function()
    local run = reconcile("2026-04")
    assert.same({ 0, APRIL, "" }, { run.code, run.stdout, run.stderr })
  end)

  it("prints no totals when a provider fails", function()
    shop:fault("server_error", { provider = "jani", every = 1 })
    local run = reconcile("2026-03")
    assert.same({ 1, "" }, { run.code, run.stdout })
    assert.matches("jani: .*HTTP 503", run.stderr)
  end)
end)
