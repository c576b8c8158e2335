-- A user's provider gets the diagnosis too. This one is careless: it repeats whatever its server says.
local encoder = require("paytx.json.encoder")
local findings = require("spec.doctor.findings")
local paytx = require("paytx")
local scripted = require("spec.support.scripted")

local DAY, START = 86400, 1500000000

paytx.register("quimby_pottery", {
  auth = {},
  request = function(id)
    return { path = "/sales/" .. id }
  end,
  failure = function(reply)
    if reply.status >= 400 then
      local said = reply.document and reply.document.error or reply.body
      return { cause = "refused, " .. said, advice = reply.headers["x-hint"] or said:lower(), code = said }
    end
  end,
  normalize = function(row, read)
    assert(not row.explode, row.explode)
    if row.remark then
      read:warn(row.remark, row.remark .. " was noted")
    end
    return {
      id = read:id("id"),
      kind = "payment",
      status = ({ paid = "succeeded", failed = "failed" })[row.state],
      provider_status = read:text("state"),
      currency = "USD",
      amount = read:minor_units("cents"),
      created_at = read:unix_time("at"),
      updated_at = read:unix_time("changed"),
      customer = { name = read:text("buyer"), email = read:text("email") },
    }
  end,
  list = {
    request = function(offset, filter)
      return { path = "/sales", query = { offset = offset or 0, from = filter.from, to = filter.to } }
    end,
    page = function(document, offset)
      local reach = (offset or 0) + #document.rows
      return { rows = document.rows, total = document.total, next = document.more and reach or nil }
    end,
    seek = function(_, offset, size)
      return offset, offset, size
    end,
  },
  documented_fields = function()
    return { "id", "state", "cents", "at", "changed", "buyer", "email", "notes", "lines.sku", "metadata.plan" }
  end,
})

local function sale(index, changes)
  local row = { id = "s" .. index, state = "paid", cents = 731942, at = START + index * DAY }
  row.buyer, row.email = "Marguerite Oyelaran", "potter.mo@example.com"
  for name, value in pairs(changes or {}) do
    row[name] = value
  end
  return row
end

local function sales(count, changes)
  local rows = {}
  for index = 1, count do
    rows[index] = sale(index, changes)
  end
  return rows
end

