local encoder = require("paytx.json.encoder")
local findings = require("spec.doctor.findings")
local memory = require("paytx.stores.memory")
local paytx = require("paytx")
local sandbox = require("spec.support.sandbox")

-- The checks that fail under a departure, where that differs by provider. A new field is only noted. Kartra's new type
-- is only in the look-up, and Kajabi's changed amount contradicts the row's own formatted one.
local FAILING = {
  new_status = { "statuses", kartra = "agreement kinds" },
  ignored_dates = { "dates" },
  missing_scope = { "scopes", kartra = "list scopes" },
  row_disagrees = { "agreement", kajabi = "agreement warnings" },
  dropped_includes = { "scopes" },
  new_field = { "" },
}

local FURTHER_CHECKS = { jani = "", paddle = " ledger access", stripe = " ledger access" }

local function can_play(provider, departure)
  local played = require("paytx.sandbox.vendors." .. provider).departures
  return (" " .. table.concat(played, " ") .. " "):find(" " .. departure .. " ", 1, true)
end

for _, provider in ipairs(sandbox.providers()) do
  describe("client:diagnose with " .. provider, function()
    local running

    -- It also checks the diagnosis's count of requests against the server's.
    local function diagnose(server, changes, options)
      local settings = server:settings(provider, changes)
      settings.store, settings.backoff = memory.new(), 0.001
      local before = server:stats()[provider].requests
      local diagnosis = assert(paytx.new(provider, settings):diagnose(options))
      assert.equal(server:stats()[provider].requests - before, diagnosis.requests)
      assert.is_true(diagnosis.requests <= 30)
      assert.equal(findings.with("failed", diagnosis) == "", diagnosis.ok)
      return diagnosis
    end

    local function with_id()
      return { id = sandbox.sale(provider, "paid").id }
    end

    lazy_setup(function()
      running = sandbox.start({ limits = false })
    end)

    lazy_teardown(function()
      running:stop()
    end)

    after_each(function()
      running:clear_departures()
      running:clear_faults()
    end)

    it("passes a sound account, and knows all its fields", function()
      local diagnosis = diagnose(running, nil, with_id())
      local passed = findings.with("passed", diagnosis):gsub(" dates", "")
      local further = FURTHER_CHECKS[provider] or " access"
      assert.equal("sign_in list lookup agreement scopes warnings statuses kinds fields" .. further, passed)
      assert.same({ true, provider, true }, { diagnosis.ok, diagnosis.provider, diagnosis.is_built_in })
      local named = findings.by_name(diagnosis)
      assert.same({}, named.fields.details)
      assert.equal(can_play(provider, "ignored_dates") and "passed" or "not_tried", named.dates.outcome)
    end)

    it("signs in with no id", function()
      local diagnosis = diagnose(running)
      assert.same({ true, "passed" }, { diagnosis.ok, diagnosis.checks[1].outcome })
    end)

    for departure, failing in pairs(FAILING) do
      if can_play(provider, departure) then
        it("reports the departure " .. departure, function()
          running:depart(departure, provider)
          local diagnosis = diagnose(running, nil, with_id())
          assert.equal(failing[provider] or failing[1], findings.with("failed", diagnosis))
          local named = { new_status = "under_review, in %d+", new_field = "risk_?[Ss]core, in %d+" }
          named.row_disagrees, named.ignored_dates = "amount differs", "ignores the start.*the end.*as it should, "
          if provider == "kartra" then -- Its new word is a kind, which a total does not always leave out.
            named.new_status = named.new_status .. ".*counts under `other`"
          end
          if named[departure] then
            assert.matches(named[departure], encoder.encode(diagnosis))
          end
        end)
      end
    end

    it("tries nothing more once the credentials are refused", function()
      local changes = {}
      for _, setting in ipairs(paytx.describe(provider).settings) do
        changes[setting.name] = setting.secret and running:settings(provider)[setting.name] and "wrong-secret" or nil
      end
      local diagnosis = diagnose(running, changes)
      assert.same({ "sign_in", "", 1 }, {
        findings.with("failed", diagnosis),
        findings.with("passed", diagnosis),
        diagnosis.requests,
      })
      assert.matches("%(auth, HTTP %d+%)$", diagnosis.checks[1].summary)
    end)

    it("counts retries among its 30 requests, and fails on the error that it retried", function()
      running:fault("server_error", { every = 1 })
      local diagnosis = diagnose(running, { retries = 100 }, with_id())
      assert.equal("sign_in", findings.with("failed", diagnosis))
      assert.matches("%(server, HTTP 5%d%d%)$", diagnosis.checks[1].summary)
    end)

    it("keeps to 30 requests when every other one fails", function()
      running:fault("server_error", { every = 2 })
      assert.equal("passed", diagnose(running, { retries = 100 }, with_id()).checks[1].outcome)
    end)

    it("needs no more requests for a large account", function()
      local large = sandbox.start({ limits = false, rows = 50000 })
      finally(function()
        large:stop()
      end)
      local diagnosis = diagnose(large)
      assert.is_true(diagnosis.ok)
      if can_play(provider, "ignored_dates") then
        assert.equal("passed", findings.by_name(diagnosis).dates.outcome)
        assert.equal("read the newest 20 rows", findings.by_name(diagnosis).list.summary)
      end
    end)
  end)
