-- Both locales write 1,5 and count bytes past 127 as letters. In the Turkish one, "i" and "I" are not a pair.
local isolated = require("spec.support.isolated")
local process = require("spec.support.process")
local sandbox = require("spec.support.sandbox")

local PROVIDERS = sandbox.providers()

local function survey(given)
  local function enter(moment)
    if given.moment == moment then
      assert(os.setlocale(given.locale), "the locale is not built")
      assert(("%.1f"):format(1.5) == "1,5" or jit, "the locale has no decimal comma") -- LuaJIT formats by itself
    end
  end
  enter("before")
  local paytx = require("paytx")
  enter("after")

  local seen = { records = {}, listed = {}, errors = {} }
  for provider, ids in pairs(given.ids) do
    local client = paytx.new(provider)
    for _, entry in ipairs(client:get_many(ids)) do
      assert(entry.record, entry.error and entry.error.message).raw = nil -- it holds nulls, which have no literal
      seen.records[provider .. " " .. entry.id] = entry.record
    end
    for txn in client:list({ from = "2026-03-01T00:00:00.5Z", email = "NORA@EXAMPLE.COM" }) do
      seen.listed[provider .. " " .. txn.id] = txn.amount
    end
    seen.errors[provider] = { select(2, client:get("999")), (select(2, client:get("caf\233"))) }
  end
  seen.timeout = select(2, paytx.new("jani", given.slow):get(given.ids.jani[1]))
  seen.money = {
    paytx.money.format(-123456, "USD"),
    paytx.money.format(1250, "KWD"),
    paytx.money.parse("1,234.56", "inr"),
    paytx.money.parse(19.99, "USD"),
    paytx.money.parse(0.1 + 0.2, "USD"),
    (paytx.money.parse("1.234,56", "EUR")) or "refused",
  }
  seen.numbers = require("paytx.json").decode("[1.5, 2.5e-3, 0.1234567890123456789012, 1.7976931348623157e308]")
  local core = require("paytx.core")
  seen.encoded = core.encode({ i = 1.5, I = 2.5e-7, ["\233"] = 2 ^ 53, _ = 0.1 + 0.2 })
  seen.line = core.csv_line({ "\160=1", "-1.50" }, { false, true }, ",")
  os.setlocale("C")
  return seen
end

describe("a decimal-comma locale", function()
  local running, slow, expected

  local function run(locale, moment)
    local given = { locale = locale, moment = moment, ids = {}, slow = slow:settings("jani", { retries = 0 }) }
    local env = running:environment()
    env.LOCPATH = process.root .. "/build/safety/locales"
    for _, provider in ipairs(PROVIDERS) do
      given.ids[provider] = {}
      for index, sample in ipairs(sandbox.samples(provider)) do
        given.ids[provider][index] = sample.id
      end
      local prefix = "PAYTX_" .. provider:upper()
      env[prefix .. "_TIMEOUT"], env[prefix .. "_BACKOFF"], env[prefix .. "_RATE_LIMIT"] = "20.5", "0.01", "500/0.5"
    end
    given.slow.attempt_timeout = 0.125
    return isolated.run(survey, given, { env = env })
  end

  lazy_setup(function()
    running, slow = sandbox.start({ limits = false }), sandbox.start({ latency = 60 })
    expected = run("C", "never")
  end)

  lazy_teardown(function()
    running:stop()
    slow:stop()
  end)

  for _, locale in ipairs({ "de_DE.ISO-8859-1", "tr_TR.ISO-8859-9" }) do
    for _, moment in ipairs({ "before", "after" }) do
      it(("changes nothing when %s is set %s paytx loads"):format(locale, moment), function()
        local seen = run(locale, moment)
        assert.equal(16092, seen.records["jani txn_4100000001"].amount)
        assert.equal(16092, seen.listed["jani txn_4100000001"])
        assert.equal("jani: the request timed out after 125 ms", seen.timeout)
        assert.same({ "-1234.56", "1.250", 123456, 1999, 30, "refused" }, seen.money)
        assert.same({ 1.5, 0.0025, 0.12345678901234568, 1.7976931348623157e308 }, seen.numbers)
        assert.equal('{"I":2.5e-07,"_":0.30000000000000004,"i":1.5,"�":9007199254740992.0}', seen.encoded)
        assert.equal("\160=1,-1.50\r\n", seen.line)
        assert.same(expected, seen)
      end)
    end
  end
end)