-- A server of these rows, in this order, 50 to a page. `quirks` has `no_total`, `shift` for the dates that it is
-- sent, and `lookup`, which may change or replace a look-up's reply.
local function server_of(rows, quirks)
  return function(request)
    local id = request.path:match("^/sales/(.+)$")
    if id then
      local row = rows[1] and sale(0, rows[tonumber(id:sub(2))])
      return quirks.lookup and quirks.lookup(row) or encoder.encode(row)
    end
    local query, selected, page = request.query, {}, {}
    local from, to = tonumber(query.from) or -math.huge, tonumber(query.to) or math.huge
    for _, row in ipairs(rows) do
      local at = row.at + (quirks.shift or 0)
      selected[#selected + 1] = at >= from and at <= to and row or nil
    end
    for index = 1, 50 do
      page[index] = selected[query.offset + index]
    end
    local total = not quirks.no_total and #selected or nil
    return encoder.encode({ rows = page, total = total, more = query.offset + 50 < #selected })
  end
end

local function diagnose(step, changes)
  local settings = { token = "velvetharbor" }
  for name, value in pairs(changes or {}) do
    settings[name] = value
  end
  return findings.diagnose(scripted.client("quimby_pottery", { step }, settings))
end

local function spec(name, body)
  it(name, scripted.run(body))
end

describe("a diagnosis of a user's provider", function()
  spec("passes, only reads, and does not name the provider", function()
    local _, diagnosis, requests = diagnose(server_of(sales(30), {}))
    assert.same({ "", "" }, { findings.with("failed", diagnosis), findings.with("not_tried", diagnosis) })
    assert.same({ nil, false }, { diagnosis.provider, diagnosis.is_built_in })
    for _, request in ipairs(requests) do
      assert.equal("GET", request.method)
    end
  end)

  spec("skips to the end of a long list that starts with its oldest row", function()
    local rows = sales(2000)
    rows[1981].state, rows[1980].state = "held", "older"
    local named = diagnose(server_of(rows, {}))
    assert.equal("read the newest 20 rows", named.list.summary)
    assert.same({ "held, in 1 transaction" }, named.statuses.details)
  end)

  spec("says so when it cannot reach the newest rows", function()
    local named, diagnosis = diagnose(server_of(sales(2000), { no_total = true }))
    assert.equal("took 20 rows; the listing is too long to be sure that they are the newest", named.list.summary)
    assert.is_true(diagnosis.ok)
  end)

  spec("tries little on an empty account", function()
    local _, diagnosis = diagnose(server_of({}, {}))
    assert.same({ "sign_in list", true }, { findings.with("passed", diagnosis), diagnosis.ok })
  end)

  spec("fails a server whose date filter loses a row", function()
    local named = diagnose(server_of(sales(5), { shift = 3600 }))
    assert.same({ "failed", "the server leaves out a row that is inside the period" }, {
      named.dates.outcome,
      named.dates.details[3],
    })
  end)

  spec("fails a row that disagrees with its look-up, unless it changed meanwhile", function()
    for changed, outcome in pairs({ [START] = "failed", [START + 1] = "not_tried" }) do
      local function lookup(row)
        return sale(0, { id = row.id, at = row.at, state = "failed", changed = changed })
      end
      assert.equal(outcome, diagnose(server_of(sales(1, { changed = START }), { lookup = lookup })).agreement.outcome)
    end
  end)

  spec("fails a paid row that cannot be fetched, and only notes one that was never paid", function()
    local function lookup(row)
      return row.id == "s2" and scripted.reply(404, { error = "no such sale for Marguerite" })
    end
    assert.equal("failed", diagnose(server_of(sales(2), { lookup = lookup })).lookup.outcome)
    local named = diagnose(server_of({ sale(1), sale(2, { state = "failed" }) }, { lookup = lookup }))
    assert.same({ "passed", 1 }, { named.lookup.outcome, #named.lookup.details })
  end)

  spec("fails on an unreadable value, and names its field but not the value", function()
    local named = diagnose(server_of(sales(2, { cents = "7319,42" }), {}))
    assert.same({ "failed", { "unreadable_field at cents, in 2 transactions" } }, {
      named.warnings.outcome,
      named.warnings.details,
    })
  end)

  spec("gives the error `canceled` when its task is canceled", function()
    local task, result
    local client = scripted.client("quimby_pottery", {
      function()
        task:cancel()
        return { rows = {} }
      end,
    }, { token = "velvetharbor" })
    task = paytx.async(function()
      result = { client:diagnose() }
    end)
    while not result do
      scripted.sleep(0.01)
    end
    assert.same({ nil, "canceled" }, { result[1], result[3].kind })
  end)
end)

describe("a diagnosis keeps out", function()
  local PRIVATE = {
    "Marguerite",
    "Bartholomew",
    "oyelaran",
    "OYELARAN_HOLD",
    "heldForMarguerite",
    "potter_mo",
    "someone@example.net",
    "shop.example.net",
    "owes 7319.42",
    "cus_8Hq2Zt",
    "xKQpzWVa",
    "5550100",
    "velvetharbor",
    "a_velvetharbor_b",
    "qwrtzpsdfghjklmnbv",
    "山田",
    "\27[2J",
  }

  spec("a status, key or warning code that could be private", function()
    for _, word in ipairs(PRIVATE) do
      local named = diagnose(server_of({ sale(1, { state = word, [word] = 1 }) }, {}))
      assert.same({ "[withheld], in 1 transaction" }, named.statuses.details, word)
      assert.same({ "[withheld], in 1 transaction" }, named.fields.details, word)
    end
    assert.same(
      { "[withheld], in 1 transaction" },
      diagnose(server_of(sales(1, { remark = "Oyelaran" }), {})).warnings.details
    )
  end)

  spec("no plain identifier", function()
    for _, word in ipairs({ "on_hold", "on-hold", "ON_HOLD", "onHold", "line2", "_links" }) do
      local named = diagnose(server_of({ sale(1, { state = word }) }, {}))
      assert.same({ word .. ", in 1 transaction" }, named.statuses.details)
    end
  end)

  spec("the keys of the merchant's own data, and those inside an unknown field", function()
    local own = { glaze_recipe = 1 }
    local row = sale(1, { notes = own, metadata = own, survey = own, lines = { { sku = own, weight = 2 } } })
    local named = diagnose(server_of({ row }, {}))
    assert.same({ "lines.weight, in 1 transaction", "survey, in 1 transaction" }, named.fields.details)
  end)

  spec("a server's words, though the provider makes them its own", function()
    local bodies = { { error = "Bartholomew is barred" }, "Bartholomew is barred", { error = "velvetharbor" } }
    for _, status in ipairs({ 302, 400, 401, 403, 404, 429, 500 }) do
      for _, body in ipairs(bodies) do
        local named, diagnosis = diagnose(scripted.reply(status, body), { retries = 0 })
        assert.is_false(diagnosis.ok)
        assert.is_nil(encoder.encode(named):lower():find("bar"))
      end
    end
    local hinted = scripted.reply(403, { error = "no" }, { headers = { ["X-Hint"] = "ask bartholomew" } })
    assert.is_nil(diagnose(hinted).sign_in.remedy:find("bar"))
  end)

  spec("a reply that is not JSON, and what a provider raises", function()
    local named = diagnose("<p>Marguerite Oyelaran</p>", { retries = 0 })
    assert.equal("the reply makes no sense (bad_reply, HTTP 200)", named.sign_in.summary)
    named = diagnose(server_of(sales(1, { explode = "Marguerite Oyelaran" }), {}))
    assert.equal("paytx or the provider's definition raised an error (raised)", named.list.summary)
  end)
end)
