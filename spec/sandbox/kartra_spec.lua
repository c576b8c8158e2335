local caller = require("spec.sandbox.caller")
local json = require("paytx.json")

local KEYS = "app_id=sandbox-kartra-app&api_key=sandbox-kartra-key&api_password=sandbox-kartra-password"
local GET = "&actions%5B0%5D%5Bcmd%5D=get_transaction_details&actions[0][transaction_id]="
local LIST = "&actions[0][cmd]=retrieve_transactions_from_lead&"

describe("the sandbox's Kartra", function()
  local shop
  before_each(function()
    shop = caller.new()
  end)

  local function api(form)
    return shop:post("/kartra/api", form)
  end

  local function details(id)
    return api(KEYS .. GET .. id).json.actions[1].get_transaction_details.transaction_details
  end

  local function listed(lead)
    return api(KEYS .. LIST .. lead).json.actions[1].retrieve_transactions_from_lead.transaction_list
  end

  it("labels its JSON as HTML", function()
    assert.equal("text/html; charset=UTF-8", api(KEYS .. GET .. "710001").headers["Content-Type"])
  end)

  it("dates a sale by New York's clocks, in winter and in summer", function()
    assert.equal("2026-03-02 10:04:05", details("710001").transaction_date)
    assert.equal("2026-03-31 21:30:00", details("710012").transaction_date)
  end)

  it("also sends the details as a string, and with no envelope", function()
    assert.equal("1,250.00", json.decode(details("710007")).transaction_full_amount)
    assert.equal(
      "80.50",
      api(KEYS .. GET .. "710002").json.get_transaction_details.transaction_details.transaction_full_amount
    )
  end)

  it("gives a cancellation no amount", function()
    assert.equal("cancellation", details("710006").transaction_type)
    assert.is_nil(details("710006").transaction_full_amount)
  end)

  for code, form in pairs({
    ["238"] = KEYS:gsub("app_id", "x") .. GET .. "710001",
    ["239"] = KEYS:gsub("%-app", "") .. GET .. "710001",
    ["202"] = KEYS:gsub("api_key", "x") .. GET .. "710001",
    ["203"] = KEYS:gsub("%-key", "") .. GET .. "710001",
    ["233"] = KEYS:gsub("%-password", "") .. GET .. "710001",
    ["247"] = KEYS .. GET .. "1",
    ["243"] = KEYS .. LIST .. "lead[email]=nobody@example.com",
    ["262"] = KEYS .. "&actions[0][cmd]=refund_transaction",
  }) do
    it("reports error " .. code .. " under HTTP 200", function()
      local reply = api(form)
      assert.same({ 200, "Error", code }, { reply.status, reply.json.status, reply.json.type })
    end)
  end

  it("reads credentials only from a POST that is labelled as a form", function()
    assert.equal(405, shop:get("/kartra/api?" .. KEYS .. GET .. "710001").status)
    assert.equal("238", shop:call("POST", "/kartra/api", {}, KEYS .. GET .. "710001").json.type)
  end)

  it("lists a lead's transactions by email or by id", function()
    assert.same({ "710008", "710007" }, caller.column(listed("lead[email]=Haruka%40example.net"), "transaction_id"))
    assert.same({ "chargeback", "sale" }, caller.column(listed("lead[id]=8102"), "transaction_type"))
    assert.matches('"transaction_list":[]', api(KEYS .. LIST .. "lead[id]=8105").body, 1, true)
  end)

  it("admits 20 calls in any second, not in each second of the clock", function()
    for call = 1, 20 do
      shop.now = call <= 5 and 0.5 or 0.75
      assert.equal(200, api(KEYS .. GET .. "710001").status)
    end
    shop.now = 1.25
    local reply = api(KEYS .. GET .. "710001")
    assert.same({ 429, "429" }, { reply.status, reply.json.type })
    shop.now = 1.5
    for call = 1, 6 do
      assert.equal(call <= 5 and 200 or 429, api(KEYS .. GET .. "710001").status)
    end
  end)

  it("counts every key of the app against one limit", function()
    local second = "app_id=sandbox-kartra-app&api_key=sandbox-kartra-second-key"
      .. "&api_password=sandbox-kartra-second-password"
    for call = 1, 20 do
      assert.equal("Success", api((call % 2 == 0 and KEYS or second) .. GET .. "710001").json.status)
    end
    assert.equal(429, api(second .. GET .. "710001").status)
  end)

  it("finds a lead by the present address, and lists each row under the address of its time", function()
    local rows = listed("lead[email]=amara@example.net")
    assert.same({ "amara@example.net", "a.nakato@example.org" }, caller.column(rows, "lead_email"))
    assert.equal("243", api(KEYS .. LIST .. "lead[email]=a.nakato@example.org").json.type)
  end)

  it("records a refund as a row of its own, by whether it is the whole", function()
    local part = details(shop:post("/_sandbox/refund", "provider=kartra&id=710001&minor=92").json.id)
    assert.same(
      { "partial_refund", "710001", "0.92" },
      { part.transaction_type, part.transaction_parent_id, part.transaction_full_amount }
    )
    assert.equal("refund", details(shop:post("/_sandbox/refund", "provider=kartra&id=710012").json.id).transaction_type)
    assert.equal("sale", details("710012").transaction_type)
  end)

  it("can refuse the command that lists a lead", function()
    shop = caller.new({ departures = { "missing_scope" } })
    assert.equal("262", api(KEYS .. LIST .. "lead[id]=8102").json.type)
  end)
end)