end

describe("client:diagnose", function()
  local running

  lazy_setup(function()
    running = sandbox.start({ limits = false })
  end)

  lazy_teardown(function()
    running:stop()
  end)

  it("names each scope that is missing", function()
    running:depart("missing_scope", "highlevel")
    finally(function()
      running:clear_departures()
    end)
    local diagnosis = paytx.new("highlevel", running:settings("highlevel")):diagnose()
    local scopes = findings.by_name(diagnosis).scopes
    assert.equal("add it to the integration", scopes.remedy)
    assert.matches("lacks the scope payments/orders.readonly", table.concat(scopes.details), 1, true)
    assert.matches("lacks the scope invoices.readonly", table.concat(scopes.details), 1, true)
  end)

  it("does not pass the scopes when no payment led to items", function()
    paytx.register("itemless", {
      extends = "jani",
      items = function() end,
      normalize = function(_, read, _, id)
        return { id = id or read:id("id"), kind = "payment", status = "succeeded" }
      end,
    })
    local scopes = findings.by_name(paytx.new("itemless", running:settings("jani")):diagnose()).scopes
    assert.same({ "not_tried", {} }, { scopes.outcome, scopes.details })
    assert.equal("refunds can be followed, but no payment had items to fetch", scopes.summary)
  end)

  it("counts the requests that trade an agency's token", function()
    local changes = { store = memory.new(), on_token = function() end }
    local before = running:stats().hoopai
    local diagnosis = paytx.new("hoopai", running:account_settings("hoopai", "agency", changes)):diagnose()
    local after = running:stats().hoopai
    assert.same({ true, 2 }, { diagnosis.ok, after.token_grants - before.token_grants })
    assert.equal(after.requests - before.requests, diagnosis.requests)
  end)

  it("is not misled by a wide or an absent date_margin", function()
    for _, margin in ipairs({ "0", "315360000" }) do
      local client = paytx.new("highlevel", running:settings("highlevel", { date_margin = margin }))
      assert.equal("passed", findings.by_name(client:diagnose()).dates.outcome, margin)
    end
  end)

  it("asks for an id when the provider cannot list", function()
    local named = findings.by_name(paytx.new("kartra", running:settings("kartra")):diagnose())
    assert.same({ "not_tried", "not_tried" }, { named.list.outcome, named.lookup.outcome })
    assert.matches("--id", named.lookup.remedy, 1, true)
  end)

  it("fails the look-up of an id that is unknown or not valid", function()
    for id, kind in pairs({ ["999999"] = "not_found", ["no id"] = "invalid_id" }) do
      local diagnosis = paytx.new("kartra", running:settings("kartra")):diagnose({ id = id })
      assert.equal("lookup", findings.with("failed", diagnosis))
      assert.matches(kind, findings.by_name(diagnosis).lookup.summary)
    end
  end)

  it("leaves the client as it was, and tells on_event of each request", function()
    local requests = 0
    local client = paytx.new(
      "jani",
      running:settings("jani", {
        on_event = function(event)
          requests = requests + (event.type == "request" and 1 or 0)
        end,
      })
    )
    local diagnosis = client:diagnose()
    assert.equal(diagnosis.requests, requests)
    for _ = 1, 31 do
      assert(client:get(sandbox.sale("jani", "paid").id))
    end
  end)

  it("runs in an nginx handler #once", function()
    local web =
      require("spec.support.nginx_app").start({ given = { clients = { kajabi = running:settings("kajabi") } } })
    finally(function()
      web:stop()
    end)
    local diagnosis = web:run("return clients.kajabi:diagnose()")
    assert.same({ true, "" }, { diagnosis.ok, findings.with("not_tried", diagnosis) })
  end)

  it("raises on an unknown option", function()
    assert.error_matches(function()
      paytx.new("jani", running:settings("jani")):diagnose({ ids = "1" })
    end, 'client:diagnose: unknown option "ids"; did you mean "id"?', 1, true)
  end)
end)
